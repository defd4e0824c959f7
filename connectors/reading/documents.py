"""Turns files into one stream of documents."""

import itertools
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.runtime.unreadable import Unreadable, stand_in

from ..arrays import from_utf8, integers, is_text, strings
from ..background import read_ahead
from ..problems import UsageError, warn
from .assembly import Assembler, Failure, Piece, missing_input
from .columns import Wanted, folded
from .contents import contents
from .layout import TYPES
from .options import BATCH_BYTES, Options
from .sources import Source
from .surveying import survey
from .tables import path_columns
from .widening import conform

_HELD_FAILURES = 100_000


@dataclass(frozen=True)
class Start:
    """Where a run goes on."""

    done: int = 0  # documents
    input: int = 0  # the first file that may have others
    first_document: int = 0  # of that file
    types: Mapping[str, pa.DataType] = field(default_factory=dict)  # of the columns that have been written


def read_documents(
    sources: Sequence[Source], options: Options, start: Start | None = None, leave_out_failures: bool = False
) -> pa.RecordBatchReader:
    """The first table is opened at once, for its types. `fcspan.runtime.unreadable` tells how failures are given."""
    start = start or Start()
    formats = {source.format(options.format) for source in sources}
    if "text" in formats:
        _check_text_options([it for it in sources if it.format(options.format) == "text"], formats, options)
    if options.splits and not formats & {"text", "archive"}:
        start = Start(start.done, types=start.types)  # to number the rows that follow, those before must be counted
    wanted, assembler = Wanted.of_documents(options), Assembler(options, formats, start.first_document)
    items = contents(sources[start.input :], wanted, options, joins=not formats & {"text", "archive"})
    pieces = assembler.batches(items)
    schema = pa.schema(
        [(name, TYPES[name] if name in options.layout else pa.large_string()) for name in assembler.names]
    )
    if "text" not in formats and not (formats == {"archive"} and len(schema) == 2):
        held = _until_a_batch(pieces)
        if held and not isinstance(held[-1], Failure):
            schema = held[-1][1].schema
            if not start.types:
                schema = survey(held, pieces, sources, start.input, bool(assembler.has_ids), options)
        elif held and isinstance(held[0], Failure) and not (options.pass_invalid or leave_out_failures):
            if "archive" not in formats:  # no table can be read, so there are no columns to give
                raise InputError(held[0].cause)
        pieces = itertools.chain(held, pieces)
    if start.types:
        if "text" in formats and not is_text(start.types["doc_id"]):
            raise UsageError("the documents so far are numbered, but the new ones are named by their paths")
        schema = pa.schema([(it.name, start.types.get(it.name, it.type)) for it in schema])

    def gathered() -> Generator[tuple[pa.RecordBatch, str | None], None, None]:
        with closing(items):
            is_numbered = not (assembler.has_ids or options.id)
            yield from _gathered(pieces, schema, start.done - start.first_document, is_numbered, leave_out_failures)

    # `map`, unlike a generator, can be read on after it has raised.
    return pa.RecordBatchReader.from_batches(schema, map(_announced, read_ahead(gathered())))


def _check_text_options(texts: Sequence[Source], formats: set[str], options: Options) -> None:
    if options.annotations:
        raise UsageError(missing_input(options.annotations[0]))
    kept = [name for name in options.keep if name not in ("doc_id", "text", "_file", *options.layout)]
    named = [name for name in (options.text, options.id, options.records) if name and name not in ("doc_id", "text")]
    for source in texts if kept else texts[:1]:
        known = path_columns(source)
        if missing := [name for name in kept if folded(name) not in known] + named * (len(formats) == 1):
            raise UsageError(
                f"{source.label} is read as plain text, so it has no column {missing[0]}. "
                "If it is a table, pass --input-format"
            )


def _until_a_batch(pieces: Iterator[Piece]) -> list[Piece]:
    held: list[Piece] = []
    for piece in itertools.islice(pieces, _HELD_FAILURES):
        held.append(piece)
        if not isinstance(piece, Failure):
            break
    return held


def _gathered(
    pieces: Iterable[Piece], schema: pa.Schema, skip: int, is_numbered: bool, leave_out_failures: bool
) -> Iterator[tuple[pa.RecordBatch, str | None]]:
    """Joins small batches, since each costs the engine some Python. With each comes its first failure's cause."""
    held: list[pa.RecordBatch] = []
    size, cause = 0, None

    def joined() -> Iterator[tuple[pa.RecordBatch, str | None]]:
        nonlocal held, size, cause
        if held:
            yield held[0] if len(held) == 1 else pa.concat_batches(held), cause
        held, size, cause = [], 0, None

    for piece in pieces:
        count = 1 if isinstance(piece, Failure) else piece[1].num_rows
        if skip >= count:
            skip -= count
            continue
        if not isinstance(piece, Failure):
            source, batch = piece[0], piece[1].slice(skip)
        elif leave_out_failures:
            warn(f"left out a document: {piece.cause}")
            continue
        else:
            source, batch, cause = piece.source, _stand_in(piece, schema, is_numbered), cause or piece.cause
        skip = 0
        if batch.schema != schema:
            try:
                batch = conform(source, batch, schema)
            except InputError:
                source.is_faulty = True
                raise
        if (more := batch.get_total_buffer_size() + 1024) >= BATCH_BYTES // 4:
            yield from joined()  # so that the large one isn't copied
        held.append(batch)
        if (size := size + more) >= BATCH_BYTES // 4 or source.size is None:
            yield from joined()
    yield from joined()


def _stand_in(failure: Failure, schema: pa.Schema, is_numbered: bool) -> pa.RecordBatch:
    """A row that stands for a failed document. Its id is null unless the ids are text or row numbers."""
    columns = [pa.nulls(1, it.type) for it in schema]
    columns[1] = from_utf8([stand_in(failure.cause)])
    if schema[0].type == pa.large_string():
        columns[0] = strings([failure.place])
    elif schema[0].type == pa.int64() and is_numbered:
        columns[0] = integers([failure.number])
    return pa.RecordBatch.from_arrays(columns, schema=schema)


def _announced(gathered: tuple[pa.RecordBatch, str | None]) -> pa.RecordBatch:
    batch, cause = gathered
    if cause is not None:
        error = Unreadable(cause)
        error.batch = batch
        raise error
    return batch
