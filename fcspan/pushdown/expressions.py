"""Regular expressions with intersection, complement and calls of nonterminals, and their Brzozowski derivatives.

The derivative of an expression by a letter is what may follow that letter: that of `ab|ac` by `a` is `b|c`.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from functools import reduce

from ..regex.syntax import tree
from ..regex.syntax.charset import EVERYTHING, CharSet

DEEPEST = 150  # the functions here are recursive, and Python's stack is short
MOST_WORK = 40_000  # expressions and their parts


class TooComplex(Exception):
    """The expression, or its automaton, is past our limits. The rules then run in the ordinary way."""


class Kind(Enum):
    NOTHING = auto()
    EMPTY = auto()  # the empty string
    LETTER = auto()
    CALL = auto()  # the strings of a nonterminal, except the empty one
    FILLED = auto()  # those of its part, except the empty one
    CONCAT = auto()  # of two parts, the first of which is no CONCAT
    UNION = auto()
    STAR = auto()
    BOTH = auto()
    COMPLEMENT = auto()


class Expression:
    """An `Algebra` makes each distinct expression once, so they compare by identity."""

    __slots__ = ("chars", "depth", "heads", "kind", "name", "nullable", "number", "parts")

    def __init__(self, number: int, kind: Kind, parts: tuple[Expression, ...], chars: CharSet, name: str) -> None:
        self.number, self.kind, self.parts, self.chars, self.name = number, kind, parts, chars, name
        self.depth: int = 1 + max((part.depth for part in parts), default=0)
        self.nullable: bool = kind in (Kind.EMPTY, Kind.STAR)  # whether it matches the empty string
        if kind in (Kind.CONCAT, Kind.BOTH, Kind.UNION):
            self.nullable = (any if kind is Kind.UNION else all)(part.nullable for part in parts)
        elif kind is Kind.COMPLEMENT:
            self.nullable = not parts[0].nullable
        # The nonterminals that a match can start with. Under BOTH and COMPLEMENT they are never called, but unfolded.
        self.heads: frozenset[str] = frozenset([name] if kind is Kind.CALL else ())
        if kind not in (Kind.BOTH, Kind.COMPLEMENT):
            leading = parts[:1] if kind is Kind.CONCAT and not parts[0].nullable else parts
            self.heads = self.heads.union(*(part.heads for part in leading))


_NO_CHARS = CharSet()


class Algebra:
    """Makes expressions, simplified enough that a regular one has finitely many derivatives."""

    def __init__(self) -> None:
        self.definitions: dict[str, Expression] = {}  # of the nonterminals, without left recursion
        self.work = 0  # since the last `allow_work`
        self._made: dict[object, Expression] = {}
        self._derived: dict[tuple[int, str, bool], Expression] = {}
        self.nothing, self.empty = self._make(Kind.NOTHING), self._make(Kind.EMPTY)
        self.any_letter = self.letter(EVERYTHING)
        self.anything = self.star(self.any_letter)

    def allow_work(self) -> None:
        """Renew the budget after a grammar or an automaton, either of which can grow exponentially."""
        self.work = 0

    def _make(self, kind: Kind, *parts: Expression, chars: CharSet = _NO_CHARS, name: str = "") -> Expression:
        self.work += 1 + len(parts)
        if self.work > MOST_WORK:
            raise TooComplex
        key = kind, parts, chars.bounds, name
        if (made := self._made.get(key)) is None:
            made = Expression(len(self._made), kind, parts, chars, name)
            if made.depth > DEEPEST:
                raise TooComplex
            self._made[key] = made
        return made

    def letter(self, chars: CharSet) -> Expression:
        return self._make(Kind.LETTER, chars=chars) if chars else self.nothing

    def text(self, text: str) -> Expression:
        return self.concat(*(self.letter(CharSet.of(letter)) for letter in text))

    def call(self, name: str) -> Expression:
        return self._make(Kind.CALL, name=name)

    def filled(self, part: Expression) -> Expression:
        if part.kind is Kind.UNION:
            return self.union(map(self.filled, part.parts))
        return self.nothing if part is self.empty else self._make(Kind.FILLED, part) if part.nullable else part

    def concat(self, *parts: Expression) -> Expression:
        return reduce(lambda rest, first: self._prepend(first, rest), reversed(parts), self.empty)

    def _prepend(self, first: Expression, rest: Expression) -> Expression:
        if first is self.nothing or rest is self.empty:
            return first
        if rest is self.nothing or first is self.empty:
            return rest
        if first.kind is Kind.CONCAT:
            return self._prepend(first.parts[0], self._prepend(first.parts[1], rest))
        if first.kind is Kind.STAR and first is (rest.parts[0] if rest.kind is Kind.CONCAT else rest):
            return rest
        return self._make(Kind.CONCAT, first, rest)

    def union(self, options: Iterable[Expression]) -> Expression:
        return self._gather(Kind.UNION, options, self.nothing, self.anything)

    def both(self, options: Iterable[Expression]) -> Expression:
        return self._gather(Kind.BOTH, options, self.anything, self.nothing)

    def _gather(
        self, kind: Kind, given: Iterable[Expression], neutral: Expression, absorbing: Expression
    ) -> Expression:
        parts = {part for it in given for part in (it.parts if it.kind is kind else (it,))} - {neutral}
        if absorbing in parts:
            return absorbing
        if len(parts) <= 1:
            return parts.pop() if parts else neutral
        return self._make(kind, *sorted(parts, key=lambda part: part.number))

    def star(self, part: Expression) -> Expression:
        part = self.filled(part) if part.kind is Kind.UNION else part
        if part.kind in (Kind.NOTHING, Kind.EMPTY):
            return self.empty
        return part if part.kind is Kind.STAR else self._make(Kind.STAR, part)

    def complement(self, part: Expression) -> Expression:
        if part is self.anything or part is self.nothing:
            return self.nothing if part is self.anything else self.anything
        return self._make(Kind.COMPLEMENT, part)

    def repeat(self, part: Expression, least: int, most: int | None) -> Expression:
        if max(least, most or 0) > DEEPEST:
            raise TooComplex
        rest = self.star(part) if most is None else self.empty
        for _ in range((most or 0) - least):
            rest = self.union([self.empty, self.concat(part, rest)])
        return self.concat(*[part] * least, rest)

    def regex(self, node: tree.Node) -> Expression:
        match node:
            case tree.Letter():
                return self.letter(node.chars)
            case tree.Concat():
                return self.concat(*map(self.regex, node.items))
            case tree.Choice():
                return self.union(map(self.regex, node.options))
            case tree.Repeat():
                return self.repeat(self.regex(node.body), node.least, node.most)
            case tree.Group():
                return self.regex(node.body)
        raise TooComplex

    def derive(self, expression: Expression, letter: str, *, unfold: bool) -> Expression:
        """The derivative. A call at the start is replaced by its definition if `unfold`, and else passed over."""
        key = expression.number, letter, unfold or not expression.heads
        if (derived := self._derived.get(key)) is None:
            derived = self._derived[key] = self._derive(expression, letter, unfold)
        return derived

    def _derive(self, expression: Expression, letter: str, unfold: bool) -> Expression:
        parts = expression.parts
        match expression.kind:
            case Kind.LETTER:
                return self.empty if letter in expression.chars else self.nothing
            case Kind.CALL if unfold:
                return self.derive(self.definitions[expression.name], letter, unfold=True)
            case Kind.FILLED:
                return self.derive(parts[0], letter, unfold=unfold)
            case Kind.CONCAT:
                within = self._followed(self.derive(parts[0], letter, unfold=unfold), parts[1])
                return (
                    self.union([within, self.derive(parts[1], letter, unfold=unfold)]) if parts[0].nullable else within
                )
            case Kind.UNION:
                return self.union([self.derive(part, letter, unfold=unfold) for part in parts])
            case Kind.STAR:
                return self._followed(self.derive(parts[0], letter, unfold=unfold), expression)
            case Kind.BOTH:
                return self.both([self.derive(part, letter, unfold=True) for part in parts])
            case Kind.COMPLEMENT:
                return self.complement(self.derive(parts[0], letter, unfold=True))
        return self.nothing

    def _followed(self, first: Expression, rest: Expression) -> Expression:
        """A concatenation with the union on top, where equal options can merge."""
        options = first.parts if first.kind is Kind.UNION else (first,)
        return self.union([self._prepend(option, rest) for option in options])

    def split(self, expression: Expression, name: str) -> tuple[Expression, Expression]:
        """Its matches that aren't empty, as what may follow a call of `name` at the start, and those without one."""
        if name not in expression.heads:
            return self.nothing, self.filled(expression)
        parts = expression.parts
        if expression.kind is Kind.CALL:
            return self.empty, self.nothing
        if expression.kind in (Kind.UNION, Kind.FILLED):
            splits = [self.split(part, name) for part in parts]
        else:
            rest = expression if expression.kind is Kind.STAR else parts[1]
            after, others = self.split(parts[0], name)
            splits = [(self._followed(after, rest), self._followed(others, rest))]
            if expression.kind is Kind.CONCAT and parts[0].nullable:
                splits.append(self.split(rest, name))
        return self.union(it[0] for it in splits), self.union(it[1] for it in splits)

    def define(self, definitions: dict[str, Expression]) -> None:
        """Add nonterminals that may call each other. Paull's algorithm and Arden's rule remove left recursion.

        `L = L "," w | w`   becomes   `L = w ("," w)*`
        """
        done: dict[str, Expression] = {}
        for name, expression in definitions.items():
            for earlier in done:
                if earlier in expression.heads:
                    after, others = self.split(expression, earlier)
                    expression = self.union([self.concat(done[earlier], after), others])
            after, others = self.split(expression, name)
            done[name] = self.concat(others, self.star(after))
        self.definitions |= done

    def reachable(self, root: Expression) -> set[Expression]:
        """The expression's parts at any depth, with the definitions of all that they call."""
        found, pending = {root}, [root]
        while pending:
            expression = pending.pop()
            parts = [self.definitions[expression.name]] if expression.kind is Kind.CALL else expression.parts
            pending += [part for part in parts if part not in found]
            found.update(parts)
        return found
