"""The built-in functions, operators and aggregates."""

from __future__ import annotations

from dataclasses import dataclass

from ..dictionary.edits import distance
from ..dictionary.folding import fold
from ..native.intrinsics import bits_to_float
from ..routines import (
    aggregates,
    building,
    calendar,
    formatting,
    iso_dates,
    numbers,
    numerals,
    offsets,
    replacing,
    rounding,
    strings,
    strptime,
)
from .checks import check_base, check_flags, check_format, check_mark, check_template
from .primitives import LETTERS
from .records import UNCHANGED, Form, FunctionRecord, reading
from .types import WANTS, Signature, Type, Want


@dataclass(frozen=True)
class AggregateRecord:
    name: str
    signature: Signature
    fold: int  # what `aggregates.fold` calls it


_TEXT, _INT, _FLOAT, _DATE, _TIME = Want.TEXT, Want.INT, Want.FLOAT, Want.DATE, Want.TIMESTAMP
_X, _Y = f"{bits_to_float}({{0}})", f"{bits_to_float}({{2}})"
_DAY = f"{calendar.day_of}({{0}})"
_DOT = ord(".")


def _string_function(name: str, routine: object, *, gives_piece: bool = False) -> FunctionRecord:
    forms = (Form((_TEXT,), Type.STRING, reading(routine)),)
    return FunctionRecord(name, f"{name}(x)", forms, reads_text=True, gives_piece=gives_piece)


def _offset(name: str, word: str) -> FunctionRecord:
    return FunctionRecord(name, f"{name}(s)", (Form((Want.SPAN,), Type.INT, f"{offsets.offset_of}(ctx, {word}), 1"),))


def _operator(sign: str, on_ints: object, *others: Form, on_floats: str = "") -> FunctionRecord:
    forms = (
        Form((_INT, _INT), Type.FLOAT if sign == "/" else Type.INT, f"{on_ints}({{0}}, {{2}})"),
        Form((_FLOAT, _FLOAT), Type.FLOAT, on_floats or f"{numbers.float_value}({_X} {sign} {_Y})"),
    )
    return FunctionRecord(sign, f"a {sign} b", forms + others, endless=sign != "%")


def _part_of_date(name: str, routine: object) -> FunctionRecord:
    forms = (Form((_DATE,), Type.INT, f"{routine}({{0}}), 1"), Form((_TIME,), Type.INT, f"{routine}({_DAY}), 1"))
    return FunctionRecord(name, f"{name}(v)", forms)


