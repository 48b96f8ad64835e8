PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: help demo test lint format benchmark schema docs pages

help:
	@echo "make demo       analyse two simulated surveys and their trend, and write results/report.html"
	@echo "make test       run the tests"
	@echo "make docs       build the manual as a site, which starts at site/index.html"
	@echo "make lint       check style, types and the direction of imports"
	@echo "make format     format the code"
	@echo "make schema     write the JSON schema of the analysis file anew"
	@echo "make pages      write the worked survey's output and figures, and the list of references, anew"
	@echo "make benchmark  measure speed, memory and error rates"

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@

demo: $(READY)
	$(BIN)/distsamp run surveys/atlantic-basking-shark/survey.toml --out results

test: $(READY)
	$(BIN)/python -m pytest -n auto

docs: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	$(BIN)/mkdocs build

pages: $(READY)
	$(BIN)/python tools/manual_pages.py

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
