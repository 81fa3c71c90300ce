# Needs Python 3.11 to 3.13 and make. `make help` lists the targets.
PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
BENCHMARKS ?= full_scene stages areas series viewer backfill store_size cold_start notices

.PHONY: help demo install test test-system lint format bench

help:
	@grep -hE '^[a-z -]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 24

demo: $(VENV)/.base ## Run the pipeline on synthetic scenes
	$(VENV)/bin/thermoshore demo

install: $(VENV)/.dev ## Set up .venv with every extra and the development tools

test: install ## Run the tests that need nothing but Python
	$(BIN)/python -m pytest -n auto --dist loadfile -m "not system"

test-system: install ## Run the browser, database, wheel and Lambda tests; .ci/run sets those up
	$(BIN)/python -m pytest -n 3 --dist loadfile -m system

lint: install ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: install ## Format the code
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

bench: install ## Measure speed, memory and bytes read: [BENCHMARKS="areas series"]
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Thermoshore needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

# uv is only a much faster pip here. pip takes over where uv cannot reach an index.
INSTALL = $(BIN)/python -m uv pip install --quiet --compile-bytecode --editable $(1) || $(BIN)/python -m pip install --quiet --editable $(1)

$(VENV)/.base: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet uv
	$(call INSTALL,.)
	touch $@

# Pinned, so that no new release of a tool or library fails the checks by itself.
$(VENV)/.dev: $(VENV)/.base infra/requirements/dev.txt
	$(call INSTALL,'.[dev]' --constraint infra/requirements/dev.txt)
	touch $@

include infra/infra.mk frontend/frontend.mk
