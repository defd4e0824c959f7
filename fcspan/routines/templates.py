r"""Expands a replacement of `regex.sub` that is only known at run time. It takes every escape but `\N{...}`.

The regex has `count` groups, the whole match first. `names` has the name of each, if any, and a `>` after it.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, peek
from ..native.language import Bytes, Words, inline, native, stack
from .buffers import Buffer, append_text
from .text import equal_bytes

_BACKSLASH, _OPEN, _CLOSE, _ZERO, _SMALL_A = b"\\<>0a"
_GROUP, _BYTE, _SHORT, _LONG = b"gxuU"
_CONTROL_NAMES, _CONTROLS = (int.from_bytes(it, "little") for it in (b"abfnrtv\\", b"\a\b\f\n\r\t\v\\"))
_BAD, _A_LETTER, _A_GROUP = range(3)  # what an escape stands for


@native
def is_template(ctx: Context, lo: int, hi: int, count: int, names: int) -> bool:
    spend(ctx, hi - lo)
    at = _next_escape(lo, hi)
    while at < hi:
        kind, _, at = _escape(at + 1, hi, count, names)
        if kind == _BAD:
            return False
        at = _next_escape(at, hi)
    return True


@native
def expand_template(ctx: Context, buffer: Buffer, groups: Words, lo: int, hi: int, count: int, names: int) -> None:
    """Append the replacement of one match. It must have passed `is_template`."""
    letter = Bytes(stack(4))
    while lo < hi:
        at = _next_escape(lo, hi)
        append_text(ctx, buffer, lo, at)
        if at == hi:
            return
        kind, value, lo = _escape(at + 1, hi, count, names)
        if kind == _A_GROUP:
            append_text(ctx, buffer, groups[2 * value], groups[2 * value + 1])
        else:
            append_text(ctx, buffer, letter.address, letter.address + _encode(letter, value))


@inline
def _next_escape(at: int, hi: int) -> int:
    while at < hi and peek(at) != _BACKSLASH:
        at += 1
    return at


@native
def _escape(at: int, hi: int, count: int, names: int) -> tuple[int, int, int]:
    """For what follows a backslash: its kind, its code point or the number of its group, and where it ends."""
    if at == hi:
        return _BAD, 0, at
    first = peek(at)
    for shift in range(0, 64, 8):
        if first == _CONTROL_NAMES >> shift & 0xFF:
            return _A_LETTER, _CONTROLS >> shift & 0xFF, at + 1
    if first == _GROUP:
        return _bracketed(at + 1, hi, count, names)
    if first == _BYTE or first == _SHORT or first == _LONG:
        size = 2 if first == _BYTE else 4 if first == _SHORT else 8
        code, end = _number(at + 1, min(at + 1 + size, hi), 16)
        is_letter = end == at + 1 + size and code < 0x110000 and not below(code - 0xD800, 0x800)
        return _A_LETTER if is_letter else _BAD, code, end
    if below(first - _ZERO, 10):
        code, end = _number(at, min(at + 3, hi), 8)
        if first == _ZERO or end == at + 3:
            return _A_LETTER, code, end
        number, end = _number(at, min(at + 2, hi), 10)
        return _A_GROUP if number < count else _BAD, number, end
    return _BAD if below((first | 0x20) - _SMALL_A, 26) else _A_LETTER, _BACKSLASH, at


@inline
def _bracketed(at: int, hi: int, count: int, names: int) -> tuple[int, int, int]:
    """A group's number or name between angle brackets."""
    close = at
    while close < hi and peek(close) != _CLOSE:
        close += 1
    if close == hi or peek(at) != _OPEN or close == at + 1:
        return _BAD, 0, at
    number, end = _number(at + 1, close, 10)
    if end != close:
        number = 0
        while number < count:
            end = names
            while peek(end) != _CLOSE:
                end += 1
            if end - names == close - at - 1 and equal_bytes(names, at + 1, end - names):
                break
            names, number = end + 1, number + 1
    return _A_GROUP if number < count else _BAD, number, close + 1


@native
def _number(at: int, hi: int, base: int) -> tuple[int, int]:
    """The value of the digits from `at` on, and where they end."""
    total = 0
    while at < hi:
        letter = (peek(at) | 0x20) - _SMALL_A
        digit = peek(at) - _ZERO if below(peek(at) - _ZERO, 10) else 10 + letter if below(letter, 6) else base
        if digit >= base:
            break
        total, at = min(total * base + digit, 1 << 32), at + 1
    return total, at


@inline
def _encode(out: Bytes, code: int) -> int:
    """Write a code point as UTF-8, and give its size."""
    size = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    for place in range(size - 1, 0, -1):
        out[place], code = 0x80 | code & 0x3F, code >> 6
    out[0] = code if size == 1 else 0xF00 >> size | code
    return size
