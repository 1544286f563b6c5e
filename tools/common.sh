# Shared by ./run and the scripts beside this file: packages, the build, and its environment.

root=$(readlink -f "$(dirname "${BASH_SOURCE[0]}")/..")
# An active conda environment with GNU Radio supplies everything, and gets a tree of its own.
in_conda() { [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/gnuradio-config-info ]]; }
build=${SPACETIME_BUILD_DIR:-$root/build$(! in_conda || echo -conda/tree)}
jobs=${SPACETIME_JOBS:-$(nproc)}

fail() {
    echo "run: $*" >&2
    exit 1
}

# Installs what is missing of the named groups in packages.txt.
install_packages() {
    command -v dpkg-query >/dev/null && ! in_conda || return 0
    local wanted installed missing as_root=()
    wanted=$(for group in run build "$@"; do
        sed -n "s/^$group: *//p" "$root/tools/packages.txt"
    done | tr ' ' '\n' | sort -u)
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null |
        sed -n 's/^installed //p' | sort -u || true)
    missing=$(comm -23 <(echo "$wanted") <(echo "$installed") | xargs)
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null || fail "no sudo here; as root, run: apt-get install $missing"
        as_root=(sudo)
    fi
    echo "Installing $missing" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq -o DPkg::Lock::Timeout=600 --no-install-recommends $missing >&2
}

# configure DIRECTORY [CMAKE OPTIONS]: quiet unless it fails.
configure() {
    local directory=$1 log
    shift
    log=$(cmake -S "$root" -B "$directory" -G Ninja ${SPACETIME_UNITY:+-DCMAKE_UNITY_BUILD=ON} "$@" \
        2>&1) || fail "CMake failed:"$'\n'"$log"
}

# Builds the targets. Progress goes to standard error, so that `./run env` can sit in a pipe.
build_targets() {
    [ -f "$build/build.ninja" ] || configure "$build"
    # Source folders are globbed, so even a current build has one step to report.
    # The lock lets several commands start at once.
    flock "$build" ninja -C "$build" -j "$jobs" "$@" 2>&1 |
        { grep --line-buffered -vE 'Entering directory|Re-checking globbed|no work to do' || true; } >&2
}

# Installs, builds, and points this shell at the built tree.
prepare() {
    install_packages
    build_targets "${@:-all}"
    source "$build/environment.sh"
    python=$SPACETIME_PYTHON
}
