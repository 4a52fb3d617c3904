#!/usr/bin/env bash
# Runs the kernels' tests on a copy built with the address and undefined-behaviour sanitizers.
set -euo pipefail
python=${ADM_PYTHON:-$PWD/.venv/bin/python}
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
git ls-files -z | xargs -0 cp --parents -t "$copy"
cd "$copy"
"$python" -m pip --disable-pip-version-check --quiet install Cython "setuptools>=77"
flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
ADM_EXTRA_FLAGS="$flags -O1 -g" "$python" setup.py -q build_ext --inplace
# Python itself never frees some memory, so leaks are not reported.
ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD="$(cc -print-file-name=libasan.so) $(cc -print-file-name=libstdc++.so)" \
    PYTHONPATH=$copy "$python" -m pytest -q -s tests/_core/test_odd_inputs.py tests/_core/test_solvers.py \
    tests/inference/test_ridge.py tests/sampling/proposals/test_mixture.py tests/models/test_user.py \
    tests/sampling/test_surrogate.py tests/likelihood/test_closed_forms.py \
    -k "closed_forms or not (size_effect or quadrature or integrating or likelihood)"
