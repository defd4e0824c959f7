"""HTML: the text that a browser shows, laid out much like its `innerText`. Style sheets are not applied."""

import re
from dataclasses import dataclass, field

from selectolax.lexbor import LexborHTMLParser, LexborNode

from .builder import LINE, PARAGRAPH, SPACE, Builder, Mark
from .charsets import decode
from .model import Parsed, Request

_UNSEEN = frozenset(
    "head title script style template noscript noembed noframes iframe datalist rp audio video canvas desc "
    "metadata annotation".split()
)
_HEADINGS = {f"h{level}": level for level in range(1, 7)}
_VERBATIM = frozenset("pre textarea listing xmp plaintext".split())
_GAPS = {
    **dict.fromkeys(["button", "select", "text"], SPACE),
    **dict.fromkeys(
        "address article aside caption center dd details dialog dir div dl dt fieldset figcaption figure footer form "
        "header hgroup hr legend li listing main menu nav ol optgroup option plaintext search section summary "
        "textarea tr ul xmp".split(),
        LINE,
    ),
    **dict.fromkeys(["p", "blockquote", "pre", "table", *_HEADINGS], PARAGRAPH),
}
_DISPLAY = re.compile(r"(?i)(?:^|;)\s*display\s*:\s*([a-z-]+)")
_KEEPS_SPACE = re.compile(r"(?i)(?:^|;)\s*white-space\s*:\s*(?:pre|break-spaces)")
_DISPLAY_GAPS = {"block": LINE, "flex": LINE, "grid": LINE, "list-item": LINE, "inline": 0}
_DECLARED = re.compile(
    rb"""(?is)<!--.*?(?:-->|\Z)|<meta\s[^<>]*?charset\s*=\s*["']?\s*([\w.:-]+)|<\?xml[^<>]*?encoding=["']([\w.:-]+)"""
)
_PRESCAN = 1 << 16


def parse(request: Request) -> Parsed:
    warnings: list[str] = []
    labels = (it[1] or it[2] for it in _DECLARED.finditer(request.data, 0, _PRESCAN))
    label = next(filter(None, labels), b"").decode()
    if label.lower().startswith("utf-16"):  # it can't be, as the label was just read as ASCII
        label = "utf-8"
    builder = Builder()
    page = render(decode(request.data, label, request, warnings), builder)
    if title := page.css_first("title:not(svg title)"):
        builder.describe("title", title.text())
    if author := page.css_first('meta[name="author" i]'):
        builder.describe("author", author.attributes.get("content"))
    return builder.finish(warnings)


def render(markup: str, builder: Builder) -> LexborHTMLParser:
    page = LexborHTMLParser(markup.encode(errors="replace"))
    if page.root:
        _Renderer(builder).walk(page.root)
    return page


@dataclass
class _Table:
    number: int
    row: int = 0
    column: int = 0  # the last that is taken in this row
    spanned: dict[int, int] = field(default_factory=dict)  # for a column, the last row that a cell above reaches


@dataclass
class _Exit:
    """What is to be done at an element's end."""

    tag: str
    gap: int
    mark: Mark | None
    is_verbatim: bool


class _Renderer:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._tables: list[_Table] = []
        self._verbatim = 0  # how many of the open elements keep their white space

    def walk(self, root: LexborNode) -> None:
        """With a stack of its own, since unclosed tags nest a page deeper than Python recurses."""
        pending: list[LexborNode | _Exit | None] = [root]
        while pending:
            node = pending.pop()
            if isinstance(node, _Exit):
                self._leave(node)
            elif node is not None:
                pending.append(node.next)
                if node.is_text_node:
                    (self._builder.write if self._verbatim else self._builder.flow)(node.text_content or "")
                elif node.is_element_node and (exit := self._enter(node)):
                    pending += [exit, node.first_child]

    def _enter(self, node: LexborNode) -> _Exit | None:
        """None if the element's content isn't shown."""
        builder, tag, attributes = self._builder, node.tag or "", node.attributes
        style = attributes.get("style") or ""
        display = found[-1].lower() if style and (found := _DISPLAY.findall(style)) else ""
        if tag in _UNSEEN or "hidden" in attributes or display == "none":
            return None
        gap = _GAPS.get(tag, 0)
        if display in _DISPLAY_GAPS and (display == "inline" or not gap):
            gap = _DISPLAY_GAPS[display]
        builder.gap(gap)
        mark = None
        if tag == "br":
            builder.line_break()
        elif tag in _HEADINGS:
            mark = builder.open("Heading", _HEADINGS[tag])
        elif tag == "li":
            mark = builder.open("ListItem")
        elif tag == "a" and (url := attributes.get("href")):
            mark = builder.open("Link", url.strip())
        elif tag == "input" and (attributes.get("type") or "").lower() not in (
            "hidden",
            "password",
            "checkbox",
            "radio",
        ):
            builder.flow(f" {attributes.get('value') or ''} ")
        elif tag == "table":
            builder.tables += 1
            self._tables.append(_Table(builder.tables))
        elif tag == "tr" and self._tables:
            self._tables[-1].row += 1
            self._tables[-1].column = 0
        elif tag in ("td", "th") and self._tables:
            mark = self._open_cell(self._tables[-1], _span(attributes.get("colspan")), _span(attributes.get("rowspan")))
        is_verbatim = tag in _VERBATIM or bool(style and _KEEPS_SPACE.search(style))
        self._verbatim += is_verbatim
        return _Exit(tag, gap, mark, is_verbatim)

    def _leave(self, exit: _Exit) -> None:
        if exit.mark:
            self._builder.close(exit.mark)
        self._builder.gap(exit.gap)
        self._verbatim -= exit.is_verbatim
        if exit.tag == "table":
            self._tables.pop()
        elif exit.tag in ("thead", "tbody", "tfoot") and self._tables:
            self._tables[-1].spanned.clear()

    def _open_cell(self, table: _Table, columns: int, rows: int) -> Mark:
        is_first, column = not table.column, table.column + 1
        while table.spanned.get(column, 0) >= table.row > 0:
            column += 1
        table.column = column + columns - 1
        if rows > 1:
            table.spanned |= dict.fromkeys(range(column, column + columns), table.row + rows - 1)
        return self._builder.open_cell(table.number, table.row, column, is_first)


def _span(value: str | None) -> int:
    digits = re.match(r"\s*([0-9]{1,6})", value or "")
    return min(max(int(digits[1]), 1), 1000) if digits else 1
