PYTHON ?= $(shell python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow lint docs gallery bench install clean

demo: install
	mkdir -p out
	$(BIN)/graphlap learn examples/us_weather_2025.csv --kind cgl \
		--positions examples/us_weather_stations.csv --out out/weather.csv --plot out/weather.png

test: $(VENV)/with-test
	$(BIN)/pytest -q -n auto -m "not slow"

test-slow: $(VENV)/with-test
	$(BIN)/pytest -q -n auto -m slow

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/with-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "The manual is in site/index.html."

gallery: install
	$(BIN)/python docs/_tools/gallery.py $(PAGES)

bench: install
	$(BIN)/python benchmarks/compare.py

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	@echo "Installing graphlap and its libraries in $(VENV). This takes a minute or two."
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q graphlap fast verify reference  # as pip does for any other install
	touch $@

$(VENV)/with-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

clean:
	rm -rf $(VENV) out site build dist *.egg-info
