"""The types of values, and what a built-in takes."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Type(Enum):
    SPAN = "span"
    STRING = "string"
    INT = "int"
    FLOAT = "float"
    DATE = "date"  # held as an int of days since 1970
    TIMESTAMP = "timestamp"  # and this as one of microseconds

    @property
    def is_text(self) -> bool:
        return self in (Type.SPAN, Type.STRING)

    @property
    def is_number(self) -> bool:
        return self in (Type.INT, Type.FLOAT)

    def meets(self, other: Type) -> bool:
        """Whether values of the two can be compared."""
        return self is other or (self.is_text and other.is_text) or (self.is_number and other.is_number)


class Want(Enum):
    """What a place in an atom takes. The value is its name in a message."""

    SPAN = "a span"
    TEXT = "a string"
    INT = "an int"
    FLOAT = "a float"
    NUMBER = "a number"
    DATE = "a date"
    TIMESTAMP = "a timestamp"
    ANY = "any value"
    PRINTED = "a value to write as text"
    REGEX = "a regex"


WANTS = {
    Type.SPAN: Want.SPAN,
    Type.STRING: Want.TEXT,
    Type.INT: Want.INT,
    Type.FLOAT: Want.FLOAT,
    Type.DATE: Want.DATE,
    Type.TIMESTAMP: Want.TIMESTAMP,
}
FITS = {
    Want.SPAN: (Type.SPAN,),
    Want.TEXT: (Type.SPAN, Type.STRING),
    Want.INT: (Type.INT,),
    Want.FLOAT: (Type.INT, Type.FLOAT),
    Want.NUMBER: (Type.INT, Type.FLOAT),
    Want.DATE: (Type.DATE,),
    Want.TIMESTAMP: (Type.TIMESTAMP,),
    Want.ANY: tuple(Type),
    Want.PRINTED: tuple(Type),
}


class Signature(NamedTuple):
    usage: str
    wants: tuple[Want, ...]
    result: Type | None = None  # of an aggregate; None where it follows the argument
