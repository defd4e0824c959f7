"""An e-mail message: its subject, a blank line and its body. Attachments are handed back as files."""

import base64
import email
import email.policy
import mimetypes
import quopri
import re
from email.errors import CloseBoundaryNotFoundDefect, HeaderParseError, InvalidBase64LengthDefect
from email.header import decode_header
from email.message import Message
from typing import Any

from .builder import PARAGRAPH, Builder
from .charsets import decode, marked_encoding
from .model import Parsed, Refusal, Request

_PROPERTIES = ("from", "to", "cc", "date", "subject")
_ENCRYPTED = ("multipart/encrypted", "application/pkcs7-mime", "application/x-pkcs7-mime")
_MESSAGES = ("message/rfc822", "message/global")
_SIGNATURES = ("application/pgp-signature", "application/pkcs7-signature", "application/x-pkcs7-signature")
_ENCODED_WORDS = re.compile(r"=\?[^?\s]+\?[bBqQ]\?[^?]*\?=(?:\s*=\?[^?\s]+\?[bBqQ]\?[^?]*\?=)*")

_BASE64_RUN = re.compile(r"[A-Za-z0-9+/]+=*")


class _RawHeaders(email.policy.Compat32):
    """Leaves headers as they were written. The modern policy is several times as slow, and rewrites them."""

    def header_fetch_parse(self, name: str, value: str) -> str:
        return value


def parse(request: Request) -> Parsed:
    data = request.data
    if encoding := marked_encoding(data):  # an editor has saved it again
        data = data.decode(encoding, "replace").removeprefix("\ufeff").encode()
    message = email.message_from_bytes(data.lstrip(b"\r\n"), policy=_RawHeaders())
    if data.strip() and not message.keys():
        raise Refusal("is not an e-mail message, as it has no headers; pass --input-format text to read it as it is")
    return _Reader(request).read(message)


class _Reader:
    def __init__(self, request: Request) -> None:
        self._request, self._builder = request, Builder()
        self._warnings: list[str] = []
        self._attachments: dict[str, bytes] = {}

    def read(self, message: Message) -> Parsed:
        for name in _PROPERTIES:
            for value in message.get_all(name, []):
                self._builder.describe(name, self._header(value))
        self._add(message)
        body = self._builder.finish(list(dict.fromkeys(self._warnings)))
        properties = body.layout.pop("Property", [])
        head = next((value for name, value in properties if name == "subject"), "") + "\n\n"
        layout = {
            name: [(start + len(head), end + len(head), *values) for start, end, *values in rows]
            for name, rows in body.layout.items()
        }
        return Parsed(head + body.text, layout | {"Property": properties}, body.warnings, [*self._attachments.items()])

    def _add(self, part: Message, shown: bool = True) -> None:
        """Of a part that isn't shown, only the attachments count."""
        kind = part.get_content_type()
        if kind in _ENCRYPTED:
            raise Refusal("is encrypted, or sealed with S/MIME; save it from a mail program as a plain message")
        if any(isinstance(it, CloseBoundaryNotFoundDefect) for it in part.defects):
            self._warnings.append("seems to be cut short, as its last part has no end")
        members: Any = part.get_payload() if part.is_multipart() else []
        if part.get_content_maintype() == "message" and members:  # a whole message, or a report such as a bounce's
            self._attach(part, self._enclosed(part, members), ".eml" if kind in _MESSAGES else ".txt")
        elif kind == "multipart/alternative" and members:
            best = min(members, key=_rank)
            for member in members:
                self._add(member, shown and member is best)
        elif members:
            for member in members:
                self._add(member, shown)
        elif kind in _SIGNATURES or (part.get_content_maintype() == "image" and part["content-id"]):
            pass  # a picture with an id is part of the page, as a logo is
        elif _is_attachment(part):
            data = self._content(part)
            if kind.startswith("text/") and part.get_content_charset() and not data.isascii():
                data = self._decoded(part, data).encode("utf-8-sig", "replace")  # the mark overrules any other label
            self._attach(part, data, mimetypes.guess_extension(kind) or "")
        elif shown:
            self._show(part)

    def _show(self, part: Message) -> None:
        text = self._decoded(part, self._content(part))
        self._builder.gap(PARAGRAPH)
        if part.get_content_type() == "text/html":
            from .webpage import render

            render(text, self._builder)
            return
        if str(part.get_param("format")).lower() == "flowed":
            text = _unwrapped(text, str(part.get_param("delsp")).lower() == "yes")
        self._builder.write(text)

    def _attach(self, part: Message, data: bytes, suffix: str) -> None:
        name = self._header(part.get_filename() or "") or f"attachment-{len(self._attachments) + 1}{suffix}"
        stem, dot, ending = name.partition(".")
        copies = 1
        while name in self._attachments:
            copies += 1
            name = f"{stem} ({copies}){dot}{ending}"
        self._attachments[name] = data

    def _enclosed(self, part: Message, members: list[Message]) -> bytes:
        """The parser has taken the content for headers and a body, without decoding it first."""
        data = b"".join(it.as_bytes(policy=_RawHeaders(max_line_length=None)) for it in members)
        if (encoding := _transfer_encoding(part)) == "base64" and not members[0].keys():
            members[0]["content-transfer-encoding"] = encoding
            return self._content(members[0])
        return quopri.decodestring(data) if encoding == "quoted-printable" else data

    def _content(self, part: Message) -> bytes:
        if encoding := _transfer_encoding(part):  # with a space after it, it would not be known
            part.replace_header("content-transfer-encoding", encoding)
        if encoding == "base64" and (runs := _padded_runs(str(part.get_payload()))):
            return b"".join(map(base64.b64decode, runs))
        data = part.get_payload(decode=True)
        if any(isinstance(it, InvalidBase64LengthDefect) for it in part.defects):
            raise Refusal("is damaged or cut short: a part is not valid base64")
        return data if isinstance(data, bytes) else b""

    def _decoded(self, part: Message, data: bytes) -> str:
        return decode(data, part.get_content_charset(), self._request, self._warnings)

    def _header(self, value: str) -> str:
        """Raw bytes and the encoded words of RFC 2047 are both decoded."""
        raw = re.sub(r"[\r\n]", "", value).encode(errors="surrogateescape")
        return _ENCODED_WORDS.sub(self._words, decode(raw, None, self._request, self._warnings)).strip()

    def _words(self, found: re.Match[str]) -> str:
        try:
            pieces = decode_header(found[0])
        except HeaderParseError:
            return found[0]
        return "".join(
            it if isinstance(it, str) else decode(it, label, self._request, self._warnings) for it, label in pieces
        )


