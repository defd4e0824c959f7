"""The atoms that can say where a variable at a fixed end of a window stops: relations, regexes and negations."""

from __future__ import annotations

from collections.abc import Sequence

from ..analysis.model import Atom, Call, Member, Not, Var
from ..facts.formulas import WORDS, Reach, reach_of
from ..pushdown.construction import Machine
from ..regex.nfa.reduction import is_native
from ..regex.use import Use
from . import costs
from .calls import invoke_open, machine_of, may_open, show_machine
from .frame import Frame
from .goals import Kind, Options, Window, option
from .peeling import ends_of, take_edge, within_reach
from .sizes import Size, sized
from .steps import Parse, Regex

_RUNS_ON = "it can run on to the end of the text from each start; bound its length with `len`, or exclude a delimiter"


def supplier_options(frame: Frame, window: Window) -> Options:
    has_machine = False
    for forward in (True, False):
        var = window.edge(forward)
        if window.is_open(forward) or not frame.is_free_string(var) or has_machine:  # a second would only cost time
            continue
        for goal in frame.pending:
            if isinstance(goal, Call) and var in goal.args:
                if machine := machine_of(frame, goal, window.text, forward=forward):
                    has_machine = True
                    yield option(Kind.CHOICE, _parse, window, machine, [goal])
                elif may_open(frame, goal, var, window.text):
                    yield option(Kind.CHOICE, _call, window, goal, var, forward)
            elif isinstance(goal, Member) and goal.term == var and goal.pattern.context_free:
                if is_native(use := Use(goal.pattern, "ends" if forward else "starts", ("",))):
                    yield option(Kind.CHOICE, _match, window, goal, use, forward)
        if window.text.factor and "automata" not in frame.catalog.without:
            atoms: list[Atom] = [*frame.each(Member), *frame.each(Not)]
            if found := frame.catalog.languages.of_variable(var, atoms, forward=forward):
                yield option(Kind.CHOICE, _parse, window, found.machine, found.atoms)


def _call(frame: Frame, window: Window, call: Call, var: Var, forward: bool) -> None:
    frame.note(window.subject, "from its ends", work=0)
    text = within_reach(frame, window, var, forward)
    take_edge(frame, window, forward, *invoke_open(frame, call, var, text, forward, window.everywhere))


def _match(frame: Frame, window: Window, member: Member, use: Use, forward: bool) -> None:
    frame.replace(member)
    text, writes = within_reach(frame, window, member.term, forward), frame.registers(2)
    frame.add(Regex(text[:2], writes, use))
    length = costs.stretch(reach_of(member.pattern.tree), text.length, everywhere=window.everywhere)
    take_edge(frame, window, forward, writes[1 if forward else 0], length)
    frame.note(window.subject, "from its ends", work=0)
    method = f"each {'end' if forward else 'start'}, by "
    frame.note(
        member, method, use=use, work=length * costs.AUTOMATON_LETTER + costs.CALL, rows=length * 0.5, fix=_RUNS_ON
    )


def _parse(frame: Frame, window: Window, machine: Machine, atoms: Sequence[Atom]) -> None:
    forward = machine.forward
    text, (to,) = within_reach(frame, window, window.edge(forward), forward), frame.registers(1)
    frame.add(Parse(ends_of(Window(text, (), None), forward), (to,), machine))
    ends, length = _ends(machine, window, text.length)
    take_edge(frame, window, forward, to, length)
    frame.note(window.subject, "from its ends", work=0)
    method = f"each {'end' if forward else 'start'}, by {show_machine(machine)}"
    for atom in atoms:
        frame.replace(atom)
        work, rows = (length * costs.SCAN_LETTER + costs.CALL, ends) if atom is atoms[0] else (0, 1)
        frame.note(atom, method, work=work, rows=rows, callee=getattr(atom, "relation", None), fix=_RUNS_ON)


def _ends(machine: Machine, window: Window, text: Size) -> tuple[Size, Size]:
    """How many ends it finds from one start, and how far they are."""
    if machine.is_prefix_free:
        return sized(costs.PASSES), min(text, costs.PHRASE)
    reach = Reach.ENDLESS if machine.is_endless else Reach.PHRASE if machine.passes(WORDS) else Reach.WORD
    length = costs.stretch(reach, text, everywhere=window.everywhere)
    return length if length.degree else sized(costs.FEW), length
