"""Counts, by vector, the turns of a loop that takes matching pieces off two ends, such as "(" and ")"."""

from __future__ import annotations

from collections.abc import Sequence
from struct import pack
from typing import NamedTuple

from ..native.context import Context, spend
from ..native.intrinsics import trailing_zeros
from ..native.language import Struct, native, sizeof
from ..native.vectors import equal, load, load_twice, look_up, mask, splat

LANES = 16
STRETCH = 1 << 16  # turns for one payment of fuel
OPTION_BYTES = 4 * 32


class Option(NamedTuple):
    """One way for two pieces to match."""

    mask: bytes  # the bits of the first that count
    first: bytes
    second: bytes | None  # None is a copy of the first


class Peeling(Struct):
    """Behind it lie two vectors that put each end's pieces in the order of their turns, and then the options."""

    size: int  # of a piece, from 1 to 4
    first_way: int  # 1 from a text's start, -1 from its end
    second_way: int
    starts: int  # a bit for each whole piece in the lanes
    options: int


def peeling_table(size: int, forward: Sequence[bool], options: Sequence[Option]) -> bytes:
    def lanes(piece: bytes) -> bytes:
        return (piece * 32)[:32]

    starts = range(0, LANES - size + 1, size)
    orders = (bytes((at if it else LANES - size - at) + n for at in starts for n in range(size)) for it in forward)
    table = pack("5q", size, *(1 if it else -1 for it in forward), sum(1 << at for at in starts), len(options))
    table += b"".join(order.ljust(32, b"\0") for order in orders)
    for option in options:
        copied = b"\0" if option.second else b"\xff"
        table += b"".join(map(lanes, (option.mask, option.first, copied, option.second or b"\0")))
    return table


@native
def count_turns(ctx: Context, peeling: Peeling, first: int, second: int, most: int) -> int:
    """How many turns succeed from these two ends, up to nearly `most`. Both texts have room for that many."""
    size, orders = peeling.size, peeling.address + sizeof(Peeling)
    first, second = first - LANES * (peeling.first_way < 0), second - LANES * (peeling.second_way < 0)
    first_order, second_order, step = load(orders), load(orders + 32), LANES // size * size
    done, last = 0, (min(most, STRETCH) - LANES) * size
    while done <= last:
        one = look_up(load_twice(first + done * peeling.first_way), first_order)
        other = look_up(load_twice(second + done * peeling.second_way), second_order)
        matched = 0
        for number in range(peeling.options):
            option = orders + 64 + number * OPTION_BYTES
            wrong = one & load(option) ^ load(option + 32) | other ^ (one & load(option + 64) | load(option + 96))
            bits = mask(equal(wrong, splat(0)))
            bits &= bits >> min(size - 1, 1)
            matched |= bits & bits >> max(size - 2, 0)
        failed = peeling.starts & ~matched
        if failed:
            done += trailing_zeros(failed)
            break
        done += step
    spend(ctx, done >> 3)
    return done // size
