"""Finds all the terms of a table in one pass, by the Aho-Corasick automaton over tokens in place of bytes.

A bit filter on the hash of the next few tokens tells where a term may start. The scan jumps from one such place to the
next, so most tokens never reach the automaton.
"""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import copy, leading_zeros, peek, rarely, select
from ..native.language import Bytes, Ints, Words, address_of, inline, native, sizeof, stack
from ..native.memory import allocate, allocate_zeroed, grow, release
from ..routines.rows import Rows, count_rows
from ..routines.text import width
from .edges import breaks_at_soft_hyphen
from .folded import Folded
from .terms import push_found, push_mention
from .tokens import BLOCK, HASHED, Token, Tokens, init_tokens, tokenize
from .trie import (
    Dictionary,
    LongWord,
    TermEntry,
    TrieNode,
    child_of,
    entry_at,
    filter_place,
    find_long_word,
    fork_place,
    key_part,
    key_shift,
    node_at,
    step,
)

__all__ = ["Dictionary", "build_dictionary", "scan_dictionary", "scan_text"]

_WINDOW = 3 * BLOCK  # tokens that are read at once
_KEY_WORDS, _KEY_LETTERS = 2, 6  # the tokens that the filter looks at
_MOST_NODES = 1 << 30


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
    it.entries = allocate_zeroed(ctx, (count + 1) * sizeof(TermEntry))
    it.node_count, it.node_capacity = 1, 2 * count + 8
    it.nodes = allocate_zeroed(ctx, it.node_capacity * sizeof(TrieNode))
    it.fork_shift = leading_zeros(3 * count + 1)
    it.forks = Ints(allocate_zeroed(ctx, 4 << 64 - it.fork_shift))
    it.long_word_shift = leading_zeros((size >> 4 if whole_words else 0) + 1)
    it.long_words = Words(allocate_zeroed(ctx, 8 << 64 - it.long_word_shift))
    it.start_shift = leading_zeros(32 * count + 1023)
    it.starts = Bytes(allocate_zeroed(ctx, 1 << 61 - it.start_shift))
    it.key_tokens = it.short_tokens = _KEY_WORDS if whole_words else _KEY_LETTERS

    tokens, keys = Tokens(stack(sizeof(Tokens))), Words(allocate(ctx, 8 * count + 8))
    init_tokens(ctx, tokens, 2 * BLOCK, fold, whole_words)
    # Going backwards leaves each list in the rows' order, because a term is added at the front.
    for number in range(count, 0, -1):
        spend(ctx, 1)
        term = Words(it.rows + number * rows.width + 16 * column)
        if term[0] < term[1]:
            keys[number] = _insert(ctx, it, tokens, number, term[0], term[1])
        elif term[1] and not whole_words:
            entry_at(it, number).next, it.empty_terms = it.empty_terms, number
    for number in range(1, count + 1):
        depth = entry_at(it, number).depth
        if depth:
            place = filter_place(
                it, keys[number], key_shift(it, it.short_tokens if depth < it.key_tokens else it.key_tokens)
            )
            it.starts[place >> 3] |= 1 << (place & 7)
    release(ctx, keys.address, 8 * count + 8)
    _link(ctx, it)
    return it


@native
def scan_dictionary(ctx: Context, it: Dictionary, found: Rows) -> None:
    """Push a span and a row's address for each occurrence in the document, in the order of their ends."""
    if rarely(it.empty_terms != 0):
        _push_empty(ctx, it, found)
    scan_text(ctx, it, Folded(0), 0, found)


@native
def scan_text(ctx: Context, it: Dictionary, text: Folded, flags: int, found: Rows) -> None:
    """Scan the document, or else this folding of it for the mentions under these flags."""
    if it.node_count == 1:
        return
    at, hi, state = text.lo if text else ctx.lo, text.hi if text else ctx.hi, 0
    history = min(it.deepest, hi - at)  # how many tokens back an occurrence can start
    tokens = Tokens(stack(sizeof(Tokens)))
    init_tokens(ctx, tokens, 2 * history + _WINDOW, it.fold, it.whole_words)
    while at < hi:
        kept = min(tokens.top - tokens.start, history * sizeof(Token))
        copy(tokens.start, tokens.top - kept, kept)
        tokens.top = tokens.start + kept
        at = tokenize(ctx, tokens, at, hi)
        _mark_starts(it, tokens.start + kept, tokens.top, at == hi)
        state = _walk(ctx, it, state, tokens.start + kept, tokens.top, text, flags, found)
    release(ctx, tokens.start, tokens.end - tokens.start)


