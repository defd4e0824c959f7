"""Opens each file by its kind, and gives what is in it, in order. Parsers work ahead in other processes."""

from __future__ import annotations

import functools
import io
import itertools
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.native.system import core_count

from ..parsing.model import Layout, Request
from ..problems import UsageError, warn
from .archives import DEEPEST, Member, OverLimit, allowance_of, held_whole, open_zip, tar_members, zip_members
from .columns import Broken, Wanted
from .decoding import decode, is_plain_utf8
from .guessing import guess_wide_encoding, is_binary
from .kinds import ON_REQUEST, by_content
from .lines import normalize_newlines
from .options import Options
from .small_tables import Template, alike
from .sources import Source
from .splitting import split_text
from .tables import read_columns

if TYPE_CHECKING:
    from .workers import Parsers

_NO_LAYOUT: Layout = {}
_AHEAD_BYTES = 64 << 20
_AHEAD_FILES = 8  # for each process
_AHEAD_ITEMS = 4096
_WIDE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_UNREAD = {
    "webpage": "tags, scripts and entities",
    "mail": "headers and encoded parts",
    "mbox": "headers and encoded parts",
}


@dataclass(slots=True)
class Whole:
    """A text that is held whole, and isn't split yet."""

    source: Source
    name: str
    data: bytes
    layout: Layout


@dataclass(slots=True)
class Rows:
    """Of a table its wanted columns, and of a text `doc_id` and `text`."""

    source: Source
    batch: pa.RecordBatch
    is_table: bool


@dataclass(slots=True)
class Failed:
    source: Source
    name: str
    cause: str
    line: int | None = None  # of a table's broken record


@dataclass(slots=True)
class _Parsing:
    source: Source
    name: str
    size: int
    future: Any


Item = Source | Whole | Rows | Failed  # a source comes before what is in it


def contents(sources: Sequence[Source], wanted: Wanted, options: Options, joins: bool) -> Generator[Item, None, None]:
    """With `joins`, the rows of several small tables may be given as the first one's."""
    opener = _Opener(wanted, options)
    items: Iterator[Any] = opener.each(sources, joins)
    try:
        for item in items:
            if isinstance(item, _Parsing):
                items = itertools.chain([item], items)
                break
            yield item
        for _ in range(DEEPEST + 1):  # what one pass parses may have attachments for the next
            items = opener.parsed(items)
        yield from items
    finally:
        opener.close()


