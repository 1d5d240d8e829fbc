PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
PYTEST_ARGS ?= -n 2 --dist loadgroup

# The tests start hundreds of processes, and each would compile the library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint clean

demo: $(VENV)/.installed
	cd examples/demo && PATH="$(BIN):$$PATH" PYTHONWARNINGS=ignore ansible-playbook playbook.yml </dev/null

test: $(VENV)/.installed-dev
	PATH="$(BIN):$$PATH" pytest $(PYTEST_ARGS)

quick: $(VENV)/.installed-dev
	PATH="$(BIN):$$PATH" pytest $(PYTEST_ARGS) -m "not live" tests/engine tests/intent tests/merges tests/model

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(BIN):$$PATH" ansible-lint </dev/null

clean:
	rm -rf .venv build dist examples/*/build

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.installed
