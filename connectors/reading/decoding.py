"""From a file's bytes to blocks of valid UTF-8."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import from_utf8
from ..parsing.charsets import MARKS
from ..problems import warn
from .guessing import guess_code_page, guess_wide_encoding, is_binary, is_broken_utf8
from .lines import Block, blocks_of
from .options import Options
from .sources import Source

_LIKE_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]|(?:[\xc4-\xf4][\x80-\xbf]{1,3}){3}")
_LONG = 1 << 14  # bytes, from which Arrow checks UTF-8 sooner than Python decodes it

# What another encoding can't decode becomes invalid UTF-8, so that one check finds every fault, and its line.
codecs.register_error("fcspan.mark", lambda error: ("\udcff", getattr(error, "end", 0)))


def decode(source: Source, options: Options, chunks: Iterator[bytes] | None = None) -> Iterator[Block]:
    """The file's text. A byte-order mark decides its encoding, else the option, else the content."""
    chunks = chunks or source.chunks()
    head = next(chunks, b"")
    mark = next((it for it in MARKS if head.startswith(it)), b"")
    encoding = MARKS.get(mark) or (options.encoding and codecs.lookup(options.encoding).name)
    if encoding in ("utf-16", "utf-32"):
        encoding += (guess_wide_encoding(head) or "-le")[-3:]
    if not encoding and (encoding := guess_wide_encoding(head)):
        warn(f"{source.label} has no byte-order mark; guessed {encoding}. Pass --encoding to settle it")
    chunks = itertools.chain([head[len(mark) :]], chunks)
    if encoding not in (None, "utf-8", "utf-8-sig"):
        chunks = _transcode(chunks, str(encoding))
    return _checked(blocks_of(chunks), source, options, encoding)


def is_plain_utf8(data: bytes, options: Options) -> bool:
    """Whether `decode` would give these bytes of a whole file as they are, and have nothing to say."""
    if options.encoding not in (None, "utf-8") or b"\0" in data:
        return False
    return data.isascii() or (not data.startswith(codecs.BOM_UTF8) and _first_invalid(data) is None)


def _transcode(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("fcspan.mark")
    for chunk in chunks:
        yield _encode(decoder.decode(chunk))
    yield _encode(decoder.decode(b"", final=True))


def _encode(text: str) -> bytes:
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:  # a few codecs, such as UTF-7, can spell any lone surrogate
        return text.encode(errors="surrogatepass")


def _checked(blocks: Iterator[Block], source: Source, options: Options, encoding: str | None) -> Iterator[Block]:
    """Without an encoding, the first block that isn't ASCII decides between UTF-8 and a code page."""
    code_page = None
    replaced = False
    for block in blocks:
        if block.data.isascii():
            yield block
            continue
        if encoding is None:
            code_page = _choose_code_page(block, source, options)
            encoding = code_page or "utf-8"
        if code_page:
            if code_page == "cp1252" and (mixed := _LIKE_UTF8.search(block.data)):
                raise InputError(
                    f"{source.label}, line {block.line_at(mixed.start())}: this is UTF-8, but other lines are not. "
                    "Pass --encoding utf-8 --encoding-errors replace, or --encoding cp1252"
                )
            block = replace(block, data=_encode(block.data.decode(code_page, "fcspan.mark")))
        if (fault := _first_invalid(block.data)) is not None:
            where = f"{source.label}, line {block.line_at(fault)}"
            if options.encoding_errors == "replace":
                if not replaced:
                    warn(f"{where}: bytes that are not valid {encoding} were replaced with U+FFFD, from here on")
                replaced = True
                block = replace(block, data=block.data.decode(errors="replace").encode())
            elif not options.pass_invalid:
                raise InputError(
                    f"{where}: this is not valid {encoding}. Name the file's encoding with --encoding, "
                    "or pass --encoding-errors replace to read the bad bytes as U+FFFD"
                )
            else:
                block = replace(block, is_valid=False)
        yield block


def _choose_code_page(block: Block, source: Source, options: Options) -> str | None:
    """None for UTF-8."""
    if (fault := _first_invalid(block.data)) is None:
        return None
    where = f"{source.label}, line {block.line_at(fault)}"
    lenient = options.encoding_errors == "replace" or options.pass_invalid
    if is_binary(block.data) and not lenient:
        raise InputError(
            f"{where}: this looks like binary data, not text. Leave the file out, or say what it is with "
            "--input-format or --encoding"
        )
    if is_binary(block.data) or is_broken_utf8(block.data):
        return None
    start = max(block.data.rfind(b"\n", 0, fault) + 1, block.data.rfind(b"\r", 0, fault) + 1, fault - 12)
    sample = block.data[start : fault + 20].splitlines()[0]
    candidates = guess_code_page(block.data)
    readings = [f"{name} ({sample.decode(name, 'ignore')!r})" for name in candidates]
    if len(candidates) > 1:
        raise InputError(f"{where}: this is not UTF-8, and could be {' or '.join(readings)}. Choose with --encoding")
    if candidates:
        warn(f"{where}: this is not UTF-8; guessed {readings[0]}. Pass --encoding to settle it")
    return next(iter(candidates), None)


def _first_invalid(data: bytes) -> int | None:
    if len(data) > _LONG:
        with suppress(pa.ArrowInvalid):
            from_utf8([data]).validate(full=True)
            return None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None
