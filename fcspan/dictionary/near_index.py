"""Mentions within some edits of a table's terms, in one pass, by symmetric deletion as in SymSpell.

Cut two texts into *blocks* of 8 letters. If they are within k edits, then each block of one and the same block of the
other become equal once at most k letters are deleted from each. So the terms are grouped by their first block, and a
group is filed under all that deletions make of it. From each start in the document, the same deletions lead to a few
groups, whose terms are then compared in full. A crowded group is split again by its next block.

A block is a number with a byte for each letter. Letters beyond ASCII share bytes, which only adds comparisons.
"""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import fill, leading_zeros, peek, peek64, trailing_zeros
from ..native.language import Bytes, Int32, Ints, Struct, Words, inline, native, sizeof, stack
from ..native.memory import allocate, allocate_zeroed
from ..routines.interning import scratch
from ..routines.offsets import count_code_points
from ..routines.rows import Rows, count_rows
from ..routines.sorting import sort_unique
from ..routines.text import TOP_BITS, decode, width
from .edits import Front
from .folded import Folded, Growable, reserve, source_end, source_start
from .near import EACH_BYTE, align, edges_at, end_bit, end_on, marked_document, next_start
from .terms import MOST_TERMS, fold_terms, push_found, term_at
from .trie import spread

_BLOCK = 8
_MOST_VARIANTS = 1 << _BLOCK
_CROWDED = 8  # terms in a group
_RECENT = 512  # the groups that a search remembers having met
_FILTER_BITS = 4  # the filter has 2 ** this bits for each bucket


class TermGroup(Struct):
    """The terms that have the same first blocks. Group 0 has them all."""

    block: int  # the last of those blocks
    letters: Int32  # in that block
    parent: Int32
    terms: Int32  # the first of a list, or 0 once the group is split
    count: Int32
    edits: Int32  # the most that one of its terms allows, up to a whole block


class Posting(Struct):
    check: Int32  # some more bits of the hash
    group: Int32


class NearDictionary(Struct):
    flags: int
    rows: Rows
    terms: Rows
    edits_column: int  # or -1 if all terms allow `edits`
    edits: int
    shortest: int  # no mention has fewer letters
    groups: Growable
    shift: int  # there are 2 ** (64 - shift) buckets
    filter: Bytes
    buckets: Ints  # where each one's postings start
    postings: int


class NearSearch(Struct):
    index: NearDictionary
    text: Folded
    found: Rows
    start: int
    visit: int  # counts the look-ups of a group's children
    recent: Words  # by a group's number, the last visit that met a group there, and which
    may_repeat: int  # a group was forgotten within a visit, so a mention may have been found twice
    pending: Growable  # pairs of a split group and of the place where its next block starts


@native
def build_near(ctx: Context, rows: Rows, column: int, flags: int, edits_column: int, edits: int) -> NearDictionary:
    it = NearDictionary(allocate_zeroed(ctx, sizeof(NearDictionary)))
    it.flags, it.rows, it.terms = flags, rows, fold_terms(ctx, rows, column, flags)
    it.edits_column, it.edits, it.shortest = edits_column, edits, _BLOCK
    it.groups = Growable(allocate_zeroed(ctx, sizeof(Growable)))
    _add_group(ctx, it, 0, 0, 0)
    for number in range(1, count_rows(rows) + 1):
        term = term_at(it.terms, number)
        if term.lo and _edits_of(it, number) >= 0:
            term.key = term.lo  # where its next block starts
            _join(it, 0, number)
            it.shortest = min(it.shortest, count_code_points(ctx, term.lo, term.hi) - _edits_of(it, number))
    number = 0
    while number < _count_groups(it):
        if not number or _group(it, number).count > _CROWDED and _group(it, number).letters == _BLOCK:
            _split(ctx, it, number)
        number += 1
    _file_groups(ctx, it)
    return it


@inline
def _edits_of(it: NearDictionary, number: int) -> int:
    if it.edits_column < 0:
        return it.edits
    value = Words(_row_of(it, number) + 16 * it.edits_column)
    return value[0] if value[1] else -1


@inline
def _row_of(it: NearDictionary, number: int) -> int:
    return it.rows.start + (number - 1) * it.rows.width


@inline
def _group(it: NearDictionary, number: int) -> TermGroup:
    return TermGroup(it.groups.lo + number * sizeof(TermGroup))


