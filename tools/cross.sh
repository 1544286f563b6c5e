#!/usr/bin/env bash
# [arm|x86] [TEXT]: Test the kernels under qemu, on aarch64 and on x86 without AVX2.
set -euo pipefail
source "$(dirname "$0")/common.sh"

machines=(arm x86)
if [[ ${1:-} == arm || ${1:-} == x86 ]]; then
    machines=("$1")
    shift
fi
[[ $# -le 1 && ${1:-} != -* ]] ||
    fail "usage: ./run cross [arm|x86] [TEXT], where TEXT picks detector tests by name"
[ "$(uname -m)" = x86_64 ] || fail "cross needs an x86-64 host; here, ./run test covers the kernels"
install_packages cross
# The statistical tests of the channel are too slow here; this one compares its kernels.
channel_test=on_the_kernel
# Emulated vectors are some 300 times slower, so the detectors' long tests run only by name.
[ $# -gt 0 ] || set -- --short

# Unpacks arm64 packages into $1, with an apt state of its own so that the system's is untouched.
fetch_arm_libraries() {
    local state=$1.apt package
    rm -rf "$state"
    mkdir -p "$state"/{lists/partial,cache,debs,root}
    touch "$state/status"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state/cache"
        -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update
    (cd "$state/debs" && "${apt[@]}" download $(sed -n 's/^arm64: *//p' "$root/tools/packages.txt"))
    for package in "$state"/debs/*.deb; do
        dpkg-deb --extract "$package" "$state/root"
    done
    mv "$state/root" "$1"
    rm -rf "$state"
}

test_arm() {
    local libraries=$build/cross/arm64 tree=$build/cross/tree
    [ -d "$libraries" ] || fetch_arm_libraries "$libraries"
    cmake -S "$root/tools/cross" -B "$tree" -G Ninja --log-level=WARNING \
        -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DLIBRARIES="$libraries"
    ninja -C "$tree" -j "$jobs"
    local emulator=(qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu
        -E "LD_LIBRARY_PATH=$libraries/usr/lib/aarch64-linux-gnu")
    # Naming the kernel makes every test fail if it is not there.
    SPACETIME_KERNEL=neon "${emulator[@]}" "$tree/test-channel" "$channel_test"
    SPACETIME_KERNEL=neon "${emulator[@]}" "$tree/test-fec" every_kernel_gives_the_same_beliefs
    SPACETIME_KERNEL=neon "${emulator[@]}" "$tree/test-detectors" "$@"
}

test_x86() {
    prepare all test-channel test-detectors
    local emulator=(qemu-x86_64 -cpu Westmere)
    "${emulator[@]}" "$build/tests/test-channel" "$channel_test"
    "${emulator[@]}" "$build/tests/test-detectors" "$@"
    # A whole flowgraph too, on a CPU without SSE4. Without xsave, VOLK would read the features of
    # the host from /proc/cpuinfo.
    qemu-x86_64 -cpu core2duo,+xsave "$python" "$root/tools/cross/loopback.py"
}

for machine in "${machines[@]}"; do
    echo "Testing $machine"
    "test_$machine" "$@"
done
echo "cross: passed"
