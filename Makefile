PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: help demo test lint format benchmark schema

help:
	@echo "make demo       analyse two simulated surveys and their trend, and write results/report.html"
	@echo "make test       run the tests"
	@echo "make lint       check style, types and the direction of imports"
	@echo "make format     format the code"
	@echo "make schema     write the JSON schema of the analysis file anew"
	@echo "make benchmark  measure speed, memory and error rates"

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@

demo: $(READY)
	$(BIN)/distsamp run surveys/atlantic-basking-shark/survey.toml --out results

test: $(READY)
	$(BIN)/python -m pytest -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff format .

schema: $(READY)
	$(BIN)/python -m distsamp.analysis.schema

benchmark: $(READY)
	for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script || exit; done
