# Each target does its own set-up. Needs Python 3.11 or later.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH)
export DVC_NO_ANALYTICS := true
BIN := $(VENV)/bin

.PHONY: run test test-slow pictures laws lint studies accept spoiled oldest benchmark pins generated

run: $(VENV)/installed
	$(BIN)/gridrel study=microgrid_modes

test: $(VENV)/installed
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: $(VENV)/installed
	$(BIN)/pytest -n 2 -m slow

pictures: $(VENV)/installed
	$(BIN)/python -m tests.tutorial

laws: $(VENV)/installed
	SEEDS=$(or $(SEEDS),200) $(BIN)/pytest -n 2 tests/test_laws.py tests/test_laws_of_change.py

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

studies: $(VENV)/installed
	$(BIN)/dvc repro $(FLAGS)

accept: $(VENV)/installed
	for study in $(or $(STUDIES),$(basename $(notdir $(wildcard conf/study/*.yaml)))); do \
		$(BIN)/gridrel accept study=$$study || exit; \
	done

spoiled: $(VENV)/installed
	$(BIN)/python -m tests.spoiled_studies $(STUDIES)

oldest: $(VENV)/installed
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --compile-bytecode --resolution lowest-direct \
		--editable '.[simbench,opendss,gis,dask,joblib,slurm,dvc]'
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest jsonschema playwright pytest pytest-xdist uv xlsxwriter
	$(VENV)/oldest/bin/dvc dag --dot >/dev/null
	NUMBA_CACHE_DIR=$(abspath $(VENV))/oldest/numba $(VENV)/oldest/bin/pytest -n 2

benchmark: $(VENV)/installed
	$(BIN)/python -m tests.benchmarks $(FLAGS)

generated: $(VENV)/installed
	$(BIN)/python -m tests.dvc_stages
	$(BIN)/python -m tests.config_reference

pins: $(VENV)/installed
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(VENV)/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.txt --editable .
	@echo "Compiling the inner loops"
	$(BIN)/gridrel der=microgrid_b33 method.years=20 tracking=none output_dir=$(VENV)/first-run >/dev/null 2>&1
	touch $@
