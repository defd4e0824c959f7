import functools

import pytest

import fcspan


@functools.cache
def _compiled(library, rules):
    return fcspan.compile(f'include "std/{library}". {rules}')


@pytest.fixture
def library():
    """Runs rules after an include, and gives each document's rows without their offsets; a lone column bare."""

    def run(library, rules, docs):
        program, found = _compiled(library, rules), [[] for _ in docs]
        assert "fallback" not in program.explain()
        for row in program.run(docs).to_arrow().to_pylist():
            values = tuple(value for name, value in row.items() if not name.endswith(("doc_id", "_start", "_end")))
            found[row["doc_id"]].append(values[0] if len(values) == 1 else values)
        return found

    return run
