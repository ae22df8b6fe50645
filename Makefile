PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install test lint bench

run: .venv/.product
	$(BIN)/contagion serve $(ARGS)

install: .venv/.tools

# In the order of the files, so that the long browser tests come first.
test: lint
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.tools
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

# particles pins an old NumPy, so it goes in without its dependencies.
.venv/.tools: .venv/.product requirements-dev.txt
	$(BIN)/pip install --quiet -e ".[cluster,images]" -r requirements-dev.txt
	$(BIN)/pip install --quiet --no-deps particles
	touch $@
