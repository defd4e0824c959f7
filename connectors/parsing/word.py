"""Word's docx: the body, then the footnotes, endnotes, headers and footers, with tracked changes accepted."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .builder import LINE, PARAGRAPH, Builder, Mark
from .model import Parsed, Refusal, Request

_MOST_BYTES = 256 << 20  # of one part, unpacked
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_LETTERS = {"tab": "\t", "ptab": "\t", "noBreakHyphen": "-"}
_UNSEEN = frozenset("del moveFrom Fallback pPr rPr sdtPr sectPr rt".split())
_HYPERLINK = re.compile(r'\s*HYPERLINK\s+(?:"([^"]*)"|([^\s\\]+))')


def parse(request: Request) -> Parsed:
    if request.data.startswith(_COMPOUND_FILE):
        raise Refusal("is encrypted, or is a Word file of the old .doc format; save it as a .docx without a password")
    try:
        with zipfile.ZipFile(io.BytesIO(request.data)) as archive:
            return _read(_Package(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ElementTree.ParseError) as error:
        raise Refusal(f"is not a readable Word file ({error})") from None


class _Package:
    """The parts of an Office Open XML file. Names lose their namespaces, which differ between its two dialects."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def part(self, path: str) -> Element:
        if self._archive.getinfo(path).file_size > _MOST_BYTES:
            raise Refusal(f"unpacks to more than the limit of {_MOST_BYTES >> 20} MB")
        with self._archive.open(path) as file:
            root = ElementTree.parse(file).getroot()
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            if element.attrib:
                element.attrib = {name.rpartition("}")[2]: value for name, value in element.items()}
        return root

    def relationships(self, path: str) -> list[Element]:
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return list(self.part(listing)) if listing in self._archive.namelist() else []

    def related(self, path: str, kind: str) -> list[str]:
        """The parts of some kind that a part refers to."""
        targets = [it.get("Target", "") for it in self.relationships(path) if it.get("Type", "").endswith(f"/{kind}")]
        paths = [posixpath.normpath(posixpath.join(posixpath.dirname(path), it)).lstrip("/") for it in targets]
        return [it for it in paths if it in self._archive.namelist()]


def _read(package: _Package) -> Parsed:
    main = next(iter(package.related("", "officeDocument")), "word/document.xml")
    if (body := package.part(main)).tag != "document":
        raise Refusal("is an Office file, but not one of Word")
    styles = {it.get("styleId"): it for path in package.related(main, "styles") for it in package.part(path)}
    builder = Builder()
    others = [path for kind in ("footnotes", "endnotes", "header", "footer") for path in package.related(main, kind)]
    warnings = []
    for path in [main, *others]:
        urls = {it.get("Id"): it.get("Target", "") for it in package.relationships(path)}
        builder.gap(PARAGRAPH)
        _Renderer(builder, styles, urls).walk(body if path == main else package.part(path))
    if body.find(".//altChunk") is not None:
        warnings.append("embeds another file, which was left out; open it in Word and save it again")
    for path in package.related("", "core-properties"):
        properties = package.part(path)
        builder.describe("title", properties.findtext("title"))
        builder.describe("author", properties.findtext("creator"))
    return builder.finish(warnings)


