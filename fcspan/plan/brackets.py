"""Lets a grammar find the closing bracket for `every(doc, /f<(?<x>.*)>/), Balanced(x)`.

The regex alone would pair each opening bracket with each later closing one. So it is cut at the capture: one part gives
a bracket, the grammar says where the capture can stop, and the other part must match there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..analysis.model import DOC, Call, Const, Match, Member, Type, Var
from ..automata.pattern import Pattern
from ..automata.tree import Concat, Group, Letter, Node, Repeat, walk
from .atoms import run_match
from .frame import DOCUMENT, Frame
from .goals import Between, Goal, Mark, Option, Options, Tier, Window
from .grammars import takes_apart
from .hoisting import hoist_with

_CUT = "cut#"


def bracket_options(frame: Frame, atom: Match) -> Options:
    root = atom.pattern.tree
    if atom.kind != "every" or atom.source != DOC or not isinstance(root, Concat):
        return
    captures = dict(zip(atom.pattern.names, atom.captures, strict=True))
    for place, item in enumerate(root.items[1:-1], 1):
        if not (isinstance(item, Group) and item.name and _is_gap(item.body) and not frame.knows(captures[item.name])):
            continue
        brackets = _literal(root.items[place - 1]), _literal(root.items[place + 1])
        for call in frame.each(Call):
            grammar = frame.catalog.profiles[call.relation].grammar
            if (
                grammar
                and grammar.nested
                and brackets in grammar.brackets
                and _judges(frame, call, captures[item.name])
            ):
                yield Option(Tier.DOCUMENT, partial(_cut, frame, atom, root.items, place, call, grammar.forward))


def _is_gap(node: Node) -> bool:
    return isinstance(node, Repeat) and node.most is None and isinstance(node.body, Letter)


def _literal(node: Node) -> str:
    return next(iter(node.chars)) if isinstance(node, Letter) and len(node.chars) == 1 else ""


def _judges(frame: Frame, call: Call, var: Var) -> bool:
    """Whether the variable is all that the call is waiting for."""
    pairs = zip(call.args, frame.catalog.relations[call.relation].columns, strict=True)
    waiting = [(arg, takes_apart(column)) for arg, column in pairs if arg == var or column.required or column.ranging]
    return waiting == [(var, True)] and call.relation not in frame.group


def _cut(frame: Frame, atom: Match, items: Sequence[Node], place: int, call: Call, forward: bool) -> None:
    gap, captures = items[place], dict(zip(atom.pattern.names, atom.captures, strict=True))
    assert isinstance(gap, Group) and gap.name and isinstance(gap.body, Repeat) and isinstance(gap.body.body, Letter)
    span = captures[gap.name]
    text = Var(span.name, Type.STRING)
    near_cut, far_cut = (Var(f"{span.name}#{end}", Type.SPAN) for end in ("near", "far"))
    cut = Group(Concat(()), gap.number, _CUT)
    head, tail = (*items[:place], cut), (cut, *items[place + 1 :])

    def part(nodes: Sequence[Node], at: Var) -> Match:
        pattern = _pattern(atom.pattern, Concat(tuple(nodes)), "before" if nodes is head else "after", gap.name or "")
        return Match("every", DOC, pattern, tuple({**captures, _CUT: at}[name] for name in pattern.names))

    start, end = Mark(), Mark()
    near, far = (head, tail) if forward else (tail, head)
    goals: list[Goal] = [first := part(near, near_cut), Between(span, start, end, DOCUMENT)]
    if gap.body.least or ~gap.body.body.chars:
        goals.append(Member(span, _pattern(atom.pattern, gap.body, "in", gap.name)))
    frame.replace(atom, *goals)
    frame.replace(call, Call(call.relation, tuple(text if arg == span else arg for arg in call.args)))
    bracket = Const(_literal(items[place + 1 if forward else place - 1]), Type.STRING)
    frame.kept.add(near_cut)
    if len(far) > 2:  # more than the cut and the bracket
        other = end if forward else start
        frame.replace(None, Between(far_cut, other, other, DOCUMENT), second := part(far, far_cut))
        hoist_with(frame, second, [])
    run_match(frame, first)
    frame.degree = 0  # the grammar's answers for all brackets together are about as many as the document's letters
    at = frame.get(near_cut).lo
    if forward:
        frame.replace(None, Window(DOCUMENT._replace(lo=at), (start, text, end, bracket), None, open_hi=True))
    else:
        frame.replace(None, Window(DOCUMENT._replace(hi=at), (bracket, start, text, end), None, open_lo=True))


def _pattern(whole: Pattern, tree: Node, where: str, name: str) -> Pattern:
    """A part of a pattern. Only automata run it, so it needs no text of its own but to be told from others."""
    names = tuple(dict.fromkeys(node.name for node in walk(tree) if isinstance(node, Group) and node.name))
    return replace(whole, flags=f"{whole.flags}, the part {where} {name}", names=names, tree=tree)
