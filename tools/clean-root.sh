#!/usr/bin/env bash
# [STAGE...]: Install in a fresh Debian 12 root; stages are deb, cmake and readme.
set -euo pipefail
source "$(dirname "$0")/common.sh"

cache=${SPACETIME_ROOT_CACHE:-/var/cache/gr-spacetime}
[ $# -gt 0 ] || set -- deb cmake readme
for stage in "$@"; do
    [[ $stage =~ ^(deb|cmake|readme)$ ]] ||
        fail "unknown stage '$stage'; choose from: deb, cmake, readme"
done
[ "$(id -u)" -eq 0 ] || fail "clean-root needs root: sudo ./run clean-root"
install_packages clean-root

# This machine's own sources of Debian 12, as lines of sources.list, the main one first.
debian_sources() {
    apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
        'Created-By: Packages' 'Origin: Debian' 'Component: main' |
        grep -E ' bookworm(-updates|-security)? ' | sort -u -k3,3
}

bootstrap() {
    [ ! -d "$cache/base" ] || return 0
    local sources mirror partial=$cache/partial
    sources=$(debian_sources) || { apt-get update -qq && sources=$(debian_sources); } ||
        fail "apt on this machine has no source of Debian 12 (bookworm)"
    read -r _ mirror _ <<<"$sources"
    echo "== bootstrapping Debian 12 in $cache/base"
    rm -rf --one-file-system "$partial"
    unshare --mount debootstrap --variant=minbase --include=sudo bookworm "$partial" "$mirror" \
        >"$cache/bootstrap.log" || fail "debootstrap failed; see $cache/bootstrap.log"
    echo "$sources" >"$partial/etc/apt/sources.list"
    printf '#!/bin/sh\nexit 101\n' >"$partial/usr/sbin/policy-rc.d" # start no services
    chmod +x "$partial/usr/sbin/policy-rc.d"
    echo force-unsafe-io >"$partial/etc/dpkg/dpkg.cfg.d/throwaway"
    chroot "$partial" useradd --create-home newcomer
    echo 'newcomer ALL=(ALL) NOPASSWD: ALL' >"$partial/etc/sudoers.d/newcomer"
    mv "$partial" "$cache/base"
}

# Runs a stage of clean-root-stages.sh. Its mounts and processes end with it.
enter() {
    unshare --mount --pid --fork --kill-child bash -euc '
        cd "$1"
        mount --bind . . && cd "$1" # sudo and apt expect / to be a mount point
        mount -t proc proc proc
        mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
        mount -t tmpfs -o mode=1777 tmpfs dev/shm
        mount --bind "$2" var/cache/apt/archives
        exec chroot --userspec=newcomer . env -i -C /home/newcomer HOME=/home/newcomer \
            LANG=C.UTF-8 PATH=/usr/local/bin:/usr/bin:/bin SPACETIME_JOBS="$3" \
            bash /srv/clean-root-stages.sh "$4"
    ' enter "$trial" "$cache/archives" "$jobs" "$1" </dev/null
}

mkdir -p "$cache/archives/partial"
exec 8>"$cache/lock"
flock --nonblock 8 || fail "another clean-root is using $cache"
bootstrap

trial=$cache/trial
for stage in "$@"; do
    echo "== $stage"
    rm -rf --one-file-system "$trial"
    cp -a --reflink=auto "$cache/base" "$trial"
    cp -L /etc/resolv.conf /etc/hosts "$trial/etc"
    apt-config dump | { grep -iE '^Acquire::https?::Proxy' || true; } >"$trial/etc/apt/apt.conf"
    cp "$root/tools/clean-root-stages.sh" "$root/tools/check-install.sh" "$trial/srv"
    case $stage in
    deb)
        package=$("$root/tools/package.sh")
        cp "$package" "$trial/srv"
        ;;
    cmake) git clone --quiet --bare --no-local "$root" "$trial/srv/gr-spacetime.git" ;;
    readme) git -C "$root" archive --prefix=gr-spacetime/ HEAD >"$trial/srv/gr-spacetime.tar" ;;
    esac
    chroot "$trial" chown -R newcomer /srv
    enter "$stage" || fail "stage $stage failed; its root is kept in $trial"
    echo "== $stage passed"
done
rm -rf --one-file-system "$trial"
