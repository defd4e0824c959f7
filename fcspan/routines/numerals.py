"""`int`, `float` and `number` of a string, with the decimal digits of any script."""

from __future__ import annotations

import numpy as np
import regex
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, multiply_checked, peek, select, subtract_checked
from ..native.language import Bytes, external, inline, native, stack
from .letters import CASED_END, letters_between
from .numbers import float_value
from .strings import trim
from .text import decode, width

_PLUS, _MINUS, _POINT, _COMMA, _E, _ZERO, _SMALL_A, _UNDERSCORE = b"+-.,e0a_"
_BINARY, _OCTAL, _HEXADECIMAL = b"box"
_SPACE, _APOSTROPHE = b" '"
_MINUS_SIGN = 0x2212
_SMALL = 0x20  # the bit that makes a letter small
_LEAST_INT = -(1 << 63)
_SAFE_DIGITS = 18  # so many can't overflow
_LEAST_TENTH = -((1 << 63) // 10)

# A point halfway between two floats has at most 768 digits, so later ones matter only in being zero or not.
_DIGITS_KEPT = 800
DIGITS_ROOM = _DIGITS_KEPT + 16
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
    at, total, stop = lo, 0, min(hi, lo + _SAFE_DIGITS)
    while at < stop and below(peek(at) - 0x30, 10):  # most numerals are only a few ASCII digits
        at, total = at + 1, 10 * total + peek(at) - 0x30
    if lo < at == hi:
        return total, 1
    lo, hi = trim(ctx, lo, hi)
    at, negative = read_sign(lo, hi)
    if at == hi:
        return 0, 0
    total = 0  # negated, as there is one more negative int than positive
    while at < hi:
        spend(ctx, 1)
        digit = digit_at(ctx, at)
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
def parse_in_base(ctx: Context, lo: int, hi: int, base: int) -> tuple[int, int]:
    """As Python's `int`: there may be a prefix such as 0x, which base 0 goes by, and underscores between digits."""
    lo, hi = trim(ctx, lo, hi)
    at, negative = read_sign(lo, hi)
    zero = at < hi and digit_at(ctx, at) == 0
    second = at + width(peek(at)) if zero else hi
    letter = peek(second) | _SMALL if second < hi else 0
    named = 2 if letter == _BINARY else 8 if letter == _OCTAL else 16 if letter == _HEXADECIMAL else 0
    if named and (base == 0 or base == named):
        base, at = named, second + 1 + (second + 1 < hi and peek(second + 1) == _UNDERSCORE)
    elif base == 0:
        base = 1 if zero else 10  # only zero itself may start with a 0
    elif not 2 <= base <= 36:
        return 0, 0
    total = 0  # negated, as in `parse_int`
    while at < hi:
        spend(ctx, 1)
        letter, figure = (peek(at) | _SMALL) - _SMALL_A, peek(at) - _ZERO
        digit = select(below(figure, 10), figure, select(letter < 0, -1, 10 + letter))  # a branch would be a coin toss
        if peek(at) >= 0x80:
            digit = digit_at(ctx, at)
        total, too_large = multiply_checked(total, base)
        total, overflowed = subtract_checked(total, digit)
        if too_large or overflowed or not below(digit, base):
            return 0, 0
        at += width(peek(at))
        if at == hi and (negative or total != _LEAST_INT):
            return total if negative else -total, 1
        at += at < hi and peek(at) == _UNDERSCORE
    return 0, 0


@native
def parse_grouped(ctx: Context, lo: int, hi: int, mark: int) -> tuple[int, int]:
    """Digits before the mark may be in groups of three, or in pairs before the last three as in India."""
    lo, hi = trim(ctx, lo, hi)
    if mark != _POINT and mark != _COMMA:
        return 0, 0
    start, _ = read_sign(lo, hi)
    first, at = _run_of_digits(ctx, start, hi)
    separator = _separator(decode(at), mark) if at < hi else 0
    if separator:
        middle = size = 0  # the size of the groups between the first and the last, and that of the last so far
        while at < hi and _separator(decode(at), mark) == separator:
            if middle and size != middle:
                return 0, 0
            middle = size
            size, at = _run_of_digits(ctx, at + width(peek(at)), hi)
            if size != 2 and size != 3:
                return 0, 0
        if size != 3 or not 1 <= first <= (middle if middle else 3) or digit_at(ctx, start) == 0:
            return 0, 0
    if at < hi and peek(at) == mark:
        _, at = _run_of_digits(ctx, at + 1, hi)
    return _read_float(ctx, lo, hi, mark, True) if at == hi else (0, 0)


@inline
def only_byte(lo: int, hi: int) -> int:
    """The text's byte if it has just one, else 0."""
    return peek(lo) if hi - lo == 1 else 0


@inline
def _separator(code: int, mark: int) -> int:
    """What kind of separator of groups a code point is, or 0. All spaces are of one kind, as are both apostrophes."""
    if code == _APOSTROPHE or code == 0x2019:
        return _APOSTROPHE
    if code == _SPACE or code == 0xA0 or code == 0x1680 or below(code - 0x2000, 11):
        return _SPACE
    if code == 0x202F or code == 0x205F or code == 0x3000:
        return _SPACE
    return code if code == _POINT + _COMMA - mark else 0


@inline
def _run_of_digits(ctx: Context, at: int, hi: int) -> tuple[int, int]:
    """How many digits start at `at`, and where they end."""
    count = 0
    while at < hi and digit_at(ctx, at) >= 0:
        spend(ctx, 1)
        count, at = count + 1, at + width(peek(at))
    return count, at


@native
def parse_float(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    lo, hi = trim(ctx, lo, hi)
    return _read_float(ctx, lo, hi, _POINT, False)


@inline
def _read_float(ctx: Context, lo: int, hi: int, mark: int, grouped: bool) -> tuple[int, int]:
    """The form of a `grouped` number has been checked, so whatever else stands between its digits is passed over."""
    at, negative = read_sign(lo, hi)
    digits = Bytes(stack(DIGITS_ROOM))  # the number is these digits, without leading zeros, times 10 ** scale
    count = scale = small = 0
    seen = fraction = dropped = False
    while at < hi:
        spend(ctx, 1)
        digit = digit_at(ctx, at)
        if digit >= 0:
            seen = True
            scale -= fraction
            if count == _DIGITS_KEPT:
                scale += 1
                dropped |= digit != 0
            elif count or digit:
                digits[count], small = _ZERO + digit, 10 * small + digit
                count += 1
        elif peek(at) == mark and not fraction:
            fraction = True
        elif not grouped:
            break
        at += width(peek(at))
    exponent, valid = _exponent(ctx, at, hi)
    if not (seen and valid):
        return 0, 0
    if dropped:
        digits[count] = _ZERO + 1
        count, scale = count + 1, scale - 1
    scale += exponent
    size = _exactly(small, scale) if count <= 15 and abs(scale) <= 22 else decimal_to_float(digits, count, scale)
    return float_value(-size if negative else size)


@inline
def read_sign(lo: int, hi: int) -> tuple[int, bool]:
    """Where the digits start, and whether the number is negative."""
    first = decode(lo) if lo < hi else 0
    if first == _MINUS_SIGN:
        return lo + 3, True
    return lo + (first == _PLUS or first == _MINUS), first == _MINUS


@inline
def digit_at(ctx: Context, at: int) -> int:
    """The value of the digit at `at`, or -1 if it isn't one."""
    code = decode(at)
    if code < 0x80:
        return code - _ZERO if below(code - _ZERO, 10) else -1
    return peek(fetch(ctx, digit_values) + code) - 1 if code < CASED_END else -1


@inline
def _exponent(ctx: Context, at: int, hi: int) -> tuple[int, bool]:
    """The exponent, and whether the rest of the text is one or is empty."""
    if at == hi or peek(at) | _SMALL != _E:
        return 0, at == hi
    first, negative = read_sign(at + 1, hi)
    at, exponent = first, 0
    while at < hi and digit_at(ctx, at) >= 0:
        spend(ctx, 1)
        exponent = min(10 * exponent + digit_at(ctx, at), _HUGE)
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
def decimal_to_float(digits: Bytes, count: int, scale: int) -> float:
    """The float nearest to so many ASCII digits times 10 ** scale. It writes seven bytes after them."""
    digits[count], digits[count + 1], digits[count + 6] = _E, _MINUS if scale < 0 else _PLUS, 0
    scale = min(abs(scale), 9999)
    for place in range(count + 5, count + 1, -1):
        digits[place], scale = _ZERO + scale % 10, scale // 10
    return strtod(digits.address, 0)
