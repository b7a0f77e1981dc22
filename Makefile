# Every target makes the environment it needs, in .venv. PYTHON is the interpreter that it is made from.
PYTHON ?= python3
VENV ?= .venv
RUN := $(VENV)/bin/python

.PHONY: demo test lint notebooks reference bench peers clean

demo: $(VENV)/.core
	$(RUN) examples/demo.py demo-output

test: $(VENV)/.test
	$(RUN) -m pytest -n 2

lint: $(VENV)/.test $(VENV)/.lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	PYTHON=$(abspath $(RUN)) .ci/typecheck

notebooks: $(VENV)/.notebooks
	$(RUN) -m jupyterlab notebooks

reference: $(VENV)/.core
	$(RUN) docs/make_reference.py

bench: $(VENV)/.test
	$(RUN) -m benchmarks $(AREAS)

# Optional: `make bench` leaves out the peers that are missing. CAPD's binding compiles for some minutes.
peers: $(VENV)/.core
	$(RUN) -m pip install -r benchmarks/requirements.txt

clean:
	rm -rf $(VENV) build demo-output *.egg-info

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.notebooks: $(VENV)/.%: $(VENV)/.core
	$(RUN) -m pip install --quiet --editable ".[$*]"
	touch $@
