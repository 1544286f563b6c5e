#!/usr/bin/env bash
# [address|thread]: Run tests under ASan with UBSan, and under TSan.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ $# -le 1 && ${1:-address} =~ ^(address|thread)$ ]] || fail "sanitize takes 'address' or 'thread'"
install_packages test

plain=$build

# instrument NAME FLAGS TARGETS...: builds them in a tree of their own, a folder at a time.
instrument() {
    build=$plain-$1
    configure "$build" -DCMAKE_BUILD_TYPE=Sanitize -DCMAKE_UNITY_BUILD=ON \
        -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 "-DCMAKE_CXX_FLAGS=-O1 -g1 -fno-omit-frame-pointer $2"
    build_targets canary "${@:3}"
}

# expect_report FAULT TEXT: a sanitizer that stays silent on a real fault proves nothing.
expect_report() {
    local report
    if report=$("$build/tests/canary" "$1" 2>&1) || [[ $report != *"$2"* ]]; then
        fail "a deliberate $1 fault was not reported as '$2':"$'\n'"$report"
    fi
    echo "sanitize: a deliberate $1 fault is caught"
}

address() {
    prepare
    instrument address "-fsanitize=address,undefined,float-cast-overflow \
-fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS" tests
    export UBSAN_OPTIONS=print_stacktrace=1
    expect_report overflow heap-buffer-overflow
    expect_report undefined "signed integer overflow"
    ctest --test-dir "$build" --output-on-failure --no-tests=error -j "$jobs" -R '^cpp-'

    # Python loads the instrumented library in place of the plain one. It never frees everything.
    LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so) \
$build/lib/libgnuradio-spacetime.so" ASAN_OPTIONS=detect_leaks=0 \
        "$python" -B -m pytest --capture=sys \
        "$root"/tests/python/blocks/test_{block_properties,stream_faults}.py \
        "$root"/tests/python/detectors/test_{hostile_samples,options,linear_decoders}.py \
        "$root"/tests/python/{packet,waveforms/test_{ofdm,real_air}.py}
}

thread() {
    instrument thread -fsanitize=thread test-blocks test-packet
    export TSAN_OPTIONS="suppressions=$root/tests/sanitize/thread_suppressions.txt"
    expect_report race "data race"
    "$build/tests/test-blocks"
    "$build/tests/test-packet" threads
}

for kind in ${1:-address thread}; do
    build=$plain
    "$kind"
done
echo "sanitize: clean"
