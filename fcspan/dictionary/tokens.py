"""Cuts terms and documents into the tokens that a dictionary's automaton reads.

For whole words, a token is a run of `\\w` in a script that uses spaces, or any one other letter; a single space between
two such runs is implied. The label of an other letter tells whether a run touches it on either side. So a term's
labels occur among a document's exactly where the term is mentioned, and no boundary is left to check.
Without whole words, each letter is a token.
"""

from __future__ import annotations

from ..native.context import Context, fetch, spend
from ..native.intrinsics import copy, fill, peek, peek64, rarely, select, trailing_zeros
from ..native.language import Struct, Vector, inline, native, sizeof, stack
from ..native.memory import allocate
from ..native.vectors import at_least, equal, load, mask, splat
from ..routines.letters import UNSPACED, WORD, folded, letter_class, letter_classes
from ..routines.text import TOP_BITS, decode, mix, width

# The low byte of a label. A word of up to 8 bytes is its own label, and then that byte is at least "0".
_LETTER = 1  # plus 1 after a word, plus 2 before a word; the letter's bytes follow
HASHED = 8  # a longer word; its hash follows

BLOCK = 64  # the bytes that are classified at once, and so the most tokens that one step adds
_READ = BLOCK + 8
# Setting these bits folds the case of an ASCII word. Digits have them already, and "_" turns into a byte that no word
# contains, so no two different words become equal.
_LOWER_CASE = 0x2020_2020_2020_2020


class Token(Struct):
    lo: int
    hi: int
    label: int
    next_start: int  # the address of the first token from this one on at which a term may start


class Tokens(Struct):
    """A window on the tokens of a text."""

    start: int
    top: int
    end: int
    after_word: int  # whether the last token was a word
    fold: int
    whole_words: int


@inline
def init_tokens(ctx: Context, tokens: Tokens, capacity: int, fold: int, whole_words: int) -> None:
    tokens.start = tokens.top = allocate(ctx, capacity * sizeof(Token))
    tokens.end = tokens.start + capacity * sizeof(Token)
    tokens.after_word, tokens.fold, tokens.whole_words = 0, fold, whole_words


@native
def tokenize(ctx: Context, tokens: Tokens, at: int, hi: int) -> int:
    """Add tokens until the text ends or the window is full. Gives where the rest of the text starts."""
    padded = stack(_READ)
    readable = ctx.batch_hi if ctx.batch_lo <= at and hi <= ctx.batch_hi else hi
    lower_case = _LOWER_CASE if tokens.fold else 0
    needs_folding = (TOP_BITS if tokens.whole_words else -1) if tokens.fold else 0
    top, after_word = tokens.top, tokens.after_word
    while at < hi and top + BLOCK * sizeof(Token) <= tokens.end:
        spend(ctx, BLOCK)
        block = at
        if readable - at < _READ:
            block = padded
            fill(padded, 0, _READ)
            copy(padded, at, readable - at)
        inside = -1 if hi - at >= BLOCK else (1 << (hi - at)) - 1
        first, second = load(block), load(block + 32)
        letters = ~(_continuations(first) | _continuations(second) << 32) | ~inside
        words = unspaced = 0
        if tokens.whole_words:
            words, unspaced = _classify(ctx, block, (mask(first) | mask(second) << 32) & letters & inside)
            words |= (_ascii_words(first) | _ascii_words(second) << 32) & inside
        behind, ahead = words << 1 | after_word, words >> 1
        implied = (mask(equal(first, splat(0x20))) | mask(equal(second, splat(0x20))) << 32) & behind & ahead
        starts = letters & ~(words & behind) & ~implied
        ends = letters >> 1 & ~(words & ahead) & ~implied & inside  # last bytes; what follows the block is unknown
        if rarely(ends == 0):
            at = _add_long_word(ctx, Token(top), at + (implied & 1), hi, tokens.fold)
            top, after_word = top + sizeof(Token), 1
            continue
        behind, ahead, last = behind & ~unspaced, ahead & ~unspaced, 0
        while ends:
            start, last = trailing_zeros(starts), trailing_zeros(ends)
            starts, ends = starts & (starts - 1), ends & (ends - 1)
            own = -1 >> 8 * max(7 - (last - start), 0)
            text, is_word = peek64(block + start) & own, words >> start & 1 != 0
            kind = _LETTER + (behind >> start & 1) + 2 * (ahead >> last & 1)
            label = select(is_word, text | lower_case & own, text << 8 | kind)
            if rarely((last - start >= 8) | (text & needs_folding != 0)):
                if is_word:
                    label = _word_label(ctx, at + start, at + last + 1, tokens.fold)
                else:
                    label = folded(ctx, at + start) << 8 | kind
            token = Token(top)
            token.lo, token.hi, token.label = at + start, at + last + 1, label
            top += sizeof(Token)
        at, after_word = at + last + 1, words >> last & 1
    tokens.top, tokens.after_word = top, after_word
    return at


@inline
def _continuations(text: Vector) -> int:
    return mask(equal(text & splat(0xC0), splat(0x80)))


@inline
def _ascii_words(text: Vector) -> int:
    letters = at_least(splat(25), (text | splat(0x20)) - splat(0x61))
    return mask(letters | at_least(splat(9), text - splat(0x30)) | equal(text, splat(0x5F)))


@inline
def _classify(ctx: Context, block: int, leads: int) -> tuple[int, int]:
    """For the letters beyond ASCII that start at `leads`, masks of the bytes in words and in unspaced scripts."""
    words = unspaced = 0
    classes = fetch(ctx, letter_classes) if leads else 0
    while leads:
        start = trailing_zeros(leads)
        leads &= leads - 1
        found, own = peek(classes + decode(block + start)), ((1 << width(peek(block + start))) - 1) << start
        words |= select(found == WORD, own, 0)
        unspaced |= select(found >= UNSPACED, own, 0)
    return words, unspaced


@native
def _add_long_word(ctx: Context, token: Token, lo: int, hi: int, fold: int) -> int:
    """The token of a word that is longer than a block. Gives its end."""
    at = lo
    while at < hi and letter_class(ctx, at) == WORD:
        spend(ctx, 2)
        at += width(peek(at))
    token.lo, token.hi, token.label = lo, at, _word_label(ctx, lo, at, fold)
    return at


@inline
def _word_label(ctx: Context, lo: int, hi: int, fold: int) -> int:
    """The label of a word that is longer than 8 bytes, or is to be folded."""
    if fold:
        return _folded_label(ctx, lo, hi)
    code = mix(peek64(lo), peek64(hi - 8) + hi - lo)
    for at in range(lo + 8, hi - 8, 8):
        code = mix(peek64(at), code)
    return code << 8 | HASHED


@native
def _folded_label(ctx: Context, lo: int, hi: int) -> int:
    text = size = code = 0
    while lo < hi:
        letter = folded(ctx, lo)
        if size < 8:
            text |= select(letter < 0x80, letter | 0x20, letter) << 8 * size
        size += width(letter & 0xFF)
        code = mix(letter, code)
        lo += width(peek(lo))
    return text if size <= 8 else code << 8 | HASHED
