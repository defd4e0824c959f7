"""PDF, through PDFium: the text of each page, with a line that holds a form feed between pages."""

import ctypes
import itertools
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pypdfium2
from pypdfium2 import raw as pdfium

from .model import Layout, Parsed, Refusal, Request
from .pdf_structure import Structure, links_of

# On a line of its own, so that `^`, `$` and `.` treat a page's first and last lines like any others.
_PAGE_BREAK = "\n\f\n"

# PDFium ends lines with CR LF, and puts a code of its own for a hyphen and the line end after it.
_REPLACED = {"\r\n": "\n", "\r": "\n", "\f": "\n", "\x02": "-\n", "\ufffe": "-\n", "\xad": "-", "\0": "\ufffd"}
_REPLACED |= {chr(it): unicodedata.normalize("NFKC", chr(it)) for it in range(0xFB00, 0xFB07)}  # ligatures
_REPLACEABLE = re.compile("|".join(_REPLACED))


def parse(request: Request) -> Parsed:
    try:
        with pypdfium2.PdfDocument(request.data) as document:
            return _read(document, request.layout)
    except pypdfium2.PdfiumError as error:
        if getattr(error, "err_code", None) in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
            raise Refusal("is encrypted; save a copy without the password") from None
        raise Refusal(f"is damaged, cut short or no PDF ({str(error).rstrip('.')})") from None


def _read(document: Any, with_layout: bool) -> Parsed:
    if has_form := document.get_formtype() == pdfium.FORMTYPE_ACRO_FORM:
        document.init_forms()
    texts: list[str] = []
    layout: Layout = {"Page": [], "Link": []}
    structure = Structure()
    start = 0
    for index in range(len(document)):
        page = document[index]
        links = links_of(document, page) if with_layout else []
        if has_form and pdfium.FPDFPage_Flatten(page, pdfium.FLAT_NORMALDISPLAY) == pdfium.FLATTEN_SUCCESS:
            page.close()  # what was typed into the fields is now part of the page, once that is loaded again
            page = document[index]
        text = _PageText(page.get_textpage(), start)
        texts.append(text.text)
        layout["Page"].append((start, start + len(text.text), index + 1))
        if with_layout:
            structure.add_page(page, text.letters, text.span)
        for url, boxes in links:
            if span := text.span(text.within(boxes)):
                layout["Link"].append((*span, url))
        page.close()
        start += len(text.text) + len(_PAGE_BREAK)
    described = ((name.lower(), document.get_metadata_value(name).strip()) for name in ("Title", "Author"))
    layout["Property"] = [(name, value) for name, value in described if value]
    warnings = []
    if blank := [str(number) for number, text in enumerate(texts, 1) if not text.strip()]:
        pages = f"page{'s' * (len(blank) > 1)} {', '.join(blank[:10] + ['...'] * (len(blank) > 10))}"
        warnings.append(f"has no text on {pages}; if that is a scan, it needs OCR")
    return Parsed(_PAGE_BREAK.join(texts), layout | structure.layout(), warnings)


def _with_paragraphs(text: str, letters: Any) -> str:
    """Makes a line's CR LF into two line ends where the next line is set well apart, for its size and for the page."""
    lines = text.split("\r\n")
    heights, bottoms = [], []  # of each line's first letter and its last: its height, and its bottom
    start, box = 0, pdfium.FS_RECTF()
    for line in lines:
        size = len(line.encode("utf-16-le")) // 2
        for place in (start, start + max(size - 1, 0)):
            letter = pdfium.FPDFText_GetCharIndexFromTextIndex(letters, place)
            pdfium.FPDFText_GetLooseCharBox(letters, letter, ctypes.byref(box))
            bottoms.append(box.bottom)
            heights.append(box.top - box.bottom)
        start += size + 2
    steps = [(bottoms[at - 1] - bottoms[at], heights[at]) for at in range(2, len(bottoms), 2)]
    usual = min((step / height for step, height in steps if step > 0.7 * height > 0), default=0)
    ends = ["\r\r" if step > max(1.4 * usual, 1.6) * height > 0 else "\r\n" for step, height in steps]
    return "".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))


class _PageText:
    """A page's text, and the way to it from PDFium's numbers for the letters."""

    def __init__(self, letters: Any, start: int) -> None:
        self.letters, self._start = letters, start
        self._raw: str = _with_paragraphs(letters.get_text_range(errors="replace"), letters)
        self.text = _REPLACEABLE.sub(lambda it: _REPLACED[it[0]], self._raw)
        self._offsets: list[int] = []  # in the text, of each UTF-16 unit of PDFium's
        self._centres: list[tuple[float, float]] = []

    def span(self, letters: Iterable[int]) -> tuple[int, int] | None:
        """From the first of some letters to the last, without the space around them."""
        if not self._offsets:
            units = re.sub("[\U00010000-\U0010ffff]", "x\r", self._raw.replace("\r\n", "\1\n").replace("\r", "\n"))
            widths = (0 if it in "\1\r" else len(_REPLACED.get(it, it)) for it in units)
            self._offsets = list(itertools.accumulate(widths, initial=0))
        places = (pdfium.FPDFText_GetTextIndexFromCharIndex(self.letters, it) for it in letters)
        if not (known := [it for it in places if 0 <= it < len(self._offsets) - 1]):
            return None
        start, end = self._offsets[min(known)], self._offsets[max(known) + 1]
        found = self.text[start:end]
        start += self._start + len(found) - len(found.lstrip())
        return (start, start + len(found.strip())) if found.strip() else None

    def within(self, boxes: list[tuple[float, float, float, float]]) -> list[int]:
        """The letters whose centres lie in one of some boxes, each given as left, bottom, right and top."""
        if not self._centres:
            box = pdfium.FS_RECTF()
            for letter in range(self.letters.count_chars()):
                pdfium.FPDFText_GetLooseCharBox(self.letters, letter, ctypes.byref(box))
                self._centres.append(((box.left + box.right) / 2, (box.bottom + box.top) / 2))
        return [
            letter
            for left, bottom, right, top in boxes
            for letter, (x, y) in enumerate(self._centres)
            if bottom <= y <= top and left <= x <= right
        ]
