"""Plans a scan of a stored relation: of all its rows, by a hash index, or by an ordered index."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from ..analysis.model import Atom, Builtin, Call, Column, Compare, Compute, Not, Term, Type, Var, variables_of
from ..builtins.atoms import END, START
from ..facts.order import Direction, monotone_direction
from . import costs
from .extremes import counted_column, extreme_direction
from .frame import Frame, Weight, words_of
from .goals import Goal, Kind, Options, Value, Window, option, preparation, variables_in
from .hoisting import hoist_with
from .lengths import comparisons
from .ranges import RangePredicate, bounds_of, neighbourhood, predicates_of
from .sizes import ONE, Size, sized
from .slices import slice_to
from .steps import FREE, Operand, RangeScan, Scan, Step

# Takes a pending negation off the frame, and gives the steps that succeed where it fails.
Negator = Callable[[Frame, Not], tuple[Step, ...]]

_CROSS = "it pairs each of its rows with each row before it; tie them by `follows`, `contains` or an equal value"
_ONE_SIDED = (
    "it pairs each row before it with all its own rows on one side; "
    "bound the distance, as `follows(a, b, 0, 200)` does, or keep only the nearest with `min` or `max`"
)


class _Access(NamedTuple):
    call: Call
    keys: dict[int, Term | Window]  # by column: a known argument, or the window that says what a span's text is
    settled: Sequence[Goal] = ()  # the goals that the scan leaves nothing of


class _Range(NamedTuple):
    column: int
    predicates: Sequence[RangePredicate]
    direction: Direction | None = None
    commits: bool = False  # an aggregate or a policy needs only the first row that leads to a solution
    until: Not | None = None
    counted: int | None = None  # the column whose values are only counted
    minor: int | None = None  # another column of numbers, whose bounds the index uses too


def scan_options(frame: Frame, call: Call, negator: Negator, instead_of: Goal | None = None) -> Options:
    """`instead_of` is the pending goal that the call will replace, if it isn't pending itself."""
    profile, columns = frame.catalog.profiles[call.relation], frame.catalog.relations[call.relation].columns
    texts = {it.items[0]: it for it in frame.each(Window) if len(it.items) == 1 and not (it.open_lo or it.open_hi)}
    keys: dict[int, Term | Window] = {place: arg for place, arg in enumerate(call.args) if frame.knows(arg)}
    placed, is_test = any(columns[place].type is Type.SPAN for place in keys), len(keys) == len(columns)
    keys |= {place: texts[arg] for place, arg in enumerate(call.args) if arg in texts and place not in keys}
    done: list[Goal] = [call, *(it for it in keys.values() if isinstance(it, Window))]
    access = _Access(call, keys, done)
    kind = Kind.LISTING if not profile.closed else Kind.TEST if is_test else Kind.CHOICE
    yield option(kind, _scan, access)._replace(blind=not keys)
    if keys and not (frame.repeated or profile.shared) and not any(isinstance(it, Window) for it in keys.values()):
        yield option(kind, _scan, _Access(call, {}))  # an index for a single look-up costs more than a scan
    if placed or is_test or not profile.closed:
        return
    for place, (arg, column) in enumerate(zip(call.args, columns, strict=True)):
        if isinstance(arg, Var) and not frame.knows(arg) and arg.type is column.type is not Type.STRING:
            if predicates := predicates_of(frame, arg):
                settled = done + [atom for it in predicates for atom in it.settles]
                access = access._replace(settled=settled)
                for it in _ranges(frame, call, _Range(place, predicates), [*settled, instead_of or call]):
                    yield option(Kind.CHOICE, _scan_range, access, _with_minor(frame, access, it), negator)
                if keys and neighbourhood(predicates):  # so few rows need no index of their keys
                    yield option(Kind.CHOICE, _scan_range, _Access(call, {}), _Range(place, predicates), negator)
    if profile.light and not instead_of and (atoms := _atoms_to_key(frame, call, set(texts))):
        yield preparation(Kind.CHOICE, hoist_with, call, atoms)


def _ranges(frame: Frame, call: Call, plain: _Range, settled: list[Goal]) -> Iterator[_Range]:
    """The ways to go through a range, among them those that stop early."""
    yield plain
    var = call.args[plain.column]
    if "ordered_scans" in frame.catalog.without or not isinstance(var, Var):
        return
    if (counted := counted_column(frame, call)) is not None and not _residue(frame, call, settled):
        yield plain._replace(counted=counted)
    if direction := extreme_direction(frame, var):
        yield plain._replace(direction=direction, commits=True)
    for negation in (_in_terms_of(frame, it, var) for it in frame.each(Not)):
        if {it for it in variables_of(negation) if not frame.knows(it)} == {var}:
            if direction := monotone_direction(negation, var):
                yield plain._replace(direction=direction, until=negation)


def _with_minor(frame: Frame, access: _Access, scanned: _Range) -> _Range:
    """Let the index skip the rows that a second column rules out, as the level does for the heading above."""
    call, columns = access.call, frame.catalog.relations[access.call.relation].columns
    if "ordered_scans" in frame.catalog.without or scanned.counted is not None or neighbourhood(scanned.predicates):
        return scanned
    for place, (arg, column) in enumerate(zip(call.args, columns, strict=True)):
        is_number = isinstance(arg, Var) and arg.type is column.type and not column.type.is_text
        if is_number and place != scanned.column and not frame.knows(arg) and predicates_of(frame, cast(Var, arg)):
            return scanned._replace(minor=place)
    return scanned


def _in_terms_of(frame: Frame, negation: Not, var: Var) -> Not:
    """A negation about the gap beside the variable's span, with that gap made within it."""
    for atom in frame.each(Builtin):
        gap = atom.args[0]
        if atom.name == "between" and var in atom.args[1:] and isinstance(gap, Var) and not frame.knows(gap):
            if gap != var and gap in variables_of(negation):
                return replace(negation, body=(atom, *negation.body), local=negation.local | {gap})
    return negation


def _residue(frame: Frame, call: Call, settled: Sequence[Goal]) -> list[Goal]:
    """The goals that would still be about the call's unknown columns, leaving out functions that nothing reads."""
    left = [goal for goal in frame.pending if not any(goal is it for it in settled)]
    read = {var for goal in left for var in (goal.args if isinstance(goal, Compute) else variables_in(goal))}
    free = {arg for arg in call.args if not frame.knows(arg)}
    return [
        goal
        for goal in left
        if not free.isdisjoint(variables_in(goal))
        if not isinstance(goal, Compute)
        or goal.target in free
        or goal.target in read
        or frame.is_wanted(goal.target, frame.uses(goal.target))
    ]


def _is_existential(frame: Frame, access: _Access) -> bool:
    """Whether nothing needs the call's columns, so that its first row is as good as any."""
    if not access.settled or any(arg in frame.kept and not frame.knows(arg) for arg in access.call.args):
        return False
    return all(map(_rarely_fails, _residue(frame, access.call, access.settled)))


def _rarely_fails(goal: Goal) -> bool:
    match goal:
        case Compare(operator="!=") | Not(body=(Builtin(name="same"),)):
            return True
    return False


def _atoms_to_key(frame: Frame, call: Call, texts: set[object]) -> list[Atom]:
    """Those that work out, from the call's columns, a value that an index could find."""

    def is_sought(var: Var) -> bool:
        compared = (it for _, it, _ in comparisons(frame, var) if isinstance(it, Var) and not var.type.is_text)
        offset = any(it.target == var and it.function in ("start", "end") for it in frame.each(Compute))
        return not offset and (frame.knows(var) or var in texts or any(compared))

    atoms = slice_to(frame, call, is_sought)
    is_listed = set(frame.adorned.modes) <= {FREE} and not frame.negated
    return [] if is_listed and len(atoms) + 1 >= len(frame.rule.body) else atoms  # the rule would store itself


def _scan(frame: Frame, access: _Access) -> None:
    call, columns = access.call, frame.catalog.relations[access.call.relation].columns
    reads, keys, rows = _look_up(frame, access)
    writes = () if len(keys) == len(call.args) and frame.knows(*call.args) else frame.registers(2 * len(columns))
    frame.add(Scan(reads, writes, call.relation, keys))
    rows = min(rows, sized(costs.PASSES)) if _is_existential(frame, access) else rows
    _note(frame, access, "hash join" if keys else "scan", keys, rows, _CROSS)
    spans = (frame.peek(call.args[place]).near for place, of in keys if of is Type.SPAN)
    _receive_row(frame, access, writes, next(spans, writes[:1]))


def _scan_range(frame: Frame, access: _Access, scanned: _Range, negator: Negator) -> None:
    call, predicates, counts = access.call, scanned.predicates, scanned.counted is not None
    single = _is_existential(frame, access)
    reads, keys, rows = _look_up(frame, access)
    near, bounds = neighbourhood(predicates), bounds_of(frame, predicates)
    side, descending = scanned.direction or Direction(_tighter_side(predicates), descending=False)
    major, minor, settled = bounds[side], bounds[1 - side], [atom for it in predicates for atom in it.settles]
    if scanned.minor is not None:
        minor = bounds_of(frame, predicates_of(frame, cast(Var, call.args[scanned.minor])))[START]
        if call.args[scanned.column].type is Type.SPAN:  # its other end is then left to a test
            least, most = bounds[START][0], bounds[END][1]
            major, settled = (frame.word("max", major[0], least), frame.word("min", major[1], most)), []
    for atom in settled:
        frame.replace(atom)
        frame.note(atom, "by the index", work=0)
    rows = min(rows, rows.per_letter() * near.width + costs.PASSES) if near else rows * costs.PASSES
    method = "range join"
    if single or scanned.commits or scanned.until or counts:
        rows = min(rows, sized(costs.FEW) if scanned.until else ONE)
        method = "counted by an ordered index" if counts else "range join, which stops early"
    writes = frame.registers(1 if counts else 2 * len(call.args))
    step = RangeScan(
        (*reads, *major, *minor), writes, call.relation, keys, scanned.column, side, descending, minor=scanned.minor
    )
    place = len(frame.steps)
    frame.add(replace(step, counted=scanned.counted))
    _note(frame, access, method, (keys, scanned.column, side, scanned.minor), rows, _ONE_SIDED)
    if counts:
        frame.weight = Weight(writes[0], frozenset(it for it in variables_of(call) if not frame.knows(it)))
        frame.kept -= frame.weight.variables
        for goal in [it for it in frame.pending if not frame.weight.variables.isdisjoint(variables_in(it))]:
            frame.replace(goal)
        return
    frame.committed = place if scanned.commits else frame.committed
    anchor = near.anchor if near else predicates[0].limits[0].anchor if scanned.commits or scanned.until else writes[:1]
    if scanned.until:
        # The scan itself runs the negation, before any other column is tested.
        var, length = (
            call.args[scanned.column],
            frame.catalog.estimate(frame.catalog.whole(call.relation)).lengths[scanned.column],
        )
        lo, hi = writes[2 * scanned.column : 2 * scanned.column + 2]
        frame.values[var] = Value(lo, hi, factor=True, length=length, near=writes[:1])
        frame.steps[place] = replace(step, until=negator(frame, scanned.until))
        del frame.values[var]
    _receive_row(frame, access, writes, anchor)


def _tighter_side(predicates: Sequence[RangePredicate]) -> int:
    bounded = {(limit.side, limit.upper) for it in predicates for limit in it.limits}
    return END if {(END, False), (END, True)} <= bounded and not {(START, False), (START, True)} <= bounded else START


def _look_up(frame: Frame, access: _Access) -> tuple[tuple[Operand, ...], tuple[tuple[int, Type], ...], Size]:
    """The words of the keys, how they are compared, and how many rows they leave."""
    relation = frame.catalog.relations[access.call.relation]
    values = [it.text if isinstance(it, Window) else frame.get(it) for it in access.keys.values()]
    keys = tuple(
        (place, Type.STRING if isinstance(it, Window) else relation.columns[place].type)
        for place, it in access.keys.items()
    )
    rows = frame.catalog.estimate(frame.catalog.whole(relation.key)).rows
    if any(of is Type.SPAN for _, of in keys) or frame.knows(*access.call.args):
        rows = min(rows, sized(costs.PASSES if frame.knows(*access.call.args) else 1))
    elif any(isinstance(value.lo, str) for value in values):
        is_table = frame.catalog.profiles[relation.key].shared
        rows = min(rows, rows.per_letter() + (1 if is_table else costs.PARTNERS))
    elif keys:  # a constant is usually a label that many rows share
        rows *= costs.EQUALS
    return words_of(values), keys, rows


def _note(frame: Frame, access: _Access, method: str, index: Hashable, rows: Size, fix: str) -> None:
    key = access.call.relation
    listed, setup = frame.catalog.estimate(frame.catalog.whole(key)), {}
    if not frame.catalog.profiles[key].shared:
        setup = {**listed.setup, key: listed.work + listed.rows * costs.STORE_ROW}
        if index:
            setup[key, index] = listed.rows * (costs.INDEX_ROW + costs.LOOKUP * bool(access.keys))
    work = costs.LOOKUP * (1 + (bool(access.keys) and method != "hash join")) if index else costs.STEP
    frame.note(access.call, method, work=work, rows=rows, setup=setup, callee=key, fix=fix)


def _receive_row(frame: Frame, access: _Access, writes: tuple[str, ...], near: Hashable) -> None:
    call, lengths = access.call, frame.catalog.estimate(frame.catalog.whole(access.call.relation)).lengths
    for place, column in enumerate(frame.catalog.relations[call.relation].columns):
        key = access.keys.get(place)
        if key is None or isinstance(key, Window):
            receive(frame, call.args[place], column, writes[2 * place : 2 * place + 2], lengths[place], near)
        if isinstance(key, Window) and column.type is Type.SPAN:
            frame.replace(key)
            frame.note(key.subject, "by the index", work=0)
    frame.replace(call)


def receive(frame: Frame, arg: Term, column: Column, words: tuple[str, ...], length: Size, near: Hashable) -> None:
    """Take an argument's value from a row."""
    if not isinstance(arg, Var) or frame.is_wanted(arg) or column.outside and arg in frame.rule.ranging:
        frame.unify(arg, Value(words[0], words[1], not column.outside, True, length=length, near=near), column.type)
