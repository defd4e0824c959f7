"""Builds the tree while lark parses: one method for each rule of the grammar."""

from __future__ import annotations

import json
import math
from contextvars import ContextVar
from typing import Any, TypeVar

from lark import Token

from . import tree
from .limits import MAX_GROUP_NESTING, MAX_NESTING
from .source import Fault, Source, Spot

Nested = TypeVar("Nested", bound=tree.Group | tree.Element)
SOURCE: ContextVar[Source] = ContextVar("source")  # one parser serves every thread


class Refusal(Exception):
    """The grammar allows the text, but the language doesn't."""

    def __init__(self, spot: Spot, message: str, fix: str) -> None:
        self.fault = Fault(spot, message, fix)


def spot_of(first: Any, last: Any = None) -> Spot:
    """From the start of one token or node to the end of another."""
    last = first if last is None else last
    start: Any = first.start_pos if isinstance(first, Token) else first.spot.start
    end: Any = last.end_pos if isinstance(last, Token) else last.spot.end
    return Spot(SOURCE.get(), start, end)


def _name(token: Token) -> tree.Name:
    return tree.Name(spot_of(token), str(token))


def _name_before_bracket(token: Token) -> tree.Name:
    source, start, end = spot_of(token)
    return tree.Name(Spot(source, start, end - 1), token[:-1])


def _nodes(parts: list[Any]) -> tuple[Any, ...]:
    return tuple(part for part in parts if not isinstance(part, Token))


def _apply(spot: Spot, function: tree.Name, args: tuple[Any, ...]) -> tree.Apply:
    depth = 1 + max((arg.depth for arg in args if isinstance(arg, tree.Apply)), default=0)
    if depth > MAX_NESTING:
        message = f"the expression is nested more than {MAX_NESTING} deep"
        raise Refusal(function.spot, message, "give a part of it a variable of its own")
    return tree.Apply(spot, function, args, depth)


def _in_brackets(call: tree.Apply) -> bool:
    return call.spot.start < call.function.spot.start


def _shallow(node: Nested) -> Nested:
    """The group or the part of a token pattern, unless it is too deep for the stages that recurse on it."""
    level: list[Any] = [node]
    for _ in range(MAX_GROUP_NESTING + 1):
        inner = (it.parts if isinstance(it, tree.Series) else getattr(it, "body", ()) for it in level)
        level = [it for each in inner for it in (each if type(each) is tuple else [each])]
    if level:
        message = f"this is nested more than {MAX_GROUP_NESTING} deep"
        raise Refusal(node.spot, message, "move a part of it to a relation of its own")
    return node


def _string(token: Token) -> str:
    spot = spot_of(token)
    try:
        value: str = json.loads(token, strict=False)
        value.encode()
    except json.JSONDecodeError as error:
        start = spot.start + token.rfind("\\", 0, error.pos + 1)
        escape = Spot(spot.source, start, start + 2)
        fix = r"strings take JSON's escapes, as in \n and \u00e9; write \\ for a backslash, and a regex as /.../"
        raise Refusal(escape, f"bad escape {escape.text} in a string", fix) from None
    except UnicodeEncodeError:
        raise Refusal(spot, "the string holds half of a surrogate pair", "write the character itself") from None
    return value


