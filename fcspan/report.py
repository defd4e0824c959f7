"""What `fcspan check` says about a valid program, as text and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from .analysis.fragments import Fragments, fragments_of_recursions
from .frozen import frozen
from .program import Program

_LABELS = {
    "linear": "linear",
    "locally_deterministic": "locally deterministic",
    "globally_deterministic": "globally deterministic",
    "deterministic": "deterministic",
    "olla": "OLLA",
    "guarded": "guarded",
    "dolla": "DOLLA",
    "dolla_plus": "DOLLA+",
    "strictly_decreasing": "strictly decreasing",
}
_ANSWERS = {True: "yes", False: "no", None: "not decided"}
_STRATEGIES = {
    "automaton": "an automaton, with no table",
    "loop": "a loop, with no table",
    "search": "a search with a table",
    "tables": "tables and a worklist",
}
_NAMED_CALLS = 4


@frozen
class _Recursion:
    calls: tuple[str, ...]
    strategy: str
    fragments: Fragments


def check_json(program: Program) -> dict[str, Any]:
    return asdict(program.fragments) | {
        "errors": [],
        "warnings": [
            {"message": each.message, "file": each.file, "line": each.line, "column": each.column}
            for each in program._checked.warnings
        ],
        "recursions": [
            {"calls": list(each.calls), "strategy": each.strategy, **asdict(each.fragments)}
            for each in _recursions(program)
        ],
        "costs": [
            {
                "relation": cost.relation,
                "file": cost.origin.file,
                "line": cost.origin.line,
                "growth": cost.growth,
                "warnings": list(cost.warnings),
            }
            for cost in program._costs()
        ],
    }


def check_text(program: Program) -> str:
    costs = program._costs()
    sections = [[warning] for warning in program.warnings]
    sections.append([f"warning: {cost.origin}: {text}" for cost in costs for text in cost.warnings])
    if costs:
        rows = [(str(cost.origin), cost.relation, cost.growth) for cost in costs]
        sections.append(["How the work grows with the length n of a document, as planned:", *_aligned(rows)])
    sections.append(["The paper's fragments and complexity classes, which hold for any text:"])
    sections.append([f"program: {program.fragments.name}", *_describe(program.fragments)])
    for each in _recursions(program):
        more = len(each.calls) - _NAMED_CALLS
        calls = ", ".join(each.calls[:_NAMED_CALLS]) + f" and {more} more" * (more > 0)
        sections.append([f"recursion {calls}: {each.fragments.name}", f"  runs as: {_STRATEGIES[each.strategy]}"])
        if each.fragments != program.fragments:
            sections[-1] += _describe(each.fragments)
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _recursions(program: Program) -> Iterator[_Recursion]:
    """Those that the user wrote, callers first."""
    recursions = [
        (own[0].partition("(")[0], own, strategy, shape)
        for calls, strategy, shape in reversed(program._recursions())
        if (own := [call for call in calls if "#" not in call.partition("(")[0]])
    ]
    written = fragments_of_recursions(program._checked, {name for name, *_ in recursions})
    for name, calls, strategy, shape in recursions:
        if fragments := written.get(name):
            if fragments.complexity is None and shape:  # beyond FC-Datalog, only the planner's proof says more
                fragments = replace(fragments, name=shape.fragment)
            yield _Recursion(tuple(calls), strategy, fragments)


def _describe(fragments: Fragments) -> Iterator[str]:
    if fragments.complexity:
        yield f"  complexity: {fragments.complexity}"
    reasons = fragments.reasons | fragments.details
    labels = _LABELS
    if not (fragments.linear and fragments.complexity):
        labels = {"linear": "linear", "deterministic": "the other fragments"}
    rows: list[tuple[str, ...]] = []
    first_given: dict[str, str] = {}
    for flag, label in labels.items():
        reason = reasons.get(flag, "")
        if reason and first_given.setdefault(reason, label) != label:
            reason = f'See "{first_given[reason]}".'
        rows.append((label, _ANSWERS[getattr(fragments, flag)], reason))
    yield from _aligned(rows)


def _aligned(rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
