"""What the built-in atoms and functions take."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from .model import Type


class Want(Enum):
    """What a place in an atom takes. The value is its name in a message."""

    SPAN = "a span"
    TEXT = "a string"
    INT = "an int"
    FLOAT = "a float"
    NUMBER = "a number"
    ANY = "any value"
    REGEX = "a regex"
    RELATION = "a relation's name"


WANTS = {Type.SPAN: Want.SPAN, Type.STRING: Want.TEXT, Type.INT: Want.INT, Type.FLOAT: Want.FLOAT}


class Signature(NamedTuple):
    usage: str
    wants: tuple[Want, ...]
    result: Type | None = None  # of a function; None where it follows the arguments


_S, _T, _I, _N = Want.SPAN, Want.TEXT, Want.INT, Want.NUMBER

POLICIES = ("outermost", "innermost", "leftmost", "longest")

ATOMS = {
    "char": Signature("char(x)", (_T,)),
    "missing": Signature("missing(x)", (Want.ANY,)),
    "find": Signature("find(source, /regex/)", (_T, Want.REGEX)),
    "every": Signature("every(source, /regex/)", (_T, Want.REGEX)),
    "span": Signature("span(s, prefix, factor)", (_S, _T, _T)),
    **{name: Signature(f"{name}(a, b)", (_S, _S)) for name in ("same", "before", "contains", "overlaps")},
    **{name: Signature(f"{name}(a, b, min, max)", (_S, _S, _I, _I)) for name in ("follows", "follows_words")},
    "at": Signature("at(s, start, end)", (_S, _I, _I)),
    **{name: Signature(f"{name}(s, a, b)", (_S, _S, _S)) for name in ("cover", "between")},
    **{name: Signature(f"{name}(s, a, n)", (_S, _S, _I)) for name in ("left", "right")},
    "split": Signature("split(s, a, /regex/)", (_S, _S, Want.REGEX)),
    "mention": Signature('mention(s, term) or mention(s, term, "i")', (_S, _T)),
    **{name: Signature(f"{name}(s, Relation)", (_S, Want.RELATION)) for name in POLICIES},
}

FUNCTIONS = {
    "len": Signature("len(x)", (_T,), Type.INT),
    **{name: Signature(f"{name}(s)", (_S,), Type.INT) for name in ("start", "end")},
    **{name: Signature(f"{name}(x)", (_T,), Type.STRING) for name in ("text", "lower", "upper", "trim")},
    "concat": Signature("concat(x, y, ...)", (_T, _T), Type.STRING),
    "int": Signature("int(x)", (Want.ANY,), Type.INT),
    "float": Signature("float(x)", (Want.ANY,), Type.FLOAT),
    **{name: Signature(f"a {name} b", (_N, _N)) for name in "+-*%"},
    "/": Signature("a / b", (_N, _N), Type.FLOAT),
}

AGGREGATES = {
    "count": Signature("count(x)", (Want.ANY,), Type.INT),
    "sum": Signature("sum(x)", (_N,)),
    "avg": Signature("avg(x)", (_N,), Type.FLOAT),
    **{name: Signature(f"{name}(x)", (Want.ANY,)) for name in ("min", "max")},
}
