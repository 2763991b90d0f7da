PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# Libraries are compiled at first use. Were that not kept, each job would take seconds to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint wheel-check test-tools

run: .venv/app-installed
	$(BIN)/flier serve $(ARGS)

test: .venv/dev-installed test-tools
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/dev-installed
	$(BIN)/python scripts/check_install.py

test-tools: .venv/dev-installed
	sh scripts/install_test_tools.sh $(BIN)/python

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "FLiER needs Python 3.11 or newer. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | $(BIN)/python
	@echo "Installing FLiER into .venv. The first time takes about a minute."
	$(INSTALL) --editable .
	@touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/app-installed
