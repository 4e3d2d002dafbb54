PYTHON ?= python3
UV := .tools/bin/uv
SYNC := $(UV) sync --quiet --frozen --compile-bytecode --no-python-downloads --python .tools/bin/python
# Three workers keep two cores busy while tests wait for servers. Threads of the libraries would only compete with them.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 .venv/bin/pytest --numprocesses 3 --dist worksteal

.PHONY: demo test test-all lint install install-dev

demo: install
	@.venv/bin/followup demo
	@echo "(In this checkout the command is .venv/bin/followup.)"

test: install-dev
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

lint: install-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/djlint --check --quiet followup
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

install: $(UV)
	$(SYNC) --no-dev --inexact

install-dev: $(UV)
	$(SYNC)
	.venv/bin/python -m compileall -q followup

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
