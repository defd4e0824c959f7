"""Reads the columns of one `input` table as values of their declared types, or says which row is at fault."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError
from ..native.calls import call
from ..native.workspace import Workspace
from ..routines.calendar import DAY, SECOND
from ..routines.iso_dates import parse_timestamps
from ..wording import suggest
from . import dates, frames
from .input_arrays import (
    as_text,
    concatenate_texts,
    from_texts,
    from_values,
    holds_bytes,
    holds_strings,
    is_null,
    numbers_of,
    offsets_of,
    presence_of,
    whole,
)
from .polars_frames import is_polars
from .sources import as_column, as_reader

Values = NDArray[np.int64]  # two words for each row, as native code holds a value
_INT_LIMIT = 1 << 63
_MICROSECONDS = {"date32[day]": DAY, "date64[ms]": 1000, "s": SECOND, "ms": 1000, "us": 1, "ns": 1}


class Columns:
    """A table as the user gave it. Only the columns that are asked for get converted."""

    def __init__(self, name: str, data: Any) -> None:
        self.name = name
        self.names: list[Any]
        self._get: Callable[[str], Any]
        self._blank = isinstance(data, list | tuple) and not data  # no records, so no way to name the columns
        if frames.is_pandas(data, "DataFrame"):
            self.names, self.size = frames.labels_of(data), len(data)
            self._get = lambda column: frames.arrow_or_objects(frames.column_of(data, column))
        elif isinstance(data, Mapping):
            self.names, self.size = list(data), self._common_length(data)
            self._get = lambda column: _arrow_or_objects(data[column])
        elif isinstance(data, list | tuple) and all(isinstance(record, Mapping) for record in data):
            self.names, self.size = list({key: None for record in data for key in record}), len(data)
            self._get = lambda column: [record.get(column) for record in data]
        elif is_polars(data, "DataFrame", "LazyFrame"):
            frame = data.lazy().collect()
            self.names, self.size = frame.columns, frame.height
            self._get = lambda column: as_column(frame.get_column(column))
        elif (reader := as_reader(data)) is not None:
            table = reader.read_all()
            self.names, self.size, self._get = table.column_names, table.num_rows, table.column
        else:
            library = type(data).__module__.partition(".")[0]
            raise InputError(
                f"table {name} can't be a {'' if library == 'builtins' else library + ' '}{type(data).__name__}; "
                "pass a pandas or Polars DataFrame, an Arrow table, a Result, a dict of columns or a list of dicts"
            )

    def copy(self, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
        """These columns as a dict that pickles, and that no later change to the user's table can reach."""
        chosen = [*required, *(name for name in optional if name in self.names)]
        return {name: _copied(self._column(name)) for name in chosen} or {"": pa.nulls(self.size)}

    def error(self, column: str, row: int, problem: str) -> InputError:
        return InputError(f"{self._place(column)}, row {row}: {problem}")

    def refuse(self, column: str, faulty: NDArray[np.bool_], problem: Callable[[int], str]) -> None:
        """Raise for the first faulty row, if any."""
        if faulty.any():
            row = int(faulty.argmax())
            raise self.error(column, row, problem(row))

    def ids(self) -> pa.Array:
        values = self._column("doc_id")
        if isinstance(values, pa.ChunkedArray | pa.Array):
            return whole(values)
        return whole(from_values(list(values), self._place("doc_id")))

    def strings(self, column: str) -> tuple[Values, pa.Array]:
        """The values, and the array that they point into."""
        return self._texts(column, self._column(column), "string")

    def _texts(self, column: str, values: Any, declared: str) -> tuple[Values, pa.Array]:
        if not isinstance(values, pa.ChunkedArray | pa.Array):
            texts = from_texts(values, self._place(column))
        else:
            if not holds_strings(values.type) and not holds_bytes(values.type):
                self._refuse_type(column, whole(values), declared)
                values = pa.nulls(self.size)
            texts = concatenate_texts([as_text(it) for it in getattr(values, "chunks", [values]) or [pa.nulls(0)]])
        self._validate(column, texts)
        ends = offsets_of(texts).astype(np.int64) + texts.buffers()[2].address
        return _values(ends[:-1], ends[1:], presence_of(texts)), texts

    def ints(self, column: str) -> Values:
        numbers, present = self.whole_numbers(column)
        return _values(numbers, 1, present)

    def whole_numbers(self, column: str) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """With 0 for null, and where they aren't null.

        Whole floats pass, since pandas turns a column of ints with a null into floats.
        """
        numbers, present = self._numbers(column, "int")
        if numbers.dtype.kind != "i":
            with np.errstate(invalid="ignore"):
                fits = (numbers % 1 == 0) & (numbers >= -_INT_LIMIT) & (numbers < _INT_LIMIT)
            self.refuse(
                column, ~fits, lambda row: f"{numbers[row]} is not an int of 64 bits; declare a float or a string"
            )
        return np.ascontiguousarray(numbers, np.int64), present

    def floats(self, column: str) -> Values:
        numbers, present = self._numbers(column, "float")
        if numbers.dtype == object:
            numbers = np.array([float(Decimal(it) if isinstance(it, int) else it) for it in numbers])  # no overflow
        floats = numbers.astype(np.float64) + 0.0  # which turns -0.0 into 0.0
        return _values(floats.view(np.int64), 1, present & np.isfinite(floats))

    def dates(self, column: str) -> Values:
        """Timestamps at midnight pass, since pandas and spreadsheets hold dates so."""
        values = self.timestamps(column, "date")
        times, fix = values[:, 0], "declare a timestamp, and take its day with date(t)"
        self.refuse(column, times % DAY != 0, lambda row: f"{dates.datetime_of(int(times[row]))} is no date; {fix}")
        times //= DAY
        return values

    def timestamps(self, column: str, declared: str = "timestamp") -> Values:
        """In UTC. Text in ISO 8601 passes, since CSV, JSON and SQLite have no other way to hold them."""
        values = self._column(column)
        if not isinstance(values, pa.ChunkedArray | pa.Array):
            texts = [self._in_iso(column, row, value, declared) for row, value in enumerate(values)]
            values = from_texts(texts, self._place(column))
        values = whole(values)
        if pa.types.is_date(values.type) or pa.types.is_timestamp(values.type):
            unit, present = getattr(values.type, "unit", str(values.type)), presence_of(values)
            numbers = np.where(present, numbers_of(values), 0).astype(np.int64) // (1000 if unit == "ns" else 1)
            least, stop = (end // _MICROSECONDS[unit] for end in (dates.TIMES.start, dates.TIMES.stop))
            problem = "the year is outside the range from 1 to 9999; make it null"
            self.refuse(column, (numbers < least) | (numbers >= stop), lambda _: problem)
            return _values(numbers * _MICROSECONDS[unit], 1, present)
        words, held = self._texts(column, values, declared)
        if (row := call(Workspace(), parse_timestamps, words.ctypes.data, len(words))) >= 0:
            problem = f"{reprlib.repr(held[row].as_py())} is no {declared} in ISO 8601, such as 2021-03-04"
            problem += " 17:30:00" * (declared == "timestamp")
            raise self.error(column, row, f"{problem}; declare a string, and read it with {declared}(x, format)")
        return words

    def _in_iso(self, column: str, row: int, value: object, declared: str) -> str | None:
        if is_null(value) or (isinstance(value, np.datetime64) and np.isnat(value)):
            return None
        if isinstance(value, np.datetime64):
            return str(value.astype("datetime64[us]"))
        if not isinstance(value, str | date):
            raise self._wrong_type(column, row, value, type(value).__name__, declared)
        return str(value)

    def _numbers(self, column: str, declared: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The numbers without any rounding, 0 where they are null or not finite, and where they aren't."""
        values = self._column(column)
        if isinstance(values, pa.ChunkedArray | pa.Array):
            values = whole(values)
            if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
                numbers = numbers_of(values)
                numbers = numbers.astype(np.float64) if numbers.dtype.kind == "f" else numbers
                present = presence_of(values) & np.isfinite(numbers)
                return numbers if present.all() else np.where(present, numbers, 0), present
            if not pa.types.is_decimal(values.type):
                self._refuse_type(column, values, declared)
            values = values.to_pylist()
        if set(map(type, values)) == {int} and -_INT_LIMIT <= min(values) and max(values) < _INT_LIMIT:
            return np.array(values, np.int64), np.full(self.size, True)
        objects, present = np.zeros(self.size, object), np.full(self.size, False)
        for row, value in enumerate(values):
            if is_null(value):
                continue
            if isinstance(value, bool) or not isinstance(value, Real | Decimal):
                raise self._wrong_type(column, row, value, type(value).__name__, declared)
            if value == value and abs(value) != float("inf"):
                objects[row], present[row] = value.item() if isinstance(value, np.generic) else value, True
        return objects, present

    def _refuse_type(self, column: str, values: pa.Array, declared: str) -> None:
        """A column of another type passes only if all its values are null."""
        present = presence_of(values)
        if pa.types.is_floating(values.type):
            present = present & ~np.isnan(numbers_of(values))
        if present.any():
            row = int(present.argmax())
            raise self._wrong_type(column, row, values[row].as_py(), values.type, declared)

    def _wrong_type(self, column: str, row: int, value: object, found: object, declared: str) -> InputError:
        problem = f"{reprlib.repr(value)} has type {found}, but the rules need {declared}"
        return self.error(column, row, f"{problem}; cast the column, or change its declaration")

    def _validate(self, column: str, texts: pa.Array) -> None:
        if _is_valid(texts):
            return
        row = 0
        while len(texts) > 1:
            half = len(texts) // 2
            row, texts = (row + half, texts[half:]) if _is_valid(texts[:half]) else (row, texts[:half])
        raise self.error(column, row, "the text is not valid UTF-8; decode it with its own encoding, or clean it")

    def _column(self, column: str) -> Any:
        if self._blank:
            return []
        if column not in self.names:
            raise InputError(self._missing(column))
        if self.names.count(column) > 1:
            raise InputError(f"table {self.name} has several columns named {column!r}; rename all but one")
        return self._get(column)

    def _missing(self, column: str) -> str:
        return f"table {self.name} has no column {column!r}; {suggest(column, self.names)}"

    def _place(self, column: str) -> str:
        return f"table {self.name}, column {column!r}"

    def _common_length(self, data: Mapping[Any, Any]) -> int:
        for column, values in data.items():
            if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__"):
                raise InputError(f"{self._place(column)} is a {type(values).__name__}; pass a list of values")
        lengths = {column: len(values) for column, values in data.items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"table {self.name} has columns of different lengths: {lengths}")
        return next(iter(lengths.values()), 0)


def _arrow_or_objects(values: Any) -> Any:
    if frames.is_pandas(values, "Series", "Index"):
        return frames.arrow_or_objects(values)
    if hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__"):
        return as_column(values)
    # As Python's objects, numpy's nanoseconds would be ints.
    return values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind != "M" else list(values)


def _copied(values: Any) -> Any:
    """Even Arrow is copied, since it may be a view of a NumPy array, or a slice of far more."""
    if not isinstance(values, pa.ChunkedArray | pa.Array):
        return list(values)
    chunks = [pa.concat_arrays([whole(chunk)]) for chunk in getattr(values, "chunks", [values])]
    return pa.chunked_array(chunks) if chunks else values


def _is_valid(texts: pa.Array) -> bool:
    try:
        texts.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _values(first: NDArray[np.int64], second: NDArray[np.int64] | int, present: NDArray[np.bool_]) -> Values:
    values = np.empty((len(first), 2), np.int64)
    values[:, 0], values[:, 1] = first, second
    if not present.all():
        values[~present] = 0
    return values
