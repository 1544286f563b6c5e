#!/usr/bin/env bash
# Store this version's interface and files in tests/release.
set -euo pipefail
source "$(dirname "$0")/common.sh"
prepare
exec "$python" -B "$root/tests/release/write.py" "$@"
