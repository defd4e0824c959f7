"""Plans comparisons and functions."""

from __future__ import annotations

from collections.abc import Sequence

from ..analysis.model import DOC, Atom, Compare, Compute, Const, Function, PythonAtom, Term, Type
from ..builtins.functions import CORE_FUNCTIONS
from ..builtins.records import UNCHANGED
from . import costs
from .frame import Frame, words_of
from .goals import Kind, Options, Value, option
from .sizes import ONE, Size, total
from .steps import Ask
from .substitutions import substitution

_READS_ALL = "it reads a text that can be as long as the document, once for each row before it; give it a shorter one"


def compare_options(frame: Frame, atom: Compare) -> Options:
    if frame.knows(atom.left, atom.right):
        yield option(Kind.CERTAIN, _compare, atom)
    elif atom.operator == "=" and (frame.knows(atom.left) or frame.knows(atom.right)):
        yield option(Kind.CERTAIN, _assign, atom)


def _compare(frame: Frame, atom: Compare) -> None:
    frame.replace(atom)
    left, right = frame.get(atom.left), frame.get(atom.right)
    if atom.left.type.is_text:
        frame.test(f"text {atom.operator}", *words_of([left, right]))
    else:
        frame.test(f"float {atom.operator}" if atom.left.type is Type.FLOAT else atom.operator, left.lo, right.lo)
    frame.note(atom, "test", rows=costs.EQUALS if atom.operator == "=" else costs.PASSES)


def _assign(frame: Frame, atom: Compare) -> None:
    frame.replace(atom)
    known, other = (atom.left, atom.right) if frame.knows(atom.left) else (atom.right, atom.left)
    frame.unify(other, frame.get(known), known.type)
    frame.note(atom, "assigned")


def compute_options(frame: Frame, atom: Compute) -> Options:
    if frame.knows(*atom.args):
        slow = isinstance(atom.function, Function) or CORE_FUNCTIONS[atom.function].reads_text
        only_for_head = atom.target not in frame.values and frame.uses(atom.target) == 1
        yield option(Kind.RESULT if only_for_head else Kind.TEST if slow else Kind.CERTAIN, _compute, atom)


def _compute(frame: Frame, atom: Compute) -> None:
    wanted = frame.is_wanted(atom.target)
    frame.replace(atom)
    if not wanted and isinstance(atom.function, str):
        return
    values = [frame.peek(arg) for arg in atom.args]
    nulls, length = tuple(it.hi for it in values if it.nullable), total(it.length for it in values)
    rows = costs.EQUALS if frame.knows(atom.target) else 1
    near = next((it.near for it in values if it.near is not None), None)
    if isinstance(atom.function, Function):
        words = frame.apply(atom.function, *words_of(values), nulls=nulls)
        result = Value(*words, nullable=True, computed=True, near=words[0])
        _note_python(frame, atom, atom.args, ONE * rows)
    elif atom.pattern:
        step = substitution(atom, words_of(values), frame.registers(2))
        frame.add(step)
        result = Value(step.writes[0], step.writes[1], nullable=True, computed=True, length=length, near=near)
        frame.note(atom, "", use=step.use, work=length * costs.SCAN_LETTER + costs.MATCH, rows=rows, fix=_READS_ALL)
    else:
        record = CORE_FUNCTIONS[atom.function]
        operation, result = record.operation(*(arg.type for arg in atom.args)), values[0]
        if record.picks:
            factor, computed = all(it.factor for it in values), any(it.computed for it in values)
            nullable, length = all(it.nullable for it in values), max(it.length for it in values)
            result = Value(*frame.apply(operation, *words_of(values)), factor, nullable, computed, False, length, near)
        elif operation.code != UNCHANGED:
            words = frame.apply(operation, *words_of(values), nulls=nulls)
            factor, computed = (
                record.gives_piece and values[0].factor,
                record.endless or any(it.computed for it in values),
            )
            result = Value(
                *words, factor, True, computed, length=length if atom.target.type.is_text else costs.WORD, near=near
            )
        work = length + costs.CALL if record.reads_text else ONE
        frame.note(atom, "computed", work=work, rows=rows, fix=_READS_ALL)
    frame.unify(atom.target, result, atom.target.type)


def python_options(frame: Frame, atom: PythonAtom) -> Options:
    if frame.knows(*atom.inputs):
        yield option(Kind.CHOICE if atom.outputs else Kind.TEST, _ask, atom)


def _ask(frame: Frame, atom: PythonAtom) -> None:
    frame.replace(atom)
    inputs, writes = [frame.get(term) for term in atom.inputs], frame.registers(2 * len(atom.outputs))
    frame.add(Ask(words_of(inputs), writes, atom.function))
    length = total(value.length for value in inputs)
    _note_python(frame, atom, atom.inputs, length * costs.TABLE_ROWS + 1 if writes else ONE * costs.PASSES)
    for place, (term, of) in enumerate(zip(atom.outputs, atom.function.outputs, strict=True)):
        lo, hi = writes[2 * place : 2 * place + 2]
        frame.unify(term, Value(lo, hi, of is Type.SPAN, True, of is not Type.SPAN, near=writes[0]), of)


def _note_python(frame: Frame, atom: Atom, inputs: Sequence[Term], rows: Size) -> None:
    work, method = (
        total(frame.peek(it).length for it in inputs) * costs.PYTHON_LETTER + costs.PYTHON_CALL,
        "Python, once for each input",
    )
    if all(term == DOC or isinstance(term, Const) for term in inputs):  # its answer is remembered
        frame.note(atom, method, work=costs.LOOKUP, rows=rows, setup={atom: work})
    else:
        frame.note(atom, method, work=work, rows=rows, fix=_READS_ALL)
