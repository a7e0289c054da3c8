PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Without a wheel, these would compile for a long time and then fail
COMPILED := contourpy,llvmlite,matplotlib,numba,numpy,pandas,scipy

.PHONY: book site test test-code test-notebooks test-install lint setup

book: $(READY)
	$(BIN)/predprey figures --publish
	$(MAKE) site

# From the stored outputs, with warnings as errors
site: $(READY)
	rm -rf _build/html _build/.doctrees
	$(BIN)/jupyter-book build . -W -n --keep-going -q

test: test-code test-notebooks

test-code: site
	$(BIN)/pytest -n 2 --dist worksteal -m "not install"

test-notebooks: $(READY)
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env book
	rm -rf book/output

test-install: site
	$(BIN)/pytest -m install

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

setup: $(READY)

# Compiling on all cores, and not the packages' own tests, takes a fraction of pip's time
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) .ci/supported.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --no-deps --only-binary $(COMPILED) -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	$(BIN)/python -m compileall -qq -j 0 -x '/tests/' lib .venv/lib
	touch $@
