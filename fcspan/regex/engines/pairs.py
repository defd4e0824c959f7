"""The engine for an `every` whose rule pairs up the letters of its captures, when it has too many shapes to tabulate.

In `(?<l>[acgt]{8})[acgt]{3,300}(?<r>[acgt]{8})` nearly every choice of a start and of lengths is a match, and the rule
then rejects nearly all of them. This engine is a bit-parallel backtracking search: it tries the lengths depth first,
for a block of 64 starts at once, and tests the first few pairs of letters before it writes a row. Its time is in
proportion to the choices that it tries, whatever the bounds.

A block costs the same for one live start as for 64. So the pattern's ordinary engine lists the matches while they are
sparse, and this one takes over only where they are dense. A change of engine may repeat rows, which `every` allows.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import call_address, count_ones, fill, peek, rarely, select, trailing_zeros
from ...native.language import Bytes, Struct, Words, inline, native, sizeof
from ...native.memory import keep
from ...native.vectors import at_least, equal, load, mask, splat, store
from ...routines.text import decode, letter_before, width
from ..runs import classify, has_code, verdict
from ..structures import ASK, UNBOUNDED, LetterSet, Site

BLOCK = 64  # starts that are searched at once, one to each bit of a word
SLIDE = 2048  # after this many starts, the window is decoded afresh from the current block
MOST_REACH = 1 << 14  # letters from a start that the window can hold; longer matches go to the ordinary engine
LONGEST_STREAK = 255  # a streak is counted in one byte
TESTED_PAIRS = 6  # these leave one match in 4,096 of random DNA

# The gain estimates how much the search saves over the ordinary engine. Each match adds to it, and each byte passed and
# each step of the search takes 1 off. The search takes over at WORTHWHILE, and hands back once the gain is used up.
GAIN_PER_MATCH = 2
WORTHWHILE = 512
MOST_GAIN = 4096
LEAST_GAIN = -2048  # below this it hands back even within a block, as only the ordinary engine guarantees linear time
WAIT_PER_STEP = 16  # rows to list before the search is tried again, for each step of its last block


class PairStep(Struct):
    """One item of the pattern: a run of `least` to `most` letters of a set, or a test of the place."""

    letters: int  # an index into `Pairs.sets`
    least: int
    most: int
    cases: int  # for a test, the cases in which it holds; -1 for a run
    slot: int  # the capture slot that gets the step's end, or the spare one after the last
    previous: int  # the index of the nearest earlier step with a choice of lengths, or -1

    # If this run settles the length of a paired capture and its partner is already known, most lengths can be skipped.
    narrows: int
    own_start: int  # the slot of its capture's start
    partner_start: int  # the slots of the partner's ends
    partner_end: int
    shortest: int  # bounds on the capture's length up to the run's end, relative to the partner's length
    longest: int


class PairSide(Struct):
    """An end of a capture, from which each iteration of the pairing takes one letter."""

    slot: int
    first: int  # the offset of the first letter from that end: 0 at a start, and -1 at an end
    direction: int


class PairedCapture(Struct):
    """A capture that the rule's pairing reads."""

    start: int  # the slots of its ends
    end: int
    taken: int  # how many letters each iteration takes from it: 0, 1 or 2


class Pairs(Struct):
    """The read-only tables of one pattern and its `Pairing`."""

    ordinary: int  # the routine of the engine that lists all matches
    sets: Words  # the address of each LetterSet
    set_count: int
    steps: int
    step_count: int
    capacity: int  # of the window, in letters

    first: PairSide
    second: PairSide
    captures: int
    capture_count: int
    stops: Words  # for each stop and each capture, the most letters that may be left
    stop_count: int
    first_classes: int  # these three are as in `Shapes`
    second_classes: int
    same: int


class PairAttempt(Struct):
    """The search's current choice for one step. Offsets are indexes into the window, for the block's first start."""

    offset: int
    length: int
    most: int
    checked: int  # how many of the run's letters have been tested
    alive: int  # a bit for each start of the block that matches so far


