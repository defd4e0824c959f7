"""How a dictionary lies in memory, and the look-ups that building and scanning share.

The trie's nodes lie in the order they were made, so most have their child right behind them, and only the forks need
a hash table. A filter of bits tells from a few tokens whether any term may start with them.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.language import Bytes, Int32, Ints, Struct, Words, inline, sizeof
from ..routines.letters import match_folded
from ..routines.text import equal_bytes
from .tokens import Token

_GOLDEN = 0x9E37_79B9_7F4A_7C15 - (1 << 64)
_SILVER = 0x6A09_E667_F3BC_C909


class TrieNode(Struct):
    """Nodes go by number. The root is 0, which also means none."""

    label: int
    parent: Int32
    depth: Int32
    onward: Int32  # the state to go on from: this node if it has children, and otherwise its `fallback`
    fallback: Int32  # the failure link: the node of its longest proper suffix that has children
    terms: Int32  # the first of the terms that end here, its suffixes' terms included


class TermEntry(Struct):
    """A term in a node's list of outputs. Row n of the table has entry n + 1, so that 0 can end a list."""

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
    rows: int  # the table's address less one row, because entries are numbered from 1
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
    key_tokens: int  # a filter key has some bits of each of this many tokens, with the first token's at the top
    short_tokens: int  # terms that are too short for a whole key are filtered by this many tokens


@inline
def node_at(it: Dictionary, number: int) -> TrieNode:
    return TrieNode(it.nodes + number * sizeof(TrieNode))


@inline
def entry_at(it: Dictionary, number: int) -> TermEntry:
    return TermEntry(it.entries + number * sizeof(TermEntry))


@inline
def spread(first: int, second: int) -> int:
    """A hash of two numbers, in its top bits."""
    return (first * _SILVER + second) * _GOLDEN


@inline
def fork_place(it: Dictionary, parent: int, label: int) -> int:
    """The place in `forks` that holds this child, or is free for it."""
    place = spread(parent, label) >> it.fork_shift
    while it.forks[place]:
        node = node_at(it, it.forks[place])
        if (node.label == label) & (node.parent == parent):
            break
        place = (place + 1) & -1 >> it.fork_shift
    return place


@inline
def child_of(it: Dictionary, parent: int, label: int) -> int:
    behind = node_at(it, parent + 1)
    if (behind.label == label) & (behind.parent == parent):
        return parent + 1
    return it.forks[fork_place(it, parent, label)]


@inline
def step(it: Dictionary, state: int, label: int) -> int:
    """Follow a label, taking failure links until some node has it.

    Each failure link undoes an earlier step down, so a text takes at most two iterations for each of its tokens.
    """
    while True:
        child = child_of(it, state, label)
        if child or not state:
            return child
        state = node_at(it, state).fallback


@inline
def find_long_word(ctx: Context, it: Dictionary, token: Token) -> LongWord:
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
def key_part(label: int, bits: int) -> int:
    return label * _SILVER & ~(-1 >> bits)


@inline
def key_shift(it: Dictionary, tokens: int) -> int:
    """The right shift that keeps only the first `tokens` tokens of a key."""
    return 64 - tokens * (64 // it.key_tokens)


@inline
def filter_place(it: Dictionary, key: int, shift: int) -> int:
    return (key >> shift) * _GOLDEN >> it.start_shift
