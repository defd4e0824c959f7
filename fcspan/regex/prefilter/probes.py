r"""Builds one regex's prefilter, which lets an engine skip the places where no match can start.

A probe tests the byte at a fixed offset against a set. The three probes that are least likely to hold are searched for
by vector. They lie either at the start of a match, or after a piece of varying length. In `\w+@\w+` the search is for
the `@`, and it then walks back over `\w` to the start, as rust-lang/regex's reverse inner strategy does.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from ...frozen import frozen
from ..image import Image, assign, byte_table, covering_tables, nibble_tables
from ..letters import ALL_BYTES, ANY, ANYTHING_NEXT, Letters, is_subset, members, merged, shared, union
from ..nfa.terms import (
    AFTER,
    BEFORE,
    BOTH,
    NEITHER,
    Alt,
    Atomic,
    CaptureSlot,
    Loop,
    Reference,
    Seq,
    Term,
    Test,
    extent,
    first_letters,
    has_references,
    items_of,
    seq,
    walk,
)
from ..structures import PROBES, UNBOUNDED, Matcher, Probes
from .candidates import FOLD, GRAM_BITS
from .frequencies import chance_of
from .grams import beginnings, gram_hash

DEPTH = 24  # how many bytes of a match are looked at
MOST_ANCHORS = 12
FEW_SETS = 8
RARE_ENOUGH = 1e-4  # the chance of a hit at which no better probes are sought
OFTEN = 2e-3  # the chance from which a sample of every fourth place is quicker than the probes
TOO_COMMON = 0.05  # the chance of a hit at which a search inside matches no longer pays
MOST_GRAMS = 256  # beyond one for each part of the pattern
SAMPLE = 4  # bytes at least
INNER_COST = 5  # how many times more a hit inside a match costs to follow up than one at its start


@frozen
class _Choice:
    offsets: tuple[int, ...]
    sets: tuple[int, ...]
    chance: float  # that they all hold at a place


def add_prefilter(image: Image, matcher: Matcher, look_behind: Letters | None, term: Term) -> None:
    """Fill in the matcher's fields that say where matches start. No match starts after a letter of `look_behind`."""
    letters, may_be_empty = first_letters(term)
    first = ANYTHING_NEXT if may_be_empty else union(each.first_bytes for each in letters)
    assign(matcher, first_bytes=image.data(byte_table(first)), shortest=extent(term, in_bytes=True)[0])
    if look_behind == ANY:
        matcher.anchored = True
    elif look_behind:
        matcher.look_behind = image.letter_set(look_behind)
    if not matcher.anchored and (lead := _leading_run(term)) and not has_references(term):
        matcher.lead = image.letter_set(lead)
    if not may_be_empty and (matcher.whole_document or not matcher.anchored):
        _add_probes(image, matcher, items_of(term))
    if matcher.start_probes and len(letters) <= FEW_SETS and (first_set := merged(tuple(letters))).doubtful_leads:
        matcher.first_letters = image.letter_set(first_set)


def take_look_behind(term: Term) -> tuple[Letters | None, Term]:
    r"""Split off a leading test that amounts to a negative look-behind `(?<![...])`, and give its set and the rest.

    `^` is such a test, and so is `\b` before a word. The search for candidates applies it to 64 places at once.
    """
    items = items_of(term)
    index, test = next(((i, item) for i, item in enumerate(items) if not isinstance(item, CaptureSlot)), (0, None))
    if not isinstance(test, Test):
        return None, term
    rest = seq(items[:index] + items[index + 1 :])
    letters, may_be_empty = first_letters(rest)
    possible = NEITHER | AFTER | BEFORE | BOTH
    if not may_be_empty and all(is_subset(each, test.letters) for each in letters):
        possible = AFTER | BOTH
    elif not may_be_empty and not any(shared(each, test.letters) for each in letters):
        possible = NEITHER | BEFORE
    return (test.letters, rest) if test.cases & possible == (NEITHER | AFTER) & possible else (None, term)


def _leading_run(term: Term) -> Letters | None:
    """The letters of an unbounded run that every match starts with."""
    first = next((item for item in items_of(term) if not isinstance(item, CaptureSlot)), None)
    if not isinstance(first, Loop):
        return None
    if isinstance(first.body, Letters):
        return first.body if first.most is None else None
    return _leading_run(first.body) if first.least else None


