# Tests the recipes and the signs in docs/fisher.md. From the project's root: make test-fisher
# The package index has no working GWFish, so its tests are skipped unless PYTHONPATH names a copy.
PYTHON ?= python3
FISHER := out/fisher
INSTALL := $(FISHER)/bin/pip install --quiet --constraint constraints.txt --constraint harness/fisher-constraints.txt

.PHONY: test
test: $(FISHER)/installed
	$(FISHER)/bin/pytest -m fisher -rs tests/fisher

# gwfast asks for older NumPy and JAX than wavelens takes, so its dependencies are listed here.
$(FISHER)/installed: pyproject.toml constraints.txt harness/fisher-constraints.txt harness/fisher.mk
	$(PYTHON) -m venv --clear $(FISHER)
	$(INSTALL) --editable '.[jax]' hypothesis pytest astropy h5py lalsuite lisabeta mpmath numdifftools pandas pyyaml sympy tqdm
	$(INSTALL) --no-deps gwfast
	@touch $@
