"""What the stages know about a built-in function: the forms in which it can be called, and the code of each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..regex.syntax.pattern import Pattern
from .primitives import Operation
from .types import FITS, Type, Want

UNCHANGED = "{0}, {1}"  # the code of a function that gives its argument


class Refusal(NamedTuple):
    message: str
    fix: str


class Form(NamedTuple):
    """One signature of a function. A regex among `wants` is no value, so `code` doesn't count it."""

    wants: tuple[Want, ...]
    result: Type | None  # None for the type of the first argument
    code: str  # as in `primitives`. No argument is null when it runs, unless the function `picks`
    repeats: bool = False  # the last argument may be given any number of times
    # Finds fault with a last argument that is a constant. It also gets the call's regex, if there is one.
    check: Callable[[Any, Pattern | None], Refusal | None] | None = None

    @property
    def takes_regex(self) -> bool:
        return Want.REGEX in self.wants

    def value_wants(self, count: int) -> tuple[Want, ...]:
        """What it wants of each of `count` values."""
        wants = tuple(want for want in self.wants if want is not Want.REGEX)
        return wants + wants[-1:] * (count - len(wants)) * self.repeats

    def fitting(self, types: Sequence[Type | None]) -> int:
        """How many of the values fit, from the first on. One of unknown type fits anywhere."""
        pairs = enumerate(zip(types, self.value_wants(len(types)), strict=True))
        return next((place for place, (type, want) in pairs if type and type not in FITS[want]), len(types))


@dataclass(frozen=True)
class FunctionRecord:
    name: str
    usage: str
    forms: tuple[Form, ...]  # a call takes the first that fits
    reads_text: bool = False  # its time grows with the length of its arguments
    endless: bool = False  # applied again and again, it can give endlessly many values
    gives_piece: bool = False  # its result is a piece of its argument
    picks: bool = (
        False  # its result is one of its arguments, a span if they all are, and a null argument is passed over
    )

    def nearest(self, types: Sequence[Type | None], *, regex: bool = False) -> list[Form]:
        """Of the forms for that many values, those that fit, or failing that, those that fit the furthest."""
        count = len(types)
        forms = [it for it in self.forms if it.takes_regex == regex and len(it.value_wants(count)) == count]
        most = max((form.fitting(types) for form in forms), default=0)
        return [form for form in forms if form.fitting(types) == most]

    def operation(self, *types: Type) -> Operation:
        return Operation(self.name, self.nearest(types)[0].code)


def reading(routine: object, *words: object) -> str:
    """The code that gives a routine the context, the first argument's text, and these words."""
    return f"{routine}({', '.join(['ctx', '{0}', '{1}', *map(str, words)])})"
