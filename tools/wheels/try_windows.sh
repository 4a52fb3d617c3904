#!/usr/bin/env bash
# Cross-compiles a wheel for 64-bit Windows, installs it in a Windows Python under Wine, and runs the
# main job and the tests on it. Arguments go to pytest in place of the usual selection.
# Needs micromamba, and Debian's wine, wine64, clang, lld and gcc-mingw-w64-x86-64-posix.
# The environment is kept in out/windows, so a second run only builds what has changed.
set -euo pipefail
checkout=$PWD
work=$checkout/out/windows
windows=$work/python
host=$work/env/bin/python
version=3.11
job=$(mktemp -d)
trap 'rm -rf "$job"' EXIT
# Wine links to the root of the file system, which would trap any tool that walks the checkout.
export WINEPREFIX=$job/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml="
# The tests must import the installed wheel, and not the copy of the source beside them.
export PYTHONSAFEPATH=1 PIP_DISABLE_PIP_VERSION_CHECK=1
mkdir -p "$work/copy"
git ls-files -z --cached --others --exclude-standard | tar --null -T - -c | tar -x -C "$work/copy"
# Wine's Python cannot start with a standard stream that is closed, or is an ordinary Linux file.
under_wine() { : | wine "$@" 2>&1 | cat; }
# GCC would misalign the AVX registers that it spills, so Clang compiles, with mingw-w64's headers.
mingw_libraries=$(dirname "$(x86_64-w64-mingw32-gcc -print-libgcc-file-name)")
compiler="clang --target=x86_64-w64-mingw32 -fuse-ld=lld -D_UCRT -D__MSVCRT_VERSION__=0x1400 \
    -Qunused-arguments -L$mingw_libraries -L$windows -L$windows/Library/bin -lucrt \
    -I$windows/include -idirafter $windows/Library/include -DMS_WIN64"

if [[ ! -e $work/ready ]]; then
    micromamba create --yes --quiet --prefix "$windows" --platform win-64 --channel conda-forge \
        "python=$version" llvm-openmp
    "python$version" -m venv "$work/env"
    "$host" -m pip --quiet install "Cython>=3.1" "setuptools>=77" delvewheel
    # pip reads the markers for this machine, so what only Windows needs is named here.
    "$host" tools/requirements.py dependencies > "$work/wanted.txt"
    "$host" tools/requirements.py test | grep -v lifelines >> "$work/wanted.txt"
    "$host" -m pip --quiet install --target "$windows/Lib/site-packages" --upgrade --no-compile \
        --platform win_amd64 --only-binary :all: --requirement "$work/wanted.txt" colorama pip tzdata
    # Rust's runtime, and so python-calamine, asks for this function, which Wine 8 lacks.
    echo 'char SystemFunction036(void *, unsigned long);
        __declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count)
        { return SystemFunction036(bytes, count); }' |
        x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 -o "$windows/bcryptprimitives.dll"
    touch "$work/ready"
fi
under_wine winecfg -v win10 > /dev/null

cd "$work/copy"
rm -rf dist "$work/dist"
_PYTHON_HOST_PLATFORM=win-amd64 SETUPTOOLS_EXT_SUFFIX=.cp${version/./}-win_amd64.pyd CC=$compiler \
    LDSHARED="$compiler -shared -lpython${version/./}" CFLAGS=-DNDEBUG \
    "$host" -m pip --quiet wheel --no-deps --no-build-isolation --wheel-dir dist \
    --config-settings=--build-option=--plat-name=win_amd64 .
"$host" -m delvewheel repair --add-path "$windows/Library/bin" --wheel-dir "$work/dist" dist/*.whl
python=$windows/python.exe
under_wine "$python" -m pip --quiet install --no-index --no-deps --force-reinstall \
    --no-warn-script-location "$work"/dist/*.whl

(
    mkdir "$job/run" && cd "$job/run"
    adm=$windows/Scripts/adm.exe
    under_wine "$adm" info | tee info.txt
    grep -q "openmp: True" info.txt
    grep -q "variant: avx" info.txt
    under_wine "$adm" example constant-load --out holds.csv
    under_wine cmd /c "$(winepath --windows "$adm")" report "*.csv" --seed 1 --quiet --out holds.html
    grep -q "</html>" holds.html
)
if [[ -n ${ADM_DATA:-} ]]; then
    ADM_DATA=$(winepath --windows "$ADM_DATA")
fi
usual=(tests/_core tests/likelihood/test_likelihood.py tests/likelihood/test_critical.py tests/data
    tests/jobs tests/cli tests/inference/test_storage.py tests/qualification
    --ignore tests/qualification/test_regression.py)
OMP_NUM_THREADS=1 under_wine "$python" -m pytest -q -n 2 --dist worksteal -m "not slow" \
    "${@:-${usual[@]}}" | tee "$job/tests.txt"
if (($# == 0)); then
    cd "$job/run"
    PYTHONSAFEPATH='' "$checkout/.venv/bin/python" "$checkout/benchmarks/figures.py" windows "$python" "$job/tests.txt"
fi
