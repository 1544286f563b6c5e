#!/usr/bin/env bash
# [test|recipe]: Test against conda-forge's GNU Radio, and build the conda package.
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ ${1:-test} =~ ^(test|recipe)$ ]] || fail "conda takes 'test', with arguments for ctest, or 'recipe'"
manager=$(command -v micromamba || command -v mamba) ||
    fail "conda needs micromamba or mamba on PATH"
work=$root/build-conda
environment=${SPACETIME_CONDA_ENV:-$work/env}

check_test() {
    if ! cmp -s "$root/conda/environment.yml" "$environment/environment.yml"; then
        "$manager" create --yes --quiet --prefix "$environment" --file "$root/conda/environment.yml"
        cp "$root/conda/environment.yml" "$environment"
    fi
    local inside=("$manager" run --prefix "$environment" env SPACETIME_BUILD_DIR="$work/tree")
    "${inside[@]}" cmake -S "$root" -B "$work/tree" -G Ninja --log-level=WARNING \
        -DCMAKE_UNITY_BUILD=ON -DCMAKE_COMPILE_WARNING_AS_ERROR=ON
    "${inside[@]}" "$root/run" test "$@"
}

check_recipe() {
    [ -x "$work/builder/bin/rattler-build" ] ||
        "$manager" create --yes --quiet --prefix "$work/builder" --channel conda-forge rattler-build
    CPU_COUNT=$jobs "$work/builder/bin/rattler-build" build --recipe "$root/conda/recipe.yaml" \
        --channel conda-forge --output-dir "$work/packages"
}

for stage in ${1:-test recipe}; do
    "check_$stage" "${@:2}"
done
echo "conda: passed"
