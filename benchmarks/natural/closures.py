"""Transitive closures, over spans and over graphs."""

from __future__ import annotations

import re

from .case import Case, Row, Rows
from .documents import book, import_chain, import_tree
from .joins import NAME, NAMES
from .scanning import Span, spans

NEIGHBOURS = NAMES + "Next(a, b) <- Name(a), Name(b), follows(a, b, 0, 2).\n"
EDGES = r"Edge(text(a), text(b)) <- find(doc, /(?<a>\w+) imports (?<b>\w+)/)." + "\n"


def chained_names(text: str) -> Rows:
    rows, run = list[Row](), list[Span]()
    for name in spans(NAME, text):
        if run and name[0] - run[-1][1] > 2:
            run = []
        rows += [earlier + name for earlier in run]
        run.append(name)
    return rows


def runs_of_names(text: str) -> Rows:
    runs: list[Span] = []
    for name in spans(NAME, text):
        if runs and name[0] - runs[-1][1] <= 2:
            runs[-1] = runs[-1][0], name[1]
        else:
            runs.append(name)
    return runs


def imports(text: str) -> dict[str, str]:
    """In these documents a module imports at most one other."""
    return dict(re.findall(r"(\w+) imports (\w+)", text))


def ancestors(text: str) -> Rows:
    parents, rows = imports(text), []
    for module in parents:
        ancestor = module
        while ancestor in parents:
            ancestor = parents[ancestor]
            rows.append((module, ancestor))
    return rows


def rest_of_chain(text: str) -> Rows:
    return [(module,) for module in imports(text).values()]


CASES = (
    Case(
        "closure_adjacent",
        NEIGHBOURS
        + """\
Chain(a, b) <- Next(a, b).
Chain(a, c) <- Chain(a, b), Next(b, c).
Ans(a, b) <- Chain(a, b).""",
        book,
        chained_names,
    ),
    Case(
        "merge_adjacent_nonlinear",
        NAMES
        + """\
Run(s) <- Name(s).
Run(s) <- Run(a), Run(b), follows(a, b, 0, 2), cover(s, a, b).
Ans(s) <- outermost(s, Run).""",
        book,
        runs_of_names,
    ),
    Case(
        "closure_graph",
        EDGES
        + """\
Reach(a, b) <- Edge(a, b).
Reach(a, c) <- Reach(a, b), Reach(b, c).
Ans(a, b) <- Reach(a, b).""",
        import_tree,
        ancestors,
    ),
    Case(
        "reach_from_one",
        EDGES
        + """\
Reach(a, b) <- Edge(a, b).
Reach(a, c) <- Edge(a, b), Reach(b, c).
Ans(b) <- Reach("m0", b).""",
        import_chain,
        rest_of_chain,
    ),
)
