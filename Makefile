# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
CYTHON := $(wildcard adm/_core/*.pyx adm/_core/*/*.pyx adm/_core/*/*.pxd)
CORE := $(CYTHON) $(wildcard adm/_core/*/*.h) setup.py pyproject.toml
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet install
# For tools that call other tools of the environment.
ON_PATH := PATH="$(CURDIR)/$(BIN):$$PATH"

.PHONY: demo build kernels dependencies test test-slow test-all lint docs bench bench-laws bench-protocols calibrate validate
.PHONY: validate-plan fuzz sanitize compilers seeds slurm wheel wheel-test aarch64 windows packaging
.PHONY: bench-suite coverage figures manual-errors oldest clean

demo: .venv/built-for-here
	@mkdir -p out
	$(BIN)/adm example qualification --out out/test.csv --overwrite
	$(BIN)/adm example creep --out out/creep.csv --overwrite
	$(BIN)/adm qualify out/test.csv --deflections out/creep.csv --seed 1 --out out/qualification.html --overwrite
	$(BIN)/adm example --out out/example.csv --overwrite
	$(BIN)/adm compare out/example.csv --seed 1 --out out/fits --overwrite
	$(BIN)/adm report out/fits --out out/report.html --overwrite
	$(BIN)/adm example constant-load --out out/holds.csv --overwrite
	$(BIN)/adm report out/holds.csv --seed 1 --out out/holds.html --overwrite

build: .venv/built

test: .venv/extra-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: .venv/extra-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal -m slow

# Both of the above, and it fails if the real data sets (ADM_DATA) or a browser are missing.
test-all: .venv/extra-test
	ADM_TEST_ALL=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(ON_PATH) $(BIN)/cython-lint $(CYTHON)
	$(BIN)/mypy
	$(BIN)/lint-imports
	@echo "Functions of the reader with more than 20 branches:"
	@! $(BIN)/radon cc --min D --show-complexity adm/data adm/labsheets adm/intake | grep .
	$(BIN)/python tools/check_structure.py adm tests benchmarks examples tools

docs: .venv/extra-docs
	$(BIN)/sphinx-build -q -W --keep-going docs out/docs

bench: .venv/extra-bench
	$(BIN)/python benchmarks/run.py $(ONLY)

figures: .venv/extra-test
	$(BIN)/python benchmarks/figures.py $(ONLY)

manual-errors: .venv/extra-test
	$(BIN)/python tools/manual_errors.py $(ONLY)

bench-suite: .venv/built
	$(BIN)/python benchmarks/suite.py $(ONLY)

calibrate: .venv/built
	$(BIN)/python benchmarks/calibrate.py $(ONLY)

bench-laws: .venv/built
	$(BIN)/python benchmarks/own_laws.py $(ONLY)

bench-protocols: .venv/built
	$(BIN)/python benchmarks/protocols.py $(ONLY)

validate: .venv/built
	$(BIN)/python benchmarks/validate.py $(ONLY)

coverage: .venv/built
	$(BIN)/python benchmarks/design_coverage.py $(ONLY)

validate-plan: .venv/built
	$(BIN)/python benchmarks/validate_plan.py $(ONLY)

fuzz: .venv/extra-test
	ADM_HYPOTHESIS=fuzz $(BIN)/python -m pytest -q tests/data -k "fuzzed or reads_back"

sanitize: .venv/extra-test
	bash tools/sanitize.sh

compilers: .venv/extra-test
	bash tools/other_builds.sh

seeds: .venv/extra-test
	bash tools/test_seeds.sh $(SEEDS)

slurm: .venv/extra-mpi
	bash tools/slurm/run.sh

wheel: .venv-wheel/ready
	.venv-wheel/bin/python tools/wheels/check_configuration.py
	rm -rf out/dist dist
	.venv-wheel/bin/python -m build --outdir out/dist
	mkdir dist && cp out/dist/*.tar.gz dist
	PATH="$(CURDIR)/.venv-wheel/bin:$$PATH" auditwheel repair --wheel-dir dist out/dist/*.whl

wheel-test: wheel
	PYTHON=.venv-wheel/bin/python bash tools/wheels/try_wheel.sh

aarch64:
	bash tools/wheels/try_aarch64.sh

windows: .venv/extra-test
	bash tools/wheels/try_windows.sh $(ONLY)

packaging: wheel
	bash tools/wheels/try_installs.sh

oldest: .venv/built
	bash tools/test_oldest.sh

clean:
	rm -rf .venv .venv-* build dist out *.egg-info adm/_core/*.so adm/_core/*/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Apart from .venv, so that PYTHON picks the wheel's version and nothing is compiled twice.
.venv-wheel/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-wheel
	.venv-wheel/bin/python tools/requirements.py wheel > $@.txt
	.venv-wheel/bin/python -m pip --disable-pip-version-check --quiet install --requirement $@.txt
	@touch $@

# The demo compiles only the kernels that this processor runs. The rest need every variant.
.venv/built-for-here: export ADM_VARIANTS := fastest
.venv/built .venv/built-for-here: $(CORE) | $(BIN)/python
	@$(MAKE) --no-print-directory --jobs 2 kernels dependencies
	@touch $@ .venv/built-for-here

# An isolated build gets a new Cython each time, and would then compile everything again.
kernels:
	$(PIP) "Cython>=3.1" "setuptools>=77"
	$(PIP) --no-build-isolation --no-deps --editable .

dependencies:
	$(BIN)/python tools/requirements.py dependencies > .venv/dependencies.txt
	$(PIP) --requirement .venv/dependencies.txt

.PRECIOUS: .venv/extra-%
.venv/extra-%: pyproject.toml .venv/built
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@
