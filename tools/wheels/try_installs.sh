#!/usr/bin/env bash
# Installs the wheel (with no compiler on the path), the sdist and the git URL, each in a clean
# environment, and runs the demo's comparison and report outside the checkout.
set -euo pipefail
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
for source in "$checkout"/dist/*.whl "$checkout"/dist/*.tar.gz "git+file://$checkout"; do
    rm -rf env && "${PYTHON:-python3}" -m venv env
    path=$PATH
    [[ $source == *.whl ]] && path=$work/env/bin
    PATH=$path env/bin/python -m pip --disable-pip-version-check --quiet install "$source"
    PATH=$path env/bin/adm example > example.csv
    PATH=$path env/bin/adm compare example.csv --seed 1 --quiet 2> /dev/null | grep "The data favour the canadian"
    PATH=$path env/bin/adm example constant-load --out holds.xlsx --overwrite
    PATH=$path env/bin/adm report holds.xlsx --seed 1 --quiet --overwrite 2> /dev/null | grep "^K_D, equal rank"
done
