"""CSV and TSV. Every cell is read as a string, so `007` and `NA` stay as they are."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fcspan.native.language import Words, sizeof

from ..problems import UsageError
from .cell_routines import QUOTE
from .cells import Cells
from .columns import Broken, Wanted
from .csv_routines import Dialect, scan_records
from .cursor import Cursor, take_turns
from .decoding import decode
from .grids import SAMPLE_ROWS, Doubted, Grid, Row, find_header, without_blanks
from .lines import normalize_newlines
from .options import Options
from .small_tables import Reading
from .sources import Source

_NONE = "\udfff"  # the delimiter of a file of one column: no valid text holds it
_DECLARED = re.compile(r'"?sep=(.)"?\s*')  # the first line by which Excel is told the delimiter
_QUOTED = re.compile(r'"[^"]*"')
_UNDECODED = re.compile("[\udc80-\udcff]")
_SAMPLE_LINES = 1000


def read_delimited(source: Source, wanted: Wanted, options: Options) -> Reading:
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    cursor = Cursor(decode(source, options))
    while cursor.line < (options.header_line or 1) and cursor.take_line():
        pass
    lines = cursor.peek_lines(_SAMPLE_LINES)
    header, sample = b"".join(lines[:1]), [_text(line, options) for line in lines]
    delimiter = options.delimiter
    if sample and (declared := _DECLARED.fullmatch(sample[0])):
        delimiter = delimiter or declared[1]
        del sample[0]
        cursor.take_line()
    is_tsv = source.format(options.format) == "tsv"
    delimiter = delimiter or _choose_delimiter(source, sample, "\t,;|" if is_tsv else ",;\t|", wanted, options)
    quotes = options.quotes and not ((is_tsv or delimiter == "\t") and _has_bare_quotes(sample, delimiter))
    settings = _settings(sample, delimiter, quotes)
    rows = _rows(source.label, cursor, settings, options)
    if not (grid := Grid(source.label, rows, wanted, options)).width:
        return None
    yield from grid.batches(grid.first_rows)
    is_regular = (delimiter.isascii() or delimiter == _NONE) and not settings["skipinitialspace"]
    scanner = _Scanner(header, grid, delimiter, quotes, options) if is_regular else None
    yield from take_turns(
        cursor, lambda: scanner and scanner.scan(cursor), lambda it: grid.batches(itertools.islice(rows, it))
    )
    grid.finish()
    # A file with the same first line is read alike only if nothing was guessed from the lines under it.
    is_whole = grid.header_line == 1 and header.endswith(b"\n") and header.count(b'"') % 2 == 0
    is_settled = grid.is_named and quotes == options.quotes and f"{delimiter} " not in sample[0]
    return scanner if is_whole and is_settled else None


class _Scanner:
    """Reads regular records in native code."""

    def __init__(self, header: bytes, grid: Grid, delimiter: str, quotes: bool, options: Options) -> None:
        self._header, self._keeps_cr = header, options.newlines == "keep"
        columns = sorted(set(grid.places.values()))
        self._places = {name: columns.index(place) for name, place in grid.places.items()}
        self._cells = Cells(len(columns))
        self._slots = np.full(grid.width, -1, np.int64)
        self._slots[columns] = range(len(columns))
        self._memory = pa.allocate_buffer(sizeof(Dialect))
        dialect = Dialect(self._memory.address)
        dialect.delimiter = 0xFF if delimiter == _NONE else ord(delimiter)  # no valid text holds that byte either
        dialect.quote = QUOTE if quotes else -1
        dialect.width, dialect.least, dialect.slots = grid.width, columns[-1] + 1, Words(self._slots.ctypes.data)

    def scan(self, cursor: Cursor) -> pa.RecordBatch | None:
        return self._batch() if self._cells.scan(cursor, scan_records, self._memory.address) else None

    def records_of(self, data: bytes) -> bytes | None:
        return data[len(self._header) :] if data.startswith(self._header) else None

    def scan_files(self, files: Sequence[bytes]) -> tuple[pa.RecordBatch, int]:
        count = self._cells.scan_files(files, scan_records, self._memory.address)
        return self._batch(), count

    def _batch(self) -> pa.RecordBatch:
        columns = [self._cells.texts(place, self._keeps_cr) for place in self._places.values()]
        return pa.RecordBatch.from_arrays(columns, names=list(self._places))


def _settings(sample: list[str], delimiter: str, quotes: bool) -> dict[str, Any]:
    """A space after the delimiter is padding only if the first line has one, and so has each unquoted cell."""
    padded = f"{delimiter} " in "".join(sample[:1])
    padded = padded and not re.search(f'{re.escape(delimiter)}[^ "\r\n]', _QUOTED.sub('"', "".join(sample)))
    quoting = csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE
    return {"delimiter": delimiter, "quoting": quoting, "skipinitialspace": padded}


def _text(line: bytes, options: Options) -> str:
    return (line if options.newlines == "keep" else normalize_newlines(line)).decode(errors="surrogateescape")


def _rows(label: str, cursor: Cursor, settings: dict[str, Any], options: Options) -> Iterator[Row | Broken]:
    """A record at a time from wherever the cursor is. A record with wrong quotes costs only its first line."""
    taken: list[bytes] = []

    def lines() -> Iterator[str]:
        while line := cursor.take_line():
            taken.append(line)
            yield _text(line, options)

    reader = csv.reader(lines(), strict=True, **settings)
    while cursor.has_more():
        line = cursor.line
        taken.clear()
        try:
            cells = next(reader)
        except csv.Error as error:
            cause = "a quote is never closed" if "end of data" in str(error) else "text follows a cell's closing quote"
            cursor.doubted = max(cursor.doubted, line + len(taken) - 1)
            cursor.put_back(b"".join(taken[1:]))
            reader = csv.reader(lines(), strict=True, **settings)
            fix = 'Write a quote inside a cell as "", or pass --no-quotes if quotes are plain text in this file'
            yield Broken(line, f"{label}, line {line}: {cause}. {fix}")
            continue
        if cursor.was_invalid and _UNDECODED.search("".join(cells)):
            yield Broken(line, f"{label}, line {line}: this can't be decoded; see --encoding")
        else:
            yield line, Doubted(cells) if line <= cursor.doubted else cells


def _choose_delimiter(source: Source, lines: list[str], candidates: str, wanted: Wanted, options: Options) -> str:
    """The delimiter under which the header names the wanted columns, and the rows are as wide as it."""
    scores = {}
    text = "".join(lines)
    for delimiter in candidates + _NONE:
        if delimiter != _NONE and delimiter not in text:
            continue
        reader = csv.reader(lines, **_settings(lines, delimiter, options.quotes))
        rows = list(itertools.islice(without_blanks(enumerate(reader)), SAMPLE_ROWS))
        if not rows:
            return delimiter
        header, *body = [cells for _, cells in rows[find_header(rows, wanted, options) :]]
        if len(header) > 1 or delimiter == _NONE:
            fitting = sum(len(cells) == len(header) for cells in body)
            scores[delimiter] = (
                wanted.count_named(header) > 0,
                len(header) > 1,
                fitting / max(len(body), 1),
                len(header),
            )
    best = [delimiter for delimiter, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and best[0] != candidates[0]:
        raise UsageError(f"{source.label}: the delimiter could be {best[0]!r} or {best[1]!r}. Choose with --delimiter")
    return best[0]


def _has_bare_quotes(lines: list[str], delimiter: str) -> bool:
    """Spreadsheets quote the cells of a TSV file, and most other programs don't."""
    try:
        for _ in csv.reader(lines, delimiter=delimiter, strict=True):
            pass
    except csv.Error as error:
        return "end of data" not in str(error)
    return False
