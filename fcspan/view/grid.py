"""A small table of figures, for a terminal and for a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import NamedTuple

from .letters import escape_controls


class Grid(NamedTuple):
    header: Sequence[str]
    lines: Sequence[Sequence[str]]
    alignments: str  # `<` or `>` for each column

    def text(self) -> str:
        lines = [list(map(escape_controls, line)) for line in (self.header, *self.lines)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        formats = [f"{side}{width}" for side, width in zip(self.alignments, widths, strict=True)]
        return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in lines)

    def html(self) -> str:
        def row(tag: str, line: Sequence[str]) -> str:
            cells = (
                f'<{tag} style="text-align:{"left" if side == "<" else "right"}">'
                f"{html.escape(escape_controls(cell))}</{tag}>"
                for cell, side in zip(line, self.alignments, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(row("td", line) for line in self.lines)
        return f'<table class="tex2jax_ignore mathjax_ignore"><thead>{row("th", self.header)}</thead>{body}</table>'
