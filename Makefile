PYTHON ?= python3
BIN := .venv/bin
# In the order of the files, so that the long browser tests come first.
PYTEST := $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder
# The checkers name a package after its folder, so they see the source through links.
SOURCE := app.py cli.py plots.py commands components engine pages server
LINKED := .mypy_cache/root/contagion_monitor
LOCKED := --quiet --require-hashes --no-deps
PROJECT := --quiet --no-deps --no-build-isolation -e .

# The tests start Python hundreds of times, and each start would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install check test lint bench lock bundle

run: .venv/.product
	$(BIN)/contagion serve $(ARGS)

install: .venv/.tools

check: lint
	$(PYTEST) -m "not slow"

test: lint
	$(PYTEST)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(LINKED) && ln -sfn $(SOURCE:%=../../../%) $(LINKED)
	$(BIN)/mypy
	cd $(LINKED)/.. && ../../$(BIN)/lint-imports --no-logo ../../pyproject.toml

bench: .venv/.tools
	$(BIN)/python -m benchmarks $(ARGS)

lock: .venv/.tools
	$(BIN)/python -m scripts.lock $(ARGS)

bundle: .venv/.product
	$(BIN)/python -m scripts.bundle $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install $(LOCKED) -r requirements.lock
	$(BIN)/python -m pip install $(PROJECT)
	touch $@

# uv takes seconds where pip takes minutes, but it does not know a mirror from pip's settings.
.venv/.tools: pyproject.toml requirements-dev.lock | $(BIN)/python
	awk '/^[a-z]/ { wanted = /^uv==/ } wanted' requirements-dev.lock > .venv/uv.lock
	$(BIN)/python -m pip install $(LOCKED) -r .venv/uv.lock
	$(BIN)/uv pip install --python $(BIN)/python --system-certs $(LOCKED) -r requirements-dev.lock \
	  || $(BIN)/python -m pip install $(LOCKED) -r requirements-dev.lock
	$(BIN)/python -m pip install $(PROJECT)
	touch .venv/.product $@
