#!/usr/bin/env bash
# Build a .deb, and print its path.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[ $# -eq 0 ] || fail "package takes no arguments"
install_packages package

# A tree of its own, because /usr has other folders for libraries and for Python.
build=$build-package
configure "$build" -DCMAKE_INSTALL_PREFIX=/usr -DCMAKE_SKIP_INSTALL_RPATH=ON \
    -DPython_EXECUTABLE=/usr/bin/python3
build_targets all
rm -f "$build"/*.deb
(umask 022 && cd "$build" && cpack >&2)
echo "$build"/*.deb
