"""The quick engine: backtracking over whole literals and runs, steered by the next byte.

It has a budget of steps that is linear in the text, and a stack of fixed size. When either runs out, it hands over.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import copy, fill, peek, peek64, rarely, trailing_zeros
from ...native.language import Struct, Words, inline, native, sizeof
from ...routines.text import letter_before, short_word, width
from ..prefilter.candidates import after_failure, next_start
from ..runs import has_letter, holds, skip_bytes, skip_bytes_back, take_run, toil
from ..sites import FRAME_SIZE
from ..structures import UNBOUNDED, LetterSet, Matcher, Op, Site, Tried
from .references import match_reference

# The instructions, with what their fields mean.
TEXT = 0  # `extra` bytes equal `least` under the mask `most`
LETTER = 1
RUN = 2  # as many letters as there are
GREEDY = 3  # a RUN that may give letters back; `extra` is 1 + the number of its `Tried`, or 0
GIVE_BACK = 4  # shortens a GREEDY run until `table` allows the next byte; `extra` has the Nibbles of bytes to skip
LAZY = 5  # takes letters only until `table` allows the next byte; `extra` is as for GIVE_BACK
TAKE_MORE = 6
CHOICE = 7  # among the `least` Ops listed at `extra`
CHOOSE_AGAIN = 8
TEST = 9  # the cases are in `extra`
PASS = 10
SAVE_SLOT = 11  # sets slot `extra`, and undoes that on the way back
RESTORE_SLOT = 12
LOOK = 13  # runs the Op at `extra`, `most` characters back; `least` is whether that must match
LOOK_MATCHED = 14
LOOK_FAILED = 15
MATCH = 16
FAIL = 17
COMMIT = 18  # ends an atomic group, which starts as a LOOK does
REFERENCE = 19  # the text from slot `least` to slot `most`; `extra` has its mode times 2, and 1 if it must have letters

NO_MATCH, GAVE_UP = 0, -1
SLICE = 64  # the steps between two looks at the budget
STEPS_PER_ROW = 48


class Retry(Struct):
    """A choice point on the stack: the instruction to resume with, the place, and one word of its state."""

    op: Op
    at: int
    extra: int


@native
def find_by_backtracking(ctx: Context, site: Site) -> None:
    matcher, row, at, steps = site.matcher, site.top, site.at, SLICE
    site.heat, site.epoch = site.heat + site.budget, site.epoch + 1
    while row < site.full:
        op = matcher.again
        if not site.must_advance:
            op, at = matcher.entry, next_start(ctx, site, at)
            if at == 0:
                site.engine = 0
                break
        if matcher.clears:
            clear_captures(Words(row), matcher.slots)
        end, _, steps = attempt(ctx, site, op, at, site.stack, site.stack, Words(row), steps)
        if end > 0:
            row += matcher.width
            site.must_advance, at, site.epoch = end == at, end, site.epoch + 1
        elif end == GAVE_UP:
            site.engine = matcher.hand_over
            break
        else:
            at = at + 1 if site.must_advance else after_failure(ctx, site, at)
            site.must_advance = 0
    site.top, site.at = row, at
    toil(ctx, site, SLICE - steps)
    site.heat -= site.budget


@native
def interpret(ctx: Context, site: Site, at: int, row: Words) -> int:
    """One attempt, for compiled code that has reached an instruction which it lacks."""
    budget, op = site.budget, site.matcher.again if site.must_advance else site.matcher.entry
    clear_captures(row, site.matcher.slots)
    site.epoch += 1
    end, _, steps = attempt(ctx, site, op, at, site.stack, site.stack, row, SLICE)
    toil(ctx, site, SLICE - steps)
    site.heat += budget - site.budget
    return end


@native
def find_start(ctx: Context, site: Site, at: int) -> int:
    return next_start(ctx, site, at)


@native
def find_run(ctx: Context, site: Site, letters: LetterSet, at: int, least: int, most: int) -> tuple[int, int]:
    return take_run(ctx, site, letters, at, least, most)


@native
def find_retry(ctx: Context, site: Site, at: int) -> int:
    return after_failure(ctx, site, at)


@native
def every_by_backtracking(ctx: Context, site: Site) -> None:
    matcher, row, at, top = site.matcher, site.top, site.at, site.frame
    steps = 0 if top else SLICE  # each slice starts with a look at the stack's room
    while row < site.full:
        op, fresh = matcher.retreat, top == 0
        if fresh:
            op, top, at = matcher.entry, site.stack, next_start(ctx, site, at)
            if at == 0:
                site.engine = 0
                break
            if matcher.clears:
                clear_captures(site.captures, matcher.slots)
        end, top, steps = attempt(ctx, site, op, at, site.stack, top, site.captures, steps)
        if end > 0:
            row += _give_row(site, Words(row))
            if matcher.slots == 0:
                site.engine = 0
                break
            if top == site.stack:
                at, top = at + 1, 0
        elif end == GAVE_UP:
            site.engine = matcher.hand_over
            break
        else:
            at, top = after_failure(ctx, site, at) if fresh else at + 1, 0
    site.top, site.at, site.frame = row, at, top
    toil(ctx, site, SLICE - steps)


@inline
def _give_row(site: Site, row: Words) -> int:
    """Copy the capture slots into the row, and give the row's size, or 0 if it repeats the greatest row so far.

    New rows add to the budget, since work that gives output isn't wasted. An ambiguous pattern may find one row many
    times, so there only a row that sorts after all earlier ones counts as new.
    """
    captures, greatest, slots = site.captures, site.greatest, site.matcher.slots
    if site.matcher.distinct:
        for slot in range(slots):
            row[slot] = captures[slot]
        site.budget += STEPS_PER_ROW
        return site.matcher.width
    order = 1 - site.matched
    for slot in range(slots):
        row[slot] = captures[slot]
        order = order if order else captures[slot] - greatest[slot]
        greatest[slot] = captures[slot] if order > 0 else greatest[slot]
    site.matched = 1
    site.budget += STEPS_PER_ROW if order > 0 else 0
    return site.matcher.width if order else 0


@inline
def clear_captures(captures: Words, slots: int) -> None:
    fill(captures.address, 0, 8 * slots)


@inline
def attempt(
    ctx: Context, site: Site, op: Op, at: int, bottom: int, top: int, captures: Words, steps: int
) -> tuple[int, int, int]:
    """Run to the next match. Gives its end, the top of the stack, and the steps left in this slice."""
    hi, extra = site.hi, 0
    while True:
        steps -= 1
        if rarely(steps < 0):
            steps = SLICE
            toil(ctx, site, SLICE)
            if site.budget < 0 or top + (SLICE + 1) * FRAME_SIZE > site.stack_end:
                return GAVE_UP, top, steps
        captures[op.save] = at
        if rarely(op.has_run == 0):
            _note_first_run(site.matcher, op)
        kind = op.kind
        if kind == TEXT:
            if at + op.extra <= hi:
                word = short_word(at, op.extra) if rarely(at + 8 > site.readable) else peek64(at)
                if word & op.most == op.least:
                    at, op = at + op.extra, op.next
                    continue
        elif kind == LETTER:
            if at < hi and has_letter(op.letters, at):
                at, op = at + 1 if peek(at) < 0x80 else at + width(peek(at)), op.next
                continue
        elif kind == RUN:
            floor, at = _take_run(ctx, site, op, at)
            if floor <= at:
                op = op.next
                continue
        elif kind == GREEDY:
            floor, at = _take_run(ctx, site, op, at)
            tries_end = True
            if op.extra and floor <= at:
                floor, at, tries_end = untried(site, op.extra, floor, at)
            top = _push(top, op.other, at, floor) if floor < at else top
            if floor <= at and tries_end:
                op = op.next
                continue
        elif kind == GIVE_BACK:
            at = give_back(ctx, site, op, at, extra)
            if at >= extra:
                top, op = _push(top, op, at, extra) if extra < at else top, op.next
                continue
        elif kind == LAZY:
            at, extra = take_few(ctx, site, op, at, op.most, False)
            if at:
                top, op = _push(top, op.other, at, extra) if extra else top, op.next
                continue
        elif kind == TAKE_MORE:
            at, extra = take_few(ctx, site, op, at, extra, True)
            if at:
                top, op = _push(top, op, at, extra) if extra else top, op.next
                continue
        elif kind == CHOICE:
            extra = op.table[peek(at) if at < hi else 256]
            if extra:
                top, op = _choose(op, at, top, extra)
                continue
        elif kind == CHOOSE_AGAIN:
            top, op = _choose(op, at, top, extra)
            continue
        elif kind == TEST:
            if holds(op.letters, op.extra, site.lo, at, hi):
                op = op.next
                continue
        elif kind == PASS:
            op = op.next
            continue
        elif kind == SAVE_SLOT:
            top = _push(top, op.other, at, captures[op.extra])
            captures[op.extra], op = at, op.next
            continue
        elif kind == RESTORE_SLOT:
            captures[op.extra] = extra
        elif kind == LOOK:
            site.look, top = top, _push(top, op.other, at, site.look)
            at, op = step_back(ctx, site, at, op.most) if op.most else at, Op(op.extra)
            if at:
                continue
        elif kind == LOOK_MATCHED:
            look = Retry(site.look)
            op, at, site.look = look.op, look.at, look.extra
            top = drop_choices(look.address, top)
            if op.least:
                op = op.next
                continue
        elif kind == LOOK_FAILED:
            site.look = extra
            if not op.least:
                op = op.next
                continue
        elif kind == COMMIT:
            look = Retry(site.look)
            site.look, op = look.extra, op.next
            top = drop_choices(look.address, top)
            continue
        elif kind == REFERENCE:
            start, end = captures[op.least], captures[op.most]
            if end and int(start < end) == op.extra & 1:
                toil(ctx, site, (end - start) >> 4)
                at, op = match_reference(ctx, start, end, at, hi, op.extra >> 1), op.next
                if at:
                    continue
        elif kind == MATCH:
            return at, top, steps
        if top == bottom:
            return NO_MATCH, top, steps
        top -= FRAME_SIZE
        op, at, extra = Retry(top).op, Retry(top).at, Retry(top).extra


@inline
def _take_run(ctx: Context, site: Site, op: Op, at: int) -> tuple[int, int]:
    floor, end = take_run(ctx, site, op.letters, at, op.least, op.most)
    if rarely(end - at > op.longest):
        op.longest = end - at
    return floor, end


@native
def _note_first_run(matcher: Matcher, op: Op) -> None:
    """Each instruction makes compiling dearer, by more than the last did, so it puts that off."""
    op.has_run = 1
    if matcher.hot < UNBOUNDED:
        matcher.hot += matcher.op_heat
        matcher.op_heat += matcher.op_heat >> 8


@inline
def _push(top: int, op: Op, at: int, extra: int) -> int:
    retry = Retry(top)
    retry.op, retry.at, retry.extra = op, at, extra
    return top + FRAME_SIZE


@inline
def untried(site: Site, number: int, floor: int, at: int) -> tuple[int, int, bool]:
    """A run's range of ends without those that it has tried before, and whether `at` itself is among the new ones.

    So in `.{0,200}?\\w{0,50}bot` each place is tried for `bot` once, and not once for each start.
    """
    tried = Tried(site.memos + (number - 1) * sizeof(Tried))
    if tried.epoch == site.epoch and tried.lo <= floor <= tried.hi:
        floor, tried.hi = tried.hi + 1, max(tried.hi, at)
        return floor, at, True
    if tried.epoch == site.epoch and floor < tried.lo <= at <= tried.hi:
        at, tried.lo = tried.lo, floor
        return floor, at, False
    tried.epoch, tried.lo, tried.hi = site.epoch, floor, at
    return floor, at, True


@inline
def _choose(op: Op, at: int, top: int, ways: int) -> tuple[int, Op]:
    rest = ways & (ways - 1)
    return _push(top, op.other, at, rest) if rest else top, Op(Words(op.extra)[trailing_zeros(ways)])


@native
def give_back(ctx: Context, site: Site, op: Op, at: int, floor: int) -> int:
    """The last place before `at` where the rest may start, or one below `floor`."""
    at -= 1
    while at >= floor and not op.table[peek(at)]:
        at = skip_bytes_back(ctx, site, op.extra, at, floor) - 1
        toil(ctx, site, 1)
    return at


@native
def take_few(ctx: Context, site: Site, op: Op, at: int, left: int, must_take: bool) -> tuple[int, int]:
    """The next place where the rest may start, or 0; and how many more letters may then be taken."""
    while True:
        if must_take:
            if left == 0 or at == site.hi or not has_letter(op.letters, at):
                return 0, 0
            at, left = at + width(peek(at)), left - 1
            toil(ctx, site, 1)
        if at < site.hi and not op.table[peek(at)]:
            stop = skip_bytes(ctx, site, op.extra, at, min(site.hi, at + left))
            at, left = stop, left - (stop - at)
        if op.table[peek(at) if at < site.hi else 256]:
            return at, left
        must_take = True


@native
def step_back(ctx: Context, site: Site, at: int, letters: int) -> int:
    spend(ctx, letters)
    for _ in range(letters):
        if at == site.lo:
            return 0
        at = letter_before(at)
    return at


@inline
def drop_choices(bottom: int, top: int) -> int:
    """Drop a look-around's frame and those above it, except those that restore a capture slot."""
    for frame in range(bottom + FRAME_SIZE, top, FRAME_SIZE):
        if Retry(frame).op.kind == RESTORE_SLOT:
            copy(bottom, frame, FRAME_SIZE)
            bottom += FRAME_SIZE
    return bottom
