"""Plans a relation atom: as a scan of stored rows, by an index where one helps, or as a call with what is known."""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import partial

from ..analysis.model import Aggregate, Atom, Call, Column, Term, Type, Var
from .frame import Frame, words_of
from .goals import Option, Options, Tier, Value, Window
from .grammars import takes_apart
from .hoisting import hoist_with
from .ranges import Tie, is_narrow, ties_of, tightest
from .slices import slice_to
from .steps import BACKWARD, BOUND, FORWARD, FREE, Entry, Invoke, Operand, Scan


def call_options(frame: Frame, call: Call) -> Options:
    profile, columns = frame.catalog.profiles[call.relation], frame.catalog.relations[call.relation].columns
    modes = _modes(frame, call)
    free = [(arg, column) for arg, column, mode in zip(call.args, columns, modes, strict=True) if mode == FREE]
    if any(column.required for _, column in free):
        return
    recursive, listing = call.relation in frame.group, any(column.ranging for _, column in free)
    if not recursive and (
        BOUND not in modes or profile.closed and not frame.catalog.narrows(Entry(call.relation, modes))
    ):
        yield from _scan_options(frame, call, modes)
        return
    if not free:
        tier = Tier.TAIL if recursive else frame.python_tier if profile.python else Tier.CHECK
    elif BOUND in modes:
        tier = Tier.PARTLY_BOUND if listing else frame.python_tier if profile.python else Tier.LOOKUP
    else:
        tier = Tier.UNBOUND if listing else Tier.RECURSIVE_SCAN
    yield Option(tier, partial(invoke, frame, call))


def may_open(frame: Frame, call: Call, var: Var) -> bool:
    """Whether the call can tell where the variable stops, given where it starts."""
    if call.args.count(var) != 1 or frame.catalog.has_aggregates(call.relation):
        return False
    placed = {item for window in frame.each(Window) for item in window.items}
    columns = frame.catalog.relations[call.relation].columns
    for arg, column, mode in zip(call.args, columns, _modes(frame, call), strict=True):
        if arg == var:
            if not takes_apart(column):
                return False
        elif mode == FREE and (column.required or column.ranging and arg in placed):
            return False
    return True


def invoke(frame: Frame, call: Call, opened: tuple[Var, Value, bool] | None = None) -> Operand:
    """Call the relation. `opened` is a variable, a text that it starts or ends, and which; this gives its other end."""
    columns, modes = frame.catalog.relations[call.relation].columns, list(_modes(frame, call))
    given = {place: frame.get(call.args[place]) for place, mode in enumerate(modes) if mode == BOUND}
    wanted: Operand | None = None
    if opened:
        place = call.args.index(opened[0])
        given[place], modes[place] = opened[1], FORWARD if opened[2] else BACKWARD
    elif (parsed := _parsed_column(frame, call, modes)) is not None:
        modes[parsed], given[parsed], wanted = _widen(frame, call, given[parsed])
    reads, long = words_of(given[place] for place in sorted(given)), any(value.long for value in given.values())
    outputs = {place: frame.registers(1 + (mode == FREE)) for place, mode in enumerate(modes) if mode != BOUND}
    entry, recursive = Entry(call.relation, "".join(modes)), call.relation in frame.group
    end = next((words[0] for words in outputs.values() if len(words) == 1), 0)
    if wanted is not None and len(outputs) == 1 and not recursive:
        frame.add(Invoke((*reads, wanted), (), entry, recursive, probe=True))
    else:
        frame.add(Invoke(reads, tuple(word for words in outputs.values() for word in words), entry, recursive))
        if wanted is not None:
            frame.test("=", end, wanted)
    listed = sum(columns[place].ranging for place, mode in enumerate(modes) if mode == FREE)
    fanout = (long and opened is not None) + (0 if given else 2 * listed or bool(outputs))
    frame.note(call, "call", fanout=fanout, callee=entry, long=long or not given)
    for place, words in outputs.items():
        if modes[place] == FREE:
            _receive(frame, call.args[place], columns[place], words, long=long or not given)
    frame.replace(call)
    return end


def _modes(frame: Frame, call: Call) -> str:
    relation = frame.catalog.relations[call.relation]
    modes = []
    for place, (arg, column) in enumerate(zip(call.args, relation.columns, strict=True)):
        known = frame.knows(arg)
        if known and not column.required and call.relation in frame.group:
            known = not frame.peek(
                arg
            ).computed  # asking about n + 1 could go on for ever, though the relation is finite
        if known and not frame.catalog.profiles[call.relation].light and relation.rules:
            known = not isinstance(relation.rules[0].head[place], Aggregate)
        modes.append(BOUND if known else FREE)
    return "".join(modes)


def _parsed_column(frame: Frame, call: Call, modes: list[str]) -> int | None:
    """The column that a nested grammar judges, if it is given."""
    grammar = frame.catalog.profiles[call.relation].grammar
    places = [place for place, it in enumerate(frame.catalog.relations[call.relation].columns) if takes_apart(it)]
    return places[0] if grammar and grammar.nested and len(places) == 1 and modes[places[0]] == BOUND else None


def _widen(frame: Frame, call: Call, text: Value) -> tuple[str, Value, Operand]:
    """Parse from one end of the text and on past the other, so that overlapping texts share their tables."""
    grammar = frame.catalog.profiles[call.relation].grammar
    if grammar and grammar.forward:
        return FORWARD, text._replace(hi=frame.word("horizon", *text[:2])) if text.long else text, text.hi
    return BACKWARD, text._replace(lo=frame.word("horizon back", *text[:2])) if text.long else text, text.lo


