"""XML: the text of its elements, each on a line of its own unless it stands amid text. Attributes are left out."""

import html
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from .builder import LINE, Builder
from .charsets import decode
from .model import Parsed, Refusal, Request

_DECLARED = re.compile(rb"""\s*<\?xml[^<>]*?encoding\s*=\s*["']([\w.:-]+)""")
_CDATA = re.compile(r"(?s)<!\[CDATA\[(.*?)(?:\]\]>|\Z)")
_TAG = re.compile(r"<(/?)[^\W\d][\w:.-]*(?:\s[^<>]*?)?(/?)>")
_EMPTY_TAG = re.compile(r"<((?!br\b)[\w:.-]+)((?:\s[^<>]*)?)/>")
_PROLOG = re.compile(r"(?s)<!DOCTYPE[^\[>]*\[.*?\]\s*>")
_XHTML = "http://www.w3.org/1999/xhtml"
_AMPLIFIED = 43  # Expat's code for entities that expand beyond all measure


@dataclass
class _Element:
    name: str
    is_web: bool = False  # it lies in SVG or XHTML; elsewhere <script> and <style> hold data, like any other element
    content: list["_Element | str"] = field(default_factory=list)


def parse(request: Request) -> Parsed:
    warnings: list[str] = []
    label = declared[1].decode() if (declared := _DECLARED.match(request.data)) else ""
    text = decode(request.data, "utf-8" if label.lower().startswith("utf-16") else label, request, warnings).lstrip()
    builder = Builder()
    try:
        root = _tree(text)
    except expat.ExpatError as error:
        if error.code == _AMPLIFIED:
            raise Refusal("has entities that expand without bounds") from None
        from .webpage import render

        warnings.append(f"is not well-formed XML ({error}), and was read as a browser reads HTML")
        text = _CDATA.sub(lambda it: html.escape(it[1]), _PROLOG.sub("", text, 1))
        render(_TAG.sub(lambda it: "<br>" if it[2] else f"<{it[1]}div>", text), builder)
        return builder.finish(warnings)
    if root.name == "html":
        from . import webpage

        # HTML would take <script/> for the start of a script.
        text = _EMPTY_TAG.sub(r"<\1\2></\1>", _CDATA.sub(lambda it: html.escape(it[1]), text))
        page = webpage.parse(Request("webpage", text.encode("utf-8-sig", "replace")))
        return Parsed(page.text, page.layout, warnings)
    _write(root, builder)
    return builder.finish(warnings)


def _tree(text: str) -> _Element:
    """Expat fetches nothing unless it is given a handler that does."""
    path = [_Element("")]

    def start(qualified: str, attributes: dict[str, str]) -> None:
        name = qualified.rpartition(":")[2]
        is_web = path[-1].is_web or name in ("svg", "html") or attributes.get("xmlns") == _XHTML
        path[-1].content.append(element := _Element(name, is_web))
        path.append(element)

    def add(piece: str) -> None:
        path[-1].content.append(piece)

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.UseForeignDTD(True)  # so that an entity of a DTD that isn't read, such as &nbsp;, is no error
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
    parser.CharacterDataHandler, parser.SkippedEntityHandler = add, lambda name, _: add(html.unescape(f"&{name};"))
    parser.Parse(text.encode(errors="replace"), True)
    return next(it for it in path[0].content if isinstance(it, _Element))


def _write(root: _Element, builder: Builder) -> None:
    pending: list[tuple[_Element | str | None, bool]] = [(root, False)]  # None is the end of a line
    while pending:
        node, is_inline = pending.pop()
        if node is None:
            builder.gap(LINE)
        elif isinstance(node, str):
            for at, line in enumerate(node.split("\n")):
                if at:
                    builder.line_break()
                builder.flow(line)
        elif not (node.is_web and node.name in ("script", "style")):
            content = node.content
            if not is_inline:
                builder.gap(LINE)
                pending.append((None, False))
                is_inline = any(isinstance(it, str) and not it.isspace() for it in content)
            if not is_inline:
                content = [it for it in content if isinstance(it, _Element)]
            elif not content:
                builder.flow(" ")  # an empty element amid text is usually a break of some kind
            pending += [(it, is_inline) for it in reversed(content)]