@inline
def _count_groups(it: NearDictionary) -> int:
    return (it.groups.hi - it.groups.lo) // sizeof(TermGroup)


@native
def _add_group(ctx: Context, it: NearDictionary, parent: int, block: int, letters: int) -> int:
    number = _count_groups(it)
    reserve(ctx, it.groups, sizeof(TermGroup))
    it.groups.hi += sizeof(TermGroup)
    group = _group(it, number)
    group.block, group.letters, group.parent = block, letters, parent
    group.terms = group.count = group.edits = 0
    return number


@inline
def _join(it: NearDictionary, group_number: int, number: int) -> None:
    group = _group(it, group_number)
    term_at(it.terms, number).next, group.terms = group.terms, number
    group.count, group.edits = group.count + 1, max(group.edits, min(_edits_of(it, number), _BLOCK))


@inline
def _byte_for(at: int) -> int:
    code = decode(at)
    return code if code < 0x80 else (code ^ code >> 7) & 0x7F | 0x80


@native
def _split(ctx: Context, it: NearDictionary, parent: int) -> None:
    shift, number = leading_zeros(2 * _group(it, parent).count + 1), _group(it, parent).terms
    children = Ints(scratch(ctx, 4 << 64 - shift))
    fill(children.address, 0, 4 << 64 - shift)
    _group(it, parent).terms = 0
    while number:
        spend(ctx, _BLOCK)
        term, block, letters = term_at(it.terms, number), 0, 0
        while letters < _BLOCK and term.key < term.hi:
            block |= _byte_for(term.key) << 8 * letters
            term.key, letters = term.key + width(peek(term.key)), letters + 1
        place = spread(letters, block) >> shift
        while children[place] and (
            _group(it, children[place]).block != block or _group(it, children[place]).letters != letters
        ):
            place = (place + 1) & -1 >> shift
        if not children[place]:
            children[place] = _add_group(ctx, it, parent, block, letters)
        following = term.next
        _join(it, children[place], number)
        number = following


@inline
def _list_variants(block: int, letters: int, edits: int, variants: Words) -> int:
    """Write all that up to so many deletions make of a block, and give their count."""
    unspent, spare = Words(stack(8 * _MOST_VARIANTS)), Bytes(stack(_MOST_VARIANTS))  # those with deletions to spare
    variants[0], unspent[0], spare[0], count, open_count = block, block, edits, 1, int(edits > 0)
    for place in range(letters - 1, -1, -1):  # from the end, so that no letter has moved when its turn comes
        earlier = (1 << 8 * place) - 1
        for index in range(open_count):
            variants[count] = unspent[index] & earlier | unspent[index] >> 8 & ~earlier
            if spare[index] > 1:
                unspent[open_count], spare[open_count] = variants[count], spare[index] - 1
                open_count += 1
            count += 1
    return count


@native
def _file_groups(ctx: Context, it: NearDictionary) -> None:
    """A counting sort of the postings by their buckets."""
    variants, total = Words(stack(8 * _MOST_VARIANTS)), 0
    for number in range(1, _count_groups(it)):
        total += _variants_of(ctx, _group(it, number), variants)
    if total >= MOST_TERMS:
        fail(ctx, OVER_MEMORY)
    it.shift = leading_zeros(total | 63)
    size = 1 << 64 - it.shift
    it.buckets, it.postings = Ints(allocate_zeroed(ctx, 4 * size + 4)), allocate(ctx, total * sizeof(Posting))
    it.filter = Bytes(allocate_zeroed(ctx, size << _FILTER_BITS >> 3))
    for number in range(1, _count_groups(it)):
        for index in range(_variants_of(ctx, _group(it, number), variants)):
            place = spread(_group(it, number).parent, variants[index]) >> it.shift - _FILTER_BITS
            it.filter[place >> 3] |= 1 << (place & 7)
            it.buckets[place >> _FILTER_BITS] += 1
    for bucket in range(size):
        it.buckets[bucket + 1] += it.buckets[bucket]
    for number in range(1, _count_groups(it)):
        for index in range(_variants_of(ctx, _group(it, number), variants)):
            code = spread(_group(it, number).parent, variants[index])
            it.buckets[code >> it.shift] -= 1
            posting = Posting(it.postings + it.buckets[code >> it.shift] * sizeof(Posting))
            posting.check, posting.group = _check_of(code), number


@native
def _variants_of(ctx: Context, group: TermGroup, variants: Words) -> int:
    spend(ctx, _BLOCK << group.edits)
    return _list_variants(group.block, group.letters, group.edits, variants)