class PairSearch(Struct):
    """A site's state. The window is a stretch of the text with one entry for each letter, whatever its size in UTF-8.

    Entry 0 is the letter before the first start, for look-behind. Entries beyond the text are in no set.
    """

    gain: int  # this carries over to the next text, which is probably much like the last
    searching: int
    wait: int  # how many more rows the ordinary engine must list before the search may take over
    ordinary: int  # the routine with which the ordinary engine goes on
    refused: int  # the search gave up on a block that reaches to this address

    places: Words  # each letter's address
    lasts: int  # each letter's last byte
    firsts: int  # and that byte's classes, for each side of the pairing
    seconds: int
    streaks: int  # for each set and each letter, how many members in a row end there
    decoded: int  # how many entries are filled
    unread: int  # the address of the next letter to decode

    block: int  # the window's index of the block's first start
    level: int  # the step at which the search goes on, or -1 between blocks
    steps: int  # taken in this block
    attempts: int
    offsets: Words  # for each capture slot


@native
def start_pairs(ctx: Context, site: Site) -> None:
    if site.search == 0:
        site.search = keep(ctx, sizeof(PairSearch))
    search = PairSearch(site.search)
    search.refused, search.ordinary = 0, Pairs(site.matcher.pairs).ordinary
    if search.searching and search.gain > 0:
        _open_window(ctx, site, search, site.at)
        site.engine = int(_search_blocks)  # type: ignore[call-overload]
    else:
        _use_ordinary(site, search, site.at)


@native
def _use_ordinary(site: Site, search: PairSearch, at: int) -> None:
    if search.searching:
        search.gain, search.wait = 0, WAIT_PER_STEP * search.steps
    search.searching, search.ordinary = 0, Pairs(site.matcher.pairs).ordinary
    site.at, site.frame = at, 0
    site.engine = int(_list_all)  # type: ignore[call-overload]


@native
def _list_all(ctx: Context, site: Site) -> None:
    """Run the ordinary engine for one buffer of rows, and watch how dense they are."""
    search, watcher, at, top = PairSearch(site.search), site.engine, site.at, site.top
    site.engine = search.ordinary
    call_address(site.engine, ctx.address, site.address)
    gave_up = site.engine == site.matcher.hand_over  # the automaton would list all matches, so try the search first
    matches, passed = (site.top - top) // site.matcher.width, (site.at if site.engine else site.hi) - at
    search.gain = min(max(0, search.gain + GAIN_PER_MATCH * matches - passed), MOST_GAIN)
    search.wait -= matches
    advanced = site.engine == 0 or site.at > search.refused  # or the two engines could pass one block back and forth
    search.searching = (gave_up or search.gain >= WORTHWHILE) and search.wait <= 0 and advanced
    if search.searching:
        search.gain = MOST_GAIN
    if site.engine and search.searching:
        _open_window(ctx, site, search, site.at)
        site.engine = int(_search_blocks)  # type: ignore[call-overload]
    elif site.engine and not gave_up:
        search.ordinary, site.engine = site.engine, watcher


@native
def _search_blocks(ctx: Context, site: Site) -> None:
    pairs, search = Pairs(site.matcher.pairs), PairSearch(site.search)
    while site.top < site.full:
        if search.level < 0:
            at = search.places[search.block]
            if at > site.last:
                site.engine = 0
                return
            if search.gain <= 0:
                _use_ordinary(site, search, at)
                return
            if search.block > SLIDE:
                _open_window(ctx, site, search, at)
            _start_block(ctx, site, pairs, search)
        if not _search_block(ctx, site, pairs, search):
            search.refused = search.places[search.block + BLOCK - 1]
            _use_ordinary(site, search, search.places[search.block])
            return
        if search.level < 0:
            search.block += BLOCK
            search.gain = min(search.gain - BLOCK, MOST_GAIN)


@inline
def _start_block(ctx: Context, site: Site, pairs: Pairs, search: PairSearch) -> None:
    _decode(ctx, site, search, search.block + BLOCK + 1)
    starts = BLOCK
    while search.places[search.block + starts - 1] > site.last:
        starts -= 1
    search.level, search.steps = 0, 0
    _begin(PairStep(pairs.steps), PairAttempt(search.attempts), search.offsets, search.block, -1 >> (BLOCK - starts))


