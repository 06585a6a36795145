PYTHON ?= python3
VENV ?= .venv
STORE ?= tables
PORT ?= 8000
BIN := $(VENV)/bin
OLDEST := out/oldest
DINGO := out/dingo
TABLES := --all

# The tests start hundreds of processes, and each would compile our Python again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install tables bundled test test-long test-heavy test-likelihoods test-client test-slurm test-dingo test-fisher test-full test-oldest reference lint docs bench bench-scaling soak browser slurm

# Serve at once, and build behind the server: each table appears as it is published.
run: install
	@$(BIN)/wavelens serve --store "$(STORE)" --port $(PORT) & server=$$!; \
	$(BIN)/wavelens build $(TABLES) --store "$(STORE)" & builder=$$!; \
	trap 'kill $$server $$builder 2>/dev/null; wait' EXIT; trap 'exit 130' INT TERM HUP; \
	wait $$server

install: $(VENV)/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wavelens needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/installed

browser: $(VENV)/installed-dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -qq -y chromium; } \
	|| $(BIN)/playwright install chromium

# The tests start daemons of their own. Without root, install slurm-wlm yourself.
slurm:
	@PATH=$$PATH:/usr/sbin; { command -v slurmctld && command -v slurmd && command -v munged; } >/dev/null \
	|| harness/install-package slurm-wlm munge

tables: install
	$(BIN)/wavelens build $(TABLES) --store "$(STORE)"

# The tables that come with the package, where they are out of date.
bundled: install
	$(BIN)/python -m harness.bundle

test: browser
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The slower tests: the tutorial, examples, and builds that are interrupted.
test-long: $(VENV)/installed-dev
	$(BIN)/pytest -m long --numprocesses 2 --dist loadfile

# Four more examples that run a sampler, and two slow checks of the brute-force integrators.
test-heavy: $(VENV)/installed-dev
	$(BIN)/pytest -m heavy --numprocesses 2

# Every likelihood of bilby and PyCBC against a direct sum. `test-long` has a sample.
test-likelihoods: $(VENV)/installed-dev
	$(BIN)/pytest -m likelihoods --numprocesses 2

# Both distributions, installed into empty environments.
test-client: $(VENV)/installed-dev
	$(BIN)/pytest -m install --numprocesses 2

# Builds on a real SLURM of one node, on loopback.
test-slurm: $(VENV)/installed-dev slurm
	$(BIN)/pytest -m slurm tests/jobs/test_slurm.py

# dingo brings PyTorch, so it has an environment of its own. On Linux, the usual build of PyTorch takes
# several GB: for a smaller one, set PIP_EXTRA_INDEX_URL to an index of its CPU builds.
test-dingo: $(DINGO)/installed
	$(DINGO)/bin/pytest -m dingo tests/dingo tests/test_docstrings.py

$(DINGO)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(DINGO)
	$(DINGO)/bin/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dingo]' hypothesis mpmath numpydoc psutil pytest
	@touch $@

# The recipes for GWFish and gwfast, and lisabeta's sign.
test-fisher:
	$(MAKE) -f harness/fisher.mk PYTHON=$(PYTHON)

# The full tables against every reference value, and against the other methods.
test-full: $(VENV)/installed-dev tables
	WAVELENS_FULL_STORE="$(STORE)" $(BIN)/pytest -m full --numprocesses 2

# `test`, `test-long` and `test-heavy`, with every dependency at its lower bound. Old libraries warn of one another.
# uv installs them, as pip backtracks for many minutes.
test-oldest: browser
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) harness/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --quiet uv
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST)/bin/python --constraint $(OLDEST)/constraints.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(abspath $(OLDEST))/numba $(OLDEST)/bin/pytest -m 'not dingo and not fisher and not full and not install and not slurm and (long or not likelihoods)' \
		-W ignore::DeprecationWarning -W ignore::PendingDeprecationWarning --numprocesses 2 --dist loadfile

# The reference values again, into out/reference, compared with those in harness/data.
reference: $(VENV)/installed-dev
	$(BIN)/python -m harness.integrators $(ONLY)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual and the API reference, as a site. From nothing, since Sphinx does not repeat a warning.
docs: $(VENV)/installed-dev
	rm -rf out/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir out/docs/.doctrees docs out/docs
	@echo "Open out/docs/index.html"

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

bench-scaling: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks scaling

soak: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks soak
