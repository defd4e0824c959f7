"""Reads the types of a user's Python function from its annotations."""

from __future__ import annotations

import collections.abc
import datetime
import functools
import inspect
import types
import typing
from collections.abc import Callable, Iterator
from typing import Any

from ..span import Span
from .model import Function, Type


class _Datetime:
    """Stands for the name `datetime`, which can be the class or its module."""

    date, datetime = datetime.date, datetime.datetime


_VALUES = {str: Type.STRING, int: Type.INT, float: Type.FLOAT, datetime.date: Type.DATE}
_VALUES |= {datetime.datetime: Type.TIMESTAMP, _Datetime: Type.TIMESTAMP}
_NAMES = "str, int, float, date or datetime"
_RETURNS = f"bool for a test; {_NAMES} for a function; or Iterable[tuple[...]] for an atom"
# Names that a postponed annotation may use though they were imported inside a function, or only for a type checker.
_FAMILIAR = {name: getattr(typing, name) for name in ("Iterable", "Iterator", "Generator", "Sequence", "Optional")}
_FAMILIAR |= {"Span": Span, "fcspan": types.SimpleNamespace(Span=Span), "date": datetime.date, "datetime": _Datetime}


class Untyped(Exception):
    """Its arguments are a message and a fix."""


def describe(name: str, call: Callable[..., Any]) -> tuple[Function, int]:
    """The function with all the inputs that a rule may give it, and the number that it must give."""
    try:
        signature = inspect.signature(call)
    except (TypeError, ValueError):
        what = "has no signature" if callable(call) else "isn't callable"
        raise Untyped(f"the Python function {name} {what}", "pass a `def` with type annotations") from None
    if inspect.iscoroutinefunction(call) or inspect.isasyncgenfunction(call):
        raise Untyped(f"the Python function {name} is async", "pass a plain `def`")
    inputs: list[Type] = []
    least = 0
    for parameter in signature.parameters.values():
        positional = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        needed = parameter.default is parameter.empty
        if parameter.kind is parameter.KEYWORD_ONLY and needed:
            raise Untyped(f"{name} needs the keyword {parameter.name}", "give it a default, or use functools.partial")
        found = _value_type(_resolve(parameter.annotation, call)) if positional else None
        if positional and needed and found in (None, Type.SPAN):
            message = f"the parameter {parameter.name} of the Python function {name} isn't annotated {_NAMES}"
            raise Untyped(message, f"write `{parameter.name}: str`; a span arrives as its text")
        if found and found is not Type.SPAN and parameter.name == list(signature.parameters)[len(inputs)]:
            inputs.append(found)
            least += needed
    return _by_result(name, call, tuple(inputs), _resolve(signature.return_annotation, call)), least


def _by_result(name: str, call: Callable[..., Any], inputs: tuple[Type, ...], result: Any) -> Function:
    if result is bool:
        return Function(name, call, "test", inputs, ())
    if (value := _value_type(result)) and value is not Type.SPAN:
        return Function(name, call, "function", inputs, (value,))
    origin, items = typing.get_origin(result), typing.get_args(result)
    if isinstance(origin, type) and issubclass(origin, collections.abc.Iterable) and origin is not tuple and items:
        row = _resolve(items[0], call)
        if _value_type(row):
            call, fields = functools.partial(_as_rows, call), [row]
        elif typing.get_origin(row) is tuple:
            fields = list(typing.get_args(row))
        else:
            fields = list(typing.get_type_hints(row).values()) if hasattr(row, "_fields") else [None]
        outputs = tuple(filter(None, (_value_type(_resolve(field, call)) for field in fields)))
        if len(outputs) < len(fields):
            raise Untyped(f"{name} yields rows of unknown types", f"annotate each as fcspan.Span, {_NAMES}")
        if Type.SPAN in outputs and inputs[:1] != (Type.STRING,):
            raise Untyped(f"{name} yields spans, but takes no text first", "a Span counts from the first argument")
        return Function(name, call, "atom", inputs, outputs)
    raise Untyped(f"the Python function {name} has no usable return annotation", f"annotate it: {_RETURNS}")


def _as_rows(call: Callable[..., Any], *args: Any) -> Iterator[tuple[Any]]:
    return ((value,) for value in call(*args))


def _resolve(annotation: Any, call: Any) -> Any:
    """The annotation as an object, or None if it names something unknown."""
    while isinstance(call, functools.partial):
        call = call.func
    call = inspect.unwrap(call)
    scope = getattr(call if inspect.isroutine(call) else type(call).__call__, "__globals__", {})
    try:
        holder = types.SimpleNamespace(__annotations__={"value": annotation})
        return typing.get_type_hints(holder, {**_FAMILIAR, **scope})["value"]
    except Exception:  # an annotation is any expression
        return None


def _value_type(annotation: Any) -> Type | None:
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        options = [option for option in typing.get_args(annotation) if option is not type(None)]
        return _value_type(options[0]) if len(options) == 1 else None
    if typing.get_origin(annotation) is typing.Literal:
        kinds = {type(value) for value in typing.get_args(annotation)}
        return _value_type(kinds.pop()) if len(kinds) == 1 else None
    if annotation is Span:
        return Type.SPAN
    return _VALUES.get(annotation) if isinstance(annotation, type) else None