@inline
def _begin(step: PairStep, attempt: PairAttempt, offsets: Words, offset: int, alive: int) -> None:
    """Set a step up so that the next length that it tries is its shortest."""
    least, most = step.least, step.most
    if step.narrows:
        level = offsets[step.partner_end] - offsets[step.partner_start] - (offset - offsets[step.own_start])
        least, most = max(least, level + step.shortest), min(most, level + step.longest)
    attempt.offset, attempt.length, attempt.most, attempt.checked, attempt.alive = offset, least - 1, most, 0, alive


@inline
def _search_block(ctx: Context, site: Site, pairs: Pairs, search: PairSearch) -> bool:
    """Go on until the block is done or the buffer is full. False if the block is better left to the ordinary engine."""
    level, last, offsets, gain, steps = search.level, pairs.step_count - 1, search.offsets, search.gain, search.steps
    while level >= 0:
        step, attempt = (
            PairStep(pairs.steps + level * sizeof(PairStep)),
            PairAttempt(search.attempts + level * sizeof(PairAttempt)),
        )
        attempt.length += 1
        end, alive = attempt.offset + attempt.length, 0
        gain, steps = gain - 1, steps + 1
        spend(ctx, 4)
        if attempt.length <= attempt.most:
            if rarely(gain < LEAST_GAIN or end + 2 * BLOCK >= pairs.capacity):
                search.steps = steps
                return False
            if rarely(end + BLOCK > search.decoded):
                _decode(ctx, site, search, end + BLOCK)
            alive = _advance(step, attempt, search.streaks + step.letters * pairs.capacity)
        if alive == 0:  # no longer run can match either
            level = step.previous
            continue
        offsets[step.slot] = end
        if level < last:
            level += 1
            _begin(
                PairStep(step.address + sizeof(PairStep)),
                PairAttempt(attempt.address + sizeof(PairAttempt)),
                offsets,
                end,
                alive,
            )
            continue
        gain += GAIN_PER_MATCH * count_ones(alive)
        level = level if attempt.length < attempt.most else step.previous
        alive &= _pair_up(pairs, search)
        if alive:
            _write_rows(site, search, alive)
            if site.top >= site.full:
                break
    search.level, search.gain, search.steps = level, gain, steps
    return True


@inline
def _advance(step: PairStep, attempt: PairAttempt, streaks: int) -> int:
    """The starts that are still alive after the step, at its current length."""
    alive, at = attempt.alive, streaks + attempt.offset
    if step.cases >= 0:
        before, after, cases = _at_least(at - 1, 1), _at_least(at, 1), step.cases
        outside = ~after & -(cases & 1) | after & -(cases >> 1 & 1)
        inside = ~after & -(cases >> 2 & 1) | after & -(cases >> 3 & 1)
        return alive & (~before & outside | before & inside)
    checked = attempt.checked
    while checked < attempt.length:
        count = min(attempt.length - checked, LONGEST_STREAK)
        checked += count
        alive &= _at_least(at + checked - 1, count)
    attempt.checked, attempt.alive = checked, alive
    return alive


@inline
def _at_least(streaks: int, count: int) -> int:
    """A bit for each of 64 streaks that is at least this long."""
    return mask(at_least(load(streaks), splat(count))) | mask(at_least(load(streaks + 32), splat(count))) << 32


@inline
def _pair_up(pairs: Pairs, search: PairSearch) -> int:
    """The starts at which the captures may satisfy the rule, with the lengths that are now chosen."""
    iterations = _iterations(pairs, search.offsets)
    if iterations < 0:
        return 0
    first = search.offsets[pairs.first.slot] + pairs.first.first
    second = search.offsets[pairs.second.slot] + pairs.second.first
    low, high = splat(0), splat(0)  # 255 for each start at which some pair fails
    for _ in range(min(iterations, TESTED_PAIRS)):
        in_low = load(search.firsts + first) & load(search.seconds + second)
        in_high = load(search.firsts + first + 32) & load(search.seconds + second + 32)
        if pairs.same:
            in_low |= equal(load(search.lasts + first), load(search.lasts + second))
            in_high |= equal(load(search.lasts + first + 32), load(search.lasts + second + 32))
        low, high = low | equal(in_low, splat(0)), high | equal(in_high, splat(0))
        first, second = first + pairs.first.direction, second + pairs.second.direction
    return ~(mask(low) | mask(high) << 32)


