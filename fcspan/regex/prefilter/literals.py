"""Builds the tables of the one scan that tells which of many regexes can match in a text. `scanning.py` runs it.

A gram is a piece of a required literal, of three to eight bytes. A regex's rarest clause of grams makes it a candidate,
and its other clauses are checked only then. So a gram that many regexes need costs nothing for each of them.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence

from ...native.language import sizeof
from ..image import Image, assign
from .candidates import FOLD
from .grams import gram_hash
from .required import LONGEST, Clause
from .scanning import CLAUSE_END, GRAM_SIZES, NEEDS_END, Gram, LiteralSet

MOST_CLAUSES = 4
MOST_PLACES = 40  # in one literal, at which a gram may start
_CHANCES = {3: 200, 4: 30, 5: 8, 6: 3, 7: 2, 8: 1}  # how much more often a shorter gram turns up in a text


def build_literal_set(image: Image, members: Sequence[Sequence[Clause]]) -> LiteralSet:
    """Each member is the literals that one regex requires."""
    numbers: dict[bytes, int] = {}
    triggers: dict[bytes, list[int]] = {}
    always, needs, starts = 0, array("i"), array("i")
    for member, clauses in enumerate(_choose_grams(members)):
        always |= (not clauses) << member
        starts.append(len(needs))
        for gram in (gram for clause in clauses for gram in clause):
            numbers.setdefault(gram, len(numbers))
        for gram in clauses[0] if clauses else ():
            triggers.setdefault(gram, []).append(member)
        for clause in clauses[1:]:
            needs.extend([*map(numbers.__getitem__, clause), CLAUSE_END])
        needs.append(NEEDS_END)

    words, bits = len(members) // 64 + 1, min(len(numbers).bit_length() + 7, 16)
    literals = image.new(LiteralSet, count=len(members), gram_count=len(numbers), words=words, shift=64 - bits)
    assign(literals, always=image.data(always.to_bytes(8 * words, "little")))
    assign(literals, needs=image.data(needs.tobytes()), need_starts=image.data(starts.tobytes()))
    _add_grams(image, literals, [(gram, triggers.get(gram, [])) for gram in numbers], bits)
    return literals


def _choose_grams(members: Sequence[Sequence[Clause]]) -> list[list[list[bytes]]]:
    """For each member its best clauses, with the piece of each literal that the fewest other literals have."""
    pieces = {
        literal: [literal[at : at + LONGEST] for at in range(min(max(len(literal) - LONGEST, 0) + 1, MOST_PLACES))]
        for clauses in members
        for clause in clauses
        for literal in clause
    }
    sharing = Counter(piece for clauses in members for clause in clauses for it in clause for piece in pieces[it])
    best = {literal: min(its, key=sharing.__getitem__) for literal, its in pieces.items()}

    def commonness(grams: list[bytes]) -> int:
        return sum(sharing[gram] * _CHANCES[len(gram)] for gram in grams)

    def chosen(clauses: Sequence[Clause]) -> list[list[bytes]]:
        rarest = sorted((sorted({best[it] for it in clause}) for clause in clauses), key=commonness)
        # The ends of a long literal confirm the rest of it.
        ends = ([pieces[it][end]] for clause in clauses if len(clause) == 1 for it in clause for end in (0, -1))
        return [*rarest, *(it for it in ends if it not in rarest)][:MOST_CLAUSES]

    return list(map(chosen, members))


def _add_grams(image: Image, literals: LiteralSet, grams: list[tuple[bytes, list[int]]], bits: int) -> None:
    table, sieve, heads = image.room(len(grams) * sizeof(Gram)), bytearray(1 << bits), array("i", bytes(4 << bits))
    lists = array("i", [member for _, members in grams for member in members])
    place = image.data(lists.tobytes())
    for number, (gram, members) in enumerate(grams):
        size = max(it for it in GRAM_SIZES if it <= len(gram))
        slot = gram_hash(gram[:size], bits)
        record = assign(Gram(table + number * sizeof(Gram)), number=number, members=place, count=len(members))
        assign(record, value=int.from_bytes(gram, "little"), mask=(1 << 8 * len(gram)) - 1)
        record.next = Gram(heads[slot] and table + (heads[slot] - 1) * sizeof(Gram))
        heads[slot], place = number + 1, place + lists.itemsize * len(members)
        # The sieve goes by four bytes at least, so a gram of three stands in it with each byte that may follow.
        keys = [gram[:size]] if size > 3 else [gram + bytes([byte]) for byte in range(256) if byte & FOLD]
        for key in keys:
            sieve[gram_hash(key, bits)] |= 1 << GRAM_SIZES.index(size)
    assign(literals, grams=table, heads=image.data(heads.tobytes()), sieve=image.data(bytes(sieve)))
