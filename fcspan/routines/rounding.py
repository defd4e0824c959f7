"""`round` to a number of digits, as in Python: by the exact value, with ties going to the even digit."""

from __future__ import annotations

from ..native.intrinsics import float_to_bits, multiply_checked
from ..native.language import Bytes, Words, inline, native, stack
from .formatting import write_digits
from .numbers import float_value, nearest_whole
from .numerals import DIGITS_ROOM, decimal_to_float
from .shortest import split_float

_ZERO = ord("0")
_LIMB_DIGITS, _LIMB = 9, 10**9
_LIMBS = 87  # a float has at most 767 digits
_EXACT_POWERS = 22
_HAS_HALVES = 2.0**51
_HALF_OF_TOP_UNIT = 5 * 10**18


@native
def round_int(number: int, digits: int) -> tuple[int, int]:
    if digits >= 0:
        return number, 1
    if digits < -18:  # the nearest multiple is 0, or doesn't fit
        return 0, digits < -19 or -_HALF_OF_TOP_UNIT <= number <= _HALF_OF_TOP_UNIT
    unit = 1
    for _ in range(-digits):
        unit *= 10
    units, rest = number // unit, number % unit
    if 2 * abs(rest) + (units & 1) > unit:
        units += 1 if number > 0 else -1
    rounded, overflowed = multiply_checked(units, unit)
    return (0, 0) if overflowed else (rounded, 1)


@native
def round_float(number: float, digits: int) -> tuple[int, int]:
    if 0 <= digits <= _EXACT_POWERS:
        power = 1.0
        for _ in range(digits):
            power *= 10.0
        scaled = number * power
        # A half is a float at this size, so the product's own rounding can reach one but never cross it.
        if abs(scaled) < _HAS_HALVES and abs(nearest_whole(scaled) - scaled) != 0.5:
            return float_value(nearest_whole(scaled) / power)
    size = _round_exactly(abs(number), max(min(digits, 2000), -2000))
    return float_value(-size if number < 0.0 else size)


@inline
def _round_exactly(number: float, digits: int) -> float:
    text = Bytes(stack(DIGITS_ROOM))
    count, scale = _all_digits(text, number)
    kept = count + scale + digits
    if kept >= count or kept < 1:  # the first digit is a 0, which a carry can take
        return number if kept >= count else 0.0
    beyond_half = text[kept - 1] & 1
    for place in range(kept + 1, count):
        beyond_half |= text[place] != _ZERO
    if text[kept] - _ZERO + beyond_half > 5:
        place = kept - 1
        while text[place] == _ZERO + 9:
            text[place], place = _ZERO, place - 1
        text[place] += 1
    return decimal_to_float(text, kept, -digits)


@inline
def _all_digits(text: Bytes, number: float) -> tuple[int, int]:
    """Write the float's exact value after a 0, and give the number of digits and their power of ten.

    Dividing by 2 is multiplying by 5 and moving the point, so either way it is a long multiplication.
    """
    significand, exponent = split_float(float_to_bits(number))
    limbs, count, left = Words(stack(8 * _LIMBS)), 2, abs(exponent)
    limbs[0], limbs[1] = significand % _LIMB, significand // _LIMB
    while left:
        factor, carry = 1, 0
        while left and 5 * factor < _LIMB:
            factor, left = factor * (5 if exponent < 0 else 2), left - 1
        for place in range(count):
            carry += limbs[place] * factor
            limbs[place], carry = carry % _LIMB, carry // _LIMB
        if carry:
            limbs[count], count = carry, count + 1
    at = write_digits(text.address, 0, 1)
    for place in range(count - 1, -1, -1):
        at = write_digits(at, limbs[place], _LIMB_DIGITS)
    return at - text.address, min(exponent, 0)
