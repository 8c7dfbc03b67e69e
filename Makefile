PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Node comes from a Python wheel, so that there is nothing to install by hand.
NPM := PATH="$(CURDIR)/$(BIN):$$PATH" npm --loglevel=error
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run quick test test-oldest lint pin

# For example: make run ARGS="--port 8060"
run: .venv/installed
	$(BIN)/fractaldash serve $(ARGS)

# Everything that needs no browser or server and is not slow, on all cores. For example: make quick ARGS="tests/core"
quick: .venv/installed-for-tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal \
		--ignore tests/browser -m "not slow and not server" $(ARGS)

test: lint
	sh tests/install-tools.sh $(BIN)/python
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/installed-for-tests node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(NPM) run lint

# Runs the tests with each direct dependency at its lower bound. Needs uv.
# Dash 4.5.0's own pytest plugin does not load in today's pytest, and the tests use none.
test-oldest:
	uv venv --quiet --clear --python 3.11 .venv-oldest
	uv pip install --quiet --python .venv-oldest --requirement requirements-test.txt
	uv pip install --quiet --python .venv-oldest --resolution lowest-direct --requirement pyproject.toml
	uv pip install --quiet --python .venv-oldest --no-deps --editable .
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 .venv-oldest/bin/python -m pytest $(ARGS)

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

# package.json pins its two tools exactly, and they pin their binaries, so there is no lock file.
node_modules/.installed: package.json | .venv/installed-for-tests
	$(NPM) install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@
