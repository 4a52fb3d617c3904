#!/usr/bin/env bash
# Runs the tests with every dependency at the oldest version that pyproject.toml declares.
set -euo pipefail
"${PYTHON:-python3}" -m venv .venv-oldest
python=.venv-oldest/bin/python
{ $python tools/requirements.py oldest; $python tools/requirements.py test; } > .venv-oldest/wanted.txt
$python -m pip --disable-pip-version-check --quiet install --requirement .venv-oldest/wanted.txt
OMP_NUM_THREADS=1 PYTHONPATH=$PWD $python -m pytest -q -n auto --maxprocesses 4 --dist worksteal
