"""Documents for the benchmarks: the public files, split, put into other scripts, and repeated to a size."""

from __future__ import annotations

import itertools
import re
import string
from collections.abc import Callable
from pathlib import Path

from .timing import data_file

MB = 1_000_000

Script = dict[int, int]
Documents = Callable[[Path | None, int], list[str]]  # from the data folder, and a size in bytes

_CYRILLIC_LETTERS = "абцдефгхижклмнопярстувшчыз"
LATIN: Script = {}
CYRILLIC = str.maketrans(string.ascii_letters, _CYRILLIC_LETTERS + _CYRILLIC_LETTERS.upper())
KANA = {ord(letter): ord("あ") + place for place, letter in enumerate(string.ascii_letters)}


def read(folder: Path | None, name: str, script: Script = LATIN) -> str:
    return data_file(folder, name).read_text("utf-8-sig").translate(script)


def lines(name: str, script: Script = LATIN) -> Documents:
    return lambda folder, size: repeat(read(folder, name, script).splitlines(), size)


def paragraphs(name: str, script: Script = LATIN) -> Documents:
    return lambda folder, size: repeat(re.split(r"\n\s*\n", read(folder, name, script).strip()), size)


def whole_in_ascii(name: str, script: Script = LATIN) -> Documents:
    """The file as one document, less the letters that weren't ASCII."""
    return lambda folder, size: repeat([read(folder, name).encode("ascii", "ignore").decode().translate(script)], size)


def repeat(documents: list[str], size: int) -> list[str]:
    """Copies to about that many bytes, each with a tail of its own, so that no two documents are equal."""
    copies = []
    for number, document in enumerate(itertools.cycle(documents)):
        copies.append(f"{document} #{number:x}")
        size -= len(copies[-1].encode())
        if size <= 0:
            break
    return copies
