from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..analysis.model import DOC, Atom, Builtin, Call, Match, Member, Rule, Type, Var, takes_apart
from ..facts.formulas import Bracket, Item, Reach, gaps_of, is_steady_pattern, items_of
from ..regex.syntax.pattern import Pattern
from ..regex.syntax.tree import Concat, Group, Node, walk
from .editing import Relations, count_variables, map_rules

MOST_GAPS = 4
_PIECE = "piece#"  # the capture of all that a piece matches


def cut_formulas(relations: Relations) -> Relations:
    r"""Cut an `every` at its gaps, if the rule selects among its matches. Whole, it pairs each start with each end.

    every(doc, /f\((?<a>.*)\)/), Balanced(a)   becomes
    every(doc, /(?<p>f\()/), meets(p, a), a in /.*/, meets(a, q), every(doc, /(?<q>\))/), Balanced(a)

    The planner can then let the relation say where the gap ends, or join the pieces by an ordered index.
    """
    return map_rules(relations, partial(_rule, relations))


def _rule(relations: Relations, rule: Rule) -> Rule:
    if not any(isinstance(atom, Match) and atom.kind == "every" for atom in rule.body):
        return rule
    body: list[Atom] = []
    for place, atom in enumerate(rule.body):
        gaps = _gaps_to_cut(relations, rule, atom) if isinstance(atom, Match) else ()
        body += _Cutter(atom, place).cut(gaps) if gaps and isinstance(atom, Match) else [atom]
    return replace(rule, body=tuple(body))


def _gaps_to_cut(relations: Relations, rule: Rule, atom: Match) -> Sequence[int]:
    uses = count_variables(rule.body)
    if atom.kind != "every" or any(term.type is not Type.SPAN for term in (atom.source, *atom.captures)):
        return ()
    if not (rule.needs or rule.counted or any(uses[var] > 1 for var in atom.captures)):
        return ()
    # A run within a word is short in prose but not in DNA, so it is cut too where a relation could say where it ends.
    parsed = {
        arg
        for call in rule.body
        if isinstance(call, Call) and len(call.args) == 1 and takes_apart(relations[call.relation].columns[0])
        for arg in call.args
    }
    gaps = gaps_of(atom.pattern) or gaps_of(atom.pattern, Reach.WORD) * (not parsed.isdisjoint(atom.captures))
    return gaps if len(gaps) <= MOST_GAPS and is_steady_pattern(atom.pattern) else ()


class _Cutter:
    """Each gap, and each piece between the gaps and the captures around them, gets a span that meets the next."""

    def __init__(self, atom: Match, number: int) -> None:
        self.atom, self.number, self.items = atom, number, items_of(atom.pattern)
        self.captures = dict(zip(atom.pattern.names, atom.captures, strict=True))
        self.atoms: list[Atom] = []

    def cut(self, gaps: Sequence[int]) -> list[Atom]:
        places = {(it.group.name, it.opens): place for place, it in enumerate(self.items) if isinstance(it, Bracket)}
        extents = {name: (places[name, True], places[name, False]) for name, opens in places if name and opens}
        around = {name: (lo, hi) for name, (lo, hi) in extents.items() if any(lo < gap < hi for gap in gaps)}
        cuts = sorted({*gaps, *(place for extent in around.values() for place in extent if place > gaps[0])})
        spans = {-1: self._piece(0, gaps[0], around)}  # by the place of their first item
        for cut, following in zip(cuts, [*cuts[1:], len(self.items)], strict=True):
            if cut in gaps:
                own = next((name for name, extent in around.items() if extent == (cut - 1, cut + 1)), None)
                spans[cut] = self._gap(cut, self.captures[own] if own else Var(f"gap#{self.number}#{cut}", Type.SPAN))
            if cut + 1 < following:
                spans[cut + 1] = self._piece(cut + 1, following, around)
        in_turn = list(spans.values())
        for first, second in zip(in_turn, in_turn[1:], strict=False):
            self._relate("meets", first, second)
        for name, (lo, hi) in around.items():
            inside = [span for place, span in spans.items() if lo < place < hi]
            if inside != [self.captures[name]]:
                self._relate("starts", self.captures[name], self.captures.get(_mark(name), inside[0]))
                self._relate("finishes", self.captures[name], inside[-1])
        if self.atom.source != DOC:
            assert isinstance(self.atom.source, Var)
            self._relate("contains", self.atom.source, in_turn[-1])
        return self.atoms

    def _relate(self, name: str, *spans: Var) -> None:
        self.atoms.append(Builtin(name, spans, written=self.atom.written))

    def _gap(self, place: int, span: Var) -> Var:
        (node,) = self._nodes(place, place + 1, {})
        self.atoms.append(Member(span, self._pattern(node, f"item {place}"), written=self.atom.written))
        return span

    def _piece(self, start: int, stop: int, around: dict[str, tuple[int, int]]) -> Var:
        span = self.captures[_PIECE] = Var(f"piece#{self.number}#{start}", Type.SPAN)
        whole = Group(Concat(tuple(self._nodes(start, stop, around))), self._group_number(len(self.items)), _PIECE)
        pattern = self._pattern(whole, f"items {start} to {stop}")
        captures = tuple(self.captures[name] for name in pattern.names)
        self.atoms.append(replace(self.atom, pattern=pattern, captures=captures))
        return span

    def _nodes(self, start: int, stop: int, around: dict[str, tuple[int, int]]) -> Iterator[Node]:
        """The items as a regex again. A capture that goes on past them leaves an empty one where it starts."""
        levels: list[list[Node]] = [[]]
        item: Item
        for place, item in enumerate(self.items[start:stop], start):
            if not isinstance(item, Bracket):
                levels[-1].append(item)
            elif item.group.name not in around and item.opens:
                levels.append([])
            elif item.group.name not in around:
                body = Concat(tuple(levels.pop()))
                levels[-1].append(replace(item.group, body=body))
            elif not all(isinstance(it, Bracket) for it in self.items[place:stop]):
                name = _mark(item.group.name)
                self.captures[name] = Var(f"{name}#{self.number}", Type.SPAN)
                levels[-1].append(Group(Concat(()), self._group_number(place), name))
        yield from levels[0]

    def _group_number(self, place: int) -> int:
        return max((it.number for it in self.atom.pattern.nodes if isinstance(it, Group)), default=0) + 1 + place

    def _pattern(self, tree: Node, part: str) -> Pattern:
        """Only automata run a part of a pattern, so it needs no text of its own, except to be told from others."""
        names = (node.name for node in walk(tree) if isinstance(node, Group) and node.name in self.captures)
        whole = self.atom.pattern
        return replace(
            whole, flags=f"{whole.flags}, {part}", names=tuple(dict.fromkeys(filter(None, names))), tree=tree
        )


def _mark(capture: str | None) -> str:
    return f"{capture}#start"
