"""One document's text with its spans marked.

Spans may nest and overlap, which elements can't. So the text is cut at every span's ends, and each piece gets one
underline for each span over it. A span keeps its lane, the height of its underline, from end to end.
"""

import html
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .letters import escape_controls

LANES = 6  # deeper spans share the last
_CONTEXT = 160  # characters kept at either end of a long piece
_NAMED = 8  # spans in a tooltip


class Mark(NamedTuple):
    start: int
    end: int
    kind: int  # its place in the legend
    label: str


def escape(text: str) -> str:
    return html.escape(escape_controls(text, keep="\n\t"))


def highlight(text: str | bytes, marks: Iterable[Mark]) -> tuple[str, int]:
    """The HTML, and the lanes that it uses. Offsets count the items of `text`."""
    lanes = _assign_lanes(marks)
    starting = defaultdict(list)
    for mark in lanes:
        starting[mark.start].append(mark)
    cuts = sorted({0, len(text), *starting, *(mark.end for mark in lanes)})
    pieces = []
    over: list[Mark] = []
    for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True):
        for mark in starting[start]:
            if mark.end == start:
                pieces.append(f'<mark class="empty" style="color:var(--k{mark.kind})" title="{_title([mark])}"></mark>')
        over = [mark for mark in over + starting[start] if mark.end > start]
        piece = _shortened(text, start, end, keep_head=bool(over or start), keep_tail=bool(over or end < len(text)))
        if over:
            shown = {lanes[mark]: mark for mark in over}
            layers = [_underline(mark, lane, start) for lane, mark in shown.items()]
            style = f"background:{','.join(layers)},var(--t{over[-1].kind}) 0 0/100% 1.3em no-repeat"
            piece = f'<mark style="{style}" title="{_title(over)}">{piece}</mark>'
        pieces.append(piece)
    return "".join(pieces), max(lanes.values(), default=0) + 1


def _assign_lanes(marks: Iterable[Mark]) -> dict[Mark, int]:
    """In the order of their starts, outer before inner."""
    ends = [0] * LANES
    lanes = {}
    for mark in sorted(set(marks), key=lambda it: (it.start, -it.end, it.kind)):
        lanes[mark] = lane = next((at for at, end in enumerate(ends) if end <= mark.start), LANES - 1)
        ends[lane] = max(ends[lane], mark.end)
    return lanes


def _underline(mark: Mark, lane: int, start: int) -> str:
    """It begins a little late, which parts it from that of a span just before."""
    return f"var(--u{mark.kind}) {2 * (mark.start == start)}px calc(1.3em + {3 * lane}px)/100% 2px no-repeat"


def _title(marks: list[Mark]) -> str:
    lines = [f"{mark.label} {mark.start}–{mark.end}" for mark in marks[-_NAMED:]]
    return escape("\n".join(lines + [f"and {len(marks) - _NAMED} more"] * (len(marks) > _NAMED)))


def _shortened(text: str | bytes, start: int, end: int, keep_head: bool, keep_tail: bool) -> str:
    def shown(start: int, end: int) -> str:
        piece = text[start:end]
        return escape((piece if isinstance(piece, str) else piece.decode(errors="ignore")).replace("\r\n", "\n"))

    if end - start <= 4 * _CONTEXT:
        return shown(start, end)
    head, tail = _CONTEXT * (keep_head or not keep_tail), _CONTEXT * keep_tail
    gap = f"{end - start - head - tail:,} {'characters' if isinstance(text, str) else 'bytes'}"
    return f'{shown(start, start + head)}<span class="gap">… {gap} …</span>{shown(end - tail, end)}'
