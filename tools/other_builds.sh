#!/usr/bin/env bash
# Builds copies with Clang and without OpenMP, and runs the kernels' tests on each.
set -euo pipefail
python=${ADM_PYTHON:-$PWD/.venv/bin/python}
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$python" -m pip --disable-pip-version-check --quiet install Cython "setuptools>=77"
for setting in CC=clang ADM_NO_OPENMP=1; do
    copy=$work/${setting%=*}
    mkdir "$copy" && cd "$checkout"
    git ls-files -z | xargs -0 cp --parents -t "$copy"
    cd "$copy"
    env "$setting" "$python" setup.py -q build_ext --inplace 2>&1 | tee build.log
    [[ $setting == CC=clang ]] || grep -q "WARNING: building adm without OpenMP" build.log
    PYTHONPATH=$copy "$python" -m adm info
    PYTHONPATH=$copy "$python" -m pytest -q tests/_core tests/inference/test_ridge.py
done
