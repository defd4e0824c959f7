"""Guesses at the encoding of text that doesn't declare one."""

import itertools
import re

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHERS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950", "euc_jp")
_SAMPLE = 1 << 16
_LEAD = 0.1  # by how much one reading must beat another, in charset-normalizer's scores from 0 to 1

_BEYOND_ASCII = re.compile(rb"[^\r\n]{0,200}[\x80-\xff][^\r\n]{0,200}")
_UNLIKE_WESTERN = re.compile(r"[^\W\d_][£¥¨¯³¹¼¾¿±][^\W\d_]|[À-ÿ]{4}|[¡-ÿ\u0152-\u02dc\u2020-\u203a]{5}")

# Read as cp1252, Czech has an ì inside words, and Turkish has Icelandic consonants without Icelandic vowels.
# Each code page comes with what gives it away, and what speaks against it.
_TELLTALES = (("cp1250", r"\wì[a-z]", r"[àãåñõ]"), ("cp1254", r"(?s)\A(?=.*ý).*[ðþ]", r"[áíóúæ]"))


def guess_wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, which the zero bytes of their spaces, digits and Latin letters give away."""
    sample = head[:4096]
    if sample.count(0) < 2:
        return None
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = sample.decode(encoding, "replace")
        if re.search("[\0-\x08\ufffd]", text[:-1]) or (len(head) < 4096 and text.endswith("\ufffd")):
            continue
        if 2 * sum(map(str.isascii, text)) > len(text) or text.count(" ") + text.count("\n") >= 2:
            return encoding
    return None


def is_binary(data: bytes) -> bool:
    """For bytes that aren't UTF-8."""
    sample = data[:_SAMPLE]
    return len(re.findall(rb"[\0-\x08\x0e-\x19]", sample)) > len(sample) // 50


def is_broken_utf8(data: bytes) -> bool:
    """Whether more of what is beyond ASCII reads as UTF-8 than chance would give."""
    text = data.decode(errors="replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= invalid


def guess_code_page(data: bytes) -> list[str]:
    """The likeliest code pages: one if it stands out, none if the bytes are no text in any."""
    from charset_normalizer import from_bytes

    lines = (line for line in data.splitlines() if not line.isascii())
    pieces = (piece for line in lines for piece in ([line] if len(line) < _SAMPLE else _BEYOND_ASCII.findall(line)))
    sample = b"\n".join(itertools.islice(pieces, 200))
    scores = {
        name: match.coherence - 2 * match.chaos
        for match in from_bytes(sample, cp_isolation=[*_LATIN, *_OTHERS], preemptive_behaviour=False)
        for name in match.could_be_from_charset
    }
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _UNLIKE_WESTERN.search(western):
        for name, sign, against in _TELLTALES:
            if name in scores and re.search(sign, western) and not re.search(against, western):
                return [name]
        # A few accents read well in many code pages, and this one is by far the most common.
        rival = max(_LATIN, key=lambda name: scores.get(name, -1))
        return [rival if scores.get(rival, -1) > scores.get("cp1252", 0) + _LEAD else "cp1252"]
    best = max(scores.values(), default=0)
    if best < _LEAD:  # no reading is like a language, so none that is orderly can be ruled out
        best -= 2 * _LEAD
    readings: dict[str, str] = {}
    for name in sorted(scores, key=lambda name: (-scores[name], [*_OTHERS, *_LATIN].index(name))):
        if scores[name] > best - _LEAD:
            readings.setdefault(sample.decode(name, "replace"), name)
    return list(readings.values())
