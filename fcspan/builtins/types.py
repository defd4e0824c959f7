"""The types of values, and what a built-in takes."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Type(Enum):
    SPAN = "span"
    STRING = "string"
    INT = "int"
    FLOAT = "float"

    @property
    def is_text(self) -> bool:
        return self in (Type.SPAN, Type.STRING)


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
FITS = {
    Want.SPAN: (Type.SPAN,),
    Want.TEXT: (Type.SPAN, Type.STRING),
    Want.INT: (Type.INT,),
    Want.FLOAT: (Type.INT, Type.FLOAT),
    Want.NUMBER: (Type.INT, Type.FLOAT),
    Want.ANY: tuple(Type),
}


class Signature(NamedTuple):
    usage: str
    wants: tuple[Want, ...]
    result: Type | None = None  # of a function; None where it follows the arguments
