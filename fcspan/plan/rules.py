"""Orders the atoms of one rule, for one way of calling its relation, by always taking the cheapest option."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import chain

from ..analysis.model import (
    Aggregate,
    Builtin,
    Call,
    Compare,
    Compute,
    Equation,
    Match,
    Member,
    Not,
    PythonAtom,
    Rule,
    Split,
    Term,
    Type,
    Var,
    all_atoms,
    variables_of,
)
from ..errors import ProgramError
from .atoms import compare_options, compute_options, match_options, member_options, python_options, value_options
from .brackets import bracket_options, hoist_brackets
from .calls import call_options
from .catalog import Catalog, calls_python
from .equations import equation_options, listing_options
from .frame import Frame
from .goals import Between, Goal, Mark, Option, Options, Tier, Value, Window, variables_in
from .hoisting import fuse_dictionaries, hoist_passes, store_policies
from .model import RulePlan
from .spans import span_options
from .steps import BOUND, FORWARD, FREE, Entry, Generator, Invoke, Operand, Step, block, input_registers
from .windows import between_options, window_options


def plan_rule(catalog: Catalog, entry: Entry, rule: Rule) -> RulePlan:
    frame = Frame(catalog, entry, rule)
    frame.pending = list(rule.body)
    outputs = _receive_arguments(frame)
    frame.kept.update(term for term in outputs if isinstance(term, Var))
    _solve(frame)
    results: list[Operand] = []
    for output in outputs:
        results += [frame.marks[output]] if isinstance(output, Mark) else frame.peek(output)[:2]
    terms = [term for term in outputs if not isinstance(term, Mark)]
    return RulePlan(
        rule,
        tuple(_cut(frame.steps, results)),
        tuple(results),
        tuple(term.type for term in terms),
        tuple(frame.notes),
        frame.degree if outputs else 0,
        frozenset(term.type for term in terms if frame.peek(term).long),
        tuple(frame.unbounded),
    )


def _receive_arguments(frame: Frame) -> list[Term | Mark]:
    """Match the head with what the caller gives. Gives what the caller gets."""
    rule, registers = frame.rule, iter(input_registers(frame.entry.modes))
    columns = frame.catalog.relations[frame.entry.relation].columns
    outputs: list[Term | Mark] = []
    for term, column, mode in zip(rule.head, columns, frame.entry.modes, strict=True):
        if isinstance(term, Aggregate):
            continue
        if mode == FREE:
            outputs.append(term)
            continue
        factor = column.type is Type.SPAN or column.ranging and not column.outside
        value = Value(next(registers), next(registers), factor, long=column.type.is_text)
        frame.repeated = True
        if mode == BOUND:
            frame.unify(term, value if column.type.is_text else value._replace(hi=1), column.type)
        else:
            outputs.append(end := Mark())
            items = (term, end) if mode == FORWARD else (end, term)
            frame.replace(None, Window(value, items, None, open_lo=mode != FORWARD, open_hi=mode == FORWARD))
    return [*outputs, *(term.term for term in rule.head if isinstance(term, Aggregate)), *rule.counted]


def _solve(frame: Frame) -> None:
    store_policies(frame)
    fuse_dictionaries(frame)
    hoisted = False
    while frame.pending or not frame.knows(*frame.kept):
        if frame.repeated and not hoisted:
            hoisted = True
            hoist_brackets(frame)
            hoist_passes(frame)
        _best_option(frame).take()


def _best_option(frame: Frame) -> Option:
    best: Option | None = None
    for goal in frame.pending:
        for option in _options(frame, goal):
            if option.tier is Tier.AT_ONCE:
                return option
            if option.tier is Tier.DOCUMENT and _places_a_window(frame, goal):
                option = option._replace(tier=Tier.ANCHOR)
            if best is None or option.tier < best.tier:
                best = option
    if best is None or best.tier > Tier.PLACES:
        best = min([*filter(None, [best]), *listing_options(frame)], key=lambda option: option.tier, default=None)
    if best is None:
        raise _unplannable(frame)
    return best


def _places_a_window(frame: Frame, goal: Goal) -> bool:
    anchors = {atom.args[1] for atom in frame.each(Builtin) if atom.name in ("left", "right")}
    return any(var in anchors and not frame.knows(var) for var in variables_in(goal))


def _options(frame: Frame, goal: Goal) -> Options:
    match goal:
        case Window():
            return window_options(frame, goal)
        case Equation():
            return equation_options(frame, goal)
        case Call():
            return call_options(frame, goal)
        case Between():
            return between_options(frame, goal)
        case Builtin():
            return value_options(frame, goal) if goal.name in ("char", "missing") else span_options(frame, goal)
        case Compare():
            return compare_options(frame, goal)
        case Compute():
            return compute_options(frame, goal)
        case Member():
            return member_options(frame, goal)
        case Match():
            return chain(bracket_options(frame, goal), match_options(frame, goal))
        case Split():
            return match_options(frame, goal)
        case PythonAtom():
            return python_options(frame, goal)
    assert isinstance(goal, Not)
    return _negation_options(frame, goal)


def _negation_options(frame: Frame, atom: Not) -> Options:
    if frame.knows(*variables_of(atom)):
        profiles = frame.catalog.profiles
        python = any(
            calls_python(it) or isinstance(it, Call) and profiles[it.relation].python for it in all_atoms(atom.body)
        )
        yield Option(frame.python_tier if python else Tier.CHECK, partial(_negate, frame, atom))


def _negate(frame: Frame, atom: Not) -> None:
    frame.replace(atom)
    inner = frame.branch(atom.body)
    _solve(inner)
    frame.add(block(_cut(inner.steps, []), negated=True))
    frame.notes += [note._replace(subject=atom) for note in inner.notes]


def _cut(steps: Sequence[Step], results: Sequence[Operand]) -> list[Step]:
    """Stop each generator at its first success if nothing reads what it writes, once the steps that use it are past."""
    last_read = {operand: place for place, step in enumerate(steps) for operand in step.reads}
    last_read |= dict.fromkeys(results, len(steps))
    done: list[Step] = []
    open_blocks: list[tuple[int, int]] = []  # where each starts in `done`, and the step that ends it
    for place, step in enumerate(steps):
        if isinstance(step, Generator) and (end := _end_of_use(steps, place, last_read)) is not None:
            open_blocks.append((len(done), end))
        done.append(step)
        while open_blocks and open_blocks[-1][1] == place:
            start = open_blocks.pop()[0]
            done[start:] = [block(done[start:], negated=False)]
    return done


def _end_of_use(steps: Sequence[Step], start: int, last_read: dict[Operand, int]) -> int | None:
    end = start
    for place, step in enumerate(steps[start:], start):
        if isinstance(step, Invoke) and step.recursive:
            return None  # the rule may be suspended here, and can't go back to stop a generator
        end = max([end, *(last_read.get(register, end) for register in step.writes)])
        if place == end:
            return end
    return None


def _unplannable(frame: Frame) -> ProgramError:
    origin = frame.rule.origin
    names = sorted({var.name for goal in frame.pending for var in variables_in(goal) if not frame.knows(var)})
    message = f"{origin}: nothing in `{origin.text}` can give {', '.join(names)} a value first"
    return ProgramError(f"{message}; supply it by a capture or a relation", origin.line, origin.column)
