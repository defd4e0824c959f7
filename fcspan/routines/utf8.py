"""Validates UTF-8, 32 bytes at a time. Each byte is checked against the three before it.

With a byte shuffle this is the lookup method of Keiser and Lemire. Each kind of fault has a bit. Three tables are
indexed by nibbles of two neighbouring bytes, and all three have a bit set only where the pair shows that fault.
"""

# mypy: disable-error-code="empty-body"

from __future__ import annotations

from ..native.language import Vector, inline, llvm
from ..native.vectors import HAS_SHUFFLE, V, at_least, equal, high_nibbles, load, look_up, mask, splat

_ANY, _ASCII, _TAIL, _HEAD = "0123456789ABCDEF", "01234567", "89AB", "CDEF"

# For each bit: the first byte's high and low nibbles, and the second byte's high nibble.
_FAULTS = (
    (_HEAD, _ANY, _ASCII + _HEAD),  # a letter cut short
    (_ASCII, _ANY, _TAIL),  # a tail with no head
    ("C", "01", _TAIL),  # overlong, in two bytes
    ("E", "0", "89"),  # overlong, in three
    ("E", "D", "AB"),  # a surrogate
    ("F", "056789ABCDEF", "8"),  # overlong in four, or past U+10FFFF
    ("F", "456789ABCDEF", "9AB"),  # past U+10FFFF
    (_TAIL, _ANY, _TAIL),  # two tails, which must be just where a letter has its third or fourth byte
)


def _table(nibble: int) -> str:
    entries = [sum(1 << bit for bit, fault in enumerate(_FAULTS) if digit in fault[nibble]) for digit in _ANY]
    return f"ret {V} <{', '.join(f'i8 {entry}' for entry in entries * 2)}>"


@llvm(_table(0))
def _first_highs() -> Vector: ...


@llvm(_table(1))
def _first_lows() -> Vector: ...


@llvm(_table(2))
def _second_highs() -> Vector: ...


@llvm(f"%r = call {V} @llvm.usub.sat.v32i8({V} %a, {V} %b)\nret {V} %r")
def _excess(a: Vector, b: Vector) -> Vector:
    """a - b, or 0 where that is negative."""


@llvm(f"%r = call {V} @llvm.umax.v32i8({V} %a, {V} %b)\nret {V} %r")
def _greater(a: Vector, b: Vector) -> Vector: ...


@llvm(f"%r = call {V} @llvm.umin.v32i8({V} %a, {V} %b)\nret {V} %r")
def _lesser(a: Vector, b: Vector) -> Vector: ...


@inline
def is_narrow_128(at: int) -> bool:
    """Whether 128 bytes can follow those before them, and no letter among them takes more than two bytes.

    That holds for most text in Latin, Greek, Cyrillic, Hebrew and Arabic script, and takes half the work of
    `block_faults`. Like it, this says nothing of a letter that the end cuts short.
    """
    wrong = _unpaired(at) | _unpaired(at + 32) | _unpaired(at + 64) | _unpaired(at + 96)
    greatest = _greater(_greater(load(at - 3), load(at)), _greater(load(at + 32), load(at + 64)))
    wrong |= _excess(_greater(greatest, load(at + 96)), splat(0xE0 - 0x80))
    least = _lesser(_lesser(_from_c0(at - 1), _from_c0(at)), _lesser(_from_c0(at + 32), _from_c0(at + 64)))
    least = _lesser(least, _from_c0(at + 96))
    return mask(wrong | at_least(splat(1), least)) == 0  # C0 and C1 start overlong forms


@inline
def _unpaired(at: int) -> Vector:
    """The top bit is set for a tail that follows no head, and for any other byte that follows one."""
    return equal(load(at) & splat(0xC0), splat(0x80)) ^ _excess(load(at - 1), splat(0xC0 - 0x80))


@inline
def _from_c0(at: int) -> Vector:
    return load(at) - splat(0xC0)


@inline
def block_faults(at: int) -> Vector:
    """A vector that is all zeros unless some byte can't follow those before it.

    A letter that the block's end cuts short isn't noticed, and a wrong first byte there may not be.
    """
    byte, before = load(at), load(at - 1)
    late = _excess(load(at - 2), splat(0xE0 - 0x80)) | _excess(load(at - 3), splat(0xF0 - 0x80))  # in the top bit
    if HAS_SHUFFLE:
        faults = look_up(_first_highs(), high_nibbles(before)) & look_up(_first_lows(), before & splat(0x0F))
        return faults & look_up(_second_highs(), high_nibbles(byte)) ^ late & splat(0x80)
    faults = ((late | at_least(before, splat(0xC0))) ^ equal(byte & splat(0xC0), splat(0x80))) & splat(0x80)
    faults |= _excess(byte, splat(0xF4)) | equal(byte & splat(0xFE), splat(0xC0))
    # E0 and F0 need a second byte from these on, or are overlong. ED and F4 need one below: surrogates, U+10FFFF.
    from_a0, from_90 = at_least(byte, splat(0xA0)), at_least(byte, splat(0x90))
    faults |= equal(before, splat(0xE0) | from_a0 & splat(0x0D))
    return faults | equal(before, splat(0xF0) | from_90 & splat(0x04))


@inline
def is_faultless(faults: Vector) -> bool:
    return mask(equal(faults, splat(0))) == 0xFFFF_FFFF