def _add_probes(image: Image, matcher: Matcher, items: Sequence[Term]) -> None:
    start = _choose(_byte_sets(items))
    if start and start.chance < 0.9 and not matcher.anchored:
        matcher.start_probes = _probes(image, start)
        if start.chance > RARE_ENOUGH:
            _add_grams(image, matcher, items, start.chance)
    chance = start.chance if start else 1
    best, to_beat = None, min(chance / INNER_COST, TOO_COMMON)
    items = [part for item in items for part in _with_last_round(item)]
    for index in _anchors(items)[1:] if chance > RARE_ENOUGH else ():
        if (inner := _choose(_byte_sets(items[index:]))) and inner.chance < to_beat:
            best, to_beat = (index, inner), inner.chance
    if best:
        before = items[: best[0]]
        legs = array("q", [word for leg in _legs(image, before) for word in leg])
        assign(matcher, inner_probes=_probes(image, best[1]), near=extent(seq(before), in_bytes=True)[0])
        assign(matcher, legs=image.data(legs.tobytes()), leg_count=len(legs) // 2)


def _with_last_round(item: Term) -> Sequence[Term]:
    r"""A repeated group with its last round written out, so that `(\w+\.)+com` is searched for by `.com`."""
    if isinstance(item, Loop) and isinstance(item.body, Seq) and item.least and item.most != 1:
        return Loop(item.body, item.least - 1, item.most and item.most - 1), *item.body.items
    return (item,)


def _legs(image: Image, items: Sequence[Term]) -> Iterator[tuple[int, int]]:
    """The way back from an inner hit to the start of its match, as one leg for each item, last item first.

    A leg is the most bytes that the item can take, and the address of the Nibbles of the bytes that it can contain. The
    address is 0 if the length hardly varies. Each leg goes back as far as it can, so the walk may overshoot the start
    but never stops short of it.
    """
    for item in reversed(items):
        least, most = extent(item, in_bytes=True)
        if most is None or most > least + 3:
            alphabet = union(part.all_bytes for part in walk(item) if isinstance(part, Letters))
            yield min(most or UNBOUNDED, UNBOUNDED), image.data(covering_tables(alphabet))
        elif most:
            yield most, 0


def _add_grams(image: Image, matcher: Matcher, items: Sequence[Term], chance: float) -> None:
    """Add a hash filter on the first few bytes of a match.

    In an alternation of many words, each probe passes a byte of any word, so together they pass too much. The hash
    checks that the bytes belong to the same word. Long words also get a sieve, as in Wu and Manber's search.
    """
    grams = beginnings(items, 7 + 8, MOST_GRAMS + sum(1 for item in items for _ in walk(item)))
    shortest = min(map(len, grams), default=0)
    if len(grams) > 1 and (size := min(shortest, 8)) > 1:
        table = bytearray(1 << GRAM_BITS - 3)
        for slot in (gram_hash(gram[:size], GRAM_BITS) for gram in grams):
            table[slot >> 3] |= 1 << (slot & 7)
        assign(matcher, grams=image.data(bytes(table)), gram_mask=(1 << 8 * size) - 1)
    stride = 8 if shortest >= 7 + SAMPLE else 4
    pays = len(grams) > 1 and not matcher.start_probes.simple and chance > (RARE_ENOUGH if stride == 8 else OFTEN)
    if pays and (size := min(shortest - stride + 1, 8)) >= SAMPLE:
        bits = min((len(grams) * stride).bit_length() + 7, 18)
        sieve = bytearray(1 << bits)
        for unfolded in (bytes(byte & ~FOLD for byte in gram) for gram in grams):
            for offset in range(stride):
                sieve[gram_hash(unfolded[offset : offset + size], bits)] |= 1 << stride - 1 - offset
        assign(matcher.start_probes, stride=stride, mask=(1 << 8 * size) - 1 & ~FOLD, shift=64 - bits)
        assign(matcher.start_probes, sieve=image.data(bytes(sieve)))


def _anchors(items: Sequence[Term]) -> list[int]:
    """The indexes of the items at which probes are tried: the first, and those that follow an item of varying size."""
    found = [0]
    for index, item in enumerate(items[:-1], 1):
        if len(found) < MOST_ANCHORS and len(set(extent(item, in_bytes=True))) > 1:
            found.append(index)
    return found


def _byte_sets(items: Sequence[Term]) -> list[int]:
    """For each offset that lies within every match, up to DEPTH, the set of bytes that may stand there.

    Their number is that of `Matcher.shortest`, since the search for a start stalls at a probe past the text.
    """
    places: dict[Letters, int] = defaultdict(int)
    _advance(whole := Seq(tuple(items)), 1, places)
    packed = union(_spread(letters, offsets) for letters, offsets in places.items())
    return [packed >> 256 * offset & ALL_BYTES for offset in range(min(extent(whole, in_bytes=True)[0], DEPTH))]


@lru_cache(maxsize=4096)
def _spread(letters: Letters, offsets: int) -> int:
    """The bytes that the letters put at each offset if they start at any of `offsets`, packed 256 bits to an offset."""
    one = union(possible << 256 * index for form in letters.forms for index, possible in enumerate(form))
    return union(one << 256 * offset for offset in members(offsets))


@lru_cache(maxsize=4096)
def _run_offsets(letters: Letters, least: int, most: int, offsets: int) -> tuple[int, int]:
    """Where the letters of a run may start, and where the run may end."""
    starts, ends = 0, 0 if least else offsets
    for count in range(1, min(most, DEPTH) + 1):
        starts |= offsets
        offsets = union(offsets << len(form) for form in letters.forms) & (1 << DEPTH) - 1
        ends |= offsets * (count >= least)
    return starts, ends


def _advance(term: Term, offsets: int, places: dict[Letters, int]) -> int:
    """The offsets below DEPTH at which the term may end, if it starts at these. Notes where its letters may start."""
    match term:
        case Letters():
            places[term] |= offsets
            return _run_offsets(term, 1, 1, offsets)[1]
        case Seq():
            for item in term.items:
                if not (offsets := _advance(item, offsets, places)):
                    break
        case Alt():
            return union(_advance(option, offsets, places) for option in term.options)
        case Atomic() | Reference():
            return _advance(term.body, offsets, places)
        case Loop(Letters() as letters):
            starts, offsets = _run_offsets(letters, term.least, term.most or DEPTH, offsets)
            places[letters] |= starts
        case Loop():
            # Only one round is followed, as nested repeats would multiply the work. After it, anything may come.
            ends = _advance(term.body, offsets, places) | (0 if term.least else offsets)
            if term.most == 1 or not ends:
                return ends
            offsets = -(ends & -ends) & (1 << DEPTH) - 1
            for part in walk(term.body):
                if isinstance(part, Letters):
                    places[part] |= offsets
    return offsets


def _choose(sets: list[int]) -> _Choice | None:
    """Greedily pick the offsets whose probes are least likely to hold together."""
    if not sets:
        return None
    alone = [chance_of(possible) for possible in sets]
    chances, chosen, chance = dict(enumerate(alone)), list[int](), 1.0
    while chances and len(chosen) < PROBES:
        chosen.append(best := min(chances, key=chances.__getitem__))
        chance *= chances.pop(best)
        # Probes aren't independent. Neighbouring bytes are correlated, and so are two tests of one class, so a second
        # such probe is taken to rule out less than it would alone.
        for offset, known in chances.items():
            if sets[offset] == sets[best] and sets[best].bit_count() > 2:
                chances[offset] = alone[offset] ** 0.3
            elif abs(offset - best) == 1:
                chances[offset] = max(known, alone[offset] ** 0.7)
    offsets = tuple((chosen * PROBES)[:PROBES])
    return _Choice(offsets, tuple(sets[offset] for offset in offsets), chance)


def _probes(image: Image, choice: _Choice) -> Probes:
    misses = b"".join(nibble_tables(~possible & ALL_BYTES)[0] for possible in choice.sets)
    first, second, third = choice.offsets
    probes = image.new(Probes, first=first, second=second, third=third, reach=max(choice.offsets) + 1)
    if all(1 <= possible.bit_count() <= 2 for possible in choice.sets):
        pairs = [(min(members(possible)), possible.bit_length() - 1) for possible in choice.sets]
        if all((low ^ high).bit_count() <= 1 for low, high in pairs):
            tests = [*(low for low, _ in pairs), *(0xFF ^ low ^ high for low, high in pairs)]
            probes.simple = int.from_bytes(bytes(tests), "little")
    return assign(probes, misses=image.data(misses), passes=image.data(byte_table(*choice.sets)))
