PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test lint pin

# For example: make run ARGS="--port 8060"
run: .venv/installed
	$(BIN)/fractaldash serve $(ARGS)

test: lint
	sh tests/install-tools.sh $(BIN)/python
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rewrites both requirements files from pyproject.toml. Needs uv.
pin:
	$(PIN) pyproject.toml --output-file requirements.txt
	$(PIN) --group test --constraint requirements.txt --output-file requirements-test.txt

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fractaldash needs Python 3.11 or later; try make PYTHON=python3.11")'
	@echo "Installing into .venv; the first time takes a few minutes."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --requirement requirements.txt
	$(PIP) --no-deps --editable .
	touch $@

.venv/installed-for-tests: .venv/installed requirements-test.txt
	$(PIP) --requirement requirements-test.txt
	touch $@
