#!/usr/bin/env bash
# Lints the whole tree, or only the files named.
set -euo pipefail
source "$(dirname "$0")/common.sh"
install_packages lint
cd "$root"

if [ $# -gt 0 ]; then
    files=("$@")
else
    mapfile -t files < <(find bench examples include lib python tests tools -type f)
fi
matching() { printf '%s\n' "${files[@]}" | grep -E "$1" || true; }

matching '\.(cc|h)$' | xargs -r clang-format --dry-run --Werror
matching '\.py$' | xargs -r /usr/bin/python3 -m flake8
if [ -n "$(matching '^python/.*\.py$')" ]; then
    /usr/bin/python3 -m mypy --cache-dir "$build/mypy" python/spacetime
fi

tidy=(clang-tidy --quiet "--header-filter=^$root/(bench|include|lib|python|tests)/"
    --extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-ignored-optimization-argument)
if [ $# -gt 0 ]; then
    [ -f "$build/build.ninja" ] || configure "$build"
    matching '\.cc$' | xargs -r -n 1 -P "$jobs" "${tidy[@]}" -p "$build"
else
    # Most of clang-tidy's time goes to library headers; joined sources read them once a folder.
    configure "$build/lint" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
    sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/lint/compile_commands.json" | sort -u |
        xargs -n 1 -P "$jobs" "${tidy[@]}" --config-file="$root/.clang-tidy" -p "$build/lint"
fi 2> >(grep -v 'warnings\? generated' >&2)
echo "lint: clean"
