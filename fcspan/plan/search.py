"""Finds a cheap order for a rule's goals, by greedy descents with rollouts.

A greedy descent always takes the option that looks best, and gives a first plan. Then, at each choice along the best
plan so far, each other option is followed greedily too, until it has cost more. So the order of the atoms as they were
written decides only between plans of equal cost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from . import costs
from .frame import Frame
from .goals import Goal, Kind, Option, Options
from .hoisting import hoist_passes

BUDGET = 150  # options that the rollouts may try for one rule
WIDEST = 16  # options that are tried at one choice
LONG, NARROW = 14, 4  # with this many goals left, only so many options are tried, as each costs more to work out
MOST_PREPARATIONS = 4  # in a row
WORK_PER_ROW = 50.0  # a guess at what the goals that are left will cost
CHEAP = 2 * costs.TABLED_CALL

# The options of a goal. For None, those that list factors for a variable which no goal can supply.
OptionsOf = Callable[[Frame, Goal | None], Options]


def solve(frame: Frame, options_of: OptionsOf, *, rollouts: bool = True) -> Frame | None:
    """A frame with no goals left, or None if some variable can get no value."""
    search = _Search(options_of)
    node = search.advanced(frame)
    best = search.descend(node, float("inf"))
    search.tried, depth = 0, 0
    while rollouts and best and depth + 1 < len(best):
        for child in best[depth].children or ():
            if child is not best[depth + 1] and search.tried < BUDGET and len(child.frame.pending) < 2 * LONG:
                if path := search.descend(child, best[-1].frame.score(costs.STORE_ROW) * 0.999):
                    best = best[: depth + 1] + path
        depth += 1
    return best[-1].frame if best else None


def _is_cheap(before: Frame, after: Frame) -> bool:
    sets_up = len(after.setup) > len(before.setup) and not before.repeated
    return not sets_up and after.cost.value - before.cost.value <= CHEAP * before.rows.value


class _Node:
    """A frame in which no certain option is left."""

    def __init__(self, frame: Frame, options: list[tuple[Goal | None, Option]]) -> None:
        self.frame, self.options = frame, options
        self.children: list[_Node] | None = None  # the most promising first


class _Search:
    def __init__(self, options_of: OptionsOf) -> None:
        self.options_of, self.tried = options_of, 0

    def descend(self, node: _Node, bound: float) -> list[_Node]:
        """The greedy way from a node to a finished plan, or nothing if that costs more than `bound`."""
        path = [node]
        while node.frame.pending or not node.frame.knows(*node.frame.kept):
            if node.frame.score() >= bound:
                return []
            if node.children is None:
                node.children = sorted(self._children(node), key=lambda child: child.frame.score(WORK_PER_ROW))
            if not node.children:
                return []
            path.append(node := node.children[0])
        return path if node.frame.score(costs.STORE_ROW) < bound or bound == float("inf") else []

    def advanced(self, frame: Frame) -> _Node:
        """Take the certain options, in this very frame."""
        while True:
            if frame.repeated and not frame.hoisted:
                frame.hoisted = True
                hoist_passes(frame)
            if frame.result_rows is None and frame.knows(*frame.kept):
                frame.result_rows = frame.rows
            options: list[tuple[Goal | None, Option]] = []
            for goal, option in ((each, it) for each in frame.pending for it in self.options_of(frame, each)):
                if option.kind is Kind.CERTAIN:
                    option.action(frame, *option.arguments)
                    break
                options.append((goal, option))
            else:
                return _Node(frame, options)

    def _children(self, node: _Node) -> list[_Node]:
        frame, options, width = node.frame, node.options, WIDEST
        if len(frame.pending) >= LONG:
            options, width = sorted(options, key=lambda it: it[1].blind), NARROW
        tests = [
            (goal, self._take(frame, it)) for goal, it in [it for it in options if it[1].kind is Kind.TEST][:width]
        ]
        cheap = [(goal, it) for goal, it in tests if _is_cheap(frame, it.frame)]
        if cheap:  # nothing is gained by putting it off
            best, _ = min(cheap, key=lambda pair: pair[1].frame.score(WORK_PER_ROW))
            return [child for goal, child in tests if goal is best]
        choices = [it for _, it in options if it.kind is Kind.CHOICE][:width]
        if tests or choices:
            return [child for _, child in tests] + self._take_all(frame, choices)
        for kind in (Kind.TAIL, Kind.LISTING, Kind.RESULT):
            found = [it for _, it in options if it.kind is kind]
            if found := (found + list(self.options_of(frame, None)))[:WIDEST] if kind is Kind.LISTING else found[:1]:
                return self._take_all(frame, found)
        return []

    def _take(self, frame: Frame, option: Option) -> _Node:
        self.tried += 1
        option.action(twin := frame.copy(), *option.arguments)
        return self.advanced(twin)

    def _take_all(self, frame: Frame, options: Iterable[Option], depth: int = 0) -> list[_Node]:
        """An option that prepares is followed by each option of the goals that it made."""
        children = []
        for option in options:
            child, sequels = self._take(frame, option), []
            if option.prepares and depth < MOST_PREPARATIONS:
                old = set(map(id, frame.pending))
                new = [it for goal, it in child.options if id(goal) not in old and it.kind is not Kind.RESULT]
                sequels = [it for it in new if it.kind <= Kind.CHOICE] or [it for it in new if it.kind is Kind.LISTING]
            children += self._take_all(child.frame, sequels, depth + 1) if sequels else [child]
        return children
