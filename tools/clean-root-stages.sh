# What clean-root.sh runs inside a fresh root, as a user with sudo. Its inputs are in /srv.
set -euo pipefail

apt_install() {
    sudo apt-get update -qq
    sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" \
        >/dev/null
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
    cd gr-spacetime
    ./run demo
    ./run test
    ./run bench alamouti --quick --only LLRs
    check "$PWD/examples" "$PWD/run" env
}

"stage_$1"
