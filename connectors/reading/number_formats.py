"""The number formats of a workbook that make a number into a code, such as `000` or `000-00-0000`.

Calamine doesn't give formats, so they are read from the workbook's XML. Those of amounts are not applied.
"""

import operator
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

Formats = dict[int, list[tuple[int, str]]]  # for a row, from 1: the column, from 1, and the format of some cells

_TOKEN = re.compile(r'(?s)"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|[_*].|(?P<other>.)')
_CONDITION = re.compile(r"\[(<=|>=|<|>)(\d{1,18})\]")
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_REFERENCE = re.compile(r"([A-Z]+)(\d+)")


def digit_formats(file: Any, sheet: str) -> Formats:
    try:
        with zipfile.ZipFile(file) as book:
            styles = ElementTree.fromstring(book.read("xl/styles.xml"))
            codes = {it.get("numFmtId"): it.get("formatCode", "") for it in styles.iterfind("{*}numFmts/*")}
            used = (codes.get(it.get("numFmtId"), "") for it in styles.iterfind("{*}cellXfs/*"))
            by_style = {str(style): code for style, code in enumerate(used) if _is_code(code)}
            if not by_style:
                return {}
            with book.open(_path_of(book, sheet)) as content:
                return _find(content, by_style)
    except (KeyError, zipfile.BadZipFile, ElementTree.ParseError, expat.ExpatError):
        return {}  # it has no styles, or isn't made of XML


def show(digits: str, code: str) -> str:
    """A whole number that isn't negative, in a format."""
    sections = code.split(";")
    section = sections[0]
    if (condition := _CONDITION.search(section)) and len(sections) > 1:
        section = sections[not _COMPARISONS[condition[1]](int(digits), int(condition[2]))]
    pieces = _pieces(section)
    places = [at for at, (is_digit, _) in enumerate(pieces) if is_digit]
    if not places:
        return digits
    shown = [text for _, text in pieces]
    rest = digits.lstrip("0")
    for at in reversed(places):
        taken, rest = (rest, "") if at == places[0] else (rest[-1:], rest[:-1])
        shown[at] = taken or shown[at].replace("#", "")
    return "".join(shown)


def _pieces(section: str) -> list[tuple[bool, str]]:
    """Whether each is a digit's place, and its text."""
    tokens = _TOKEN.finditer(section)
    return [(it["other"] in ("0", "#"), it[it.lastgroup]) for it in tokens if it.lastgroup]


def _is_code(code: str) -> bool:
    """It pads with zeros or has several groups of digits, and nothing of an amount, a fraction or a date."""
    section = code.partition(";")[0]
    if any(it["other"] and it["other"] in ".,%?/@EeGgDdMmYyHhSs" for it in _TOKEN.finditer(section)):
        return False
    shape = "".join(text if is_digit else "x" for is_digit, text in _pieces(section))
    return shape.count("0") > 1 or bool(re.search("[0#]x+[0#]", shape))


def _path_of(book: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    ids = {sheet.get("name"): it for sheet in sheets for key, it in sheet.items() if key.endswith("}id")}
    targets = {
        it.get("Id"): it.get("Target", "") for it in ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    }
    return posixpath.normpath(posixpath.join("xl", targets[ids[name]])).lstrip("/")


def _find(content: Any, by_style: dict[str, str]) -> Formats:
    formats: Formats = {}
    row = column = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        name = name.rpartition(":")[2]
        if name == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif name == "c":
            column += 1
            if reference := _REFERENCE.match(attributes.get("r", "")):
                row, column = int(reference[2]), 0
                for letter in reference[1]:
                    column = 26 * column + ord(letter) - ord("A") + 1
            if code := by_style.get(attributes.get("s", "0")):
                formats.setdefault(row, []).append((column, code))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(content)
    return formats