_ON_TEXT = (
    FunctionRecord("len", "len(x)", (Form((_TEXT,), Type.INT, f"{LETTERS}, 1"),)),
    _offset("start", "{0}"),
    _offset("end", "{1}"),
    FunctionRecord("text", "text(x)", (Form((Want.PRINTED,), Type.STRING, UNCHANGED),), gives_piece=True),
    _string_function("lower", strings.lower),
    _string_function("upper", strings.upper),
    _string_function("trim", strings.trim, gives_piece=True),
    FunctionRecord(
        "fold",
        'fold(x, "iu")',
        (Form((_TEXT, _TEXT), Type.STRING, reading(fold, "{2}, {3}"), check=check_flags),),
        reads_text=True,
    ),
    FunctionRecord(
        "distance",
        "distance(x, y)",
        (Form((_TEXT, _TEXT), Type.INT, reading(distance, "{2}, {3}") + ", 1"),),
        reads_text=True,
    ),
    FunctionRecord(
        "concat",
        "concat(x, y, ...)",
        (Form((Want.PRINTED,), Type.STRING, f"{building.concatenate}(ctx, {{texts}}, {{count}})", repeats=True),),
        reads_text=True,
        endless=True,
    ),
    FunctionRecord(
        "replace",
        'replace(x, "old", "new") or replace(x, /regex/, "new")',
        (
            Form((_TEXT,) * 3, Type.STRING, reading(replacing.replace_text, "{2}, {3}, {4}, {5}")),
            Form((_TEXT, Want.REGEX, _TEXT), Type.STRING, "", check=check_template),  # it runs as a `Substitute` step
        ),
        reads_text=True,
        endless=True,
    ),
)
_COALESCE = FunctionRecord(
    "coalesce",
    "coalesce(x, y, ...)",
    tuple(
        Form((WANTS[type],) * 2, type, f"{building.first_present}({{texts}}, {{count}})", repeats=True)
        for type in Type
        if type is not Type.SPAN
    ),
    picks=True,
)
_ON_NUMBERS = (
    FunctionRecord(
        "int",
        "int(x) or int(x, base)",
        (
            Form((_TEXT,), Type.INT, reading(numerals.parse_int)),
            Form((_INT,), Type.INT, UNCHANGED),
            Form((_FLOAT,), Type.INT, f"{numbers.truncate}({_X})"),
            Form((_TEXT, _INT), Type.INT, reading(numerals.parse_in_base, "{2}"), check=check_base),
        ),
        reads_text=True,
    ),
    FunctionRecord(
        "float",
        "float(x)",
        (
            Form((_TEXT,), Type.FLOAT, reading(numerals.parse_float)),
            Form((_INT,), Type.FLOAT, f"{numbers.float_value}(float({{0}}))"),
            Form((_FLOAT,), Type.FLOAT, UNCHANGED),
        ),
        reads_text=True,
    ),
    FunctionRecord(
        "number",
        'number(x) or number(x, ",")',
        (
            Form((_TEXT,), Type.FLOAT, reading(numerals.parse_grouped, _DOT)),
            Form(
                (_TEXT, _TEXT),
                Type.FLOAT,
                reading(numerals.parse_grouped, f"{numerals.only_byte}({{2}}, {{3}})"),
                check=check_mark,
            ),
        ),
        reads_text=True,
    ),
    FunctionRecord(
        "abs",
        "abs(v)",
        (
            Form((_INT,), Type.INT, f"{numbers.absolute_int}({{0}})"),
            Form((_FLOAT,), Type.FLOAT, f"{numbers.float_value}(abs({_X}))"),
        ),
    ),
    FunctionRecord(
        "round",
        "round(v) or round(v, digits)",
        (
            Form((_INT,), Type.INT, UNCHANGED),
            Form((_FLOAT,), Type.INT, f"{numbers.truncate}({numbers.nearest_whole}({_X}))"),
            Form((_INT, _INT), Type.INT, f"{rounding.round_int}({{0}}, {{2}})"),
            Form((_FLOAT, _INT), Type.FLOAT, f"{rounding.round_float}({_X}, {{2}})"),
        ),
    ),
    _operator(
        "+",
        numbers.add_ints,
        Form((_DATE, _INT), Type.DATE, f"{calendar.add_days}({{0}}, {{2}})"),
        Form((_INT, _DATE), Type.DATE, f"{calendar.add_days}({{2}}, {{0}})"),
        Form((_TIME, _FLOAT), Type.TIMESTAMP, f"{calendar.add_seconds}({{0}}, {_Y})"),
        Form((_FLOAT, _TIME), Type.TIMESTAMP, f"{calendar.add_seconds}({{2}}, {_X})"),
    ),
    _operator(
        "-",
        numbers.subtract_ints,
        Form((_DATE, _INT), Type.DATE, f"{calendar.add_days}({{0}}, -{{2}})"),
        Form((_DATE, _DATE), Type.INT, "{0} - {2}, 1"),
        Form((_TIME, _FLOAT), Type.TIMESTAMP, f"{calendar.add_seconds}({{0}}, -{_Y})"),
        Form((_TIME, _TIME), Type.FLOAT, f"{numbers.divide_ints}({{0}} - {{2}}, {calendar.SECOND})"),
    ),
    _operator("*", numbers.multiply_ints),
    _operator("%", numbers.modulo_ints, on_floats=f"{numbers.modulo_floats}({_X}, {_Y})"),
    _operator("/", numbers.divide_ints),
)
_ON_DATES = (
    FunctionRecord(
        "date",
        "date(x), date(x, format) or date(y, m, d)",
        (
            Form((_TEXT,), Type.DATE, reading(iso_dates.parse_date)),
            Form((_DATE,), Type.DATE, UNCHANGED),
            Form((_TIME,), Type.DATE, f"{_DAY}, 1"),
            Form((_TEXT, _TEXT), Type.DATE, reading(strptime.parse_date, "{2}, {3}"), check=check_format),
            Form((_INT,) * 3, Type.DATE, f"{calendar.make_date}({{0}}, {{2}}, {{4}})"),
        ),
        reads_text=True,
    ),
    FunctionRecord(
        "timestamp",
        "timestamp(x) or timestamp(x, format)",
        (
            Form((_TEXT,), Type.TIMESTAMP, reading(iso_dates.parse_timestamp)),
            Form((_DATE,), Type.TIMESTAMP, f"{{0}} * {calendar.DAY}, 1"),
            Form((_TIME,), Type.TIMESTAMP, UNCHANGED),
            Form((_TEXT, _TEXT), Type.TIMESTAMP, reading(strptime.parse_timestamp, "{2}, {3}"), check=check_format),
        ),
        reads_text=True,
    ),
    _part_of_date("year", calendar.year_number),
    _part_of_date("month", calendar.month_number),
    _part_of_date("day", calendar.day_number),
)
_INTERNAL = (
    # `n = m`, where nothing else supplies the number or date n.
    FunctionRecord("copy", "n = m", (Form((Want.ANY,), None, UNCHANGED),)),
    # What a number or a date goes through on its way to `text` or `concat`.
    FunctionRecord(
        "str",
        "text(v)",
        (
            Form((_INT,), Type.STRING, f"{formatting.int_text}(ctx, {{0}})"),
            Form((_FLOAT,), Type.STRING, f"{formatting.float_text}(ctx, {{0}})"),
            Form((_DATE,), Type.STRING, f"{formatting.date_text}(ctx, {{0}})"),
            Form((_TIME,), Type.STRING, f"{formatting.timestamp_text}(ctx, {{0}})"),
        ),
        endless=True,
    ),
)

FUNCTIONS = {
    record.name: record for record in (*_ON_TEXT, *_ON_NUMBERS, *_ON_DATES, _COALESCE)
}  # those that a rule can name
CORE_FUNCTIONS = FUNCTIONS | {record.name: record for record in _INTERNAL}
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
