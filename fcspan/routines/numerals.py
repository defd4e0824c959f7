"""`int` and `float` of a string, with the decimal digits of any script."""

from __future__ import annotations

import numpy as np
import regex
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, peek, subtract_checked
from ..native.language import Bytes, external, inline, native, stack
from .letters import CASED_END, letters_between
from .numbers import float_value
from .strings import trim
from .text import decode, width

_PLUS, _MINUS, _POINT, _E, _ZERO = b"+-.e0"
_LEAST_INT = -(1 << 63)
_LEAST_TENTH = -((1 << 63) // 10)

# A point halfway between two floats has at most 768 digits, so later ones matter only in being zero or not.
_DIGITS_KEPT = 800
_BUFFER = _DIGITS_KEPT + 16
_HUGE = 1 << 48  # exponents are capped here, as no text has enough digits to bring such a number back into range


@Lazy
def digit_values() -> NDArray[np.uint8]:
    """One more than each digit's value. Unicode keeps every set of digits together, from 0 to 9."""
    table = np.zeros(CASED_END, np.uint8)
    for digits in regex.finditer(r"\d{10}", letters_between(0, CASED_END)):
        table[digits.start() : digits.end()] = range(1, 11)
    return table


@external
def strtod(text: int, end: int) -> float:  # type: ignore[empty-body]
    """Correctly rounded. It is given no decimal point, which would depend on the locale."""


@native
def parse_int(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    lo, hi = trim(ctx, lo, hi)
    at, negative = _sign(lo, hi)
    if at == hi:
        return 0, 0
    total = 0  # negated, as there is one more negative int than positive
    while at < hi:
        spend(ctx, 1)
        digit = _digit(ctx, at)
        if digit < 0 or total < _LEAST_TENTH:
            return 0, 0
        total, overflowed = subtract_checked(10 * total, digit)
        if overflowed:
            return 0, 0
        at += width(peek(at))
    if negative:
        return total, 1
    return (0, 0) if total == _LEAST_INT else (-total, 1)


@native
def parse_float(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    lo, hi = trim(ctx, lo, hi)
    at, negative = _sign(lo, hi)
    digits = Bytes(stack(_BUFFER))  # the number is these digits, without leading zeros, times 10 ** scale
    count = scale = small = 0
    seen = fraction = dropped = False
    while at < hi:
        spend(ctx, 1)
        digit = _digit(ctx, at)
        if digit >= 0:
            seen = True
            scale -= fraction
            if count == _DIGITS_KEPT:
                scale += 1
                dropped |= digit != 0
            elif count or digit:
                digits[count], small = _ZERO + digit, 10 * small + digit
                count += 1
        elif peek(at) == _POINT and not fraction:
            fraction = True
        else:
            break
        at += width(peek(at))
    exponent, valid = _exponent(ctx, at, hi)
    if not (seen and valid):
        return 0, 0
    if dropped:
        digits[count] = _ZERO + 1
        count, scale = count + 1, scale - 1
    scale += exponent
    size = _exactly(small, scale) if count <= 15 and abs(scale) <= 22 else _by_library(digits, count, scale)
    return float_value(-size if negative else size)


@inline
def _sign(lo: int, hi: int) -> tuple[int, bool]:
    """Where the digits start, and whether the number is negative."""
    first = peek(lo) if lo < hi else 0
    return lo + (first == _PLUS or first == _MINUS), first == _MINUS


@inline
def _digit(ctx: Context, at: int) -> int:
    """The value of the digit at `at`, or -1 if it isn't one."""
    code = decode(at)
    if code < 0x80:
        return code - _ZERO if below(code - _ZERO, 10) else -1
    return peek(fetch(ctx, digit_values) + code) - 1 if code < CASED_END else -1


@inline
def _exponent(ctx: Context, at: int, hi: int) -> tuple[int, bool]:
    """The exponent, and whether the rest of the text is one or is empty."""
    if at == hi or peek(at) | 0x20 != _E:
        return 0, at == hi
    first, negative = _sign(at + 1, hi)
    at, exponent = first, 0
    while at < hi and _digit(ctx, at) >= 0:
        spend(ctx, 1)
        exponent = min(10 * exponent + _digit(ctx, at), _HUGE)
        at += width(peek(at))
    return -exponent if negative else exponent, first < at == hi


@inline
def _exactly(number: int, scale: int) -> float:
    """Clinger's fast path: the number and the power of ten are both exact as floats, so there is only one rounding."""
    power = 1.0
    for _ in range(abs(scale)):
        power *= 10.0
    return number / power if scale < 0 else number * power


@inline
def _by_library(digits: Bytes, count: int, scale: int) -> float:
    digits[count], digits[count + 1], digits[count + 6] = _E, _MINUS if scale < 0 else _PLUS, 0
    scale = min(abs(scale), 9999)
    for place in range(count + 5, count + 1, -1):
        digits[place], scale = _ZERO + scale % 10, scale // 10
    return strtod(digits.address, 0)
