#!/usr/bin/env bash
# [FILE...]: Lint the whole tree, or only the files named.
set -euo pipefail
source "$(dirname "$0")/common.sh"
install_packages lint
cd "$root"

if [ $# -gt 0 ]; then
    files=("$@")
else
    # Running an example in GNU Radio Companion leaves a program beside it, which is not ours.
    mapfile -t files < <(find bench cmake examples include lib python tests tools -type f |
        grep -vxFf <(printf '%s\n' examples/*.grc | sed 's/grc$/py/'))
fi
matching() { printf '%s\n' "${files[@]}" | grep -E "$1" || true; }

matching '\.(cc|h)$' | xargs -r clang-format --dry-run --Werror
matching '\.py$' | xargs -r /usr/bin/python3 -m flake8
if [ -n "$(matching '^python/.*\.py$')" ]; then
    /usr/bin/python3 -m mypy --cache-dir "$build/mypy" python/spacetime
fi

# Most of clang-tidy's time goes to library headers, so the whole tree is read a folder at a time.
if [ $# -gt 0 ]; then
    configure "$build"
    commands=$build/compile_commands.json
    units=$(matching '\.cc$')
else
    configure "$build/unity" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0
    commands=$build/unity/compile_commands.json
    units=$(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$commands" | sort -u)
fi
mkdir -p "$build/tidy"
sed 's/-fcx-limited-range//' "$commands" >"$build/tidy/compile_commands.json" # GCC's alone
echo "$units" | xargs -r -n 1 -P "$jobs" clang-tidy --quiet -p "$build/tidy" \
    --config-file=.clang-tidy "--header-filter=^$root/(bench|examples|include|lib|python|tests)/" \
    2> >(grep -v 'warnings\? generated' >&2)
echo "lint: clean"
