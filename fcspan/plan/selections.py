"""Plans the selections that look from a span: `previous`, `next` and `rewrite`."""

from __future__ import annotations

from ..analysis.model import Select, Type
from ..builtins.selections import SELECTIONS
from . import costs
from .frame import Frame
from .goals import Kind, Options, Value, option
from .steps import LookUp

_REWRITES_ALL = (
    "it copies a text that can be as long as the document, once for each row before it; give it a shorter one"
)


def look_up_options(frame: Frame, atom: Select) -> Options:
    if frame.knows(*atom.inputs):
        yield option(Kind.TEST, _look_up, atom)


def _look_up(frame: Frame, atom: Select) -> None:
    frame.replace(atom)
    record, key = SELECTIONS[atom.name], frame.catalog.selection(atom)
    (target,), (of,), writes = atom.outputs, record.outputs, frame.registers(2)
    source = frame.peek(atom.inputs[0]) if record.is_function else frame.get(atom.inputs[0])
    frame.add(LookUp(source[:2], writes, key, routine=record.look_up))
    listed = frame.catalog.estimate(frame.catalog.whole(key))
    work = source.length + costs.LOOKUP if record.is_function else costs.LOOKUP
    rows = costs.EQUALS if frame.knows(target) else 1
    setup = {**listed.setup, key: listed.work}
    frame.note(atom, "by binary search", work=work, rows=rows, setup=setup, callee=key, fix=_REWRITES_ALL)
    length = source.length if record.is_function else costs.PHRASE
    value = Value(writes[0], writes[1], of is Type.SPAN, True, record.is_function, False, length, source.near)
    frame.unify(target, value if record.is_function else frame.present(value), of)
