"""Excel workbooks. Cells are read as text."""

import datetime
import itertools
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fcspan.errors import InputError

from ..problems import UsageError, warn
from .columns import Broken, Wanted, folded
from .grids import SAMPLE_ROWS, Grid, Row, Shown
from .number_formats import Formats, digit_formats, show
from .options import Options
from .sources import Source


def read_sheet(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch | Broken]:
    with source.seekable() as file:
        try:
            book = CalamineWorkbook.from_filelike(file)
            sheet = _choose_sheet(source, book, wanted, options)
            rows = _rows(sheet, digit_formats(file, sheet.name) if sheet is not None else {}, options)
            if (grid := Grid(source.label, rows, wanted, options)).width:
                yield from grid.batches(itertools.chain(grid.first_rows, rows))
                grid.finish()
        except CalamineError as error:
            raise InputError(f"{source.label} is not a readable workbook ({error}); see --input-format") from None


def _choose_sheet(source: Source, book: CalamineWorkbook, wanted: Wanted, options: Options) -> Any:
    """The one named, else the first visible one with a wanted column, else the first with anything."""
    worksheets = [it for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
    if options.sheet is not None:
        for it in worksheets:
            if folded(it.name) == folded(options.sheet):
                return book.get_sheet_by_name(it.name)
        raise UsageError(f"{source.label} has no sheet {options.sheet!r}; it has {_names(worksheets)}")
    sheets = [book.get_sheet_by_name(it.name) for it in worksheets if it.visible == SheetVisibleEnum.Visible]
    sheets = [it for it in sheets if it.start is not None]
    if len(sheets) < 2:
        return next(iter(sheets), None)
    chosen = next((it for it in sheets if _has_header(it, wanted)), sheets[0])
    warn(f"{source.label} has the sheets {_names(sheets)}; read only {chosen.name!r}. Choose with --sheet")
    return chosen


def _has_header(sheet: Any, wanted: Wanted) -> bool:
    return any(wanted.count_named([_text(cell) for cell in row]) for row in sheet.to_python(nrows=SAMPLE_ROWS))


def _names(sheets: list[Any]) -> str:
    return ", ".join(repr(it.name) for it in sheets)


def _rows(sheet: Any, formats: Formats, options: Options) -> Iterator[Row]:
    if sheet is None or sheet.start is None:
        return
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number < (options.header_line or 0):
            continue
        cells = [_text(cell) for cell in row]
        if options.newlines != "keep":
            cells = [cell.replace("\r\n", "\n").replace("\r", "\n") for cell in cells]
        for column, code in formats.get(number, ()):
            at = column - 1 - sheet.end[1] + len(row) - 1  # rows may lack the empty columns on the left
            if 0 <= at < len(row) and not isinstance(row[at], str) and cells[at].isdecimal():
                shown = Shown(show(cells[at], code))
                shown.number, cells[at] = cells[at], shown
        yield number, cells


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)
