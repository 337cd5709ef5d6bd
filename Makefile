PYTHON ?= python3
BIN := .venv/bin
UV := $(shell command -v uv 2>/dev/null)
INSTALL := $(if $(UV),$(UV) pip install --python $(BIN)/python --compile-bytecode,$(BIN)/python -m pip install) --quiet -c constraints.txt

.PHONY: demo test quick check setup bench scaling validate atlas pins

demo: .venv/installed ## Map Kazakhstan, offline
	$(BIN)/heliomap map Kazakhstan --out out/kazakhstan

test: setup ## Three processes suit even two cores, since some tests wait for servers
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup

quick: setup ## For use between commits
	$(BIN)/python -m pytest --numprocesses 2 -m "not slow and not realdata"

check: setup
	@mkdir -p .venv/typing && ln -sfn ../.. .venv/typing/heliomap
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

setup: .venv/installed-dev

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "heliomap needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	@echo "Installing into .venv, which takes a few minutes the first time."
	test -x $(BIN)/python || $(if $(UV),$(UV) venv --quiet --seed --python "$$(command -v $(PYTHON))",$(PYTHON) -m venv) .venv
	$(INSTALL) -e .
	@$(BIN)/python -m compileall -q cli flows report ingest catalog model
	@touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -e '.[dev]'
	$(BIN)/heliomap compile
	@touch $@

bench: setup ## heliomap beside its peers, or with AGAINST=COMMIT beside that commit
ifdef AGAINST
	$(BIN)/python benchmarks/against.py '$(AGAINST)'
else
	$(INSTALL) -e '.[bench]'
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/sites.py
endif

scaling: setup ## Growth with cells and years, whole commands, and the world
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/terrain.py

validate: setup ## Measure the tables of docs/validation.md again
	$(BIN)/python tools/validate.py

atlas: setup ## Rebuild catalog/data; needs npm
	$(INSTALL) -e '.[atlas]'
	$(BIN)/python tools/build_atlas.py
	$(BIN)/python tools/build_places.py

pins: ## Pin the newest versions; needs uv
	uv pip compile --quiet --all-extras --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate pyproject.toml -o constraints.txt
