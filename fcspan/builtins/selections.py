"""The built-ins that need all of a relation's spans at once: the overlap policies, neighbours, and `rewrite`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..routines import neighbours, policies, rewriting
from .types import Type, Want


@dataclass(frozen=True)
class SelectionRecord:
    """`prepare` turns the relation's rows into others, once for a document. They are the atom's own rows, unless it
    has a `look_up`, which takes them and a span and gives one value or null."""

    name: str
    usage: str
    prepare: object
    look_up: object = None
    outputs: tuple[Type, ...] = (Type.SPAN,)
    second: Want | None = None  # what it needs in the relation's second column
    # Of the candidates that start together, it keeps only the shortest or only the longest, and ignores the others.
    needs: Literal["shortest", "longest"] | None = None
    is_function: bool = False  # it is written `name(span, R)`, and not as an atom `name(output, R, ...)`


def _policy(
    name: str, routine: object, needs: Literal["shortest", "longest"] | None = None, second: Want | None = None
) -> SelectionRecord:
    return SelectionRecord(name, f"{name}(s, Relation)", routine, needs=needs, second=second)


SELECTIONS = {
    record.name: record
    for record in (
        _policy("outermost", policies.outermost, "longest"),
        _policy("innermost", policies.innermost, "shortest"),
        _policy("leftmost", policies.leftmost),  # it keeps an empty span beside a longer one
        _policy("longest", policies.longest),
        _policy("best", policies.best, second=Want.NUMBER),
        SelectionRecord("nth", "nth(s, Relation, n)", neighbours.numbered, outputs=(Type.SPAN, Type.INT)),
        SelectionRecord("previous", "previous(s, Relation, b)", neighbours.spans_by_end, neighbours.previous_span),
        SelectionRecord("next", "next(s, Relation, b)", policies.distinct_spans, neighbours.next_span),
        SelectionRecord(
            "rewrite",
            "rewrite(source, Relation)",
            rewriting.edits_of,
            rewriting.rewrite,
            outputs=(Type.STRING,),
            second=Want.TEXT,
            is_function=True,
        ),
    )
}
