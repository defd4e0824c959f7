"""What kind of document or archive a file is, by its name and by its first bytes."""

import functools
import re

from ..formats import compression_of, format_of

ARCHIVES = ("zip", "tar")
ON_REQUEST = ("webpage", "markup", "mail", "mbox")  # these are plain text unless the format is "document"

_SUFFIXES = {
    "pdf": [".pdf"],
    "word": [".docx", ".docm", ".dotx"],
    "zip": [".zip"],
    "tar": [".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst"],
    "webpage": [".html", ".htm", ".xhtml", ".shtml"],
    "markup": [".xml"],
    "mail": [".eml", ".mht", ".mhtml"],
    "mbox": [".mbox", ".mbx"],
}
_KINDS = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes}

_BINARY = re.compile(rb"(?s)(?P<pdf>%PDF-\d)|(?P<zip>PK\x03\x04|PK\x05\x06\0\0)|(?P<tar>.{257}ustar(?:\x0000|  \0))")
_TEXTUAL = re.compile(
    rb"(?is)(?:\xef\xbb\xbf)?\s*+(?:"
    rb"(?P<webpage>(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+<(?:!doctype\s+html|html|head|body)[\s>])"
    rb"|(?P<markup><\?xml\s)"
    rb"|(?P<headers>(?-i:(?P<envelope>From )[^\n]*\n)?(?:[\w-]+:[^\n]*\n(?:[ \t][^\n]*\n)*+){2,}+))"
)
_MAIL_HEADER = re.compile(rb"(?im)^(from|to|subject|date|received|message-id|mime-version|content-type|return-path):")
_TAG = re.compile(
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:(?P<html>p|div|span|table|h[1-6]|meta|title|script|style|ul|a)[\s>]|(\w[\w:.-]*)[\s>])"
)
_HEAD = 1 << 14


def by_suffix(path: str) -> tuple[str | None, str]:
    """The kind, if any, and the format: that of a table, else "text"."""
    stem, _, last = path.rpartition("/")[2].rpartition(".")
    if not stem:
        return None, "text"
    return _by_ending(last, stem.rpartition(".")[2] if "." in stem and _is_compressed(last) else None)


@functools.lru_cache(maxsize=1024)
def _is_compressed(suffix: str) -> bool:
    return compression_of(f"a.{suffix}") is not None


@functools.lru_cache(maxsize=1024)
def _by_ending(last: str, before: str | None) -> tuple[str | None, str]:
    suffix = f".{before or last}".lower()
    format = format_of(f"a{suffix}")
    return _KINDS.get(suffix), format if format and format != "html" else "text"


def by_content(head: bytes, named: str | None, closely: bool) -> str | None:
    """The kind of a file whose name suggests `named`. Only `closely` is a suffix doubted, or a lone tag heeded."""
    if binary := _BINARY.match(head):
        return "word" if named == "word" and binary.lastgroup == "zip" else binary.lastgroup
    if named and not closely:
        return named
    head = head[:_HEAD]
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", "ignore").encode()
    if found := _TEXTUAL.match(head):
        if not found["headers"]:
            return named if named in ("webpage", "markup") else found.lastgroup
        if len({name.lower() for name in _MAIL_HEADER.findall(found["headers"])}) >= 2 and _ends_headers(head, found):
            return "mbox" if found["envelope"] and named != "mail" else named if named == "mbox" else "mail"
    if closely and not named and (tag := _TAG.match(head)):
        return "webpage" if tag["html"] else "markup" if b"</" + tag[2] + b">" in head else None
    return named


def _ends_headers(head: bytes, found: re.Match[bytes]) -> bool:
    return head[found.end() : found.end() + 1] in b"\r\n" or len(head) == _HEAD
