# What clean-root.sh runs inside a fresh root, as a user with sudo. Its inputs are in /srv.
set -euo pipefail

apt_install() {
    sudo apt-get update -qq
    sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" \
        >/dev/null
}

use_ccache_if_quick() {
    [ -n "$QUICK" ] || return 0
    apt_install ccache
    export CMAKE_GENERATOR=Ninja CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=/srv/ccache \
        CCACHE_READONLY=1 CCACHE_NOSTATS=1 CCACHE_TEMPDIR=/tmp CCACHE_BASEDIR=$HOME \
        CCACHE_NOHASHDIR=1 CCACHE_SLOPPINESS=include_file_ctime,include_file_mtime,time_macros
}

# check EXAMPLES [PREFIX OF THE COMMAND...]
check() (
    cd "$(mktemp -d)"
    "${@:2}" bash /srv/check-install.sh "$1"
)

expect_nothing_left() {
    local left
    left=$(find /usr -path '*spacetime*')
    [ -z "$left" ] || { echo "left behind: $left" >&2 && exit 1; }
}

stage_deb() {
    apt_install /srv/*.deb
    check /usr/share/gnuradio/examples/spacetime
    sudo dpkg --remove gr-spacetime
    expect_nothing_left
}

stage_cmake() {
    local examples=/usr/local/share/gnuradio/examples/spacetime
    apt_install git make
    git clone --quiet file:///srv/gr-spacetime.git
    apt_install $(sed -nE 's/^(run|build): //p' gr-spacetime/tools/packages.txt)
    use_ccache_if_quick
    cmake -S gr-spacetime -B gr-spacetime/build
    cmake --build gr-spacetime/build -j "$SPACETIME_JOBS"
    sudo cmake --install gr-spacetime/build >/dev/null

    mv gr-spacetime hidden
    check "$examples"
    cmake -S "$examples/cpp" -B link
    cmake --build link
    link/link
    mv hidden gr-spacetime

    sudo cmake --build gr-spacetime/build --target uninstall
    expect_nothing_left
}

stage_readme() {
    tar -xf /srv/gr-spacetime.tar
    use_ccache_if_quick
    cd gr-spacetime
    ./run demo
    ./run test ${QUICK:+-R python-examples}
    check "$PWD/examples" "$PWD/run" env
}

"stage_$1"
