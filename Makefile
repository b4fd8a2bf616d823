PYTHON ?= python3
BIN := .venv/bin
SCRIPT_TOOLS := build/script-tools/node_modules/.bin

# The tests and the benchmarks start the command hundreds of times, and an installed one is compiled.
export PYTHONDONTWRITEBYTECODE :=

.PHONY: app demo test test-slow test-oldest benchmarks benchmarks-all

app: $(BIN)/.installed
	$(BIN)/stemwise app $(or $(FOLDER),office)

demo: $(BIN)/.installed
	$(BIN)/stemwise demo

test: $(BIN)/.installed-for-tests $(SCRIPT_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(SCRIPT_TOOLS)/biome ci
	$(SCRIPT_TOOLS)/tsc -p jsconfig.json
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -rs -m "not slow"

test-slow: $(BIN)/.installed-for-tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -rs -m slow

# The tests again, on the oldest version of each dependency that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
		| sed 's/>=/==/' > build/oldest/versions.txt
	build/oldest/bin/python -m pip install --quiet --constraint build/oldest/versions.txt --editable ".[test]"
	build/oldest/bin/pytest -n auto -rs

benchmarks: $(BIN)/.installed-for-tests
	$(BIN)/python -m benchmarks $(or $(ONLY),headline)

benchmarks-all: $(BIN)/.installed-for-tests
	$(BIN)/python -m benchmarks

# They lint and type-check the browser's scripts. The app itself needs no Node.
$(SCRIPT_TOOLS):
	npm install --silent --no-save --prefix build/script-tools @biomejs/biome@2.2 typescript@5.9

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(BIN)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(BIN)/.installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@ $(BIN)/.installed
