"""Rows of cells, as in CSV files and spreadsheets: finds the header, and makes columns."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import strings
from ..problems import UsageError, counted, warn
from .columns import Wanted
from .options import BATCH_BYTES, BATCH_ROWS, Options

Row = tuple[int, list[str]]  # its line's number, and its cells

SAMPLE_ROWS = 100
_TITLE_ROWS = 20
_NAME = re.compile(r"\s*([^\W\d][\w-]*( [^\W\d]+)?)?\s*")  # a word or two: surely no document
_NUMBER = re.compile(r"\s*([-+]?\d[\d.,]*)?\s*")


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


def read_grid(label: str, rows: Iterable[Row], wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    """The wanted columns as strings, in at least one batch if there is a header."""
    rows = without_blanks(itertools.dropwhile(lambda row: row[0] < (options.header_line or 0), rows))
    if not (sample := list(itertools.islice(rows, SAMPLE_ROWS))):
        return
    if options.header_line == 0:
        sample.insert(0, (0, [str(number + 1) for number in range(max(len(cells) for _, cells in sample))]))
    at = find_header(sample, wanted, options)
    (header_line, names), body = sample[at], sample[at + 1 :]
    textual = [place for place in range(len(names)) if _holds_text(place, body)]
    hint = "If it isn't, pass --header-line N, or 0 if there is none"
    try:
        places = wanted.locate(label, names, textual or range(len(names)))
    except UsageError as error:
        if not header_line:
            raise
        raise UsageError(f"{error}. Took line {header_line} as the header. {hint}") from None
    if at:
        warn(f"{label}: took line {header_line} as the header, and skipped the title above it. {hint}")
    elif options.header_line is None and not wanted.count_named(names) and not all(map(_NAME.fullmatch, names)):
        warn(f"{label}: took line {header_line}, {', '.join(names)[:60]!r}, as the header. {hint}")

    columns: dict[str, list[str | None]] = {name: [] for name in places}
    targets = [(columns[name], place) for name, place in places.items()]
    width, last, size, count, short = len(names), max(places.values(), default=0), 0, 0, []
    for line, cells in itertools.chain(body, rows):
        if len(cells) > width and filled(cells[width:]):
            raise InputError(
                f"{label}, line {line}: {counted(len(cells), 'cell')}, but the table has {counted(width, 'column')}. "
                "Put quotes round a cell that holds the delimiter, or pass --delimiter or --header-line"
            )
        if len(cells) <= last:
            short.append(line)
        for values, place in targets:
            values.append(cell := cells[place] if place < len(cells) else None)
            size += len(cell or "")
        count += 1
        if size >= BATCH_BYTES or count >= BATCH_ROWS:
            yield _drain(columns)
            size = count = 0
    yield _drain(columns)
    if short:
        warn(f"{label}, line {short[0]}: too few cells, in {counted(len(short), 'row')}; the missing ones are null")


def _holds_text(place: int, body: Sequence[Row]) -> bool:
    values = [cells[place] for _, cells in body if place < len(cells)]
    return not all(map(_NUMBER.fullmatch, values))


def _drain(columns: dict[str, list[str | None]]) -> pa.RecordBatch:
    batch = pa.RecordBatch.from_arrays([strings(values) for values in columns.values()], names=list(columns))
    for values in columns.values():
        values.clear()
    return batch
