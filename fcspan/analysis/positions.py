"""The position automaton of a regex with back-references, and whether it is deterministic.

Each letter, class and back-reference is a position. A move to the next position opens and closes some groups on the
way. The regex is deterministic (Freydenberger and Schmid) if the next letter always settles the move: no two moves read
the same letter, and a back-reference is the only move where it can be made.

The construction is Glushkov's, extended with the actions that open and close groups.
"""

from __future__ import annotations

import json
from collections import deque
from dataclasses import replace

from ..frozen import frozen
from ..regex.syntax import tree
from ..regex.syntax.charset import CharSet
from ..regex.syntax.pattern import Pattern, PatternError
from ..regex.syntax.tree import Anchor, Choice, Concat, Group, Letter, Look, Node, Reference, Repeat

MAX_PARTS = 20_000
MAX_MOVES = 20_000  # each becomes a rule
_SHOWN = 40


@frozen
class Position:
    """A state: its `symbol` has just been read. State 0 is the start, and has none."""

    symbol: Letter | Reference | None
    inside: frozenset[int]  # the groups that are open; only groups that are referred to count
    moves: tuple[Move, ...] = ()
    accepts: bool = False


@frozen
class Move:
    target: int
    opened: frozenset[int]  # these groups start again, empty


@frozen
class PositionAutomaton:
    positions: tuple[Position, ...]
    names: dict[int, str | None]  # of the groups that are referred to


def position_automaton(pattern: Pattern) -> PositionAutomaton:
    """Raises `PatternError` unless the regex is deterministic."""
    root = _without_outer_anchors(pattern.tree)
    if tree.unrolled_size(root, optional=True) > MAX_PARTS:
        message = f"the regex has more than {MAX_PARTS:,} parts once its repeats are written out"
        raise PatternError(message, None, "repeat with + or *")
    graph = _Graph({node.number for node in tree.walk(root) if isinstance(node, Reference)})
    end = graph.add(root, 0, frozenset())
    positions = list(graph.positions)
    pending, prefixes, size = deque([0]), {0: ""}, 0
    while pending:
        state = pending.popleft()
        routes, accepts = graph.routes(graph.exits[state], end)
        if (size := size + len(routes)) > MAX_MOVES:
            message = f"the regex has more than {MAX_MOVES:,} ways to go from one letter to the next"
            raise PatternError(message, None, "write alternatives of one letter as a class: [abc] for a|b|c")
        _check_determinism(pattern, [(_symbol(positions[target]), ways) for target, ways in routes], prefixes[state])
        moves = tuple(Move(target, frozenset(action for action in ways[0] if action > 0)) for target, ways in routes)
        positions[state] = replace(positions[state], moves=moves, accepts=accepts)
        for target, _ in routes:
            if target not in prefixes:
                prefixes[target] = _extend(prefixes[state], _symbol(positions[target]), pattern)
                pending.append(target)
    return PositionAutomaton(tuple(positions), graph.names)


def _symbol(position: Position) -> Letter | Reference:
    assert position.symbol is not None
    return position.symbol


def _without_outer_anchors(root: Node) -> Node:
    """The whole text must match anyway, so `^` at the start and `$` at the end say nothing."""
    if isinstance(root, Choice):
        return replace(root, options=tuple(map(_without_outer_anchors, root.options)))
    items = list(root.items) if isinstance(root, Concat) else [root]
    while items and isinstance(items[0], Anchor) and items[0].kind in ("start", "line start"):
        del items[0]
    while items and isinstance(items[-1], Anchor) and items[-1].kind in ("end", "line end", "last line end"):
        del items[-1]
    return Concat(tuple(items))


CaptureActions = tuple[int, ...]  # n opens group n, and -n closes it


