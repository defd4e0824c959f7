"""CSV and TSV. Every cell is read as a string, so `007` and `NA` stay as they are."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError
from .columns import Wanted
from .decoding import decode
from .grids import SAMPLE_ROWS, Row, find_header, read_grid, without_blanks
from .options import Options
from .sources import Source

_NONE = "\udfff"  # the delimiter of a file of one column: no valid text holds it
_DECLARED = re.compile(r'"?sep=(.)"?\s*')  # the first line by which Excel is told the delimiter
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LINES = 1000


def read_delimited(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    newline = "" if options.newlines == "keep" else None
    blocks = (io.StringIO(block.data.decode(), newline) for block in decode(source, options))
    lines: Iterator[str] = itertools.chain.from_iterable(blocks)
    start = options.header_line or 1
    sample = list(itertools.islice(lines, start - 1, start - 1 + _SAMPLE_LINES))
    delimiter = options.delimiter
    if sample and (declared := _DECLARED.fullmatch(sample[0])):
        delimiter, start = delimiter or declared[1], start + 1
        del sample[0]
    is_tsv = source.format(options.format) == "tsv"
    delimiter = delimiter or _choose_delimiter(source, sample, "\t,;|" if is_tsv else ",;\t|", wanted, options)
    quotes = options.quotes and not ((is_tsv or delimiter == "\t") and _has_bare_quotes(sample, delimiter))
    reader = _reader(itertools.chain(sample, lines), sample, delimiter, quotes, strict=True)
    return read_grid(source.label, _numbered(source, reader, start), wanted, options)


def _reader(lines: Iterable[str], sample: list[str], delimiter: str, quotes: bool, strict: bool = False) -> Any:
    """A space after the delimiter is padding only if the first line has one, and so has each unquoted cell."""
    unpadded = re.search(f'{re.escape(delimiter)}[^ "\r\n]', _QUOTED.sub('"', "".join(sample)))
    padded = not unpadded and f"{delimiter} " in "".join(sample[:1])
    quoting: Any = csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE
    return csv.reader(lines, delimiter=delimiter, quoting=quoting, skipinitialspace=padded, strict=strict)


def _numbered(source: Source, reader: Any, start: int) -> Iterator[Row]:
    line = start
    try:
        for cells in reader:
            yield line, cells
            line = start + reader.line_num
    except csv.Error as error:
        cause = "a quote is never closed" if "end of data" in str(error) else "text follows a cell's closing quote"
        raise InputError(
            f'{source.label}, line {line}: {cause}. Write a quote inside a cell as "", or pass --no-quotes '
            "if quotes are plain text in this file"
        ) from None


def _choose_delimiter(source: Source, lines: list[str], candidates: str, wanted: Wanted, options: Options) -> str:
    """The delimiter under which the header names the wanted columns, and the rows are as wide as it."""
    scores = {}
    for delimiter in candidates + _NONE:
        reader = _reader(lines, lines, delimiter, options.quotes)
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
