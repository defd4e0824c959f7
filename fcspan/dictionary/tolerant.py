"""Mentions under the flags `a`, `u` and `p`: a search for folded terms in the folded document, mapped back.

A table's automaton reads the folded text in whole words, so it can't see an edge that folding has hidden. `aspirin™`
folds to `aspirinTM`, and a zero-width space between two words folds to nothing. Such *seams* are rare, and at each the
texts that start or end there are looked up in a hash table of the terms.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros, peek
from ..native.language import Ints, Struct, inline, native, sizeof
from ..native.memory import allocate_zeroed
from ..routines.letters import letter_class
from ..routines.rows import Rows, count_rows
from ..routines.search import find_text
from ..routines.text import equal_bytes, letter_before
from .automaton import build_dictionary, scan_text
from .edges import mention_end, mention_start, separates
from .flags import CASE, NORMALISING, PARTS, read_flags
from .folded import Change, Folded, folded_place
from .folding import fold_briefly, folded_document
from .mentions import is_mention
from .terms import fold_terms, push_mention, term_at
from .trie import Dictionary, spread

_BASE = 0x6A09_E667_F3BC_C90B


class TolerantDictionary(Struct):
    flags: int
    rows: Rows
    terms: Rows
    automaton: Dictionary
    heads: Ints  # for each hash, the first of a list of terms
    shift: int
    longest: int  # the most bytes in a term; 0 if there can be no seams


@native
def build_tolerant(ctx: Context, rows: Rows, column: int, flags: int) -> TolerantDictionary:
    it = TolerantDictionary(allocate_zeroed(ctx, sizeof(TolerantDictionary)))
    it.flags, it.rows, it.terms = flags, rows, fold_terms(ctx, rows, column, flags)
    it.automaton = build_dictionary(ctx, it.terms, 0, False, flags & PARTS == 0)
    it.automaton.rows, it.automaton.row_width = rows.start - rows.width, rows.width
    if not flags & PARTS:
        it.shift = leading_zeros(2 * count_rows(rows) + 1)
        it.heads = Ints(allocate_zeroed(ctx, 4 << 64 - it.shift))
        for number in range(1, count_rows(rows) + 1):
            term, code = term_at(it.terms, number), 0
            spend(ctx, 1 + term.hi - term.lo)
            for at in range(term.lo, term.hi):
                code = code * _BASE + peek(at) + 1
            head = spread(0, code) >> it.shift
            term.key, term.next, it.heads[head] = code, it.heads[head], number
            it.longest = max(it.longest, term.hi - term.lo)
    return it


@native
def scan_tolerant(ctx: Context, it: TolerantDictionary, found: Rows) -> None:
    """Push a span and a row's address for each mention in the document."""
    text = folded_document(ctx, it.flags)
    scan_text(ctx, it.automaton, text, it.flags, found)
    done = -1
    for address in range(text.changes.lo, text.changes.hi if it.longest else 0, sizeof(Change)):
        change = Change(address)
        if change.is_seam:
            if change.start > done:
                _search_seam(ctx, it, text, text.lo + change.start, found)
            if change.stop > change.start:
                _search_seam(ctx, it, text, text.lo + change.stop, found)
            done = change.stop


@native
def _search_seam(ctx: Context, it: TolerantDictionary, text: Folded, seam: int, found: Rows) -> None:
    """Add the mentions that the automaton missed for want of an edge here. One between two seams goes by its start."""
    if seam == text.lo or seam == text.hi:
        return
    if not _shows_start(ctx, text, seam) and mention_start(ctx, text, seam, it.flags):
        code = 0
        for at in range(seam, min(seam + it.longest, text.hi)):
            code = code * _BASE + peek(at) + 1
            _look_up(ctx, it, text, seam, at + 1, code, True, found)
    is_hidden = not separates(letter_class(ctx, seam), letter_class(ctx, letter_before(seam)))
    if is_hidden and mention_end(ctx, text, seam, it.flags):
        code, power = 0, 1
        for at in range(seam - 1, max(seam - it.longest, text.lo) - 1, -1):
            code, power = code + (peek(at) + 1) * power, power * _BASE
            _look_up(ctx, it, text, at, seam, code, False, found)


@inline
def _shows_start(ctx: Context, text: Folded, at: int) -> bool:
    return at == text.lo or separates(letter_class(ctx, letter_before(at)), letter_class(ctx, at))


@inline
def _look_up(
    ctx: Context, it: TolerantDictionary, text: Folded, lo: int, hi: int, code: int, from_seam: bool, found: Rows
) -> None:
    spend(ctx, 2)
    number = it.heads[spread(0, code) >> it.shift]
    while number:
        spend(ctx, 1)
        term = term_at(it.terms, number)
        if term.key == code and term.hi - term.lo == hi - lo and equal_bytes(term.lo, lo, hi - lo):
            if from_seam or _shows_start(ctx, text, lo):
                push_mention(ctx, text, lo, hi, it.flags, it.rows.start + (number - 1) * it.rows.width, found)
        number = term.next


@native
def next_tolerant_mention(ctx: Context, start: int, term_lo: int, term_hi: int, flags: int) -> tuple[int, int]:
    """The mention after the one that starts at `start`, or the first if that is 0. Gives (0, 0) after the last."""
    text = folded_document(ctx, flags)
    term_lo, term_hi = fold_briefly(ctx, term_lo, term_hi, flags)
    size, before = term_hi - term_lo, 0
    at = find_text(ctx, folded_place(text, start) + 1 if start else text.lo, text.hi, term_lo, term_hi) if size else 0
    while at:
        spend(ctx, 4)
        lo = mention_start(ctx, text, at, flags)
        hi = mention_end(ctx, text, at + size, flags) if lo else 0
        if hi:
            return lo, hi
        # Two occurrences that overlap by half are a period of the term apart. No other can come sooner than a period
        # on, and there only its last bytes are new. This keeps the search linear on text that repeats itself.
        period, before = at - before, at
        if 2 * period <= size and at + period + size <= text.hi and equal_bytes(at + size, term_hi - period, period):
            at += period
        else:
            at = find_text(ctx, at + 1, text.hi, term_lo, term_hi)
    return 0, 0


@native
def is_mention_under(ctx: Context, lo: int, hi: int, term_lo: int, term_hi: int, flags_lo: int, flags_hi: int) -> bool:
    flags = read_flags(flags_lo, flags_hi)
    if not flags & (NORMALISING | PARTS):
        return is_mention(ctx, lo, hi, term_lo, term_hi, flags == CASE)
    start, stop = folded_span(ctx, lo, hi, flags)
    term_lo, term_hi = fold_briefly(ctx, term_lo, term_hi, flags)
    return start != 0 and stop - start == term_hi - term_lo and equal_bytes(start, term_lo, stop - start)


@native
def folded_span(ctx: Context, lo: int, hi: int, flags: int) -> tuple[int, int]:
    """The span's part of the folded document, or (0, 0) if no mention can have its ends."""
    text = folded_document(ctx, flags)
    start, stop = folded_place(text, lo), folded_place(text, hi)
    if start < stop and mention_start(ctx, text, start, flags) == lo and mention_end(ctx, text, stop, flags) == hi:
        return start, stop
    return 0, 0