@inline
def _check_of(code: int) -> int:
    return code >> 16 & 0x7FFF_FFFF


@native
def scan_near(ctx: Context, it: NearDictionary, found: Rows) -> None:
    """Push a span and a row's address for each mention in the document."""
    text, search = marked_document(ctx, it.flags), NearSearch(allocate_zeroed(ctx, sizeof(NearSearch)))
    search.index, search.text, search.found = it, text, found
    search.recent = Words(allocate_zeroed(ctx, 8 * _RECENT))
    search.pending = pending = Growable(allocate_zeroed(ctx, sizeof(Growable)))
    at = next_start(ctx, text, text.lo, it.flags)
    while at < text.hi:
        search.start = at
        _visit(ctx, search, 0, at)
        while pending.hi > pending.lo:
            pending.hi -= 16
            _visit(ctx, search, Words(pending.hi)[0], Words(pending.hi)[1])
        at = next_start(ctx, text, at + 1, it.flags)
    if search.may_repeat:
        sort_unique(ctx, found)


@native
def _visit(ctx: Context, search: NearSearch, parent: int, at: int) -> None:
    """Look up the block at a place among a group's children: whole, and cut short wherever a mention can end."""
    it, text = search.index, search.text
    search.visit += 1
    block, ends, following = _read_block(text, at, end_bit(it.flags))
    if parent:
        _look_up(ctx, search, parent, 0, 0, following)
    while ends:
        letters = 1 + (trailing_zeros(ends) >> 3)
        ends &= ends - 1
        if parent or letters >= it.shortest:
            _look_up(ctx, search, parent, block & -1 >> 64 - 8 * letters, letters, following)


@inline
def _read_block(text: Folded, at: int, end: int) -> tuple[int, int, int]:
    """A block; a bit in the byte of each letter after which it may end; and the place after it."""
    whole = end << 8 * (_BLOCK - 1)
    if at + _BLOCK <= text.hi and not peek64(at) & TOP_BITS:
        return peek64(at), edges_at(text, at + 1) & end * EACH_BYTE | whole, at + _BLOCK
    block = ends = letters = 0
    while letters < _BLOCK and at < text.hi:
        block |= _byte_for(at) << 8 * letters
        at += width(peek(at))
        ends |= (edges_at(text, at) & end) << 8 * letters
        letters += 1
    return block, ends | whole if letters == _BLOCK else ends, at


@native
def _look_up(ctx: Context, search: NearSearch, parent: int, block: int, letters: int, following: int) -> None:
    it, variants = search.index, Words(stack(8 * _MOST_VARIANTS))
    count = _list_variants(block, letters, _group(it, parent).edits, variants)
    spend(ctx, count)
    for index in range(count):
        code = spread(parent, variants[index])
        place = code >> it.shift - _FILTER_BITS
        if it.filter[place >> 3] >> (place & 7) & 1:
            for entry in range(it.buckets[code >> it.shift], it.buckets[(code >> it.shift) + 1]):
                posting = Posting(it.postings + entry * sizeof(Posting))
                if posting.check == _check_of(code) and _is_new(search, posting.group):
                    _meet(ctx, search, parent, posting.group, following)


@inline
def _is_new(search: NearSearch, group: int) -> bool:
    last, now = search.recent[group % _RECENT], search.visit << 30 | group
    search.recent[group % _RECENT] = now
    search.may_repeat |= (last != now) & (last >> 30 == now >> 30)
    return last != now


@native
def _meet(ctx: Context, search: NearSearch, parent: int, group: int, following: int) -> None:
    it, text, front = search.index, search.text, Front(stack(sizeof(Front)))
    if _group(it, group).parent != parent:  # the hashes only happened to agree
        return
    number = _group(it, group).terms
    if not number:
        reserve(ctx, search.pending, 16)
        Words(search.pending.hi)[0], Words(search.pending.hi)[1] = group, following
        search.pending.hi += 16
    while number:
        spend(ctx, 4)
        term = term_at(it.terms, number)
        align(ctx, front, text, search.start, term.lo, term.hi, _edits_of(it, number))
        for diagonal in range(front.first, front.last + 1):
            end = end_on(front, text, diagonal, it.flags)
            if end:
                start = source_start(text, search.start)
                push_found(ctx, start, source_end(text, end), _row_of(it, number), search.found)
        number = term.next
