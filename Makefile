# `make demo` and `make test` are the whole set-up. Where DOLFINx is already installed, as in its
# official image or a conda environment, use `make VENV=` to work in that environment.
VENV ?= .venv
RANKS ?= 2

ifeq ($(VENV),)
  READY :=
else
  READY := $(VENV)/.installed
  export PATH := $(abspath $(VENV))/bin:$(PATH)
  BIN := $(VENV)/bin/
endif

.PHONY: install demo test lint validate reference

install: $(READY)
ifeq ($(VENV),)
	python3 -m pip install --quiet --editable '.[mesh,dev]'
endif
	$(BIN)fluvia doctor

$(VENV)/.installed: pyproject.toml constraints.txt
	bash tools/install.sh $(VENV)
	touch $@

demo: $(READY)
	$(BIN)mpirun -n $(RANKS) $(BIN)fluvia run cases/cylinder-oldroyd-b.toml --out results/demo --overwrite

test: $(READY)
	$(BIN)pytest --numprocesses=auto --maxprocesses=4 --quiet

lint: $(READY)
	$(BIN)ruff check .
	$(BIN)ruff format --check .
	$(BIN)mypy
	$(BIN)lint-imports

validate: $(READY)
	$(BIN)mpirun -n $(RANKS) $(BIN)fluvia validate

reference: $(READY)
	$(BIN)python tools/reference.py > docs/reference.md
