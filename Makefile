# Needs only Python 3.11 or newer. Each target installs what it needs into .venv.

PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
NEW_VENV = $(or $(PYTHON),$(error Found no Python 3.11 or newer. Name one with PYTHON=/path/to/python)) -m venv
BIN := .venv/bin
FLOORS := .venv-floors
export DENO_NO_UPDATE_CHECK := 1
# Packages are installed without bytecode, so each process would otherwise compile pandas and Numba anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-unit test-long test-2026 test-floors soak lint format

help: ## List the targets.
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/make \1: \2/p' Makefile

demo: .venv/installed-local,serve ## Find fair teams in a generated graph, in the local Neo4j.
	$(BIN)/fairbc demo

test: .venv/installed-dev ## Run the tests, in two processes.
	$(BIN)/python -m pytest -n 2 $(ARGS)

test-unit: .venv/installed-dev ## Run the quick tests that need no server, in two processes.
	$(BIN)/python -m pytest -n 2 -m "not integration and not slow and not long" $(ARGS)

test-long: .venv/installed-dev ## Run the tests that are too slow for CI, such as the kernels with their bounds checked.
	$(BIN)/python -m pytest -m long $(ARGS)

soak: .venv/installed-dev ## Set every fast path against its slow twin, for MINUTES=10, from a new SEED or a given one.
	$(BIN)/python -m tests.soak $(or $(MINUTES),10) $(SEED)

test-2026: .venv/installed-dev ## Run the integration tests on Neo4j 2026.10.
	FAIRBC_NEO4J_VERSION=2026.10.2 $(BIN)/python -m pytest -m 'integration and not long' $(ARGS)

test-floors: $(FLOORS)/installed ## Run the tests on the oldest release of each dependency. Needs Python 3.11 or 3.12.
	$(FLOORS)/bin/python -m pytest -n 2 $(ARGS)

lint: .venv/installed-dev ## Check style, types and the direction of imports, in Python and in the page's scripts.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/deno fmt --check --quiet
	$(BIN)/deno lint --quiet
	$(BIN)/deno check --quiet fairbc_graphdb/fronts/report/assets/*.js

format: .venv/installed-dev ## Format the code and sort its imports.
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .
	$(BIN)/deno fmt --quiet

# One mark for each list of extras that is installed.
.venv/installed-%: pyproject.toml | $(BIN)/pip
	@echo "Installing fairbc with '$*' into .venv. The first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --editable '.[$*]'
	@touch $@

$(BIN)/pip:
	$(NEW_VENV) .venv

$(FLOORS)/installed: pyproject.toml
	$(NEW_VENV) $(FLOORS)
	grep -o '"[a-z][a-z0-9-]*>=[0-9.]*' pyproject.toml | sed 's/"//; s/>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --no-compile --disable-pip-version-check \
		--constraint $(FLOORS)/floors.txt --editable '.[dev]'
	@touch $@
