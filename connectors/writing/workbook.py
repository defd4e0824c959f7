"""Excel workbooks, with a sheet for each relation. Text is stored as text, never as a formula."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

import pyarrow as pa
import xlsxwriter

from fcspan.errors import InputError

from .lines import as_texts

_ROWS = 1_048_576
_CELL = 32_767
_EXACT = 10**15  # Excel keeps 15 digits
_FIRST_DAY = date(1900, 3, 1)  # Excel has no earlier years, and takes 1900 for a leap year
_TIME_FORMATS = {pa.date32(): "yyyy-mm-dd", pa.timestamp("us"): "yyyy-mm-dd hh:mm:ss"}


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, and some floats need 17 to be read back unchanged."""

    def __format__(self, spec: str) -> str:
        text = super().__format__(spec)
        return text if float(text) == self else repr(self).upper()


@contextmanager
def open_workbook(file: Any) -> Iterator[Any]:
    with tempfile.TemporaryDirectory(prefix="fcspan-") as scratch:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            yield book
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()


class SheetWriter:
    def __init__(self, book: Any, name: str, schema: pa.Schema) -> None:
        taken = {sheet.name.lower() for sheet in book.worksheets()}
        fits = len(name) <= 31 and name.lower() not in taken
        self._sheet = book.add_worksheet(name if fits else f"{name[:26]} {len(taken) + 1}")
        self._name, self._columns, self._row = name, schema.names, 0
        self._as_text = book.add_format({"num_format": "@"})  # so that it is still text after an edit
        self._as_time = [
            book.add_format({"num_format": _TIME_FORMATS[it.type]}) if it.type in _TIME_FORMATS else None
            for it in schema
        ]
        self._sheet.freeze_panes(1, 0)
        bold = book.add_format({"num_format": "@", "bold": True})
        for at, field in enumerate(schema):
            self._sheet.set_column(at, at, max(len(field.name) + 2, 8 if pa.types.is_integer(field.type) else 20))
            self._write_text(at, field.name, bold)

    def write(self, table: pa.Table) -> None:
        if self._row + table.num_rows >= _ROWS:
            raise InputError(f"{self._name} has more than the {_ROWS - 1:,} rows that a sheet holds; write .csv")
        columns = [
            it.to_pylist() if style or pa.types.is_integer(it.type) or pa.types.is_floating(it.type) else as_texts(it)
            for it, style in zip(table.columns, self._as_time, strict=True)
        ]
        for row in zip(*columns, strict=True):
            self._row += 1
            for at, value in enumerate(row):
                if isinstance(value, int | float) and math.isfinite(value) and abs(value) < _EXACT:
                    self._sheet.write_number(self._row, at, _AllDigits(value) if isinstance(value, float) else value)
                elif isinstance(value, date):
                    self._write_time(at, value)
                elif value is not None:
                    self._write_text(at, str(value), self._as_text)

    def close(self) -> None:
        pass

    def _write_time(self, at: int, time: date) -> None:
        """As text if Excel would change it: it keeps milliseconds."""
        if time.toordinal() < _FIRST_DAY.toordinal() or (isinstance(time, datetime) and time.microsecond % 1000):
            self._write_text(at, time.isoformat(), self._as_text)
        else:
            self._sheet.write_datetime(self._row, at, time, self._as_time[at])

    def _write_text(self, at: int, text: str, style: Any) -> None:
        if len(text) > _CELL // 2 and len(text.encode("utf-16-le")) > 2 * _CELL:
            raise InputError(
                f"row {self._row} of {self._name} has {len(text):,} characters in {self._columns[at]}, "
                f"and an Excel cell holds {_CELL:,}; write .csv or .parquet"
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as markup
            self._sheet.write_rich_string(self._row, at, text[0], text[1], text[2:], style)
        else:
            self._sheet.write_string(self._row, at, text, style)
