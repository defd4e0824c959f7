"""Immutable dataclasses that are cheap to define.

`dataclass(frozen=True)` compiles six methods for each class. With the hundred classes of the compiler's trees and
plans, that would be a sixth of the time that a short run takes. Public classes don't use this, since they must
refuse assignment at run time.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Class) -> Class:
    """Like `dataclass(frozen=True, slots=True)`, except that only the type checker forbids assignment to a field."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # Otherwise `dataclass` inspects the signature to write one.
    made: Any = dataclass(slots=True, eq=False, repr=False)(cls)
    key = _getter([it.name for it in fields(made) if it.compare])

    def equals(self: Any, other: Any) -> Any:
        return key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented

    for name, method in ("__eq__", equals), ("__hash__", lambda self: hash(key(self))), ("__repr__", _show):
        if name not in vars(made):
            setattr(made, name, method)
    return made  # type: ignore[no-any-return]


def _getter(names: list[str]) -> Callable[[Any], tuple[Any, ...]]:
    """`attrgetter` gives a tuple only for several names."""
    if len(names) > 1:
        return attrgetter(*names)
    if not names:
        return lambda it: ()
    only = attrgetter(*names)
    return lambda it: (only(it),)


def _show(self: Any) -> str:
    shown = (f"{it.name}={getattr(self, it.name)!r}" for it in fields(self) if it.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
