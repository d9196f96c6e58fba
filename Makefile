# Each target first creates .venv and installs what it needs.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
STUDIES := sparsity size power

.PHONY: replicate quick studies validation test lint bench

replicate: .venv/installed  ## every table of the paper, into paper_tables/
	$(BIN)/simstudy replicate $(ARGS)

quick: .venv/installed  ## the same at few replications, under outputs/
	$(BIN)/simstudy replicate profile=quick $(ARGS)

studies: .venv/installed  ## the shipped studies, into paper_tables/studies/
	for study in $(STUDIES); do \
		$(BIN)/simstudy run study=$$study > /dev/null && \
		$(BIN)/simstudy report outputs/$$study --output paper_tables/studies/$$study || exit 1; \
	done

validation: .venv/installed  ## the numbers behind docs/validation.md
	$(BIN)/simstudy run study=validation
	cp outputs/validation/summary.csv paper_tables/studies/validation.csv

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev]"
	touch $@
