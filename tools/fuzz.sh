#!/usr/bin/env bash
# [RUNS [SEED]]: Fuzz the parsers of packets and of every kind of file.
set -euo pipefail
source "$(dirname "$0")/common.sh"
runs=${1:-100000}
seed=${2:-1}
[[ $# -le 2 && $runs$seed =~ ^[0-9]+$ ]] || fail "fuzz takes whole numbers: RUNS, then SEED"
install_packages fuzz
prepare
out=$build/fuzz
mkdir -p "$out"

# Only the parsers are instrumented; the library supplies what they refer to.
clang++ -std=c++17 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -D_GLIBCXX_ASSERTIONS -I"$root/include" -I"$root/lib" "$root/tests/fuzz/packet_header.cc" \
    "$root"/lib/{packet/packet_bytes,waveforms/whitening,waveforms/header_bits}.cc \
    -L"$build/lib" -Wl,-rpath,"$build/lib" \
    -lgnuradio-spacetime -o "$out/packet-header"

status=0
"$out/packet-header" -runs=$((10 * runs)) -seed="$seed" -max_len=4200 -len_control=20 \
    -artifact_prefix="$out/packet-header-" 2>"$out/packet-header.log" || status=1
if [ $status -eq 0 ]; then
    echo "packet-header: $(grep -w DONE "$out/packet-header.log")"
else
    tail -n 40 "$out/packet-header.log"
fi
"$python" -B "$root/tests/fuzz/text_parsers.py" --runs "$runs" --seed "$seed" --out "$out" || status=1
exit $status
