"""Arithmetic as the language has it. Each result is a value of two words, null on overflow or division by zero."""

from __future__ import annotations

from ..native.intrinsics import (
    add_checked,
    below,
    bits_to_float,
    float_to_bits,
    multiply_checked,
    select,
    subtract_checked,
)
from ..native.language import inline, llvm, native

_EXPONENT = 0x7FF << 52
_EXACT = 1 << 53  # ints up to this are floats too
_BEYOND_INTS = 2.0**63


@inline
def add_ints(a: int, b: int) -> tuple[int, int]:
    total, overflow = add_checked(a, b)
    return select(overflow, 0, total), not overflow


@inline
def subtract_ints(a: int, b: int) -> tuple[int, int]:
    difference, overflow = subtract_checked(a, b)
    return select(overflow, 0, difference), not overflow


@inline
def absolute_int(a: int) -> tuple[int, int]:
    return subtract_ints(0, a) if a < 0 else (a, 1)


@inline
def multiply_ints(a: int, b: int) -> tuple[int, int]:
    product, overflow = multiply_checked(a, b)
    return select(overflow, 0, product), not overflow


@inline
def modulo_ints(a: int, b: int) -> tuple[int, int]:
    """With the sign of b, as in Python."""
    if b == 0 or b == -1:  # the processor traps on the least int % -1
        return 0, -b
    rest = a % b
    return rest + select((rest != 0) & (rest ^ b < 0), b, 0), 1


@native
def divide_ints(a: int, b: int) -> tuple[int, int]:
    """The float nearest to the exact quotient, as in Python."""
    if b == 0:
        return 0, 0
    return float_value(wide_quotient(-(a < 0), a, b))


@native
def wide_quotient(high: int, low: int, divisor: int) -> float:
    """The float nearest to the 128-bit int `high`:`low` divided by `divisor`, which must not be 0."""
    if high == -(low < 0) and (low == 0 or (-_EXACT <= low <= _EXACT and -_EXACT <= divisor <= _EXACT)):
        return low / divisor
    sign = -1.0 if (high < 0) != (divisor < 0) else 1.0
    if high < 0:
        high, low = ~high + (low == 0), -low
    divisor, quotient, rest, exponent = abs(divisor), 0, 0, 128
    while quotient < 1 << 61:  # long division, to more bits than a float has
        rest, high, low = rest << 1 | high >> 63, high << 1 | low >> 63, low << 1
        fits = not below(rest, divisor)
        quotient, rest, exponent = 2 * quotient + fits, rest - select(fits, divisor, 0), exponent - 1
    inexact = rest | high | low != 0
    return sign * float(quotient | inexact) * bits_to_float((1023 + exponent) << 52)


@inline
def float_value(x: float) -> tuple[int, int]:
    """Null unless x is finite. -0.0 becomes 0.0."""
    bits = float_to_bits(x + 0.0)
    finite = bits & _EXPONENT != _EXPONENT
    return select(finite, bits, 0), finite


@native
def modulo_floats(x: float, y: float) -> tuple[int, int]:
    """With the sign of y, as in Python."""
    rest = x % y
    if rest != 0.0 and (rest < 0.0) != (y < 0.0):
        rest += y
    return float_value(rest)


@llvm("%r = call double @llvm.rint.f64(double %x)\nret double %r")
def nearest_whole(x: float) -> float:  # type: ignore[empty-body]
    """A tie goes to the even one."""


@inline
def truncate(x: float) -> tuple[int, int]:
    if -_BEYOND_INTS <= x < _BEYOND_INTS:
        return int(x), 1
    return 0, 0