@inline
def _insert(ctx: Context, it: Dictionary, tokens: Tokens, number: int, lo: int, hi: int) -> int:
    """Add a term to the trie. Gives its key for the filter, which has some bits of each of its first tokens."""
    state = depth = key = tokens.after_word = 0
    bits = 64 // it.key_tokens
    while lo < hi:
        tokens.top = tokens.start
        lo = tokenize(ctx, tokens, lo, hi)
        for address in range(tokens.start, tokens.top, sizeof(Token)):
            token = Token(address)
            label = token.label
            if depth < it.key_tokens:
                key |= key_part(label, bits) >> depth * bits
            if label & 0xFF == HASHED:
                label = _add_long_word(ctx, it, token).address << 8 | HASHED
            depth += 1
            child = child_of(it, state, label)
            state = child if child else _add_node(ctx, it, state, label, depth)
    entry, node = entry_at(it, number), node_at(it, state)
    entry.next, entry.depth, node.terms = node.terms, depth, number
    it.deepest, it.short_tokens = max(it.deepest, depth), min(it.short_tokens, depth)
    return key


@inline
def _add_long_word(ctx: Context, it: Dictionary, token: Token) -> LongWord:
    word = find_long_word(ctx, it, token)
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
    node = node_at(it, number)
    node.label, node.parent, node.depth = label, parent, depth
    node.onward = node.fallback = node.terms = 0
    node_at(it, number + 1).label = 0  # no child lies behind it yet
    node_at(it, parent).onward = parent
    if number != parent + 1:  # this is a fork, of which each term makes at most one
        it.forks[fork_place(it, parent, label)] = number
    it.node_count += 1
    return number


@inline
def _link(ctx: Context, it: Dictionary) -> None:
    """Compute Aho-Corasick's failure links and output lists. Shallow nodes go first, as deeper ones build on theirs."""
    order = Ints(allocate(ctx, 4 * it.node_count))
    places = Ints(allocate_zeroed(ctx, 4 * (it.deepest + 1)))
    for number in range(1, it.node_count):
        places[node_at(it, number).depth] += 1
    for depth in range(it.deepest):
        places[depth + 1] += places[depth]
    for number in range(1, it.node_count):
        depth = node_at(it, number).depth - 1
        order[places[depth]] = number
        places[depth] += 1
    for place in range(it.node_count - 1):
        spend(ctx, 16)
        node = node_at(it, order[place])
        if node.parent:
            suffix = node_at(it, step(it, node_at(it, node.parent).fallback, node.label))
            node.fallback = suffix.onward
            node.onward = select(node.onward != 0, node.onward, suffix.onward)
            tail = Ints(address_of(node.terms))
            while tail[0]:
                tail = Ints(address_of(entry_at(it, tail[0]).next))
            tail[0] = suffix.terms
    release(ctx, order.address, 4 * it.node_count)


@native
def _mark_starts(it: Dictionary, first: int, stop: int, is_last: bool) -> None:
    """Fill in each token's `next_start` from the filter.

    The keys of the last few tokens would reach into the next window, so those tokens always count as possible starts.
    """
    bits, short_shift, long_shift = 64 // it.key_tokens, key_shift(it, it.short_tokens), key_shift(it, it.key_tokens)
    unknown = stop if is_last else stop - (it.key_tokens - 1) * sizeof(Token)
    nearest, key = stop, 0
    for address in range(stop - sizeof(Token), first - 1, -sizeof(Token)):
        key = key_part(Token(address).label, bits) | key >> bits
        short, long = filter_place(it, key, short_shift), filter_place(it, key, long_shift)
        passed = it.starts[short >> 3] >> (short & 7) | it.starts[long >> 3] >> (long & 7) | (address >= unknown)
        Token(address).next_start = nearest = select(passed & 1 != 0, address, nearest)


@inline
def _walk(
    ctx: Context, it: Dictionary, state: int, first: int, stop: int, text: Folded, flags: int, found: Rows
) -> int:
    """Run the automaton over some tokens, and give its state after them."""
    at = first
    while at < stop:
        if not state:
            at = Token(at).next_start
            if at == stop:
                break
        token = Token(at)
        label = token.label
        if label & 0xFF == HASHED:
            label = find_long_word(ctx, it, token).address << 8 | HASHED
        node = node_at(it, step(it, state, label))
        number = node.terms
        while number:
            spend(ctx, 1)
            entry = entry_at(it, number)
            lo, row = Token(at - (entry.depth - 1) * sizeof(Token)).lo, it.rows + number * it.row_width
            if text:
                push_mention(ctx, text, lo, token.hi, flags, row, found)
            elif not (it.whole_words and breaks_at_soft_hyphen(ctx, lo, token.hi)):
                push_found(ctx, lo, token.hi, row, found)
            number = entry.next
        state = node.onward
        while state:  # give up the suffixes that the filter rules out
            start = at - (node_at(it, state).depth - 1) * sizeof(Token)
            if start < first or Token(start).next_start == start:
                break
            state = node_at(it, state).fallback
        at += sizeof(Token)
    return state


@native
def _push_empty(ctx: Context, it: Dictionary, found: Rows) -> None:
    at = ctx.lo
    while at <= ctx.hi:
        number = it.empty_terms
        while number:
            spend(ctx, 1)
            push_found(ctx, at, at, it.rows + number * it.row_width, found)
            number = entry_at(it, number).next
        at += width(peek(at)) if at < ctx.hi else 1
