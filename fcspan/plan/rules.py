"""Plans one rule, for one way of calling its relation."""

from __future__ import annotations

from ..analysis.model import (
    DOC,
    Aggregate,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Group,
    Match,
    Member,
    Not,
    OuterJoin,
    PythonAtom,
    Rule,
    Select,
    Split,
    Term,
    TokenMatch,
    Type,
    Var,
    variables_of,
)
from ..builtins.atoms import END, START
from ..errors import ProgramError
from ..facts.order import Point
from . import costs
from .atoms import compare_options, compute_options, python_options
from .calls import call_options
from .catalog import Catalog
from .costs import Estimate
from .equations import equation_options, listing_options
from .frame import BodyFacts, Frame
from .goals import Between, Goal, Kind, Mark, Options, Value, Window, option, variables_in
from .hoisting import fuse_dictionaries, store_policies
from .model import RulePlan
from .outer_joins import outer_join_options
from .regexes import match_options, member_options
from .search import solve
from .selections import look_up_options
from .sizes import ARGUMENT_LENGTH, ONE
from .spans import builtin_options
from .steps import BOUND, FORWARD, FREE, Adorned, Operand, Step, block, input_registers
from .tokens import token_options
from .windows import between_options, window_options


def plan_rule(catalog: Catalog, adorned: Adorned, rule: Rule) -> RulePlan:
    frame = Frame(catalog, adorned, rule)
    outputs = _receive_arguments(frame)
    aggregates = [term for term in rule.head if isinstance(term, Aggregate)]
    outputs += [*(it.term for it in aggregates), *rule.counted]
    terms = (it.term if isinstance(it, Point) else it for it in outputs)
    frame.kept = frozenset(term for term in terms if isinstance(term, Var))
    frame = _solved(frame)

    folds: tuple[str, ...] = tuple(it.function for it in aggregates)
    if frame.weight:  # the counts that an index gave are added up
        folds, weight = ("sum",) * len(folds), Var("weight#", Type.INT)
        frame.values[weight] = Value(frame.weight.register, 1)
        outputs = [weight if it in frame.weight.variables else it for it in outputs]
    results: list[Operand] = []
    for output in outputs:
        if isinstance(output, Point):
            results.append(frame.address(output))
        else:
            results += frame.marks[output][:1] if isinstance(output, Mark) else frame.peek(output)[:2]
    types = tuple(term.type for term in outputs if not isinstance(term, Mark | Point))
    steps = tuple(frame.finished_steps())
    return RulePlan(rule, steps, tuple(results), types, tuple(frame.notes), _estimate(frame), frame.unbounded, folds)


def _receive_arguments(frame: Frame) -> list[Term | Mark | Point]:
    """Match the head with what the caller gives. Gives what the caller gets, aggregates aside."""
    registers = iter(input_registers(frame.adorned.modes))
    columns = frame.catalog.relations[frame.adorned.relation].columns
    outputs: list[Term | Mark | Point] = []
    for term, column, mode in zip(frame.rule.head, columns, frame.adorned.modes, strict=True):
        if isinstance(term, Aggregate):
            continue
        if mode == FREE:
            outputs.append(term)
            continue
        if isinstance(term, Const) and term.value is None:  # no argument is null, so the rule has nothing to give
            frame.test("!=", 0, 0)
            term = DOC if term.type is Type.SPAN else Const("" if term.type.is_text else 0, term.type)
        lo, hi = next(registers), next(registers)
        factor = column.type is Type.SPAN or column.ranging and not column.outside
        value = Value(lo, hi, factor, length=ARGUMENT_LENGTH if column.type.is_text else costs.WORD, near=lo)
        frame.repeated = True
        if mode == BOUND:
            frame.unify(term, value if column.type.is_text else value._replace(hi=1), column.type)
        elif column.type is Type.SPAN:
            outputs.append(_anchor(frame, term, value, START if mode == FORWARD else END))
        else:
            outputs.append(end := Mark())
            items = (term, end) if mode == FORWARD else (end, term)
            frame.replace(None, Window(value, items, None, open_lo=mode != FORWARD, open_hi=mode == FORWARD))
    return outputs


