"""The read-only tables of one kernel's regexes, laid out for the engines."""

from __future__ import annotations

import ctypes
from array import array
from functools import lru_cache
from typing import Any, TypeVar

from ..native.context import address_of_data
from ..native.language import Struct, sizeof
from ..native.libraries import locate
from .letters import ALL_BYTES, ASCII, Letters
from .structures import ASK, MAPPED, MEMBER, LetterSet

S = TypeVar("S", bound=Struct)


class Image:
    """Owns memory. Addresses in it are good for as long as it lives."""

    def __init__(self) -> None:
        self._owned: list[bytearray] = []
        self._addresses: dict[bytes, int] = {}
        self._sets: dict[Letters, LetterSet] = {}
        self._letters: dict[int, Letters] = {}

    def data(self, content: bytes) -> int:
        if content not in self._addresses:
            self._addresses[content] = address_of_data(content)
        return self._addresses[content]

    def room(self, size: int) -> int:
        """Cleared memory."""
        self._owned.append(buffer := bytearray(size + 8))
        return ctypes.addressof(ctypes.c_char.from_buffer(buffer))

    def new(self, struct: type[S], **fields: Any) -> S:
        return assign(struct(self.room(sizeof(struct))), **fields)

    def letter_set(self, letters: Letters) -> LetterSet:
        if letters not in self._sets:
            nibbles, verdicts, bitmap, bounds = _letter_tables(letters)
            record = LetterSet(self.room(sizeof(LetterSet) + 256))
            ctypes.memmove(record.address + sizeof(LetterSet), verdicts, 256)
            ctypes.memmove(record.address, nibbles, 64)
            assign(record, bitmap=self.data(bitmap), mapped=8 * len(bitmap))
            sure, doubtful = nibble_tables(letters.sure_leads)[0], nibble_tables(letters.doubtful_leads)[0]
            assign(record, sure_leads=self.data(sure), doubtful_leads=self.data(doubtful))
            assign(record, bounds=self.data(bounds), count=len(letters.chars.bounds))
            self._sets[letters], self._letters[record.address] = record, letters
        return self._sets[letters]

    def letters_in(self, record: LetterSet) -> Letters:
        return self._letters[record.address]

    def verdicts(self, record: LetterSet) -> int:
        """The address of its table by a character's first byte."""
        return record.address + sizeof(LetterSet)


def address(routine: Any) -> int:
    return locate(routine.symbol)


def assign(record: S, **fields: Any) -> S:
    for name, value in fields.items():
        record._fields[name].__set__(record, value)
    return record


@lru_cache(maxsize=1024)
def lanes(members: int) -> int:
    """A set of bytes with each bit widened to a byte, so that sets can be added up into a table."""
    return int.from_bytes(f"{members:b}".encode().translate(bytes.maketrans(b"01", b"\0\1")))


def byte_table(*sets: int) -> bytes:
    """For each byte and for the end of the text, which of up to eight sets have it."""
    return sum(lanes(members) << bit for bit, members in enumerate(sets)).to_bytes(257, "little")


@lru_cache(maxsize=1024)
def nibble_tables(members: int) -> tuple[bytes, bool]:
    """The two shuffle tables that test 32 bytes for membership at once, as in Hyperscan's Shufti.

    One is indexed by a byte's low nibble and one by its high nibble, and the entries share a bit only for a member.
    There are just eight bits, so some members may be missed. The second result is True if none is.
    """
    low, high, bits = [0] * 16, [0] * 16, dict[int, int]()
    exact = True
    for nibble in range(16):
        row = members >> 16 * nibble & 0xFFFF
        if row and row not in bits and len(bits) < 8:
            bits[row] = 1 << len(bits)
            low = [entry | bits[row] * (row >> column & 1) for column, entry in enumerate(low)]
        high[nibble] = bits.get(row, 0)
        exact &= not row or row in bits
    return bytes(low + low + high + high), exact


def passing_tables(members: int) -> bytes:
    """Nibble tables for skipping over members. If they can't be exact, they have only the ASCII members.

    Missing some bytes beyond ASCII could make a skip stop in the middle of a character.
    """
    tables, exact = nibble_tables(members)
    return tables if exact else nibble_tables(members & ASCII)[0]


def covering_tables(members: int) -> bytes:
    """Tables that have all members, and maybe more."""
    attempts = map(nibble_tables, (members, members | ALL_BYTES & ~ASCII, ALL_BYTES))
    return next(tables for tables, exact in attempts if exact)


@lru_cache(maxsize=1024)
def _letter_tables(letters: Letters) -> tuple[bytes, bytes, bytes, bytes]:
    verdicts = MEMBER * lanes(letters.ascii | letters.sure_leads) + ASK * lanes(letters.doubtful_leads)
    digits, mapped = [], 0
    if letters.first_bytes & ~ASCII:
        for lo, hi in letters.runs_within(0, MAPPED):
            digits += ["0" * (lo - mapped), "1" * (hi - lo)]
            mapped = hi
    bitmap = int("".join(digits)[::-1] or "0", 2).to_bytes(MAPPED // 8 if letters.first_bytes & ~ASCII else 0, "little")
    bounds = array("i", letters.chars.bounds).tobytes()
    return nibble_tables(letters.ascii)[0], verdicts.to_bytes(256, "little"), bitmap, bounds
