"""Plans `find` and `every` with a token pattern."""

from __future__ import annotations

from ..analysis.model import TokenMatch, Type, Var
from ..graphs import components
from ..tokens.automaton import Automaton
from ..tokens.tables import Request
from . import costs
from .frame import Frame
from .goals import Kind, Options, Value, option
from .steps import Tokens

_METHOD = "a token automaton"
_RESCANS = "it reads a long text again for each row before it; match it against `doc`, or against a shorter text"
_PAIRS = "it pairs each start with each end; use `find`, or bound the repeat"


def token_options(frame: Frame, atom: TokenMatch) -> Options:
    if frame.knows(atom.source):
        yield option(Kind.CHOICE, _run, atom)


def _run(frame: Frame, atom: TokenMatch) -> None:
    source, (whole, *slots) = frame.get(atom.source), atom.results
    wanted = [
        at for at, it in enumerate(slots) if not isinstance(it, Var) or frame.is_wanted(it) or it in frame.rule.ranging
    ]
    frame.replace(atom)
    texts = frozenset(slot for slot, of in enumerate(atom.types[1:]) if of is Type.STRING)
    terms, types = [whole, *(slots[it] for it in wanted)], (Type.SPAN, *(atom.types[it + 1] for it in wanted))
    writes = frame.registers(2 * len(terms))
    frame.add(
        Tokens(source[:2], writes, Request(atom.automaton, atom.kind, tuple(wanted), texts, atom.dictionaries), types)
    )

    for key in atom.automaton.relations():
        listed = frame.catalog.estimate(frame.catalog.whole(key))
        setup = {**listed.setup, key: listed.work + listed.rows * costs.STORE_ROW}
        frame.note(atom, _METHOD, work=0, setup=setup, callee=key)
    text = costs.WORD if atom.kind == "after" else source.length
    rows = text * costs.TABLE_ROWS + (0 if text.degree else costs.PASSES)
    if pairs := atom.kind == "every" and _runs_on(atom.automaton):
        rows *= text * costs.TABLE_ROWS + 1
    work = text * costs.AUTOMATON_LETTER + costs.MATCH
    frame.note(atom, _METHOD, work=work, rows=rows, fix=_PAIRS if pairs else _RESCANS)
    near = writes[:1] if text.degree else source.near
    for place, (term, of) in enumerate(zip(terms, types, strict=True)):
        length = text if pairs else min(text, costs.PHRASE)
        value = Value(writes[2 * place], writes[2 * place + 1], of is Type.SPAN, place > 0, length=length, near=near)
        frame.unify(term, value, of)


def _runs_on(automaton: Automaton) -> bool:
    """Whether it can repeat `_` or a `!`, and so pass over nearly any text."""

    def after_any_token(state: int) -> list[int]:
        return [to for element, to in automaton.states[state].moves if not (element.regex or element.relation)]

    groups = components(range(len(automaton.states)), after_any_token)
    return any(group[1:] or group[0] in after_any_token(group[0]) for group in groups)
