"""Lets a grammar find the closing bracket for `every(doc, /f<(?<x>.*)>/), Balanced(x)`.

The regex alone would pair each opening bracket with each later closing one. So it is cut at the capture: one part gives
a bracket, the grammar says where the capture can stop, and the other part must match there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..analysis.model import DOC, Call, Const, Match, Member, Type, Var
from ..automata.pattern import Pattern
from ..automata.tree import Concat, Group, Letter, Node, Repeat, walk
from .atoms import run_match
from .frame import DOCUMENT, Frame
from .goals import Between, Mark, Option, Options, Tier, Window
from .grammars import takes_apart
from .hoisting import hoist_with

_CUT = "cut#"


class Gap(NamedTuple):
    """A capture of any length between two brackets, which stand just outside it or, if `inclusive`, just inside."""

    group: Group
    before: Sequence[Node]
    after: Sequence[Node]
    opening: Node
    closing: Node
    inclusive: bool


def bracket_options(frame: Frame, atom: Match) -> Options:
    for gap, span, call in _judged_gaps(frame, atom):
        yield Option(Tier.DOCUMENT, partial(_cut, frame, atom, gap, span, call))


def hoist_brackets(frame: Frame) -> None:
    """Store each such regex together with its grammar, since alone it would list every pair of brackets."""
    for atom in list(frame.each(Match)):
        if calls := [call for _, span, call in _judged_gaps(frame, atom) if call.args == (span,)]:
            hoist_with(frame, atom, calls[:1])


def _judged_gaps(frame: Frame, atom: Match) -> Iterator[tuple[Gap, Var, Call]]:
    if atom.kind != "every" or atom.source != DOC:
        return
    for gap in _gaps(atom.pattern.tree):
        span = atom.captures[atom.pattern.names.index(gap.group.name or "")]
        for call in frame.each(Call):
            grammar = frame.catalog.profiles[call.relation].grammar
            if grammar and grammar.nested and (_literal(gap.opening), _literal(gap.closing)) in grammar.brackets:
                if not frame.knows(span) and _judges(frame, call, span):
                    yield gap, span, call


def _gaps(root: Node) -> Iterator[Gap]:
    items = root.items if isinstance(root, Concat) else (root,)
    for place, item in enumerate(items):
        before, after = items[:place], items[place + 1 :]
        match item:
            case Group(name=str(), body=Concat(items=(opening, inner, closing))) if _is_run(inner):
                yield Gap(item, before, after, opening, closing, inclusive=True)
            case Group(name=str()) if _is_run(item.body) and before and after:
                yield Gap(item, before, after, before[-1], after[0], inclusive=False)


def _is_run(node: Node) -> bool:
    return isinstance(node, Repeat) and node.most is None and isinstance(node.body, Letter)


def _literal(node: Node) -> str:
    return next(iter(node.chars)) if isinstance(node, Letter) and len(node.chars) == 1 else ""


def _judges(frame: Frame, call: Call, var: Var) -> bool:
    """Whether the variable is all that the call is waiting for."""
    pairs = zip(call.args, frame.catalog.relations[call.relation].columns, strict=True)
    waiting = [(arg, takes_apart(column)) for arg, column in pairs if arg == var or column.required or column.ranging]
    return waiting == [(var, True)] and call.relation not in frame.group


def _cut(frame: Frame, atom: Match, gap: Gap, span: Var, call: Call) -> None:
    grammar = frame.catalog.profiles[call.relation].grammar
    forward = not grammar or grammar.forward
    name, captures = gap.group.name or "", dict(zip(atom.pattern.names, atom.captures, strict=True))
    cut = Group(Concat(()), gap.group.number, _CUT)
    head = (*gap.before, cut, *[gap.opening] * gap.inclusive)
    tail = (*[gap.closing] * gap.inclusive, cut, *gap.after)

    def part(nodes: Sequence[Node], at: Var) -> Match:
        pattern = _pattern(atom.pattern, Concat(tuple(nodes)), "before" if nodes is head else "after", name)
        return Match("every", DOC, pattern, tuple({**captures, _CUT: at}[name] for name in pattern.names))

    text, start, end = Var(span.name, Type.STRING), Mark(), Mark()
    near_cut, far_cut = (Var(f"{span.name}#{side}", Type.SPAN) for side in ("near", "far"))
    near, far = (head, tail) if forward else (tail, head)
    frame.replace(atom, first := part(near, near_cut), Between(span, start, end, DOCUMENT))
    frame.replace(call, Call(call.relation, tuple(text if arg == span else arg for arg in call.args)))
    if not _takes_anything(gap.group.body):
        frame.replace(None, Member(span, _pattern(atom.pattern, gap.group.body, "in", name)))
    if len(far) > 2:  # more than the cut and the bracket, which is tested without it
        other = end if forward else start
        frame.replace(None, Between(far_cut, other, other, DOCUMENT), second := part(far, far_cut))
        hoist_with(frame, second, [])
    frame.kept.add(near_cut)
    run_match(frame, first)
    frame.degree = 0  # the grammar's answers for all brackets together are about as many as the document's letters
    at = frame.get(near_cut).lo
    bracket = [] if gap.inclusive else [Const(_literal(gap.closing if forward else gap.opening), Type.STRING)]
    if forward:
        frame.replace(None, Window(DOCUMENT._replace(lo=at), (start, text, end, *bracket), None, open_hi=True))
    else:
        frame.replace(None, Window(DOCUMENT._replace(hi=at), (*bracket, start, text, end), None, open_lo=True))


def _takes_anything(node: Node) -> bool:
    return isinstance(node, Repeat) and node.least == 0 and isinstance(node.body, Letter) and not ~node.body.chars


def _pattern(whole: Pattern, tree: Node, where: str, name: str) -> Pattern:
    """A part of a pattern. Only automata run it, so it needs no text of its own but to be told from others."""
    names = tuple(dict.fromkeys(node.name for node in walk(tree) if isinstance(node, Group) and node.name))
    return replace(whole, flags=f"{whole.flags}, the part {where} {name}", names=names, tree=tree)