class _Graph:
    """The regex as a graph whose edges read nothing. A position leads from one node to its exit."""

    def __init__(self, recalled: set[int]) -> None:
        self.recalled = recalled
        self.names: dict[int, str | None] = dict.fromkeys(sorted(recalled))
        self.edges: list[list[tuple[int, CaptureActions]]] = [[]]
        self.entries: dict[int, int] = {}  # the position that a node leads into
        self.positions = [Position(None, frozenset())]
        self.exits = [0]

    def node(self, *sources: int, actions: CaptureActions = ()) -> int:
        for source in sources:
            self.edges[source].append((len(self.edges), actions))
        self.edges.append([])
        return len(self.edges) - 1

    def add(self, node: Node, at: int, inside: frozenset[int]) -> int:
        """Add the regex after the node `at`, and give the node where it ends."""
        match node:
            case Reference(ignore_case=True):
                raise PatternError("a back-reference can't ignore case here", node.start, "write (?-i:...) around it")
            case Reference() | Group() if node.number in inside:
                raise PatternError("a group is used again inside itself", node.start, "close the group first")
            case Letter() | Reference():
                self.entries[self.node(at)] = len(self.positions)
                self.positions.append(Position(node, inside))
                self.exits.append(self.node())
                return self.exits[-1]
            case Concat():
                for item in node.items:
                    at = self.add(item, at, inside)
                return at
            case Choice():
                return self.node(*[self.add(option, at, inside) for option in node.options])
            case Group() if node.number in self.recalled:
                self.names[node.number] = node.name
                end = self.add(node.body, self.node(at, actions=(node.number,)), inside | {node.number})
                return self.node(end, actions=(-node.number,))
            case Group():
                return self.add(node.body, at, inside)
            case Repeat():
                return self.add_repeat(node, at, inside)
        what = (
            "an anchor" if isinstance(node, Anchor) else "look-around" if isinstance(node, Look) else "this construct"
        )
        fix = "use only letters, classes, groups, alternatives, repeats and back-references"
        raise PatternError(f"a deterministic regex can't have {what}", node.start, fix)

    def add_repeat(self, node: Repeat, at: int, inside: frozenset[int]) -> int:
        for _ in range(node.least - (node.most is None)):
            at = self.add(node.body, at, inside)
        if node.most is None:
            top = self.node(at)
            end = self.node(self.add(node.body, top, inside))
            self.edges[end].append((top, ()))
            return self.node(end) if node.least else self.node(end, at)
        ends = [at]
        for _ in range(node.most - node.least):
            ends.append(self.add(node.body, ends[-1], inside))
        return self.node(*ends)

    def routes(self, start: int, end: int) -> tuple[list[tuple[int, list[CaptureActions]]], bool]:
        """The positions that can come next, and whether the regex can end here.

        Each comes with up to two different sequences of actions that lead to it, as a second already shows
        non-determinism.
        """
        ways: dict[int, list[CaptureActions]] = {}
        pending: deque[tuple[int, CaptureActions]] = deque([(start, ())])
        while pending:
            node, actions = pending.popleft()
            known = ways.setdefault(node, [])
            if len(known) < 2 and actions not in known:
                known.append(actions)
                pending += [(target, actions + more) for target, more in self.edges[node]]
        return sorted((self.entries[node], ways[node]) for node in ways if node in self.entries), end in ways


def _extend(prefix: str, symbol: Letter | Reference, pattern: Pattern) -> str:
    """An example of what was read, for messages. A back-reference stands for itself."""
    if isinstance(symbol, Letter):
        prefix += symbol.chars.sample() if symbol.chars else ""
    else:
        prefix += pattern.text[symbol.start : symbol.end]
    return prefix if len(prefix) <= _SHOWN else "..." + prefix[3 - _SHOWN :]


def _check_determinism(
    pattern: Pattern, moves: list[tuple[Letter | Reference, list[CaptureActions]]], prefix: str
) -> None:
    def refuse(symbol: Node, what: str, fix: str) -> PatternError:
        where = f"after {json.dumps(prefix, ensure_ascii=False)}" if prefix else "at the start"
        return PatternError(f"the regex is not deterministic: {where}, {what}", symbol.start, fix)

    def cite(symbol: Node) -> str:
        return f"`{pattern.text[symbol.start : symbol.end]}` at column {symbol.start + 1}"

    taken = CharSet()
    for index, (symbol, ways) in enumerate(moves):
        if isinstance(symbol, Reference) and len(moves) > 1:
            other = moves[1 if index == 0 else 0][0]
            fix = "put a letter before the back-reference that nothing else there can read"
            raise refuse(symbol, f"either {cite(symbol)} or {cite(other)} can come next", fix)
        if len(ways) > 1:
            fix = "make a letter mark where the group starts and ends"
            raise refuse(symbol, f"{cite(symbol)} can be reached with different groups opened or closed", fix)
        if isinstance(symbol, Letter) and len(moves) > 1:
            if shared := taken & symbol.chars:
                letter = shared.sample()
                other = next(other for other, _ in moves if isinstance(other, Letter) and letter in other.chars)
                readers = f"two rounds of {cite(symbol)}" if other is symbol else f"{cite(other)} or {cite(symbol)}"
                fix = "rewrite it so that the next letter decides, as a(?:b|c) does for ab|ac"
                raise refuse(symbol, f"{json.dumps(letter, ensure_ascii=False)} can be read by {readers}", fix)
            taken |= symbol.chars
