PYTHON ?= python3
BIN := .venv/bin

.PHONY: compare ui test lint docs bench install install-dev

compare: install
	$(BIN)/rspbench compare intro --out results

ui: install
	$(BIN)/rspbench ui

test: install-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: install-dev
	$(BIN)/python docs/make_reference.py
	$(BIN)/mkdocs build --strict

bench: install
	$(BIN)/python -m benchmarks $(ONLY)

install: .venv/installed
install-dev: .venv/installed-dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"rspbench needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed
