"""Plans a relation atom: as a call with what is known, by an automaton, or as a scan of stored rows."""

from __future__ import annotations

from ..analysis.model import DOC, Aggregate, Call, Type, Var, has_aggregates, takes_apart
from ..builtins.atoms import END, START
from ..facts.formulas import Reach
from ..facts.grammars import is_ambiguous, passes_words
from ..pushdown.construction import Machine
from . import costs
from .costs import Estimate
from .frame import DOCUMENT, Frame, words_of
from .goals import Kind, Options, Value, option
from .ranges import Neighbourhood, RangePredicate, bounds_of, neighbourhood, on_side, predicates_of
from .scans import Negator, receive, scan_options
from .sizes import ARGUMENT_LENGTH, DOCUMENT_LENGTH, Size, sized
from .steps import (
    BACKWARD,
    BOUND,
    DOC_HI,
    DOC_LO,
    FORWARD,
    FREE,
    Adorned,
    Invoke,
    Operand,
    Parse,
    Positions,
    input_registers,
)

_MANY_ROWS = "it gives many rows for each row before it; bind more of its arguments, or bound their lengths with `len`"
_AMBIGUOUS = (
    "the rule starts and ends with its own relation, so it tries every split; let one side be a simpler relation"
)
_EVERYWHERE = (
    "it is tried from every place and can run on over any words; start the span at a literal, such as a bracket"
)


def call_options(frame: Frame, call: Call, negator: Negator) -> Options:
    profile, columns = frame.catalog.profiles[call.relation], frame.catalog.relations[call.relation].columns
    modes = _modes(frame, call)
    free = [column for column, mode in zip(columns, modes, strict=True) if mode == FREE]
    if any(column.required for column in free):
        return
    if modes == BOUND and (machine := _testing_machine(frame, call)):
        yield option(Kind.TEST, _parse_whole, call, machine)
    elif call.relation in frame.group:
        is_own = BOUND in modes and frame.adorned == (call.relation, modes)
        lists = any(column.ranging for column in free) and not is_own
        yield option(Kind.LISTING if lists else Kind.CHOICE if free else Kind.TAIL, invoke, call)
        if not lists:
            yield from _anchored_options(frame, call)
    else:
        narrows = BOUND in modes and (not profile.closed or frame.catalog.narrows(Adorned(call.relation, modes)))
        is_closure = frame.catalog.is_closure(call.relation)
        if profile.group and profile.closed and call.args == (DOC,) and columns[0].type is Type.SPAN:
            yield option(Kind.TEST, _invoke_on_document, call)
            return
        if not narrows or profile.closed and not is_closure:
            waits = is_closure and BOUND not in modes and len(columns) > 1  # for another atom to give it a key
            yield from (it._replace(kind=Kind.LISTING) if waits else it for it in scan_options(frame, call, negator))
        if narrows:
            yield option(Kind.CHOICE if free else Kind.TEST, invoke, call)


def _invoke_on_document(frame: Frame, call: Call) -> None:
    """Only the spans from the document's start are asked for, since a long list has a span for each pair of items."""
    _invoke(frame, call, [FORWARD], {0: DOCUMENT}, wanted=DOC_HI)


def _anchored_options(frame: Frame, call: Call) -> Options:
    """A recursion's answers are in no index yet. So it is asked for the spans that start, or end, at a given place."""
    for var, column in zip(call.args, frame.catalog.relations[call.relation].columns, strict=True):
        if isinstance(var, Var) and var.type is column.type is Type.SPAN and not frame.knows(var):
            for side in (START, END) if call.args.count(var) == 1 else ():
                if near := neighbourhood(predicates := on_side(predicates_of(frame, var), side)):
                    yield option(Kind.CHOICE, _invoke_anchored, call, var, side, predicates, near)


def _invoke_anchored(
    frame: Frame, call: Call, var: Var, side: int, predicates: list[RangePredicate], near: Neighbourhood
) -> None:
    at, last = bounds_of(frame, predicates)[side]
    if at != last:
        frame.test("<=", first := frame.word("align", at), last := frame.word("align", last))
        frame.add(Positions((first, last), writes := frame.registers(1), True))
        frame.note(call, "at every place nearby", rows=near.width)
        at = writes[0]
    modes, place = list(_modes(frame, call)), call.args.index(var)
    modes[place] = FORWARD if side == START else BACKWARD
    text = DOCUMENT.piece(at, DOC_HI) if side == START else DOCUMENT.piece(DOC_LO, at)
    end = _invoke(frame, call, modes, {place: text})
    lo, hi = (at, end) if side == START else (end, at)
    frame.unify(var, Value(lo, hi, factor=True, near=near.anchor), Type.SPAN)


def machine_of(frame: Frame, call: Call, text: Value, *, forward: bool) -> Machine | None:
    """An automaton for the relation's strings within this text."""
    if "automata" in frame.catalog.without or len(call.args) != 1:
        return None
    return frame.catalog.languages.of_relation(call.relation, forward=forward, factor=text.factor)


def _testing_machine(frame: Frame, call: Call) -> Machine | None:
    """Rules that need no table are faster than an automaton, as they can compare many bytes at once."""
    profile, text = frame.catalog.profiles[call.relation], frame.peek(call.args[0])
    if profile.closed or not profile.group:
        return None
    if not profile.branches and frame.catalog.shape(sorted(profile.group)).deterministic:
        return None
    return machine_of(frame, call, text, forward=True)


def _parse_whole(frame: Frame, call: Call, machine: Machine) -> None:
    frame.replace(call)
    text = frame.get(call.args[0])
    frame.add(Parse(text[:2], end := frame.registers(1), machine, wanted=0))
    frame.test("=", end[0], text.hi)
    work = text.length * costs.AUTOMATON_LETTER + costs.CALL
    frame.note(call, show_machine(machine), work=work, rows=costs.PASSES, callee=call.relation, fix=_MANY_ROWS)


def show_machine(machine: Machine) -> str:
    return "an automaton with a stack" if machine.has_stack else "an automaton"


def may_open(frame: Frame, call: Call, var: Var, text: Value) -> bool:
    """Whether the call's rules can tell where the variable stops, given where it starts."""
    relation = frame.catalog.relations[call.relation]
    if call.args.count(var) != 1 or has_aggregates(relation):
        return False
    if text.computed and call.relation in frame.group:  # each call could spell a longer text for the next
        return False
    columns = zip(call.args, relation.columns, _modes(frame, call), strict=True)
    return all(takes_apart(it) if arg == var else mode != FREE or not it.required for arg, it, mode in columns)


def invoke(frame: Frame, call: Call) -> None:
    """Call the relation with the arguments that are known."""
    modes, places = list(_modes(frame, call)), _parsed_columns(frame, call)
    if len(places) != 1 or modes[places[0]] != BOUND or not frame.catalog.profiles[call.relation].branches:
        _invoke(frame, call, modes, {})
        return
    # A nested grammar is parsed from the text's start and must reach its end. Then it needs only one set of tables.
    text, modes[places[0]] = frame.get(call.args[places[0]]), FORWARD
    _invoke(frame, call, modes, {places[0]: text}, wanted=text.hi)


def invoke_open(
    frame: Frame, call: Call, var: Var, text: Value, forward: bool, everywhere: bool
) -> tuple[Operand, Size]:
    """Call the relation for a variable that starts or ends a text. Gives its other end, and its likely length."""
    modes, place = list(_modes(frame, call)), call.args.index(var)
    modes[place] = FORWARD if forward else BACKWARD
    spread, fix = None, _MANY_ROWS
    if call.relation in frame.group and is_ambiguous(frame.adorned.relation, frame.rule):
        spread, fix = text.length, _AMBIGUOUS
    elif (
        everywhere
        and frame.catalog.profiles[call.relation].group
        and passes_words(frame.catalog.relations, call.relation)
    ):
        spread, fix = text.length, _EVERYWHERE
    end = _invoke(frame, call, modes, {place: text}, spread=spread, fix=fix)
    return end, spread or costs.stretch(Reach.PHRASE, text.length)


def _invoke(
    frame: Frame,
    call: Call,
    modes: list[str],
    opened: dict[int, Value],
    *,
    wanted: Operand | None = None,
    spread: Size | None = None,
    fix: str = _MANY_ROWS,
) -> Operand:
    """`wanted` is where the open column must stop, and `spread` says that it may stop at that many places."""
    columns = frame.catalog.relations[call.relation].columns
    given = {place: frame.get(call.args[place]) for place, mode in enumerate(modes) if mode == BOUND} | opened
    reads = words_of(given[place] for place in sorted(given))
    outputs = {place: frame.registers(1 + (mode == FREE)) for place, mode in enumerate(modes) if mode != BOUND}
    adorned, recursive = Adorned(call.relation, "".join(modes)), call.relation in frame.group
    end = next((words[0] for words in outputs.values() if len(words) == 1), 0)
    if wanted is not None and len(outputs) == 1 and not recursive:
        frame.add(Invoke((*reads, wanted), (), adorned, recursive, probe=True))
    else:
        frame.add(Invoke(reads, tuple(word for words in outputs.values() for word in words), adorned, recursive))
        if wanted is not None:
            frame.test("=", end, wanted)

    length = max((it.length for place, it in given.items() if columns[place].type.is_text), default=costs.WORD)
    estimate = _within_recursion(frame, adorned) if recursive else frame.catalog.estimate(adorned)
    rows = estimate.rows.given(length) * (spread or 1) if outputs and wanted is None else sized(costs.PASSES)
    work = estimate.work.given(length) + costs.CALL
    if (adorned, reads) == (frame.adorned, input_registers(adorned.modes)):  # a left recursion reads its own answers
        work = sized(costs.ROW)
    if wanted is not None:  # tables are shared only by calls with the same limit
        work += length * (costs.TABLED_CALL / costs.WORD.value)
    frame.note(call, "call", work=work, rows=rows, setup=estimate.setup, callee=adorned, fix=fix)
    near = next((value.near for value in given.values() if not rows.degree), tuple(outputs.values()))
    for place, words in outputs.items():
        if modes[place] == FREE:
            receive(frame, call.args[place], columns[place], words, estimate.lengths[place].given(length), near)
    frame.replace(call)
    return end


def _within_recursion(frame: Frame, adorned: Adorned) -> Estimate:
    """The callee's plan may not exist yet, and its work is counted once for the whole recursion."""
    columns = frame.catalog.relations[adorned.relation].columns
    listed = sum(column.ranging for column, mode in zip(columns, adorned.modes, strict=True) if mode == FREE)
    rows = sized(costs.FEW)
    if set(adorned.modes) == {FREE}:
        rows = DOCUMENT_LENGTH * (DOCUMENT_LENGTH * costs.RECURSIVE_ROWS if listed else costs.RAREST)
    elif listed and set(adorned.modes) <= {BOUND, FREE} and adorned != frame.adorned:
        rows = ARGUMENT_LENGTH
    if any(mode in adorned.modes and mode not in frame.adorned.modes for mode in (FORWARD, BACKWARD)):
        rows *= costs.TURNING
    setup: dict[object, Size] = {}
    if set(frame.adorned.modes) == {FREE} != set(adorned.modes):  # a second set of tables, beside the full listing
        setup[adorned] = DOCUMENT_LENGTH * (costs.RECURSIVE_ROWS * costs.FEW * costs.TABLED_CALL)
    return Estimate(sized(costs.TABLED_CALL), rows, frame.catalog.base_lengths(adorned), setup)


def _modes(frame: Frame, call: Call) -> str:
    relation = frame.catalog.relations[call.relation]
    modes = []
    for place, (arg, column) in enumerate(zip(call.args, relation.columns, strict=True)):
        known = frame.knows(arg)
        if known and not column.required and call.relation in frame.group:
            # Asking about n + 1, and then n + 2, could go on for ever, though the relation is finite.
            known = not frame.peek(arg).computed
        if known and relation.rules:
            known = not isinstance(relation.rules[0].head[place], Aggregate)
        modes.append(BOUND if known else FREE)
    return "".join(modes)


def _parsed_columns(frame: Frame, call: Call) -> list[int]:
    columns = frame.catalog.relations[call.relation].columns
    return [place for place, column in enumerate(columns) if column.type is Type.STRING and takes_apart(column)]
