#!/usr/bin/env bash
# [SYMBOLS]: Run each decoder and the modem for 1e9 symbols, watching for drift.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[ $# -le 1 ] || fail "soak takes only a number of symbols, as in 1e8"
prepare

# Each stretch has new threads, whose malloc arenas would pass for growth as they fill in turn.
export MALLOC_ARENA_MAX=1
status=0
"$python" -B "$root/tests/soak/decoders.py" --symbols "${1:-1e9}" || status=$?
[ $status -ne 2 ] || exit 2
"$python" -B "$root/tests/soak/modem_noise.py" --samples "${1:-1e9}" || status=$?
exit $status
