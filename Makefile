# The first Python on the PATH that is 3.11 or later.
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11 python,\
	$(shell $(name) -c 'import sys; sys.version_info >= (3, 11) and print(sys.executable)' 2>/dev/null)))
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PORT ?= 8000

.PHONY: install demo test lint bench requirements

install: .venv/installed

demo: install
	$(BIN)/ftr demo --port $(PORT)

# ARGS goes to pytest: make test ARGS=tests/settlement
test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# ARGS names some of them: make bench ARGS="lce settlement"
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Pins what pyproject.toml asks for.
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements"
requirements: install
	$(PIP) install uv
	$(COMPILE) --output-file requirements.txt
	$(COMPILE) --extra dev --constraints requirements.txt --output-file requirements-dev.txt
	$(COMPILE) --extra gdx --constraints requirements-dev.txt --output-file requirements-gdx.txt

.venv/installed: pyproject.toml requirements.txt requirements-gdx.txt
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed, and none is on the PATH."; exit 1; }
	@echo "Installing into .venv. The first time takes a minute or two."
	test -x $(BIN)/pip || "$(PYTHON)" -m venv .venv
	$(PIP) install --no-deps --requirement requirements.txt --editable .
	$(PIP) install --no-deps --only-binary :all: --requirement requirements-gdx.txt \
		|| echo "The GDX reader has no build for this machine. Everything else works without it."
	$(BIN)/python -m compileall -q $(dir $(wildcard */__init__.py))
	@touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(PIP) install --no-deps --requirement requirements-dev.txt
	@touch $@