class Builder:
    def start(self, parts: list[Any]) -> list[tree.Statement]:
        return parts

    def rule(self, parts: list[Any]) -> tree.Rule:
        return tree.Rule(spot_of(parts[0], parts[-1]), parts[0], _nodes(parts[1:]))

    def output(self, parts: list[Any]) -> tree.Output:
        return tree.Output(_nodes(parts))

    def shown(self, parts: list[Any]) -> tree.Shown:
        return tree.Shown(_name(parts[0]), tuple(map(_name, parts[2::2])))

    def input(self, parts: list[Any]) -> tree.Input:
        return tree.Input(_name(parts[1]), _nodes(parts))

    def column(self, parts: list[Any]) -> tuple[tree.Name, tree.Name]:
        return _name(parts[0]), _name(parts[2])

    def let(self, parts: list[Any]) -> tree.Let:
        return tree.Let(_name(parts[1]), parts[3])

    def include(self, parts: list[Any]) -> tree.Include:
        return tree.Include(spot_of(parts[1]), _string(parts[1]))

    def first(self, parts: list[Any]) -> tree.First:
        return tree.First(spot_of(parts[0], parts[-1]), parts[1])

    def negate(self, parts: list[Any]) -> tree.Group:
        keyword, inner = parts
        spot = spot_of(keyword, inner)
        if isinstance(inner, tree.Group):
            return _shallow(inner._replace(spot=spot, keyword=str(keyword)))
        return tree.Group(
            spot, str(keyword), (inner,), has_brackets=isinstance(inner, tree.Apply) and _in_brackets(inner)
        )

    optional = negate

    def group(self, parts: list[Any]) -> tree.Group:
        return tree.Group(spot_of(parts[0], parts[-1]), "", _nodes(parts), has_brackets=True)

    def not_in(self, parts: list[Any]) -> tree.Group:
        atom = self.member(parts)
        return tree.Group(atom.spot, "not", (atom,))

    def member(self, parts: list[Any]) -> tree.Membership:
        return tree.Membership(spot_of(parts[0], parts[-1]), parts[0], parts[-1])

    def compare(self, parts: list[Any]) -> tree.Comparison:
        return tree.Comparison(spot_of(parts[0], parts[2]), str(parts[1]), parts[0], parts[2])

    def relation(self, parts: list[Any]) -> tree.RelationAtom:
        return tree.RelationAtom(spot_of(parts[0], parts[-1]), _name(parts[0]), _nodes(parts))

    def call(self, parts: list[Any]) -> tree.Apply:
        return _apply(spot_of(parts[0], parts[-1]), _name_before_bracket(parts[0]), _nodes(parts))

    def pattern(self, parts: list[Any]) -> tree.Regex | tree.Name:
        if parts[0].type == "NAME":
            return _name(parts[0])
        text, _, flags = parts[0][1:].rpartition("/")
        return tree.Regex(spot_of(parts[0]), text, flags)

    def tokens(self, parts: list[Any]) -> tree.Tokens:
        return tree.Tokens(spot_of(parts[0], parts[2]), _shallow(parts[1]))

    def choice(self, parts: list[Any]) -> tree.Series:
        return tree.Series(spot_of(parts[0], parts[-1]), _nodes(parts), is_choice=True)

    def sequence(self, parts: list[Any]) -> tree.Series:
        return tree.Series(spot_of(parts[0], parts[-1]), tuple(parts), is_choice=False)

    def capture(self, parts: list[Any]) -> tree.Capture:
        return tree.Capture(spot_of(parts[0], parts[2]), tree.Variable(spot_of(parts[0]), str(parts[0])), parts[2])

    def repeat(self, parts: list[Any]) -> tree.Repeat:
        body, sign = parts
        bounds = [it.strip()[:18] for it in {"?": "0,1", "*": ",", "+": "1,"}.get(sign, sign[1:-1]).split(",")]
        least, most = int(bounds[0] or 0), int(bounds[-1]) if bounds[-1] else None
        if most is not None and most < least:
            raise Refusal(spot_of(sign), "the repeat's bounds are the wrong way round", f"write {{{most},{least}}}")
        if most == 0:
            raise Refusal(spot_of(sign), "the element is repeated 0 times", "drop it")
        return tree.Repeat(spot_of(body, sign), body, least, most)

    def excluded(self, parts: list[Any]) -> tree.Excluded:
        return tree.Excluded(spot_of(parts[0], parts[1]), parts[1])

    def spans(self, parts: list[Any]) -> tree.RelationAtom:
        return tree.RelationAtom(spot_of(parts[0], parts[-1]), _name_before_bracket(parts[0]), _nodes(parts))

    def concat(self, parts: list[Any]) -> tree.Concat:
        return tree.Concat(spot_of(parts[0], parts[-1]), tuple(parts))

    def arithmetic(self, parts: list[Any]) -> tree.Apply:
        return _apply(spot_of(parts[0], parts[2]), _name(parts[1]), (parts[0], parts[2]))

    def unit(self, parts: list[Any]) -> Any:
        return parts[1]._replace(spot=spot_of(parts[0], parts[2]))

    def minus(self, parts: list[Any]) -> tree.Expression:
        sign, operand = parts
        if isinstance(operand, tree.Constant) and not isinstance(operand.value, str):
            return tree.Constant(spot_of(sign, operand), 0 - operand.value)
        return _apply(spot_of(sign, operand), _name(sign), (tree.Constant(spot_of(sign), 0), operand))

    def number(self, parts: list[Any]) -> tree.Constant:
        token = parts[0]
        if not math.isfinite(float(token)):
            raise Refusal(spot_of(token), "the number is too large", "floats have 64 bits")
        return tree.Constant(spot_of(token), float(token) if "." in token else int(token.lstrip("0") or "0"))

    def word(self, parts: list[Any]) -> tree.Variable | tree.Constant:
        token = parts[0]
        if token.type == "STRING":
            return tree.Constant(spot_of(token), _string(token))
        return tree.Variable(spot_of(token), str(token))
