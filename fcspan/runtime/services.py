"""The Python side of `routines.host`: calls a user's function or the `regex` package, and replies with rows."""

from __future__ import annotations

import array
import ctypes
import math
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..analysis.model import Function, Type
from ..native.context import CANCELLED, OUT_OF_MEMORY, OVER_MEMORY, TIMED_OUT, Context
from ..native.language import Words
from ..native.system import now
from ..regex.use import Use
from ..routines.host import Host, Service
from ..span import Span
from . import dates
from .failures import Failure
from .fallback import search
from .output import kinds_of
from .records import Records

_NULL, _UNIT = (0, 0), (0, 1)
_ROWS_BETWEEN_CHECKS = 64
_ENDLESS = 10**18  # nanoseconds that stand for no timeout
_SHORT = 512  # up to this many code points, encoding a prefix is quicker than building an index

_decode = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_int64] * 3)(("PyUnicode_DecodeUTF8", ctypes.pythonapi))
_utf8 = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.py_object)(("PyBytes_AsString", ctypes.pythonapi))
_WORD, _REAL = struct.Struct("q"), struct.Struct("d")
_READERS: dict[Type, Callable[[int, int], Any]] = {
    Type.STRING: lambda lo, hi: _decode(lo, hi - lo, 0),
    Type.INT: lambda number, _: number,
    Type.FLOAT: lambda bits, _: _REAL.unpack(_WORD.pack(bits))[0],
    Type.DATE: lambda days, _: dates.date_of(days),
    Type.TIMESTAMP: lambda time, _: dates.datetime_of(time),
}


class Server:
    """Answers one context's requests."""

    def __init__(self, ctx: Context, services: Sequence[Function | Use]) -> None:
        self._ctx, self._records = ctx, Records()
        self._reply = array.array("q")
        self._strings: list[bytes] = []
        self._services = []
        described = self._records.structs(Service, len(services))
        for record, service in zip(described, services, strict=True):
            inputs, outputs = _signature(service)
            record.inputs, record.input_kinds = len(inputs), self._records.data(kinds_of(inputs))
            record.columns, record.kinds = len(outputs), self._records.data(kinds_of(outputs))
            record.has_spans = has_spans = Type.SPAN in outputs
            self._services.append((service, [_READERS[of] for of in inputs], has_spans))
        self._message = self._records.cells(2 + 2 * max(record.inputs for record in described))
        host = self._records.struct(Host)
        host.serve, host.services, ctx.host = id(self), described[0].address, host.address
        host.message = Words(ctypes.addressof(self._message))

    def forget(self) -> None:
        del self._reply[:], self._strings[:]

    def __call__(self) -> None:
        message = self._message
        service, readers, has_spans = self._services[message[0]]
        args = [read(message[2 * place], message[2 * place + 1]) for place, read in enumerate(readers, 1)]
        place: Any = _places(args[0], message[2]) if has_spans else None
        self.forget()
        try:
            if isinstance(service, Use):
                ctx = self._ctx
                memory, has_deadline = ctx.max_memory - ctx.used, ctx.timeout < _ENDLESS
                self._reply = search(service, args[0], place, memory, has_deadline, self._check_limits)
            else:
                self._call(service, args, place)
        except MemoryError as error:
            raise Failure(OUT_OF_MEMORY) from error
        message[0], message[1] = self._reply.buffer_info()

    def _call(self, function: Function, args: list[Any], place: Any) -> None:
        try:
            result = function.call(*args)
            if function.kind == "atom":
                self._add_rows(function, args, result, place)
            elif function.kind == "function":
                self._reply.extend(self._value(result, function.outputs[0]))
            elif not isinstance(result, (bool, np.bool_)):
                raise _WrongResult(result, "a bool")
            elif result:
                self._reply.extend(_UNIT)
        except (Failure, MemoryError):
            raise
        except _WrongResult as wrong:
            value, wanted = wrong.args
            verb = "yielded" if function.kind == "atom" and value is not result else "returned"
            raise Failure(f"{_shown(function, args)} {verb} {_brief(value)}, where it must give {wanted}") from None
        except Exception as error:
            raise Failure(f"{_shown(function, args)} raised {type(error).__name__}: {error}") from error

    def _add_rows(self, function: Function, args: list[Any], rows: Any, place: Any) -> None:
        types = function.outputs
        if not isinstance(rows, Iterable) or isinstance(rows, str):
            raise _WrongResult(rows, "an iterable of tuples")
        for row in self._watched(rows):
            if isinstance(row, Span) or not isinstance(row, (tuple, list)):
                values: Sequence[Any] = (row,)
            else:
                values = row
            if len(values) != len(types):
                raise _WrongResult(row, f"a tuple of ({', '.join(map(_type_name, types))})")
            for value, of in zip(values, types, strict=True):
                self._reply.extend(_span(value, len(args[0]), place) if of is Type.SPAN else self._value(value, of))
            if not types:
                self._reply.extend(_UNIT)

    def _value(self, value: Any, of: Type) -> tuple[int, int]:
        if value is None:
            return _NULL
        if of is Type.STRING and isinstance(value, str):
            try:
                self._strings.append(encoded := str.encode(value))
            except UnicodeEncodeError:
                raise _WrongResult(value, "text without lone surrogates") from None
            start = _utf8(encoded)
            return start, start + len(encoded)
        if of is Type.INT and isinstance(value, (int, Integral)):
            return (int(value), 1) if -(2**63) <= int(value) < 2**63 else _NULL
        if of is Type.FLOAT and isinstance(value, (float, Real)):
            try:
                number = float(value) + 0.0  # never -0.0
            except OverflowError:
                return _NULL
            return (_WORD.unpack(_REAL.pack(number))[0], 1) if math.isfinite(number) else _NULL
        if of in (Type.DATE, Type.TIMESTAMP) and isinstance(value, date) and value != value:  # pandas' NaT
            return _NULL
        if of is Type.DATE and isinstance(value, date) and not isinstance(value, datetime):
            return dates.days_of(value), 1
        if of is Type.TIMESTAMP and isinstance(value, datetime):
            return (micros, 1) if (micros := dates.microseconds_of(value)) in dates.TIMES else _NULL
        raise _WrongResult(value, f"{'an' if of is Type.INT else 'a'} {_type_name(of)}")

    def _watched(self, rows: Iterable[Any]) -> Iterator[Any]:
        """The rows, for as long as the limits allow: there may be no end to them."""
        counted = text_size = 0
        for count, row in enumerate(rows, 1):
            yield row
            if count % _ROWS_BETWEEN_CHECKS == 0:
                text_size += sum(map(len, self._strings[counted:]))
                counted = len(self._strings)
                self._check_limits(8 * len(self._reply) + 48 * counted + text_size)

    def _check_limits(self, memory: int = 0) -> float:
        """Gives the seconds that the document has left."""
        ctx = self._ctx
        left = ctx.deadline - now()
        if ctx.cancelled:
            raise Failure(CANCELLED)
        if ctx.used + memory > ctx.max_memory:
            raise Failure(OVER_MEMORY)
        if left <= 0:
            raise Failure(TIMED_OUT)
        return left / 1e9