def _receive(frame: Frame, arg: Term, column: Column, words: tuple[str, ...], *, long: bool) -> None:
    if not isinstance(arg, Var) or frame.is_wanted(arg) or column.outside and arg in frame.rule.ranging:
        frame.unify(arg, Value(words[0], words[1], not column.outside, True, long and column.type.is_text), column.type)


def _scan_options(frame: Frame, call: Call, modes: str) -> Options:
    profile, columns = frame.catalog.profiles[call.relation], frame.catalog.relations[call.relation].columns
    texts = {it.items[0]: it for it in frame.each(Window) if len(it.items) == 1 and not (it.open_lo or it.open_hi)}
    joined = {place: texts[arg] for place, arg in enumerate(call.args) if arg in texts and modes[place] == FREE}
    ties = {place: ties_of(frame, arg) for place, arg in enumerate(call.args) if columns[place].type is Type.SPAN}
    ranged = max(ties, key=lambda place: (is_narrow(ties[place]), bool(ties[place])), default=0)
    placed = any(modes[place] == BOUND for place in ties)
    by_range = partial(_scan_range, frame, call, ranged, ties.get(ranged, []))
    take: Callable[[], object] = partial(_scan, frame, call, modes, joined)
    if not profile.closed:
        tier = Tier.UNBOUND
    elif placed or FREE not in modes:
        tier = Tier.LOOKUP if FREE in modes else Tier.CHECK
    elif ties and is_narrow(ties[ranged]):
        tier, take = Tier.NEAR, by_range
    elif _is_selective(frame, call, modes, joined):
        tier = Tier.TEXT_JOIN if ties else Tier.LOOKUP
    elif profile.light and (atoms := _atoms_to_key(frame, call, texts)):
        tier, take = Tier.TEXT_JOIN, partial(hoist_with, frame, call, atoms)
    elif ties and ties[ranged]:
        tier, take = Tier.ONE_SIDED, by_range
    else:
        tier = _scan_tier(frame, call)
    yield Option(tier if profile.light or FREE not in modes else max(tier, Tier.HEAVY_SCAN), take)


def _atoms_to_key(frame: Frame, call: Call, texts: Container[object]) -> list[Atom]:
    """Those that work out a known value from the call's columns. Never a whole listed rule: it would store itself."""
    atoms = slice_to(frame, call, lambda var: frame.knows(var) or var in texts)
    return [] if set(frame.entry.modes) <= {FREE} and len(atoms) + 1 >= len(frame.rule.body) else atoms


def _is_selective(frame: Frame, call: Call, modes: str, joined: dict[int, Window]) -> bool:
    """Whether a key varies. A constant one is usually a label that many rows share."""
    keys = [frame.peek(arg) for arg, mode in zip(call.args, modes, strict=True) if mode == BOUND]
    return any(isinstance(key.lo, str) for key in [*keys, *(window.text for window in joined.values())])


def _scan_tier(frame: Frame, call: Call) -> Tier:
    profile, columns = frame.catalog.profiles[call.relation], frame.catalog.relations[call.relation].columns
    if any(arg.type is not column.type for arg, column in zip(call.args, columns, strict=True)):
        return Tier.LARGE_TABLE  # it gives only the text of a span
    if not profile.shared:
        return Tier.PYTHON_ON_DOCUMENT if profile.python else Tier.DOCUMENT
    splits_document = any(window.text.long and not frame.repeated for window in frame.each(Window))
    return Tier.SMALL_TABLE if profile.degree == 0 or splits_document else Tier.LARGE_TABLE


def _scan(frame: Frame, call: Call, modes: str, joined: dict[int, Window]) -> None:
    columns = frame.catalog.relations[call.relation].columns
    bound = [place for place, mode in enumerate(modes) if mode == BOUND]
    values = [frame.get(call.args[place]) for place in bound] + [window.text for window in joined.values()]
    keys = [(place, columns[place].type) for place in bound] + [(place, Type.STRING) for place in joined]
    writes = frame.registers(2 * len(columns)) if FREE in modes else ()
    frame.add(Scan(words_of(values), writes, call.relation, tuple(keys)))
    selective = _is_selective(frame, call, modes, joined) or FREE not in modes
    fanout = 0 if selective else frame.catalog.profiles[call.relation].degree
    frame.note(call, "hash join" if keys else "scan", fanout=fanout, callee=call.relation)
    _receive_row(frame, call, writes, skip=bound)


def _scan_range(frame: Frame, call: Call, place: int, ties: list[Tie]) -> None:
    bounds, writes = tightest(frame, ties), frame.registers(2 * len(call.args))
    frame.add(Scan(bounds, writes, call.relation, ranged=place))
    frame.note(call, "range join", fanout=not is_narrow(ties), callee=call.relation)
    _receive_row(frame, call, writes, skip=[])


def _receive_row(frame: Frame, call: Call, writes: tuple[str, ...], skip: list[int]) -> None:
    long = frame.catalog.profiles[call.relation].long
    for place, column in enumerate(frame.catalog.relations[call.relation].columns):
        if place not in skip:
            _receive(frame, call.args[place], column, writes[2 * place : 2 * place + 2], long=column.type in long)
    frame.replace(call)
