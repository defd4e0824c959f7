"""Finds all the terms of a table in one pass: the automaton of Aho and Corasick, over tokens.

A filter on each term's first two tokens lets the scan jump from one possible start to the next. The trie's nodes lie
in the order they were made, so most have their child right behind them, and only the forks need a hash table.
"""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import copy, leading_zeros, peek, rarely, select
from ..native.language import Bytes, Int32, Ints, Struct, Words, address_of, inline, native, sizeof, stack
from ..native.memory import allocate, allocate_zeroed, grow, release
from ..routines.letters import match_folded
from ..routines.rows import Rows, count_rows, push
from ..routines.text import equal_bytes, width
from .dictionary_tokens import BLOCK, HASHED, Token, Tokens, init_tokens, tokenize

_WINDOW = 3 * BLOCK  # tokens that are read at once
_FOUND_WIDTH = 32
_MOST_NODES = 1 << 30
_GOLDEN = 0x9E37_79B9_7F4A_7C15 - (1 << 64)
_SILVER = 0x6A09_E667_F3BC_C909


class TrieNode(Struct):
    """Nodes go by number. The root is 0, which also means none."""

    label: int
    parent: Int32
    depth: Int32
    onward: Int32  # its longest suffix that has children, itself included
    fallback: Int32  # the same, itself excluded
    terms: Int32  # the first of the terms that end here, its suffixes' terms included


class TermEntry(Struct):
    """Row n of the table has entry n + 1."""

    next: Int32
    depth: Int32


class LongWord(Struct):
    """A word of some term that is too long to be its own label. In the trie, this record's address stands for it."""

    next: LongWord
    label: int
    lo: int
    hi: int


class Dictionary(Struct):
    """Each table here has 2 ** (64 - its shift) places."""

    fold: int
    whole_words: int
    rows: int  # where a row before the first would be
    row_width: int
    entries: int
    empty_terms: int  # the first of their entries
    nodes: int
    node_count: int
    node_capacity: int
    deepest: int
    forks: Ints
    fork_shift: int
    long_words: Words
    long_word_shift: int
    starts: Bytes  # the filter, a bit for each place
    start_shift: int


@native
def build_dictionary(ctx: Context, rows: Rows, column: int, fold: bool, whole_words: bool) -> Dictionary:
    """The terms in one column. The rows must stay where they are, and the result is only read from then on."""
    count, size = count_rows(rows), 0
    for index in range(count):
        term = Words(rows.start + index * rows.width + 16 * column)
        size += term[1] - term[0]
    if count >= _MOST_NODES:
        fail(ctx, OVER_MEMORY)
    it = Dictionary(allocate_zeroed(ctx, sizeof(Dictionary)))
    it.fold, it.whole_words, it.rows, it.row_width = fold, whole_words, rows.start - rows.width, rows.width
    it.entries = allocate(ctx, (count + 1) * sizeof(TermEntry))
    it.node_count, it.node_capacity = 1, 2 * count + 8
    it.nodes = allocate_zeroed(ctx, it.node_capacity * sizeof(TrieNode))
    it.fork_shift = leading_zeros(3 * count + 1)
    it.forks = Ints(allocate_zeroed(ctx, 4 << 64 - it.fork_shift))
    it.long_word_shift = leading_zeros((size >> 4 if whole_words else 0) + 1)
    it.long_words = Words(allocate_zeroed(ctx, 8 << 64 - it.long_word_shift))
    it.start_shift = leading_zeros(32 * count + 1023)
    it.starts = Bytes(allocate_zeroed(ctx, 1 << 61 - it.start_shift))

    tokens = Tokens(stack(sizeof(Tokens)))
    init_tokens(ctx, tokens, 2 * BLOCK, fold, whole_words)
    for number in range(count, 0, -1):  # each goes to the front of its list, which so ends up in the rows' order
        spend(ctx, 1)
        term = Words(it.rows + number * rows.width + 16 * column)
        if term[0] < term[1]:
            _insert(ctx, it, tokens, number, term[0], term[1])
        elif term[1] and not whole_words:
            _entry(it, number).next, it.empty_terms = it.empty_terms, number
    _node(it, it.node_count).label = 0  # so that the last node has no child behind it
    _link(ctx, it)
    return it


