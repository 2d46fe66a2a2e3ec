PYTHON ?= python3
BIN := .venv/bin
PIP ?= $(BIN)/pip

# The two solvers are compiled side by side, so that no plan has to wait for that.
compile = $(BIN)/python -c 'from engine.recovery.planner import warm_up; warm_up(for_field=$(1))'

SCRIPTS := $(wildcard dashboard/maps/web/*.js dashboard/tab/*.js)

.PHONY: run test install lint lint-js bench

run: install
	$(BIN)/relight app $(ARGS)

test: install
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

install: .venv/.installed

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Only this needs Node. BIOME='check --write' mends what it can.
BIOME ?= ci
lint-js:
	npx --yes @biomejs/biome@2.6.9 $(BIOME) --error-on-warnings --indent-style=space --line-width=120 $(SCRIPTS)
	npx --yes --package typescript@7.0.2 tsc --noEmit --allowJs --checkJs --strict --target es2023 $(SCRIPTS)

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

.venv/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Relight needs Python 3.11 or newer: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) install --quiet -r requirements.txt
	$(PIP) install --quiet --no-deps --editable .
	$(call compile,True) & $(call compile,False) && wait $$!
	touch $@