def _transfer_encoding(part: Message) -> str:
    return str(part.get("content-transfer-encoding", "")).strip().lower()


def _padded_runs(payload: str) -> list[str]:
    """The pieces of base64 that was encoded piece by piece, else none. Python would stop at the first padding."""
    letters = "".join(payload.split())
    runs = _BASE64_RUN.findall(letters) if "=" in letters.rstrip("=") else []
    return runs if "".join(runs) == letters and not any(len(it) % 4 for it in runs) else []


def _is_attachment(part: Message) -> bool:
    is_text = part.get_content_type() in ("text/plain", "text/html") or part.get_content_maintype() == "multipart"
    return not is_text or part.get_content_disposition() == "attachment" or bool(part.get_filename())


def _rank(alternative: Message) -> int:
    """Plain text comes first and HTML second, unless they are blank."""
    kinds = {it.get_content_type() for it in alternative.walk() if not _is_attachment(it) and _is_filled(it)}
    return 0 if "text/plain" in kinds else 1 if "text/html" in kinds else 2


def _is_filled(part: Message) -> bool:
    data = part.get_payload(decode=True)
    return isinstance(data, bytes) and bool(data.strip())


def _unwrapped(text: str, drops_space: bool) -> str:
    """In the flowed text of RFC 3676, a line that ends in a space goes on in the next one of the same quote depth."""
    pieces: list[str] = []
    flowing = None  # the quote marks of the line that goes on
    for line in text.split("\n"):
        rest = line.lstrip(">")
        quotes = line[: len(line) - len(rest)]
        rest = rest.removeprefix(" ")
        if quotes != flowing:
            pieces.append(f"\n{quotes} " if quotes else "\n")
        flowing = quotes if rest.endswith(" ") and rest != "-- " else None
        pieces.append(rest[:-1] if drops_space and flowing is not None else rest)
    return "".join(pieces)[1:]