class _Opener:
    def __init__(self, wanted: Wanted, options: Options) -> None:
        self._wanted, self._options = wanted, options
        self._most = options.parser_memory // 4  # bytes of a file that is held whole
        self._processes = max(int(options.threads or core_count()), 1)
        self._parsers: Parsers | None = None
        self._last_table: tuple[Template | None, pa.Schema | None] = None, None
        self._announced: set[str] = set()

    def close(self) -> None:
        if self._parsers:
            self._parsers.close()

    def each(self, sources: Sequence[Source], joins: bool) -> Iterator[Item | _Parsing]:
        """Small files take a short cut, as there may be millions."""
        options = self._options
        format, closely, keeps_cr = options.format, options.format == "document", options.newlines == "keep"
        at = 0
        while at < len(sources):
            yield (source := sources[at])
            at += 1
            data = source.if_small() if not source.kind and source.format(format) == "text" else None
            if data is not None and is_plain_utf8(data, options) and not by_content(data, None, closely):
                yield Whole(source, source.name, data if keeps_cr else normalize_newlines(data), _NO_LAYOUT)
                continue
            yield from self.outermost(source)
            (template, schema), self._last_table = self._last_table, (None, None)
            for batch, count in alike(sources, at, template, schema, options) if joins and template else ():
                yield from (sources[at], Rows(sources[at], batch, True))
                for source in sources[at : at + count]:
                    source.position = source.size or 0
                at += count

    def outermost(self, source: Source, is_attached: bool = False) -> Iterator[Item | _Parsing]:
        try:
            yield from self._read(source, is_attached)
        except InputError as error:
            if isinstance(error, UsageError) and not is_attached:
                source.is_faulty = True
                raise
            yield Failed(source, source.name, str(error))

    def parsed(self, items: Iterator[Item | _Parsing]) -> Iterator[Item | _Parsing]:
        """The same items, with each file that is being parsed replaced by its contents.

        To keep the parsers busy, it reads ahead of an unfinished file, up to limits on files, items and bytes.
        """
        waiting: deque[Item | _Parsing] = deque()
        size = files = 0
        for item in items:
            if not waiting and not isinstance(item, _Parsing):
                yield item
                continue
            waiting.append(item)
            size, files = size + _size_of(item), files + isinstance(item, _Parsing)
            while waiting and (
                not isinstance(first := waiting[0], _Parsing)
                or first.future.done()
                or files > _AHEAD_FILES * self._processes
                or len(waiting) > _AHEAD_ITEMS
                or (size > _AHEAD_BYTES and (files >= self._processes or not isinstance(item, _Parsing | Source)))
            ):
                size, files = size - _size_of(first), files - isinstance(first, _Parsing)
                yield from self._settled(waiting.popleft())
        while waiting:
            yield from self._settled(waiting.popleft())

    def _settled(self, item: Item | _Parsing) -> Iterator[Item | _Parsing]:
        if not isinstance(item, _Parsing):
            yield item
            return
        try:
            parsed = item.future.result()
            for warning in parsed.warnings:
                warn(f"{item.name} {warning}")
            yield Whole(item.source, item.name, parsed.text.encode(), parsed.layout)
            allowance = allowance_of(item.source)
            for name, data in parsed.attachments:
                member = Member(
                    item.source, name, len(data), functools.partial(io.BytesIO, data), allowance, self._most
                )
                member.name = member.label = item.name + member.name.removeprefix(item.source.name)
                yield from self.outermost(member, is_attached=True)
        except InputError as error:
            yield Failed(item.source, item.name, str(error))

    def _read(self, source: Source, is_attached: bool) -> Iterator[Item | _Parsing]:
        options = self._options
        format = source.format(options.format)
        if is_attached and format in ("xlsx", "parquet", "arrow"):
            warn(f"{source.label} is a table, and was left out; save it, and read it as a file")
            return
        if format not in ("text", "archive") and not is_attached:
            yield from self._table(source)
            return
        rest = source.chunks()
        head = next(rest, b"")
        chunks = itertools.chain([head], rest)
        is_verbatim = options.format == "text" or source.is_verbatim
        kind = None if is_verbatim else by_content(head, source.kind, options.format == "document")
        if kind in ON_REQUEST and options.format != "document":
            self._announce(source, kind)
            kind = None
        if kind is None:
            if is_attached and is_binary(head) and not head.startswith(_WIDE_MARKS) and not guess_wide_encoding(head):
                warn(f"{source.label} is no text or known document, and was left out")
            else:
                for ids, texts in split_text(source.name, decode(source, options, chunks), options):
                    yield Rows(source, pa.RecordBatch.from_arrays([ids, texts], names=["doc_id", "text"]), False)
        elif kind == "zip":
            yield from self._zip(source, chunks, is_attached)
        elif kind == "tar":
            yield from self._members(tar_members(source, chunks, self._most), is_attached)
        elif kind == "mbox":
            yield from self._mailbox(source, chunks)
        else:
            yield self._parse(source, source.name, kind, held_whole(source, chunks, self._most))

    def _table(self, source: Source) -> Iterator[Item]:
        reading, schema = read_columns(source, self._wanted, self._options), None
        while True:
            try:
                batch = next(reading)
            except StopIteration as end:
                self._last_table = end.value, schema
                return
            if isinstance(batch, Broken):
                yield Failed(source, source.name, batch.message, batch.line)
            else:
                schema = batch.schema
                yield Rows(source, batch, True)

    def _announce(self, source: Source, kind: str) -> None:
        if (unread := _UNREAD.get(kind)) and unread not in self._announced:
            self._announced.add(unread)
            warn(
                f"{source.label}, and any file like it, is read as plain text, with its {unread}. Pass --input-format "
                "document for the text that a person would see, or --input-format text to keep it so"
            )

    def _zip(self, source: Source, chunks: Iterator[bytes], is_attached: bool) -> Iterator[Item | _Parsing]:
        with source.in_place() as file:
            file = file or io.BytesIO(held_whole(source, chunks, self._most))
            with open_zip(source, file) as archive:
                names = archive.namelist()
                if "word/document.xml" in names and "[Content_Types].xml" in names:
                    file.seek(0)
                    data = held_whole(source, iter(lambda: file.read(1 << 20), b""), self._most)
                    yield self._parse(source, source.name, "word", data)
                elif "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
                    cause = f"{source.label} is an office file of a kind that can't be read; export it as PDF"
                    if not is_attached:
                        raise InputError(f"{cause}. If it is a workbook, pass --input-format xlsx")
                    warn(f"{cause}. It was left out")
                else:
                    yield from self._members(zip_members(source, archive, self._most), is_attached)

    def _members(self, members: Iterator[Member], is_attached: bool) -> Iterator[Item | _Parsing]:
        for member in members:
            try:
                yield from self._read(member, is_attached)
            except OverLimit:
                raise
            except InputError as error:
                yield Failed(member, member.name, str(error))

    def _mailbox(self, source: Source, chunks: Iterator[bytes]) -> Iterator[Item | _Parsing]:
        from .mailboxes import messages

        for line, data in messages(chunks, self._most):
            name = f"{source.name}:{line}"
            if data is None:
                yield Failed(
                    source, name, f"{name} is larger than the limit of {self._most >> 20:,} MB; see --max-memory"
                )
            else:
                yield self._parse(source, name, "mail", data)

    def _parse(self, source: Source, name: str, kind: str, data: bytes) -> _Parsing:
        from .workers import Parsers

        options = self._options
        self._parsers = self._parsers or Parsers(options, self._processes)
        request = Request(kind, data, options.encoding, options.encoding_errors == "replace", bool(options.layout))
        return _Parsing(source, name, len(data), self._parsers.submit(name, request))


def _size_of(item: Item | _Parsing) -> int:
    if isinstance(item, Rows):
        return int(item.batch.get_total_buffer_size())
    return item.size if isinstance(item, _Parsing) else len(item.data) if isinstance(item, Whole) else 0
