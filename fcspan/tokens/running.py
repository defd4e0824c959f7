"""Runs a token pattern over a span, by a depth-first search from each place at which a match can start.

A search that has found its longest match has also shown that its visits beyond that match lead nowhere. The next search
keeps them, as in Reps's "maximal munch" tokenising, so `find` takes linear time even for `Word+ "end"`.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import call_address, copy, fill, rarely
from ..native.language import Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, grow
from ..routines.interning import intern
from ..routines.layout import GREATEST, VALUE, Rows, count_rows
from ..routines.rows import clear_rows, push
from ..routines.sorting import sort_unique
from .edges import end_of_token, is_inside_token, next_token, skip_space
from .tables import CAPTURE, EXCLUDED, NOT_NOTED, REGEX, SPANS, TERMS, TokenMachine, TokenMove, TokenPlan, TokenState
from .visits import Visits, forget, visit_place, visit_thread

_FEW_VISITS = 6


class SpanList(Struct):
    """The sorted rows of an element's relation."""

    start: int
    count: int  # of those whose span isn't null
    width: int
    cursor: int  # the row that was last looked for


class TokenSearch(Struct):
    """One machine's working memory. A thread is its state's address, its place, and a value for each slot."""

    stack: int
    stack_size: int
    top: int  # in bytes
    width: int
    current: Words  # the thread that is being followed
    visits: Visits


class TokenScanner(Struct):
    # The kernel's function at `tester` reads the first three fields, and sets the fourth.
    regex: int
    token_lo: int
    token_hi: int
    matches: int
    tester: int
    plan: TokenPlan
    found: Rows  # the whole match, then the wanted slots
    lists: int
    searches: int
    lo: int  # the text that tokens are cut to
    hi: int


@native
def new_scanner(ctx: Context, plan: TokenPlan, relations: Words, tester: int, found: Rows) -> TokenScanner:
    """For the rest of the document. `relations` has the address of each one's `Rows`."""
    it = TokenScanner(allocate(ctx, sizeof(TokenScanner)))
    it.plan, it.tester, it.found = plan, tester, found
    it.searches = allocate_zeroed(ctx, plan.machines * sizeof(TokenSearch))
    it.lists = allocate(ctx, plan.relations * sizeof(SpanList))
    for number in range(plan.relations):
        rows, spans = Rows(relations[number]), _list(it, number)
        spans.start, spans.count, spans.width, spans.cursor = rows.start, count_rows(rows), rows.width, 0
        while spans.count and _row(spans, spans.count - 1)[1] == 0:
            spans.count -= 1
    return it


@native
def scan_tokens(ctx: Context, it: TokenScanner, lo: int, hi: int) -> Rows:
    """The matches in a span, or for an anchored plan those right after it. They last until the next call."""
    plan = it.plan
    clear_rows(it.found)
    for number in range(plan.machines):  # what leads nowhere in one span may lead on in another
        search = TokenSearch(it.searches + number * sizeof(TokenSearch))
        if search.visits:
            forget(ctx, search.visits, 0)
    if plan.anchored:
        it.lo, it.hi = ctx.lo, ctx.hi
        _explore(ctx, it, plan.enumerator, hi, ctx.hi, False)
    else:
        it.lo, it.hi = lo, hi
        _scan(ctx, it)
    sort_unique(ctx, it.found)
    return it.found


@inline
def _scan(ctx: Context, it: TokenScanner) -> None:
    plan, at = it.plan, it.lo
    while True:
        at = _next_start(ctx, it, at)
        if at >= it.hi:
            return
        end = _explore(ctx, it, plan.recogniser, at, it.hi, True)
        if end and plan.enumerator:
            _explore(ctx, it, plan.enumerator, at, end, True)
        elif end:
            row = push(ctx, it.found, VALUE)
            row[0], row[1] = at, end
        at = end if end and plan.longest_only else at + 1


@inline
def _next_start(ctx: Context, it: TokenScanner, at: int) -> int:
    """The first place from `at` on where a first element starts. `at` may be inside a letter."""
    state, nearest, reads_tokens = it.plan.recogniser.start, GREATEST, False
    for address in range(state.moves, state.moves_end, sizeof(TokenMove)):
        move = TokenMove(address)
        if move.kind >= SPANS:
            spans = _list(it, move.operand)
            number = _seek(spans, at)
            nearest = min(nearest, _row(spans, number)[0]) if number < spans.count else nearest
        else:
            reads_tokens = True
    if not reads_tokens or nearest == at:
        return nearest
    stop = min(nearest, it.hi)
    at = next_token(ctx, it.lo, at, stop)
    while at < stop:
        spend(ctx, 2)
        end = end_of_token(ctx, at, it.hi)
        for address in range(state.moves, state.moves_end, sizeof(TokenMove)):
            if TokenMove(address).kind < SPANS and _passes(ctx, it, TokenMove(address), at, end):
                return at
        at = skip_space(ctx, end, stop)
    return stop


@native
def _explore(ctx: Context, it: TokenScanner, machine: TokenMachine, start: int, limit: int, is_first: bool) -> int:
    """The end of the longest match from `start` up to `limit`, or 0. The enumerator also adds the matches' rows.

    The first element of a match, `is_first`, starts right there, and not inside a token unless it is a relation's span.
    """
    search, lists = _search_of(ctx, it, machine), machine == it.plan.enumerator
    visits, thread = search.visits, search.current
    if start >= visits.furthest or start < visits.base:
        forget(ctx, visits, start)
    if machine.slots:
        fill(thread.address, 0, search.width)
    _expand(ctx, it, machine, search, machine.start, start, limit, is_first)
    longest = 0
    while search.top:
        search.top -= search.width
        for word in range(search.width >> 3):
            thread[word] = Words(search.stack + search.top)[word]
        state, at = TokenState(thread[0]), thread[1]
        if lists and search.top == 0 and at >= visits.furthest and visits.count > _FEW_VISITS:
            forget(ctx, visits, at)  # no other thread is left that could repeat them
        if state.accepts:
            longest = max(longest, at)
            if lists and (at == limit or not it.plan.longest_only):
                row = push(ctx, it.found, it.found.width)
                row[0], row[1] = start, at
                copy(row.address + VALUE, thread.address + VALUE, it.plan.wanted * VALUE)
        _expand(ctx, it, machine, search, state, at, limit, False)
    if longest and not (machine == it.plan.recogniser and it.plan.longest_only):
        forget(ctx, visits, start)  # some of the visits led to a match, and the next search may need them
    return longest


