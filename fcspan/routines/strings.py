"""`lower`, `upper` and `trim`. Their tables are read off Python's own methods, so the two can't disagree."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, peek
from ..native.language import Bytes, Words, inline, native
from .interning import intern, scratch
from .letters import CASED_END, letters_between
from .text import decode, first_non_ascii, letter_before, short_word, width

_SIGMA = 0x3A3
_FINAL_SIGMA = 2 << 56 | int.from_bytes("ς".encode(), "little")
_CASED, _IGNORABLE = 1, 2
_SPACES_END = 0x3001


def _case_table(convert: Callable[[str], str]) -> NDArray[np.int64]:
    """For each letter that changes, the UTF-8 that it becomes, with its size in the top byte."""
    table, letters = np.zeros(CASED_END, np.int64), letters_between(0, CASED_END)
    for first in range(0, CASED_END, 64):
        block = letters[first : first + 64]
        for letter in block if convert(block) != block else "":
            if convert(letter) != letter:
                encoded = convert(letter).encode()
                table[ord(letter)] = len(encoded) << 56 | int.from_bytes(encoded, "little")
    return table


@Lazy
def lower_cases() -> NDArray[np.int64]:
    return _case_table(str.lower)


@Lazy
def upper_cases() -> NDArray[np.int64]:
    return _case_table(str.upper)


@Lazy
def sigma_contexts() -> NDArray[np.uint8]:
    """How each letter bears on whether a sigma beside it is final, found by lowering " xΣ" and "AxΣ"."""
    codes = np.concatenate([np.arange(CASED_END), np.arange(0xE0000, 0xE1000)])
    probes = np.empty((len(codes), 3), "<u4")
    probes[:, 1], probes[:, 2] = np.where(codes == ord("İ"), ord("I"), codes), _SIGMA  # İ alone would grow
    table = np.zeros(0x110000, np.uint8)
    for before, context in (("A", _IGNORABLE), (" ", _CASED)):
        probes[:, 0] = ord(before)
        text = np.pad(probes, ((0, 0), (0, 1))).tobytes().decode("utf-32-le", "surrogatepass").lower()
        table[codes[np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")[2::4] == ord("ς")]] = context
    return table


@Lazy
def spaces() -> bytes:
    return bytes(map(str.isspace, letters_between(0, _SPACES_END)))


@native
def lower(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    if first_non_ascii(lo, hi) == hi:
        return _flip_ascii(ctx, lo, hi, 0x41)
    return _convert(ctx, lo, hi, Words(fetch(ctx, lower_cases)))


@native
def upper(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    if first_non_ascii(lo, hi) == hi:
        return _flip_ascii(ctx, lo, hi, 0x61)
    return _convert(ctx, lo, hi, Words(fetch(ctx, upper_cases)))


@native
def trim(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    while lo < hi and is_space(ctx, lo):
        spend(ctx, 1)
        lo += width(peek(lo))
    while lo < hi and is_space(ctx, letter_before(hi)):
        spend(ctx, 1)
        hi = letter_before(hi)
    return lo, hi


@inline
def is_space(ctx: Context, at: int) -> bool:
    code = decode(at)
    if code < 0x80:
        return below(code - 9, 5) | below(code - 0x1C, 5)
    return code < _SPACES_END and peek(fetch(ctx, spaces) + code) != 0


@inline
def _flip_ascii(ctx: Context, lo: int, hi: int, first: int) -> tuple[int, int]:
    """Change the case of the 26 letters from `first` on."""
    spend(ctx, (hi - lo) >> 2)
    at = lo
    while at < hi and not below(peek(at) - first, 26):
        at += 1
    if at == hi:
        return lo, hi
    result = Bytes(scratch(ctx, hi - lo))
    for index in range(hi - lo):
        result[index] = peek(lo + index) ^ below(peek(lo + index) - first, 26) << 5
    return intern(ctx, result.address, result.address + hi - lo)


@native
def _convert(ctx: Context, lo: int, hi: int, table: Words) -> tuple[int, int]:
    at, size, changed = lo, 0, False
    while at < hi:
        spend(ctx, 2)
        change, step = _change(table, at), width(peek(at))
        size += change >> 56 if change else step
        changed |= change != 0
        at += step
    if not changed:
        return lo, hi
    at = lo
    start = out = scratch(ctx, size + 8)  # each letter is stored as a whole word
    while at < hi:
        change, step = _change(table, at), width(peek(at))
        if not change:
            Words(out)[0] = short_word(at, step)
            out += step
        else:
            Words(out)[0] = _FINAL_SIGMA if decode(at) == _SIGMA and _is_final(ctx, lo, hi, at) else change
            out += change >> 56
        at += step
    return intern(ctx, start, out)


@inline
def _change(table: Words, at: int) -> int:
    code = decode(at)
    return table[code] if code < CASED_END else 0


@native
def _is_final(ctx: Context, lo: int, hi: int, sigma: int) -> bool:
    """Whether a cased letter comes before the sigma and none after it, with ignorable ones passed over."""
    contexts = Bytes(fetch(ctx, sigma_contexts))
    at, context = sigma, _IGNORABLE
    while at > lo and context == _IGNORABLE:
        at = letter_before(at)
        context = contexts[decode(at)]
    if context != _CASED:
        return False
    at, context = sigma + 2, _IGNORABLE
    while at < hi and context == _IGNORABLE:
        context = contexts[decode(at)]
        at += width(peek(at))
    return context != _CASED
