"""Rows of cells, as in CSV files and spreadsheets: finds the header, and makes columns."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.wording import counted

from ..arrays import strings
from ..problems import UsageError, warn
from .columns import Broken, Wanted, folded
from .options import BATCH_BYTES, BATCH_ROWS, Options

Row = tuple[int, list[str]]  # its line's number, and its cells

SAMPLE_ROWS = 100
_TITLE_ROWS = 20
_NAME = re.compile(r"\s*([^\W\d][\w-]*( [^\W\d]+)?)?\s*")  # a word or two: surely no document
_NUMBER = re.compile(r"\s*([-+]?\d[\d.,]*)?\s*")


class Doubted(list[str]):
    """The cells of a line that may belong to a broken record above it. It is a row only if it has them all."""


class Shown(str):
    """A number as its format shows it."""

    number: str


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell and not cell.isspace())


def without_blanks(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row[1])))


def find_header(sample: Sequence[Row], wanted: Wanted, options: Options) -> int:
    """The header's place among the first rows. What stands above it is a title."""
    if options.header_line is not None:
        return 0
    widths = [filled(cells) for _, cells in sample[:_TITLE_ROWS]]
    for at, (_, cells) in enumerate(sample[:_TITLE_ROWS]):
        named = wanted.count_named(cells)  # one name may be a cell's value by chance
        if named > 1 or (named and max(widths[:at], default=0) < max(widths[at], 2)):
            return at
    first_wide = next((at for at, (_, cells) in enumerate(sample[:_TITLE_ROWS]) if filled(cells[1:])), 0)
    return first_wide if 2 * sum(width > 1 for width in widths[first_wide:]) > len(widths[first_wide:]) else 0


class Grid:
    """A table's wanted columns as strings. It takes the first rows at once, to find the header among them."""

    def __init__(self, label: str, rows: Iterator[Row | Broken], wanted: Wanted, options: Options) -> None:
        self._label, self._wanted = label, wanted
        self._short = self._first_short = 0
        self.places: dict[str, int] = {}
        self.width = 0  # and so it stays for a file without a header
        self.header_line = 0
        self.is_named = False  # whether the text column is known by its name
        self.first_rows: list[Row | Broken] = []  # those that were taken, after the header
        filled_rows = (row for row in rows if isinstance(row, Broken) or any(map(str.strip, row[1])))
        taken = list(itertools.islice(filled_rows, SAMPLE_ROWS))
        if not taken:
            if (options.header_line or 0) > 1:
                warn(f"{label} has nothing from line {options.header_line} on, where --header-line puts the header")
            return
        sample = [row for row in taken if not isinstance(row, Broken)]
        if options.header_line == 0:
            widest = max((len(cells) for _, cells in sample), default=1)
            sample.insert(0, (0, [str(number + 1) for number in range(widest)]))
        at = find_header(sample, wanted, options)
        for row in taken:
            if isinstance(row, Broken) and (not sample or row.line < sample[at][0]):  # it may be the header
                raise InputError(row.message)
        self._locate(sample, at, options)
        self.first_rows = [row for row in taken if isinstance(row, Broken) or row[0] > sample[at][0]]

    def batches(self, rows: Iterable[Row | Broken]) -> Iterator[pa.RecordBatch | Broken]:
        """A batch comes first and last, even an empty one."""
        columns: dict[str, list[str | None]] = {name: [] for name in self.places}
        targets = [(columns[name], place) for name, place in self.places.items()]
        width, last, size, count = self.width, max(self.places.values(), default=0), 0, 0
        for row in rows:
            if not isinstance(row, Broken) and len(row[1]) > width and filled(row[1][width:]):
                row = self._too_wide(*row)
            elif not isinstance(row, Broken) and isinstance(row[1], Doubted) and 0 < len(row[1]) < width:
                row = Broken(row[0], f"{self._label}, line {row[0]}: this seems to be part of the broken record above")
            if isinstance(row, Broken):
                yield self._drain(columns)
                yield row
                size = count = 0
                continue
            line, cells = row
            if not any(map(str.strip, cells)):
                continue
            if len(cells) <= last:
                self._short, self._first_short = self._short + 1, self._first_short or line
            for values, place in targets:
                values.append(cell := cells[place] if place < len(cells) else None)
                size += len(cell or "")
            count += 1
            if size >= BATCH_BYTES or count >= BATCH_ROWS:
                yield self._drain(columns)
                size = count = 0
        yield self._drain(columns)

    def finish(self) -> None:
        if self._short:
            rows = counted(self._short, "row")
            warn(f"{self._label}, line {self._first_short}: too few cells, in {rows}; the missing ones are null")

    def _locate(self, sample: Sequence[Row], at: int, options: Options) -> None:
        label, wanted = self._label, self._wanted
        (header_line, names), body = sample[at], sample[at + 1 :]
        textual = [place for place in range(len(names)) if _holds_text(place, body)]
        hint = "If it isn't, pass --header-line N, or 0 if there is none"
        try:
            self.places, self.width = wanted.locate(label, names, textual or range(len(names))), len(names)
        except UsageError as error:
            if not header_line:
                raise
            raise UsageError(f"{error}. Took line {header_line} as the header. {hint}") from None
        self.header_line = header_line
        self.is_named = "text" in wanted.required or "text" in map(folded, names)
        if at:
            warn(f"{label}: took line {header_line} as the header, and skipped the title above it. {hint}")
        elif options.header_line is None and not wanted.count_named(names) and not all(map(_NAME.fullmatch, names)):
            warn(f"{label}: took line {header_line}, {', '.join(names)[:60]!r}, as the header. {hint}")

    def _too_wide(self, line: int, cells: list[str]) -> Broken:
        sizes = f"{counted(len(cells), 'cell')}, but the table has {counted(self.width, 'column')}"
        fix = "Put quotes round a cell that holds the delimiter, or pass --delimiter or --header-line"
        return Broken(line, f"{self._label}, line {line}: {sizes}. {fix}")

    def _drain(self, columns: dict[str, list[str | None]]) -> pa.RecordBatch:
        arrays = []
        for name, values in columns.items():
            is_numeric = name in self._wanted.numeric
            arrays.append(
                strings([it.number if isinstance(it, Shown) else it for it in values] if is_numeric else values)
            )
            values.clear()
        return pa.RecordBatch.from_arrays(arrays, names=list(columns))


def _holds_text(place: int, body: Sequence[Row]) -> bool:
    values = [cells[place] for _, cells in body if place < len(cells)]
    return not all(map(_NUMBER.fullmatch, values))
