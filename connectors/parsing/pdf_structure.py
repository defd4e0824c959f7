"""A PDF's links, and the headings, list items and cells of a tagged PDF's structure tree."""

import ctypes
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from pypdfium2 import raw as pdfium

from .model import Layout
from .pdf_tables import Cell, number_columns

Box = tuple[float, float, float, float]  # left, bottom, right, top
Path = tuple[int, ...]  # an element's place in the tree, which is the same on every page that it reaches

_HEADINGS = {"H": 1, **{f"H{level}": level for level in range(1, 7)}}


def links_of(document: Any, page: Any) -> list[tuple[str, list[Box]]]:
    """Each link's URL, and where it lies."""
    links = []
    position, link = ctypes.c_int(0), pdfium.FPDF_LINK()
    while pdfium.FPDFLink_Enumerate(page, ctypes.byref(position), ctypes.byref(link)):
        if not (action := pdfium.FPDFLink_GetAction(link)):
            continue
        if url := _bytes_of(pdfium.FPDFAction_GetURIPath, document, action).rstrip(b"\0"):
            boxes, quad, rect = [], pdfium.FS_QUADPOINTSF(), pdfium.FS_RECTF()
            for index in range(pdfium.FPDFLink_CountQuadPoints(link)):
                pdfium.FPDFLink_GetQuadPoints(link, index, ctypes.byref(quad))
                boxes.append(_box([quad.x1, quad.x2, quad.x3, quad.x4], [quad.y1, quad.y2, quad.y3, quad.y4]))
            pdfium.FPDFLink_GetAnnotRect(link, ctypes.byref(rect))
            whole = _box([rect.left, rect.right], [rect.bottom, rect.top])
            links.append((url.decode(errors="replace"), boxes or [whole]))
    return links


@dataclass
class _Table:
    number: int
    rows: dict[Path, list[Cell]] = field(default_factory=dict)


@dataclass
class _Part:
    relation: str
    values: tuple[int, ...]
    span: tuple[int, int] | None = None
    cell: Cell | None = None


class Structure:
    """Gathers the parts page by page, since PDFium shows a page only the branches of the tree that reach it."""

    def __init__(self) -> None:
        self._parts: dict[Path, _Part] = {}
        self._tables: dict[Path, _Table] = {}
        self._marked: dict[int, list[int]] = {}  # the page's letters, by the id of their marked content

    def add_page(self, page: Any, letters: Any, locate: Callable[[Iterable[int]], tuple[int, int] | None]) -> None:
        if not (tree := pdfium.FPDF_StructTree_GetForPage(page)):
            return
        try:
            self._marked = {}
            for letter in range(letters.count_chars()):
                if holder := pdfium.FPDFText_GetTextObject(letters, letter):
                    self._marked.setdefault(pdfium.FPDFPageObj_GetMarkedContentID(holder), []).append(letter)
            self._marked.pop(-1, None)
            found: list[tuple[_Part, list[int]]] = []
            for index in range(pdfium.FPDF_StructTree_CountChildren(tree)):
                if element := pdfium.FPDF_StructTree_GetChildAtIndex(tree, index):
                    self._visit(element, (index,), None, found)
        finally:
            pdfium.FPDF_StructTree_Close(tree)
        for part, held in found:
            if span := locate(held):
                part.span = (part.span or span)[0], span[1]
                if part.cell:
                    boxes = [letters.get_charbox(it) for it in (min(held), max(held))]
                    part.cell.left, part.cell.right = min(it[0] for it in boxes), max(it[2] for it in boxes)

    def layout(self) -> Layout:
        for table in self._tables.values():
            number_columns(list(table.rows.values()))
        layout: Layout = {}
        for part in self._parts.values():
            if part.span:
                column = [part.cell.column] if part.cell else []
                layout.setdefault(part.relation, []).append((*part.span, *part.values, *column))
        return layout

    def _visit(self, element: Any, path: Path, table: _Table | None, found: list[tuple[_Part, list[int]]]) -> list[int]:
        """The letters under an element."""
        kind = _bytes_of(pdfium.FPDF_StructElement_GetType, element).decode("utf-16-le", "replace").rstrip("\0")
        if kind == "Table":
            table = self._tables.setdefault(path, _Table(len(self._tables) + 1))
        elif path in self._parts:
            pass
        elif kind in _HEADINGS:
            self._parts[path] = _Part("Heading", (_HEADINGS[kind],))
        elif kind == "LI":
            self._parts[path] = _Part("ListItem", ())
        elif kind in ("TD", "TH") and table:
            cell = Cell(_span(element, b"RowSpan"), _span(element, b"ColSpan"))
            table.rows.setdefault(path[:-1], []).append(cell)
            self._parts[path] = _Part("Cell", (table.number, len(table.rows)), cell=cell)
        held: list[int] = []
        for index in range(pdfium.FPDF_StructElement_CountChildren(element)):
            if child := pdfium.FPDF_StructElement_GetChildAtIndex(element, index):
                held += self._visit(child, (*path, index), table, found)
            else:
                held += self._marked.get(pdfium.FPDF_StructElement_GetChildMarkedContentID(element, index), [])
        if path in self._parts:
            found.append((self._parts[path], held))
        return [] if kind == "Lbl" else held  # a bullet or a number is no part of its item


def _span(cell: Any, name: bytes) -> int:
    number = ctypes.c_float(1)
    for index in range(pdfium.FPDF_StructElement_GetAttributeCount(cell)):
        attributes = pdfium.FPDF_StructElement_GetAttributeAtIndex(cell, index)
        if value := pdfium.FPDF_StructElement_Attr_GetValue(attributes, name):
            pdfium.FPDF_StructElement_Attr_GetNumberValue(value, ctypes.byref(number))
    return int(min(max(1, number.value), 1000))


def _box(xs: list[float], ys: list[float]) -> Box:
    return min(xs), min(ys), max(xs), max(ys)


def _bytes_of(getter: Any, *arguments: Any) -> bytes:
    """PDFium's getters are called twice: for the size, and for the content."""
    buffer = ctypes.create_string_buffer(getter(*arguments, None, 0))
    getter(*arguments, buffer, len(buffer))
    return buffer.raw
