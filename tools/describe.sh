#!/usr/bin/env bash
# Rewrite the decoders' GRC blocks and reference, and the type stubs.
set -euo pipefail
source "$(dirname "$0")/common.sh"
prepare
exec "$python" -B "$root/tools/describe/write.py"
