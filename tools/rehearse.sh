#!/usr/bin/env bash
# [ARGS]: Run the USRP flowgraphs on two virtual radios, with live plots.
set -euo pipefail
source "$(dirname "$0")/common.sh"
prepare
exec "$python" "$root/examples/rehearse.py" "$@"
