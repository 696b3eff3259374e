# Each target makes the environment it needs under .venv/, from the pins in requirements/.
PYTHON ?= python3
RUN := .venv/run
TEST := .venv/test

.PHONY: demo test lint pins clean

demo: $(RUN)/ready
	$(RUN)/bin/roomtrack demo -o demo

test: lint
	$(TEST)/bin/pytest

lint: $(TEST)/ready
	$(TEST)/bin/ruff check .
	$(TEST)/bin/ruff format --check .
	$(TEST)/bin/mypy
	$(TEST)/bin/lint-imports

.venv/%/ready: requirements/%.txt pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	touch .venv/COLCON_IGNORE
	$(@D)/bin/pip install --quiet --no-compile --requirement $<
	$(@D)/bin/pip install --quiet --no-deps --editable .
	touch $@

# Needs uv. Resolves the pins anew, for every supported Python.
PIN := uv pip compile --quiet --universal --python-version 3.10 --no-header --no-annotate pyproject.toml
pins:
	$(PIN) --output-file requirements/run.txt
	$(PIN) --extra test --constraint requirements/run.txt --output-file requirements/test.txt

clean:
	rm -rf .venv build demo *.egg-info
