# Each target sets up a virtual environment of its own under .venv/, and needs only Python 3.11+.

PYTHON ?= python3

.PHONY: demo test lint bench ns3 papers docs clean

demo: .venv/demo/ready
	@.venv/demo/bin/moteswarm run demo

# The tests start hundreds of interpreters, which should neither compile the package again nor each
# start a BLAS thread for every core. ARGS=-n0 runs them all in one process.
test: .venv/test/ready
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 \
	  .venv/test/bin/python -m pytest -n auto --maxprocesses=8 $(ARGS)

lint: .venv/test/ready
	.venv/test/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[lint]"
	.venv/test/bin/ruff check .
	.venv/test/bin/ruff format --check .
	.venv/test/bin/mypy --strict
	.venv/test/bin/lint-imports

bench: .venv/bench/ready
	for name in peers modes scale watching reliability files gaps deployment on_demand; do \
	  .venv/bench/bin/python benchmarks/$$name.py || exit; echo; done

ns3: .venv/demo/ready
	.venv/demo/bin/python benchmarks/radio.py

papers: .venv/bench/ready
	.venv/bench/bin/python -m studies $(ARGS)

docs: .venv/demo/ready
	.venv/demo/bin/python docs/reference.py

clean:
	rm -rf .venv

.venv/test/ready: EXTRAS = [test]
.venv/bench/ready: EXTRAS = [bench]
.venv/demo/ready .venv/test/ready .venv/bench/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "moteswarm needs Python 3.11 or later. Name one, like: make PYTHON=python3.12")'
	@echo "Installing moteswarm into $(@D)"
	@$(PYTHON) -m venv $(@D)
	@$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS)"
	@touch $@
