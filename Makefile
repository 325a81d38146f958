PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test quick lowest lint requirements

run: $(VENV)/run.ready
	$(BIN)/ecoroute app

test: $(VENV)/dev.ready
	$(PYTEST)

quick: $(VENV)/dev.ready
	$(PYTEST) -m "not slow and not browser"

# The quick tests on the lowest versions that pyproject.toml allows. Use Python 3.11, for which those have wheels.
lowest: $(LOWEST)/ready
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/compiled $(LOWEST)/bin/pytest -m "not slow and not browser"

lint: $(VENV)/dev.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins for every platform and supported Python, from pyproject.toml. Needs uv.
requirements:
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make requirements" --output-file requirements.txt
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate --extra dev \
		--constraint requirements.txt --custom-compile-command "make requirements" --output-file requirements-dev.txt

$(VENV)/run.ready: requirements.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	touch $@

$(VENV)/dev.ready: $(VENV)/run.ready requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@

$(LOWEST)/ready: pyproject.toml scripts/lowest_versions.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt --editable ".[dev]"
	touch $@