class _WrongResult(Exception):
    """`args` are the value, and what was wanted."""


def _signature(service: Function | Use) -> tuple[tuple[Type, ...], tuple[Type, ...]]:
    if isinstance(service, Use):
        return (Type.STRING,), (Type.SPAN,) * len(service.wanted)
    return service.inputs, service.outputs


def _places(text: str, start: int) -> Callable[[int], int]:
    """A function from offsets in a text to addresses."""
    if text.isascii():
        return start.__add__
    if len(text) <= _SHORT:
        return lambda offset: start + len(text[:offset].encode())
    starts = np.flatnonzero(np.frombuffer(text.encode() + b" ", np.int8) >= -64)
    return lambda offset: start + int(starts[offset])


def _span(value: Any, length: int, place: Callable[[int], int]) -> tuple[int, int]:
    if value is None:
        return _NULL
    if not (isinstance(value, tuple) and len(value) == 2 and all(isinstance(it, (int, Integral)) for it in value)):
        raise _WrongResult(value, "a fcspan.Span of two ints")
    if not 0 <= value[0] <= value[1] <= length:
        raise _WrongResult(value, f"a Span inside its first argument, with 0 <= start <= end <= {length}")
    return place(int(value[0])), place(int(value[1]))


def _type_name(of: Type) -> str:
    return {Type.SPAN: "Span", Type.STRING: "str", Type.TIMESTAMP: "datetime"}.get(of, of.value)


def _shown(function: Function, args: list[Any]) -> str:
    return f"{function.name}({', '.join(map(_brief, args))})"


def _brief(value: Any) -> str:
    shown = repr(value[:80] if isinstance(value, str) else value)
    return shown if len(shown) <= 60 else shown[:57] + "..."
