# Each target makes a virtual environment of its own, and needs only Python 3.11 or later.

PYTHON ?= python3
SECONDS ?= 1200
DATA = $(FCSPAN_DATA)
ONLY =

SOURCE := fcspan connectors benchmarks
DEMO := .venv-demo/bin/fcspan run

EXTRAS_demo := [documents]
EXTRAS_test := [test]
EXTRAS_lint := [lint,test,bench]
EXTRAS_bench := [bench]

.PHONY: help demo test lint fuzz integration platforms bench bench-etl clean

help:
	@echo "make demo          run the rules in corpora/ over their documents"
	@echo "make test          run the tests"
	@echo "make lint          ruff, and mypy --strict"
	@echo "make fuzz          random programs against the reference evaluator (SECONDS=$(SECONDS))"
	@echo "make integration   the connectors against real servers"
	@echo "make platforms     Windows and ARM under emulation, the code for macOS, the oldest and newest versions"
	@echo "make bench         speed beside other tools (DATA=folder, ONLY=names; see benchmarks/README.md)"
	@echo "make bench-etl     speed of files and databases, end to end (DATA=folder)"
	@echo "make clean         remove the virtual environments and caches that these made"

demo: .venv-demo/installed
	$(DEMO) corpora/tickets/rules.fcd corpora/tickets/tickets.csv
	$(DEMO) corpora/source/rules.fcd corpora/source/*.js
	$(DEMO) corpora/notes/rules.fcd corpora/notes/notes.jsonl --table Drugs=corpora/notes/drugs.csv
	$(DEMO) corpora/logs/rules.fcd corpora/logs/auth.log
	$(DEMO) corpora/documents/rules.fcd corpora/documents/inbox --input-format document

test: .venv-test/installed
	.venv-test/bin/python -m pytest -q -n auto

lint: .venv-lint/installed
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy --strict $(SOURCE)

fuzz: .venv-test/installed
	.venv-test/bin/python -m tests.fuzz --seconds $(SECONDS)
	.venv-test/bin/python -m tests.authoring.derivations $$(($(SECONDS) / 10 + 1))

integration:
	.ci/integration

platforms:
	.ci/platforms

bench bench-etl: export FCSPAN_DATA := $(DATA)

bench: .venv-bench/installed
	.venv-bench/bin/python -m compileall -q $(SOURCE)
	.venv-bench/bin/python -m benchmarks $(if $(ONLY),--only $(ONLY))
ifeq ($(ONLY),)
	.venv-bench/bin/python -m benchmarks.growth
	.venv-bench/bin/python -m benchmarks.values
	.venv-bench/bin/python -m benchmarks.constructs
	.venv-bench/bin/python -m benchmarks.token_patterns
	.venv-bench/bin/python -m benchmarks.mentions
	.venv-bench/bin/python -m benchmarks.abbreviations
	.venv-bench/bin/python -m benchmarks.library.quality
	.venv-bench/bin/python -m benchmarks.library.speed
	.venv-bench/bin/python -m benchmarks.files
	.venv-bench/bin/python -m benchmarks.natural
	.venv-bench/bin/python -m benchmarks.natural --big
	.venv-bench/bin/python -m benchmarks.rulesets
	.venv-bench/bin/python -m benchmarks.playground
endif

bench-etl: .venv-bench/installed
	.venv-bench/bin/python -m compileall -q $(SOURCE)
	.venv-bench/bin/python -m benchmarks.etl

clean:
	rm -rf .venv-* build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

# Bytecode is written here because start-up is slow without it, and Python may be set not to write it.
.venv-%/installed: pyproject.toml
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS_$*)"
	.venv-$*/bin/python -m compileall -q $(SOURCE)
	touch $@
