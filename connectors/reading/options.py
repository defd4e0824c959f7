"""How files are to be read."""

import codecs
from dataclasses import dataclass
from numbers import Real

import regex

from fcspan.runtime.options import MAX_MEMORY, TIMEOUT

from ..problems import UsageError, check_choice

FORMATS = ("text", "csv", "tsv", "json", "jsonl", "parquet", "arrow", "xlsx", "document")
SPLITS = ("file", "line", "paragraph")
ENCODING_ERRORS = ("strict", "replace")

BATCH_BYTES = 2 << 20
BATCH_ROWS = 1 << 14
_LEAST_PARSER_MEMORY = 256 << 20


@dataclass(frozen=True)
class Options:
    """The arguments of `read`."""

    split: str = "file"
    record_start: str | None = None
    text: str | None = None
    id: str | None = None
    keep: tuple[str, ...] = ()
    format: str | None = None
    encoding: str | None = None
    encoding_errors: str = "strict"
    newlines: str = "normalize"
    delimiter: str | None = None
    quotes: bool = True
    header_line: int | None = None
    sheet: str | None = None
    records: str | None = None
    layout: tuple[str, ...] = ()  # the relations of std/layout that are to be columns
    threads: int | None = None
    timeout: float | None = TIMEOUT
    max_memory: int | None = MAX_MEMORY
    annotations: tuple[str, ...] = ()  # other input relations, which a table's columns must supply
    offsets: str = "chars"  # what the layout's count
    pass_invalid: bool = False  # an undecodable line or piece fails alone, and the rest of its file is read

    def __post_init__(self) -> None:
        check_choice("split", self.split, SPLITS)
        check_choice("format", self.format or "text", FORMATS)
        check_choice("encoding_errors", self.encoding_errors, ENCODING_ERRORS)
        check_choice("newlines", self.newlines, ("normalize", "keep"))
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise UsageError(f"the delimiter must be one character, such as ';' or a tab, not {self.delimiter!r}")
        if self.header_line is not None and self.header_line < 0:
            raise UsageError("the header's line is counted from 1, and 0 says that there is none")
        for name in ("threads", "timeout", "max_memory"):
            if (value := getattr(self, name)) is not None and not (isinstance(value, Real) and float(value) > 0):
                raise UsageError(f"{name} must be a number above 0, or None, not {value!r}")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
                codecs.getincrementaldecoder(self.encoding)("replace").decode(b"\xff\xfe\0\0")
            except (LookupError, ValueError):
                raise UsageError(f"no encoding is called {self.encoding!r}; try utf-8, utf-16 or cp1252") from None
        if self.record_start is not None:
            if self.split != "file":
                raise UsageError("--record-start is a way to split: leave out --split")
            try:
                regex.compile(self.record_start)
            except regex.error as error:
                raise UsageError(f"--record-start is not a valid regex: {error}") from None

    @property
    def parser_memory(self) -> int:
        """The bytes that a parser's process may take. A limit that was meant for the rules leaves it some room."""
        return max(int(self.max_memory or 1 << 60), _LEAST_PARSER_MEMORY)

    @property
    def splits(self) -> bool:
        return self.split != "file" or self.record_start is not None