@native
def scan_dictionary(ctx: Context, it: Dictionary, found: Rows) -> None:
    """Push a span and a row's address for each occurrence in the document, in the order of their ends."""
    if rarely(it.empty_terms != 0):
        _push_empty(ctx, it, found)
    if it.node_count == 1:
        return
    history = min(it.deepest, ctx.hi - ctx.lo)  # how many tokens back an occurrence can start
    tokens = Tokens(stack(sizeof(Tokens)))
    init_tokens(ctx, tokens, 2 * history + _WINDOW, it.fold, it.whole_words)
    at, state = ctx.lo, 0
    while at < ctx.hi:
        kept = min(tokens.top - tokens.start, history * sizeof(Token))
        copy(tokens.start, tokens.top - kept, kept)
        tokens.top = tokens.start + kept
        at = tokenize(ctx, tokens, at, ctx.hi)
        _mark_starts(it, tokens.start + kept, tokens.top)
        state = _walk(ctx, it, state, tokens.start + kept, tokens.top, found)
    release(ctx, tokens.start, tokens.end - tokens.start)


@inline
def _node(it: Dictionary, number: int) -> TrieNode:
    return TrieNode(it.nodes + number * sizeof(TrieNode))


@inline
def _entry(it: Dictionary, number: int) -> TermEntry:
    return TermEntry(it.entries + number * sizeof(TermEntry))


@inline
def _spread(first: int, second: int) -> int:
    """A hash of two numbers, in its top bits."""
    return (first * _SILVER + second) * _GOLDEN


@inline
def _fork(it: Dictionary, parent: int, label: int) -> int:
    """The place in `forks` that holds this child, or is free for it."""
    place = _spread(parent, label) >> it.fork_shift
    while it.forks[place]:
        node = _node(it, it.forks[place])
        if (node.label == label) & (node.parent == parent):
            break
        place = (place + 1) & -1 >> it.fork_shift
    return place


@inline
def _child(it: Dictionary, parent: int, label: int) -> int:
    behind = _node(it, parent + 1)
    if (behind.label == label) & (behind.parent == parent):
        return parent + 1
    return it.forks[_fork(it, parent, label)]


@inline
def _step(it: Dictionary, state: int, label: int) -> int:
    """Each fallback undoes a step down, so a text takes at most twice as many turns as it has tokens."""
    while True:
        child = _child(it, state, label)
        if child or not state:
            return child
        state = _node(it, state).fallback


@inline
def _long_word(ctx: Context, it: Dictionary, token: Token) -> LongWord:
    word = LongWord(it.long_words[token.label >> it.long_word_shift])
    while word and not (word.label == token.label and _is_same_word(ctx, it, word, token)):
        spend(ctx, 1)
        word = word.next
    return word


@inline
def _is_same_word(ctx: Context, it: Dictionary, word: LongWord, token: Token) -> bool:
    if word.hi - word.lo == token.hi - token.lo and equal_bytes(word.lo, token.lo, word.hi - word.lo):
        return True
    if not it.fold:
        return False
    end, matched = match_folded(ctx, token.lo, token.hi, word.lo, word.hi)
    return matched and end == token.hi


@inline
def _insert(ctx: Context, it: Dictionary, tokens: Tokens, number: int, lo: int, hi: int) -> None:
    state = depth = first = second = tokens.after_word = 0
    while lo < hi:
        tokens.top = tokens.start
        lo = tokenize(ctx, tokens, lo, hi)
        for address in range(tokens.start, tokens.top, sizeof(Token)):
            token = Token(address)
            label = token.label
            first, second = select(depth == 0, label, first), select(depth == 1, label, second)
            if label & 0xFF == HASHED:
                label = _add_long_word(ctx, it, token).address << 8 | HASHED
            depth += 1
            child = _child(it, state, label)
            state = child if child else _add_node(ctx, it, state, label, depth)
    place = _spread(first, second) >> it.start_shift
    it.starts[place >> 3] |= 1 << (place & 7)
    entry, node = _entry(it, number), _node(it, state)
    entry.next, entry.depth, node.terms = node.terms, depth, number
    it.deepest = max(it.deepest, depth)


@inline
def _add_long_word(ctx: Context, it: Dictionary, token: Token) -> LongWord:
    word = _long_word(ctx, it, token)
    if not word:
        word, head = LongWord(allocate(ctx, sizeof(LongWord))), token.label >> it.long_word_shift
        word.next, word.label, word.lo, word.hi = LongWord(it.long_words[head]), token.label, token.lo, token.hi
        it.long_words[head] = word.address
    return word


