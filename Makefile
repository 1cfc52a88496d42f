PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
DEMO := build/demo
# The tests start many processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-fast lint bench bench-full paper

help:
	@echo "make demo        find the karate club's communities in a SQLite table"
	@echo "make test        run the tests (ARGS='-k neo4j' goes to pytest)"
	@echo "make test-fast   run only those that need no server and no browser"
	@echo "make lint        check style, types and layering"
	@echo "make bench       compare speed with other libraries (bench-full: at full size)"
	@echo "make paper       reproduce the results of Newman and Girvan's paper"
	@echo "Each sets up $(VENV) first."

demo: $(VENV)/.installed
	"$(BIN)/python" examples/karate.py $(DEMO)
	"$(BIN)/gn-graphdb" run $(DEMO)/karate.db --job karate --store $(DEMO)/karate.db \
	    --table edges --node-table members --node-key id --write-column community
	"$(BIN)/gn-graphdb" query communities --job karate --store $(DEMO)/karate.db

test: $(VENV)/.installed-dev
	"$(BIN)/gn-graphdb" warmup
	"$(BIN)/python" -m pytest -n 2 --dist loadgroup $(ARGS)

# Two test processes fill two cores, so NumPy's own threads would only get in their way.
test-fast: $(VENV)/.installed-dev
	"$(BIN)/gn-graphdb" warmup
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m pytest -n 2 --dist worksteal --shortcuts \
	    -m "not server and not browser" $(ARGS)

lint: $(VENV)/.installed-dev
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

bench: $(VENV)/.installed-dev
	"$(BIN)/python" -m benchmarks.speed

bench-full: $(VENV)/.installed-dev
	"$(BIN)/python" -m benchmarks.speed --full

paper: $(VENV)/.installed-dev
	"$(BIN)/python" -m benchmarks.paper

# pip appears last, so a virtual environment that was left half made is made again.
$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 15) else \
	    "Python 3.11 to 3.15 is needed. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv "$(VENV)"

$(VENV)/.installed: pyproject.toml | $(VENV)/bin/pip
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[networkx]"
	@touch "$@"

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/bin/pip
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch "$@" "$(VENV)/.installed"
