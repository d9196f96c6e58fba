# Each target first creates .venv and installs what it needs.
# PYTHON=... chooses the interpreter. PINS= leaves out constraints.txt; see docs/clusters.md.
IS_SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] < (3, 14))' 2> /dev/null
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python $(IS_SUPPORTED) && echo $$python && exit; done; echo python3)
PINS ?= --constraint constraints.txt
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --prefer-binary --only-binary numba,llvmlite $(PINS)
STUDIES := map sparsity size power networks jochmans2018 jochmans_otsu graham2017

.PHONY: replicate quick studies validation test lint docs check-wheel bench python-is-gone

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
	$(BIN)/simstudy run study=advice
	cp outputs/advice/summary.csv paper_tables/studies/advice.csv

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev  ## the manual as a site, in site/
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html. To search it, serve it: $(BIN)/mkdocs serve"

check-wheel:  ## every command, from a wheel in a clean environment
	PYTHON=$(PYTHON) bash .ci/check-wheel

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# A .venv whose Python is gone, or cannot run simstudy, is made afresh.
.venv/installed: pyproject.toml constraints.txt $(if $(realpath $(BIN)/python),,python-is-gone)
	@if ! $(BIN)/python $(IS_SUPPORTED); then \
		$(PYTHON) $(IS_SUPPORTED) || { \
			echo "simstudy needs Python 3.11 to 3.13, but $(PYTHON) gives: $$($(PYTHON) --version 2>&1)"; \
			echo "Install one of those, or name it, as in: make PYTHON=/path/to/python3.12"; \
			exit 1; } >&2; \
		echo "Creating .venv with $(PYTHON)."; \
		$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }; \
	fi
	@$(BIN)/python -m pip --version > /dev/null 2>&1 || $(BIN)/python -m ensurepip
	@echo "Installing simstudy in .venv."
	@$(PIP) --editable . || { \
		echo "If pip found no version of a package, this system may be too old for the pinned ones."; \
		echo "Then add PINS= to the command, as in: make PINS="; \
		exit 1; } >&2
	@touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev]"
	touch $@