@inline
def _add_node(ctx: Context, it: Dictionary, parent: int, label: int, depth: int) -> int:
    number = it.node_count
    if number + 2 > it.node_capacity:
        if number >= _MOST_NODES:
            fail(ctx, OVER_MEMORY)
        size = it.node_capacity * sizeof(TrieNode)
        it.node_capacity += it.node_capacity >> 1
        it.nodes = grow(ctx, it.nodes, size, it.node_capacity * sizeof(TrieNode))
    node = _node(it, number)
    node.label, node.parent, node.depth = label, parent, depth
    node.onward = node.fallback = node.terms = _node(it, number + 1).label = 0
    _node(it, parent).onward = parent
    if number != parent + 1:  # at most once for each term
        it.forks[_fork(it, parent, label)] = number
    it.node_count += 1
    return number


@inline
def _link(ctx: Context, it: Dictionary) -> None:
    """Give each node its suffixes, the shallow nodes first."""
    order = Ints(allocate(ctx, 4 * it.node_count))
    places = Ints(allocate_zeroed(ctx, 4 * (it.deepest + 1)))
    for number in range(1, it.node_count):
        places[_node(it, number).depth] += 1
    for depth in range(it.deepest):
        places[depth + 1] += places[depth]
    for number in range(1, it.node_count):
        depth = _node(it, number).depth - 1
        order[places[depth]] = number
        places[depth] += 1
    for place in range(it.node_count - 1):
        spend(ctx, 16)
        node = _node(it, order[place])
        if node.parent:
            suffix = _node(it, _step(it, _node(it, node.parent).fallback, node.label))
            node.fallback = suffix.onward
            node.onward = select(node.onward != 0, node.onward, suffix.onward)
            tail = Ints(address_of(node.terms))
            while tail[0]:
                tail = Ints(address_of(_entry(it, tail[0]).next))
            tail[0] = suffix.terms
    release(ctx, order.address, 4 * it.node_count)


@inline
def _mark_starts(it: Dictionary, first: int, stop: int) -> None:
    """Fill in `next_start`. What follows the last token isn't known yet, so a term may start there."""
    starts, shift = it.starts, it.start_shift
    nearest = stop - sizeof(Token)
    Token(nearest).next_start, following = nearest, Token(nearest).label
    for address in range(nearest - sizeof(Token), first - 1, -sizeof(Token)):
        label = Token(address).label
        alone, pair = _spread(label, 0) >> shift, _spread(label, following) >> shift
        nearest = select(
            (starts[alone >> 3] >> (alone & 7) | starts[pair >> 3] >> (pair & 7)) & 1 != 0, address, nearest
        )
        Token(address).next_start, following = nearest, label


@inline
def _walk(ctx: Context, it: Dictionary, state: int, at: int, stop: int, found: Rows) -> int:
    """Run the automaton over some tokens, and give its state after them."""
    while at < stop:
        at = select(state == 0, Token(at).next_start, at)
        token = Token(at)
        label = token.label
        if label & 0xFF == HASHED:
            label = _long_word(ctx, it, token).address << 8 | HASHED
        node = _node(it, _step(it, state, label))
        number = node.terms
        while number:
            spend(ctx, 1)
            entry = _entry(it, number)
            _push_found(ctx, it, found, Token(at - (entry.depth - 1) * sizeof(Token)).lo, token.hi, number)
            number = entry.next
        state = select((_node(it, node.onward).depth == 1) & (token.next_start != at), 0, node.onward)
        at += sizeof(Token)
    return state


@inline
def _push_found(ctx: Context, it: Dictionary, found: Rows, lo: int, hi: int, number: int) -> None:
    row = push(ctx, found, _FOUND_WIDTH)
    row[0], row[1], row[2], row[3] = lo, hi, it.rows + number * it.row_width, 1


@native
def _push_empty(ctx: Context, it: Dictionary, found: Rows) -> None:
    at = ctx.lo
    while at <= ctx.hi:
        number = it.empty_terms
        while number:
            spend(ctx, 1)
            _push_found(ctx, it, found, at, at, number)
            number = _entry(it, number).next
        at += width(peek(at)) if at < ctx.hi else 1
