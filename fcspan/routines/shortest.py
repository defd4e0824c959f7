"""The shortest decimal that reads back as a float, by Raffaello Giulietti's Schubfach algorithm.

The reals that round to a float form an interval. Scaled by the right power of ten, it is from 1 to 10 wide, so it holds
at most one multiple of ten, which is then the answer, and otherwise one of the two ints next to the float.
"""

from __future__ import annotations

from ..native.context import Context, Lazy, fetch
from ..native.intrinsics import below
from ..native.language import Words, inline, llvm, native

_LEAST_POWER, _GREATEST_POWER = -292, 324
_HIDDEN_BIT = 1 << 52
_BIAS = 1 << 12  # added before a shift and taken off after it, as shifts have no sign


@Lazy
def powers_of_ten() -> bytes:
    """The leading 128 bits of each, rounded up."""
    table = []
    for power in range(_LEAST_POWER, _GREATEST_POWER + 1):
        size = (10 ** abs(power)).bit_length()
        above, under = (10**power << 128, 1 << size) if power >= 0 else (1 << (127 + size), 10**-power)
        table.append((-(-above // under)).to_bytes(16, "little"))
    return b"".join(table)


@inline
def split_float(bits: int) -> tuple[int, int]:
    """A float that isn't negative as an int and the power of two to multiply it by."""
    fraction, exponent = bits & (_HIDDEN_BIT - 1), bits >> 52
    return fraction | _HIDDEN_BIT * (exponent != 0), max(exponent, 1) - 1075


@native
def shortest_decimal(ctx: Context, bits: int) -> tuple[int, int]:
    """A float that isn't negative as an int without final zeros and the power of ten to multiply it by."""
    if bits == 0:
        return 0, 0
    significand, exponent = split_float(bits)
    lopsided = significand == _HIDDEN_BIT and exponent > -1074  # the float below is half as far as the one above
    # These multiply by log10(2), add log10(3/4), and multiply by log2(10), all in fixed point.
    scale = (exponent * 1262611 - 524031 * lopsided + (_BIAS << 22) >> 22) - _BIAS
    shift = exponent + (-scale * 1741647 + (_BIAS << 19) >> 19) - _BIAS + 1
    power, odd = Words(fetch(ctx, powers_of_ten) + 16 * (-scale - _LEAST_POWER)), significand & 1
    # In quarters. A tie rounds to the even float, so an odd one's interval lacks its ends.
    low = _scaled(power, 4 * significand - 2 + lopsided << shift) + odd
    middle = _scaled(power, 4 * significand << shift)
    high = _scaled(power, 4 * significand + 2 << shift) - odd
    number, tens = middle >> 2, middle // 40
    if number >= 10 and (low <= 40 * tens) != (40 * tens + 40 <= high):
        number = 10 * (tens + (40 * tens + 40 <= high))
    elif (low <= 4 * number) != (4 * number + 4 <= high):
        number += 4 * number + 4 <= high
    else:
        number += (middle & 3) + (number & 1) > 2
    while number % 10 == 0:
        number, scale = number // 10, scale + 1
    return number, scale


@inline
def _scaled(power: Words, number: int) -> int:
    """The top word of the product, made odd if it is inexact, which keeps comparisons with even numbers right."""
    carried = _high_product(power[0], number)
    middle = power[1] * number + carried
    return _high_product(power[1], number) + below(middle, carried) | below(1, middle)


@llvm("""
%x = zext i64 %a to i128
%y = zext i64 %b to i128
%p = mul i128 %x, %y
%h = lshr i128 %p, 64
%r = trunc i128 %h to i64
ret i64 %r""")
def _high_product(a: int, b: int) -> int:  # type: ignore[empty-body]
    """The upper half of the product, without signs."""