@inline
def _iterations(pairs: Pairs, offsets: Words) -> int:
    """How many pairs must come off the captures before a stop is reached, or -1 if they run out of letters first."""
    fewest = -1
    for stop in range(pairs.stop_count):
        needed, possible = 0, UNBOUNDED
        for index in range(pairs.capture_count):
            capture = PairedCapture(pairs.captures + index * sizeof(PairedCapture))
            length = offsets[capture.end] - offsets[capture.start]
            excess = max(0, length - pairs.stops[stop * pairs.capture_count + index])
            if capture.taken:
                halve = capture.taken - 1
                needed, possible = max(needed, excess + halve >> halve), min(possible, length >> halve)
            elif excess:
                possible = -1
        fewest = select(needed <= possible and (fewest < 0 or needed < fewest), needed, fewest)
    return fewest


@inline
def _write_rows(site: Site, search: PairSearch, starts: int) -> None:
    """This writes at most 64 rows, for which the buffer has spare room."""
    while starts:
        index = trailing_zeros(starts)
        for slot in range(site.matcher.slots):
            Words(site.top)[slot] = search.places[search.offsets[slot] + index]
        site.top += site.matcher.width
        starts &= starts - 1


@native
def _open_window(ctx: Context, site: Site, search: PairSearch, at: int) -> None:
    """Empty the window, and make the first letter from `at` on the first start of the next block."""
    pairs = Pairs(site.matcher.pairs)
    if not search.places:
        search.attempts = keep(ctx, pairs.step_count * sizeof(PairAttempt))
        search.offsets = Words(keep(ctx, 8 * site.matcher.slots + 8))
        search.lasts = keep(ctx, (3 + pairs.set_count) * pairs.capacity)
        search.firsts, search.seconds = search.lasts + pairs.capacity, search.lasts + 2 * pairs.capacity
        search.streaks = search.lasts + 3 * pairs.capacity
        search.places = Words(keep(ctx, 8 * pairs.capacity))
    while at < site.hi and peek(at) & 0xC0 == 0x80:
        at += 1
    for index in range(pairs.set_count):
        member = site.lo < at <= site.hi and _is_member(LetterSet(pairs.sets[index]), letter_before(at))
        Bytes(search.streaks)[index * pairs.capacity] = int(member)
    search.decoded, search.unread, search.block, search.level = 1, at, 1, -1
    search.places[1] = at


@native
def _decode(ctx: Context, site: Site, search: PairSearch, needed: int) -> None:
    """Fill at least this many entries of the window, 32 at a time."""
    pairs, places, lasts, at, hi = Pairs(site.matcher.pairs), search.places, Bytes(search.lasts), search.unread, site.hi
    while search.decoded < needed:
        first = end = search.decoded
        search.decoded += 32
        spend(ctx, 32)
        while end < first + 32 and at < hi:
            places[end] = at
            at += 1 if peek(at) < 0x80 else width(peek(at))
            lasts[end], end = peek(at - 1), end + 1
        for beyond in range(end, first + 32):  # the text's end is a place too, and those after it lie past any start
            places[beyond], at = at, hi + 1
        store(search.firsts + first, classify(pairs.first_classes, load(search.lasts + first)))
        store(search.seconds + first, classify(pairs.second_classes, load(search.lasts + first)))
        for index in range(pairs.set_count):
            letters, streaks = LetterSet(pairs.sets[index]), Bytes(search.streaks + index * pairs.capacity)
            fill(streaks.address + first, 0, 32)
            streak = streaks[first - 1]
            for entry in range(first, end):
                streak = min(streak + 1, LONGEST_STREAK) & -int(_is_member(letters, places[entry]))
                streaks[entry] = streak
    search.unread = at


@inline
def _is_member(letters: LetterSet, at: int) -> bool:
    found = verdict(letters, peek(at))
    return has_code(letters, decode(at)) if found == ASK else found != 0
