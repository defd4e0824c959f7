"""Finds the types that hold every file's ids and kept values, before the first row is written.

JSON declares no types, so it may have to be read ahead of the run.
"""

import copy
import itertools
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.native.workspace import entry_point

from ..arrays import is_text
from ..problems import rephrasing
from .assembly import Failure, Piece
from .columns import Wanted
from .contents import Rows, contents
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .sources import Source
from .widening import Widening

_HELD_BYTES = 2 * BATCH_BYTES  # a stream that ends within these shows all its types, and is read only once
_SMALL = 1 << 16  # bytes of a file that is sooner read with its neighbours than looked into
_TYPED_BY_FILE = ("parquet", "arrow", "csv", "tsv", "xlsx")


def survey(
    held: list[Piece], pieces: Iterator[Piece], sources: Sequence[Source], done: int, has_ids: bool, options: Options
) -> pa.Schema:
    """The schema that fits all the sources.

    `held` ends with the first batch, and any further piece that is read here is appended to it. The first `done`
    sources, which a resumed run skips, are in neither `held` nor `pieces`, and so are sampled apart.
    """
    assert not isinstance(held[-1], Failure)
    first, batch = held[-1]
    widening = Widening(batch.schema, fixed=[*options.layout, *([] if has_ids else ["doc_id"])])
    if not widening.open_names or (list(sources) == [first] and first.format(options.format) in _TYPED_BY_FILE):
        return batch.schema
    has_pipe = any(it.size is None for it in sources)  # which can be read only once, and may keep its rows waiting

    def see(source: Source, batch: pa.RecordBatch) -> None:
        # Files whose ids differ in kind are more likely a mistake than one set of documents.
        is_odd = source.name != first.name and "doc_id" in batch.schema.names and is_text(batch.column("doc_id").type)
        is_odd = is_odd and not pa.types.is_null(widening.type_of("doc_id"))
        widening.see(batch, [name for name in widening.open_names if name != "doc_id" or not is_odd])

    see(first, batch)
    size, rows, unseen = 0, 0, list(sources[:done])
    for piece in pieces:
        held.append(piece)
        size += 1024 if isinstance(piece, Failure) else piece[1].get_total_buffer_size()
        if not isinstance(piece, Failure):
            see(*piece)
            rows += piece[1].num_rows
        if size > _HELD_BYTES or (has_pipe and rows >= BATCH_ROWS) or not widening.open_names:
            reached = max(at for at, it in enumerate(sources) if it.first_document is not None)
            unseen += sources[reached:]
            break
    twins = [copy.copy(it) for it in unseen if it.size is not None]  # which leaves the positions as they are
    with rephrasing(lambda _: None):  # the run itself will warn
        for sample in _samples(twins, widening, options):
            see(sample.source, sample.batch)
    return widening.schema


def _samples(sources: Sequence[Source], widening: Widening, options: Options) -> Iterator[Rows]:
    """Enough of some files' rows to show their types."""
    wanted = Wanted.of_documents(options)
    names = wanted.optional | wanted.required

    def rows(group: Sequence[Source]) -> Iterator[Rows]:
        with suppress(InputError):  # which the run will come to
            yield from (it for it in contents(group, wanted, options, joins=True) if isinstance(it, Rows))

    for is_small, group in itertools.groupby(sources, lambda it: (it.size or 0) < _SMALL and it.kind is None):
        for files in [list(group)] if is_small else ([it] for it in group):
            types = {names[name]: widening.type_of(name) for name in widening.open_names if name in names}
            format = files[0].format(options.format)
            if not widening.open_names:
                return
            with suppress(InputError):
                if not is_small and format in ("json", "jsonl") and _holds_only_numbers(files[0], types):
                    continue
            yield from itertools.islice(rows(files), 1 if format in _TYPED_BY_FILE and not is_small else None)


def _holds_only_numbers(source: Source, types: dict[str, pa.DataType]) -> bool:
    """Whether wherever one of some keys is spelt, a null or a number of its type follows. That takes no parsing."""
    from .json_routines import count_numbers

    if not all(key.isascii() and of in (pa.int64(), pa.float64()) for key, of in types.items()):
        return False
    keys = {json.dumps(key.rpartition(".")[2])[1:].encode(): of for key, of in types.items()}
    found = dict.fromkeys(keys, 0)
    rest = b""
    for chunk in itertools.chain(source.chunks() if keys else (), [b"}"]):
        first, last = chunk.find(b"}") + 1, chunk.rfind(b"}") + 1  # no key and its number hold a brace
        for data, start, end in [(rest + chunk[:first], 0, len(rest) + first), (chunk, first, last)] if first else ():
            address = pa.py_buffer(data).address
            for key, of in keys.items():
                given = address + start, address + end, pa.py_buffer(key).address, len(key), of == pa.float64()
                if (count := entry_point(count_numbers)(*given)) < 0:
                    return False
                found[key] += count
        rest = chunk[last:] if first else rest + chunk
    return all(found.values()) and len(keys) == len(types)
