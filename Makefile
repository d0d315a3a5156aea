PYTHON ?= python3
BIN = .venv/bin

.PHONY: example test lint conformance generated

example: .venv/.plain
	$(BIN)/evgateway convert examples/locations.json examples/tariffs.json --to datex-json -o out/table.json

test: .venv/.dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

conformance: .venv/.dev
	$(BIN)/python -m conformance.feeds ../shared

generated: .venv/.dev
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/afir_items.py

.venv/.plain: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e .
	$(BIN)/python -m compileall -q gateway
	touch $@

.venv/.dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@ .venv/.plain