class _Renderer:
    def __init__(self, builder: Builder, styles: dict[str | None, Element], urls: dict[str | None, str]) -> None:
        self._builder, self._styles, self._urls = builder, styles, urls
        self._fields: list[tuple[list[str], list[Mark]]] = []  # of each open field: its instruction, and its link
        self._depth = 0  # of cells
        self._in_list = False

    def walk(self, parent: Element) -> None:
        for element in parent:
            tag = element.tag
            if tag == "t":
                self._builder.write((element.text or "").replace("\r\n", "\n").replace("\r", "\n"))
            elif tag in _LETTERS:
                self._builder.write(_LETTERS[tag])
            elif tag in ("br", "cr"):
                self._builder.line_break()
            elif tag == "p":
                self._paragraph(element)
            elif tag == "tbl":
                self._table(element)
            elif tag == "hyperlink":
                anchor = f"#{element.get('anchor')}" if element.get("anchor") else ""
                self._link(element, self._urls.get(element.get("id"), "") + anchor)
            elif tag == "fldSimple":
                self._link(element, _url(element.get("instr", "")))
            elif tag in ("fldChar", "instrText"):
                self._field(element)
            elif tag not in _UNSEEN and not (tag == "r" and _is_on(element.find("rPr/vanish"))):
                self.walk(element)

    def _paragraph(self, paragraph: Element) -> None:
        builder = self._builder
        outline, numbering = (self._setting(paragraph, it) for it in ("outlineLvl", "numPr/numId"))
        mark = None
        if outline.isdecimal() and int(outline) < 9:
            mark = builder.open("Heading", int(outline) + 1)
        elif numbering not in ("", "0"):
            mark = builder.open("ListItem")
        is_item = mark is not None and mark.relation == "ListItem"
        builder.gap(LINE if self._depth or (is_item and self._in_list) else PARAGRAPH)
        self._in_list = is_item
        self.walk(paragraph)
        if mark:
            builder.close(mark)
        builder.gap(LINE)

    def _setting(self, paragraph: Element, path: str) -> str:
        """A paragraph's own setting, else that of its style, or of those that the style is based on."""
        holder: Element | None = paragraph
        for _ in range(20):  # styles may be based on each other in a circle
            if holder is None:
                break
            if value := _value(holder, f"pPr/{path}"):
                return value
            if path == "outlineLvl" and (named := re.fullmatch(r"(?i)heading ([1-9])", _value(holder, "name"))):
                return str(int(named[1]) - 1)
            holder = self._styles.get(_value(holder, "pPr/pStyle") or _value(holder, "basedOn"))
        return ""

    def _table(self, table: Element) -> None:
        builder = self._builder
        builder.tables += 1
        number = builder.tables
        builder.gap(LINE if self._depth else PARAGRAPH)
        self._depth += 1
        rows = (it for it in _members(table, "tr") if it.find("trPr/del") is None)
        for row_number, row in enumerate(rows, 1):
            column = 1 + int(_value(row, "trPr/gridBefore") or 0)
            for at, cell in enumerate(_members(row, "tc")):
                mark = builder.open_cell(number, row_number, column, is_first=not at)
                self.walk(cell)
                builder.close(mark)
                column += int(_value(cell, "tcPr/gridSpan") or 1)
        self._depth -= 1
        self._in_list = False
        builder.gap(LINE)

    def _link(self, element: Element, url: str) -> None:
        mark = self._builder.open("Link", url) if url else None
        self.walk(element)
        if mark:
            self._builder.close(mark)

    def _field(self, element: Element) -> None:
        """A field is spread over runs: its beginning, an instruction, a separator, what it shows, and its end."""
        step = element.get("fldCharType")
        if step == "begin":
            self._fields.append(([], []))
        elif not self._fields:
            return
        elif step == "end":
            for mark in self._fields.pop()[1]:
                self._builder.close(mark)
        elif step != "separate":
            self._fields[-1][0].append(element.text or "")
        elif url := _url("".join(self._fields[-1][0])):
            self._fields[-1][1].append(self._builder.open("Link", url))


def _members(parent: Element, tag: str) -> Iterator[Element]:
    """Rows and cells may be wrapped in content controls."""
    for element in parent:
        if element.tag == tag:
            yield element
        elif element.tag in ("sdt", "sdtContent", "customXml"):
            yield from _members(element, tag)


def _value(parent: Element, path: str) -> str:
    found = parent.find(path)
    return "" if found is None else found.get("val", "")


def _is_on(setting: Element | None) -> bool:
    return setting is not None and setting.get("val") not in ("0", "false", "off")


def _url(instruction: str) -> str:
    return (found[1] or found[2] or "") if (found := _HYPERLINK.match(instruction)) else ""
