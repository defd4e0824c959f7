"""The built-in functions, operators and aggregates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..native.intrinsics import bits_to_float
from ..routines import aggregates, building, numbers, numerals, offsets, strings
from .primitives import LETTERS, Operation
from .types import FITS, Signature, Type, Want

UNCHANGED = "{0}, {1}"  # the code of a function that gives its argument


@dataclass(frozen=True)
class FunctionRecord:
    name: str
    signature: Signature
    code: Mapping[Type, str]  # for each type that the first argument can have, as in `primitives`
    reads_text: bool = False  # its time grows with the length of its arguments
    endless: bool = False  # applied again and again, it can give endlessly many values
    gives_piece: bool = False  # its result is a piece of its argument

    def __post_init__(self) -> None:
        if missing := [it.value for it in FITS[self.signature.wants[0]] if it not in self.code]:
            raise TypeError(f"the built-in {self.name} has no code for {', '.join(missing)}")

    def operation(self, of: Type) -> Operation:
        return Operation(self.name, self.code[of])


@dataclass(frozen=True)
class AggregateRecord:
    name: str
    signature: Signature
    fold: int  # what `aggregates.fold` calls it


def _on_text(code: str) -> dict[Type, str]:
    return {Type.SPAN: code, Type.STRING: code}


def _of_text(routine: object) -> dict[Type, str]:
    return _on_text(f"{routine}(ctx, {{0}}, {{1}})")


def _operator(sign: str, on_ints: object, on_floats: str = "", result: Type | None = None) -> FunctionRecord:
    code = {Type.INT: f"{on_ints}({{0}}, {{2}})", Type.FLOAT: on_floats or f"{numbers.float_value}({_X} {sign} {_Y})"}
    return FunctionRecord(sign, Signature(f"a {sign} b", (Want.NUMBER,) * 2, result), code, endless=sign != "%")


def _text_function(name: str) -> Signature:
    return Signature(f"{name}(x)", (Want.TEXT,), Type.STRING)


_X, _Y = f"{bits_to_float}({{0}})", f"{bits_to_float}({{2}})"
_WRITTEN = (
    FunctionRecord("len", Signature("len(x)", (Want.TEXT,), Type.INT), _on_text(f"{LETTERS}, 1")),
    FunctionRecord(
        "start", Signature("start(s)", (Want.SPAN,), Type.INT), {Type.SPAN: f"{offsets.offset_of}(ctx, {{0}}), 1"}
    ),
    FunctionRecord(
        "end", Signature("end(s)", (Want.SPAN,), Type.INT), {Type.SPAN: f"{offsets.offset_of}(ctx, {{1}}), 1"}
    ),
    FunctionRecord("text", _text_function("text"), _on_text(UNCHANGED), gives_piece=True),
    FunctionRecord("lower", _text_function("lower"), _of_text(strings.lower), reads_text=True),
    FunctionRecord("upper", _text_function("upper"), _of_text(strings.upper), reads_text=True),
    FunctionRecord("trim", _text_function("trim"), _of_text(strings.trim), reads_text=True, gives_piece=True),
    FunctionRecord(
        "concat",
        Signature("concat(x, y, ...)", (Want.TEXT,) * 2, Type.STRING),
        _on_text(f"{building.concatenate}(ctx, {{texts}}, {{count}})"),
        reads_text=True,
        endless=True,
    ),
    FunctionRecord(
        "int",
        Signature("int(x)", (Want.ANY,), Type.INT),
        _of_text(numerals.parse_int) | {Type.INT: UNCHANGED, Type.FLOAT: f"{numbers.truncate}({_X})"},
        reads_text=True,
    ),
    FunctionRecord(
        "float",
        Signature("float(x)", (Want.ANY,), Type.FLOAT),
        _of_text(numerals.parse_float) | {Type.INT: f"{numbers.float_value}(float({{0}}))", Type.FLOAT: UNCHANGED},
        reads_text=True,
    ),
    _operator("+", numbers.add_ints),
    _operator("-", numbers.subtract_ints),
    _operator("*", numbers.multiply_ints),
    _operator("%", numbers.modulo_ints, f"{numbers.modulo_floats}({_X}, {_Y})"),
    _operator("/", numbers.divide_ints, result=Type.FLOAT),
)
# `n = m`, where nothing else supplies the number n.
_COPY = FunctionRecord("copy", Signature("n = m", (Want.NUMBER,)), {Type.INT: UNCHANGED, Type.FLOAT: UNCHANGED})

FUNCTIONS = {record.name: record for record in _WRITTEN}  # those that a rule can name
CORE_FUNCTIONS = FUNCTIONS | {_COPY.name: _COPY}
AGGREGATES = {
    record.name: record
    for record in (
        AggregateRecord("count", Signature("count(x)", (Want.ANY,), Type.INT), aggregates.COUNT),
        AggregateRecord("sum", Signature("sum(x)", (Want.NUMBER,)), aggregates.SUM),
        AggregateRecord("avg", Signature("avg(x)", (Want.NUMBER,), Type.FLOAT), aggregates.AVG),
        AggregateRecord("min", Signature("min(x)", (Want.ANY,)), aggregates.MIN),
        AggregateRecord("max", Signature("max(x)", (Want.ANY,)), aggregates.MAX),
    )
}