def _anchor(frame: Frame, span: Term, text: Value, side: int) -> Point:
    """Say that the span has one end in common with the text, and give its other end."""
    given = Var("given#", Type.SPAN)
    frame.values[given] = text.piece(at := text.hi if side == END else text.lo, at)._replace(length=ONE)
    atom = Builtin("starts" if side == START else "finishes", (span, given))  # `explain` leaves it out
    frame.replace(None, atom)
    frame.facts = BodyFacts((*frame.rule.body, atom), frame.catalog.lengths)
    return Point(span, 1 - side)


def _estimate(frame: Frame) -> Estimate:
    rule, columns = frame.rule, frame.catalog.relations[frame.adorned.relation].columns
    rows = min(frame.rows, frame.result_rows or ONE) if frame.kept else frame.rows
    if rule.counted:  # no more groups than the rows that first gave them all
        rows = min(rows, frame.rows if frame.rows.degree <= 1 else frame.rows.per_letter())
    lengths = (
        frame.peek(term).length
        if not isinstance(term, Aggregate) and column.type.is_text and frame.knows(term)
        else costs.WORD
        for term, column in zip(rule.head, columns, strict=True)
    )
    return Estimate(frame.cost, rows, tuple(lengths), frame.setup)


def _solved(frame: Frame) -> Frame:
    store_policies(frame)
    fuse_dictionaries(frame)
    if (solved := solve(frame, _options, rollouts=not any(_is_deep(frame, it) for it in frame.pending))) is None:
        raise _unplannable(frame)
    return solved


def _is_deep(frame: Frame, goal: Goal | None) -> bool:
    """Whether it is a group between two others. Each try plans all that is inside it, so it is tried just once."""
    return frame.negated and isinstance(goal, Group) and any(isinstance(it, Group) and it.body[1:] for it in goal.body)


def _options(frame: Frame, goal: Goal | None) -> Options:
    options = _own_options(frame, goal)
    return (it._replace(kind=Kind.TAIL) for it in options) if _is_deep(frame, goal) else options


def _own_options(frame: Frame, goal: Goal | None) -> Options:
    match goal:
        case None:
            return listing_options(frame)
        case Window():
            return window_options(frame, goal)
        case Equation():
            return equation_options(frame, goal)
        case Call():
            return call_options(frame, goal, _negated_steps)
        case Between():
            return between_options(frame, goal)
        case Builtin():
            return builtin_options(frame, goal)
        case Compare():
            return compare_options(frame, goal)
        case Compute():
            return compute_options(frame, goal)
        case Member():
            return member_options(frame, goal)
        case Match() | Split():
            return match_options(frame, goal, _negated_steps)
        case PythonAtom():
            return python_options(frame, goal)
        case Select():
            return look_up_options(frame, goal)
        case TokenMatch():
            return token_options(frame, goal)
        case OuterJoin():
            return outer_join_options(frame, goal, _solved)
    assert isinstance(goal, Not)
    return iter([option(Kind.TEST, _negate, goal)] if frame.knows(*variables_of(goal)) else [])


def _negate(frame: Frame, atom: Not) -> None:
    frame.add(block(_negated_steps(frame, atom), negated=True))
    frame.rows *= costs.PASSES


def _negated_steps(frame: Frame, atom: Not) -> tuple[Step, ...]:
    """Take a pending negation off the frame, and give the steps that succeed where it fails."""
    frame.replace(atom)
    inner = _solved(frame.branch(atom.body))
    frame.absorb(inner, atom)
    return tuple(inner.steps)


def _unplannable(frame: Frame) -> ProgramError:
    origin = frame.rule.origin
    names = sorted({var.name for goal in frame.pending for var in variables_in(goal) if not frame.knows(var)})
    message = f"{origin}: nothing in `{origin.text}` can give {', '.join(names)} a value first"
    return ProgramError(f"{message}; supply it by a capture or a relation", origin.line, origin.column)
