PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: campaign setup test test-slow lint

campaign: setup
	$(BIN)/snakemake --cores $(CORES)

setup: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fveft needs Python 3.11+")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

test: setup
	$(BIN)/python -m pytest -n 2 -m "not slow and not slurm"

test-slow: setup
	$(BIN)/python -m pytest -n 2 -m "slow and not slurm"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
