"""All the natural programs."""

from __future__ import annotations

from . import brackets, closures, further_joins, further_lookups, further_recursion, grammars, joins, repeats

# Each suite has a mean of its own.
SUITES = {
    "core": (*joins.CASES, *closures.CASES, *grammars.CASES, *brackets.CASES, *repeats.CASES),
    "further": (*further_joins.CASES, *further_lookups.CASES, *further_recursion.CASES),
}
CASES = {case.name: case for suite in SUITES.values() for case in suite}

# Those that find all JSON objects, XML elements or arithmetic expressions, which must also work on a very long text.
BIG = tuple(case for case in grammars.CASES if "_find" in case.name)