@inline
def _expand(
    ctx: Context,
    it: TokenScanner,
    machine: TokenMachine,
    search: TokenSearch,
    state: TokenState,
    at: int,
    limit: int,
    is_first: bool,
) -> None:
    """Push a thread for each way to read one more element."""
    spend(ctx, 4)
    if state.moves == state.moves_end:
        return
    token, token_end = skip_space(ctx, at, limit), 0
    takes_token = token < limit and not (is_first and (token != at or is_inside_token(ctx, it.lo, at, it.hi)))
    for address in range(state.moves, state.moves_end, sizeof(TokenMove)):
        move = TokenMove(address)
        if move.kind == SPANS or move.kind == TERMS and takes_token:
            spans = _list(it, move.operand)
            for number in range(_seek(spans, at), spans.count):
                row = _row(spans, number)
                if row[0] > (at if is_first else token):
                    break
                spend(ctx, 1)
                if row[0] < row[1] and row[1] <= limit:
                    if move.kind == SPANS or not is_inside_token(ctx, it.lo, row[1], it.hi):
                        _advance(ctx, machine, search, move, row[0], row[1], row)
        elif takes_token:
            token_end = token_end if token_end else end_of_token(ctx, token, it.hi)
            if token_end <= limit and _passes(ctx, it, move, token, token_end):
                _advance(ctx, machine, search, move, token, token_end, Words(0))


@inline
def _passes(ctx: Context, it: TokenScanner, move: TokenMove, lo: int, hi: int) -> bool:
    if move.kind == REGEX:
        it.regex, it.token_lo, it.token_hi, it.matches = move.operand, lo, hi, 0
        call_address(it.tester, ctx.address, it.address)
        return it.matches != 0
    return move.kind != EXCLUDED or _explore(ctx, it, TokenMachine(move.operand), lo, it.hi, False) == 0


@inline
def _advance(
    ctx: Context, machine: TokenMachine, search: TokenSearch, move: TokenMove, lo: int, hi: int, row: Words
) -> None:
    if rarely(search.top == search.stack_size):
        search.stack = grow(ctx, search.stack, search.stack_size, 2 * search.stack_size)
        search.stack_size *= 2
    thread, mark = Words(search.stack + search.top), move.target.mark
    thread[0], thread[1] = move.target.address, hi
    if machine.slots:
        copy(thread.address + VALUE, search.current.address + VALUE, search.width - VALUE)
        if (
            not _fill_slots(ctx, move, thread, lo, row)
            or mark != NOT_NOTED
            and not visit_thread(ctx, search.visits, thread)
        ):
            return
    elif mark != NOT_NOTED and not visit_place(ctx, search.visits, hi, mark, machine.marks):
        return
    search.top += search.width


@native
def _fill_slots(ctx: Context, move: TokenMove, thread: Words, lo: int, row: Words) -> bool:
    """False if a column differs from what its variable has already. A null differs from nothing."""
    for number in range(move.action_count):
        slot, column = Words(thread.address + VALUE * (1 + move.actions[3 * number])), move.actions[3 * number + 1]
        if column == CAPTURE:
            slot[0], slot[1] = slot[0] if slot[1] else lo, thread[1]
        elif row[2 * column + 1]:
            first, second = row[2 * column], row[2 * column + 1]
            if move.actions[3 * number + 2]:  # so that equal texts make equal threads
                first, second = intern(ctx, first, second)
            if slot[1] and (slot[0] != first or slot[1] != second):
                return False
            slot[0], slot[1] = first, second
    return True


@inline
def _search_of(ctx: Context, it: TokenScanner, machine: TokenMachine) -> TokenSearch:
    search = TokenSearch(it.searches + machine.number * sizeof(TokenSearch))
    if rarely(search.width == 0):
        search.width = VALUE * (1 + machine.slots)
        search.stack_size = 4 * search.width
        search.stack, search.current = allocate(ctx, search.stack_size), Words(allocate(ctx, search.width))
        search.visits = Visits(allocate_zeroed(ctx, sizeof(Visits)))
        search.visits.width = search.width if machine.slots else 0
    return search


@inline
def _list(it: TokenScanner, number: int) -> SpanList:
    return SpanList(it.lists + number * sizeof(SpanList))


@inline
def _row(spans: SpanList, number: int) -> Words:
    return Words(spans.start + number * spans.width)


@inline
def _seek(spans: SpanList, at: int) -> int:
    """The number of the first row that starts at or after a place. It gallops from the last answer."""
    low, high, step = spans.cursor, spans.cursor, 1
    while high < spans.count and _row(spans, high)[0] < at:
        low, high, step = high + 1, min(high + step, spans.count), 2 * step
    while low > 0 and _row(spans, low - 1)[0] >= at:
        low, high, step = max(low - step, 0), low - 1, 2 * step
    while low < high:
        middle = (low + high) >> 1
        if _row(spans, middle)[0] < at:
            low = middle + 1
        else:
            high = middle
    spans.cursor = low
    return low
