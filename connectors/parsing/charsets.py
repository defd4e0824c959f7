"""Decodes text that may declare its encoding, as browsers and mail programs do."""

import codecs
import re

from .model import Refusal, Request

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, which begins it
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# A label stands for the larger encoding that is really written under it, as in the WHATWG's Encoding Standard.
_SUPERSETS = {
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
    "tis-620": "cp874",
}
_LABELS = {"windows-874": "cp874", "windows-31j": "cp932", "iso-8859-8-i": "iso8859-8", "mac-roman": "mac_roman"}
_SURROGATE = re.compile("[\ud800-\udfff]")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero byte beside a first `<`."""
    marked = next((name for mark, name in MARKS.items() if data.startswith(mark)), None)
    return marked or {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}.get(data[:2])


def decode(data: bytes, label: str | None, request: Request, warnings: list[str]) -> str:
    """A byte-order mark decides, else the declared label, else the option, else the content."""
    encoding = marked_encoding(data) or _known(label) or request.encoding
    if encoding is None:
        encoding = "utf-8" if _is_utf8(data) else "cp1252"
        if encoding != "utf-8":
            warnings.append(
                "is not UTF-8, and declares no known encoding; guessed cp1252. Pass --encoding to settle it"
            )
    elif encoding == "cp1252" and label and not data.isascii() and _is_utf8(data):
        encoding = "utf-8"
        warnings.append(f"declares {label}, but is UTF-8, and was read so")
    try:
        text = data.decode(encoding)
    except UnicodeError:
        if request.encoding and encoding != request.encoding and not marked_encoding(data):
            return decode(data, None, request, warnings)
        if not request.lenient:
            raise Refusal(
                f"is not valid {encoding}. Name its encoding with --encoding, "
                "or pass --encoding-errors replace to read the bad bytes as U+FFFD"
            ) from None
        warnings.append(f"has bytes that are not valid {encoding}, which were replaced with U+FFFD")
        text = data.decode(encoding, "replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def without_surrogates(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _known(label: str | None) -> str | None:
    """None also for ASCII, which is often declared by default, whatever follows."""
    label = (label or "").strip().lower().removeprefix("x-")
    try:
        name = codecs.lookup(_LABELS.get(label, label)).name
        b"a".decode(name, "ignore")  # some codecs, such as zlib, are not of text
    except (LookupError, ValueError):
        return None
    return None if name == "ascii" else _SUPERSETS.get(name, name)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
