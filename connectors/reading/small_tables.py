"""Reads a run of small CSV or JSON files at once, if they are like one that was just read.

Finding a file's dialect and columns costs far more than a few rows do. So a reader leaves a `Template`, and native
code goes through the files that follow, up to the first with anything irregular. That one is read on its own.
"""

from collections.abc import Generator, Iterator, Sequence
from typing import Protocol

import pyarrow as pa

from .columns import Broken
from .decoding import is_plain_utf8
from .options import BATCH_BYTES, Options
from .sources import Source

_FIRST_GROUP = 2  # files; groups double while all goes well, so a miss wastes little


class Template(Protocol):
    def records_of(self, data: bytes) -> bytes | None:
        """The part of a file that holds its records, or None if it may have other columns."""

    def scan_files(self, files: Sequence[bytes]) -> tuple[pa.RecordBatch, int]:
        """The rows of the files before the first irregular one, and how many those files are."""


# What a reader of tables is. It returns a template if it can.
Reading = Generator[pa.RecordBatch | Broken, None, Template | None]


def alike(
    sources: Sequence[Source], start: int, template: Template, schema: pa.Schema, options: Options
) -> Iterator[tuple[pa.RecordBatch, int]]:
    """Batches of the files from `start` on, each with its number of files. The file before is the template's."""
    format, most = sources[start - 1].format(options.format), _FIRST_GROUP
    while True:
        files: list[bytes] = []
        size = 0
        for source in sources[start : start + most]:
            data = source.if_small() if source.format(options.format) == format else None
            records = template.records_of(data) if data is not None and is_plain_utf8(data, options) else None
            if records is None:
                break
            files.append(records)
            if (size := size + len(records)) > BATCH_BYTES // 2:
                break
        if not files:
            return
        batch, count = template.scan_files(files)
        if not count or batch.schema != schema:  # then each file's types must be seen, to tell which is at odds
            return
        yield batch, count
        start, most = start + count, 2 * count
