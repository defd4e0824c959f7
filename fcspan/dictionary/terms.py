"""What goes into the search for a table's terms, and what comes out."""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import copy
from ..native.language import Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed
from ..routines.rows import Rows, count_rows, push
from .edges import mention_end, mention_start
from .folded import Folded
from .folding import fold_briefly

MOST_TERMS = 1 << 30  # they go by numbers of 32 bits
_FOUND_WIDTH = 32


class FoldedTerm(Struct):
    """Null if the table's term is null or folds to nothing. The last two fields are for the index that holds it."""

    lo: int
    hi: int
    key: int
    next: int


@native
def fold_terms(ctx: Context, rows: Rows, column: int, flags: int) -> Rows:
    """A `FoldedTerm` for each row."""
    count = count_rows(rows)
    if count >= MOST_TERMS:
        fail(ctx, OVER_MEMORY)
    terms = Rows(allocate_zeroed(ctx, sizeof(Rows)))
    terms.width, terms.start = sizeof(FoldedTerm), allocate_zeroed(ctx, count * sizeof(FoldedTerm))
    terms.top = terms.end = terms.start + count * sizeof(FoldedTerm)
    for index in range(count):
        spend(ctx, 1)
        written = Words(rows.start + index * rows.width + 16 * column)
        lo, hi = fold_briefly(ctx, written[0], written[1], flags)
        if lo < hi:
            term = term_at(terms, index + 1)
            term.lo = allocate(ctx, hi - lo)
            term.hi = term.lo + hi - lo
            copy(term.lo, lo, hi - lo)
    return terms


@inline
def term_at(terms: Rows, number: int) -> FoldedTerm:
    """They are numbered from 1, so that 0 can end a list."""
    return FoldedTerm(terms.start + (number - 1) * sizeof(FoldedTerm))


@inline
def push_found(ctx: Context, lo: int, hi: int, row: int, found: Rows) -> None:
    """A span of the document, and the address of its term's row."""
    words = push(ctx, found, _FOUND_WIDTH)
    words[0], words[1], words[2], words[3] = lo, hi, row, 1


@native
def push_mention(ctx: Context, text: Folded, lo: int, hi: int, flags: int, row: int, found: Rows) -> None:
    """The same for a span of the folded document, if a mention can have its ends."""
    lo = mention_start(ctx, text, lo, flags)
    hi = mention_end(ctx, text, hi, flags) if lo else 0
    if hi:
        push_found(ctx, lo, hi, row, found)
