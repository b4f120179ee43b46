# Every target sets up what it needs, in a virtual environment inside this folder.
PYTHON ?= python3
VENV ?= .venv
EEGMAT ?= ../shared/data/eegmat
BIN = $(VENV)/bin
# Without cached bytecode, every process that a test starts would compile SciPy anew.
unexport PYTHONDONTWRITEBYTECODE
export ORT_DISABLE_TELEMETRY = 1

.PHONY: demo test lint models clean

demo: $(VENV)/has-all
	$(BIN)/edge demo

# The live tests mostly wait, so more of them run at once than there are cores.
test: $(VENV)/has-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --ignore tests/live
	$(BIN)/pytest -n 4 tests/live

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

models: $(VENV)/has-all
	$(BIN)/python -m training.build_starters $(EEGMAT) models

clean:
	rm -rf .venv .venv-* build dist

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv

$(VENV)/has-%: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[$*]'
	touch $@
