PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types nusmv clean

# A bug and then the proof of its fix. Exit status 1 is the point of the first command.
demo: nusmv
	$(BIN)/dcds2smv check examples/orders.dcds; test $$? -eq 1
	$(BIN)/dcds2smv check examples/orders_fixed.dcds

# Many tests start the command, which must not recompile itself each time where Python writes no bytecode.
test: lint types nusmv
	$(BIN)/python -m compileall -q dcds2smv translator backends templates
	$(BIN)/pytest -n auto --dist worksteal

# Not every platform has a ready-made NuSMV, and nothing here depends on it.
nusmv: .venv/installed
	$(BIN)/dcds2smv install-nusmv || echo "Going on with the NuSMV on PATH, if any, and the built-in checker."

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow the package-dir mapping, so it reads a tree of links in the installed shape.
types: .venv/installed-dev
	tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && mkdir "$$tree/dcds2smv" && \
	ln -s "$(CURDIR)"/dcds2smv/* "$(CURDIR)/translator" "$(CURDIR)/backends" "$(CURDIR)/templates" \
		"$(CURDIR)/examples" "$$tree/dcds2smv" && cd "$$tree" && \
	"$(CURDIR)/$(BIN)/mypy" --strict --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" -p dcds2smv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache build dist *.egg-info
