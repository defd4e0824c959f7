"""One document's text with its spans marked: the drawing that the page, the notebook and the playground share.

Spans may nest and overlap, which elements can't. So the text is cut at every span's ends, and each piece gets one
underline for each span over it. A span keeps its lane, the depth of its underline, from end to end, and its tag stands
under its start. Only lines with spans grow, each by as many lanes as it uses.
"""

import html
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .letters import CONTROLS, escape_controls, shortened

LANES = 6  # deeper spans share the last, and have no tag
LANE = 14  # pixels
_CONTEXT = 160  # characters kept at either end of a long piece
_NAMED = 8  # spans in a tooltip
_TAG = 16  # characters
_TAG_WIDTH = 0.8  # of a tag's letter, in letters of the text


class Mark(NamedTuple):
    start: int
    end: int
    kind: int  # its colour, and its place in the legend
    label: str  # for the tooltip
    tag: str = ""  # shown under it
    keys: str = ""  # words by which a script can find its pieces


def escape(text: str) -> str:
    return html.escape(escape_controls(text, keep="\n\t"))


def highlight(text: str | bytes, marks: Iterable[Mark], *, context: int = _CONTEXT, placed: bool = False) -> str:
    """The HTML. Offsets count the items of `text`.

    With `placed`, each stretch of text is in an element whose `data-at` is its offset, so that a selection can be read.
    """
    lanes, tagged = _assign_lanes(marks)
    starting = defaultdict(list)
    for mark in lanes:
        starting[mark.start].append(mark)
    cuts = sorted({0, len(text), *starting, *(mark.end for mark in lanes)})
    pieces = []
    over: list[Mark] = []
    for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True):
        for mark in starting[start]:
            if mark.end == start:
                style = f"color:var(--k{mark.kind})"
                pieces.append(f'<mark class="empty" style="{style}"{_attributes([mark])}></mark>')
        over = [mark for mark in over + starting[start] if mark.end > start]
        head, tail = context * bool(over or start or end == len(text)), context * bool(over or end < len(text))
        piece = _shortened(text, start, end, *((head, tail) if end - start > 4 * context else (end - start, 0)), placed)
        if over:
            shown = {lanes[mark]: mark for mark in over}
            layers = [_underline(mark, lane, start) for lane, mark in shown.items()]
            tint = f"var(--t{over[-1].kind}) 0 0/100% 1.25em no-repeat"
            style = f"--depth:{LANE * (max(shown) + 1)}px;background:{','.join(layers)},{tint}"
            tags = "".join(_tag(mark, lanes[mark]) for mark in over if mark.start == start and mark in tagged)
            piece = f'<mark style="{style}"{_attributes(over)}>{piece}{tags}</mark>'
        pieces.append(piece)
    return "".join(pieces)


def _assign_lanes(marks: Iterable[Mark]) -> tuple[dict[Mark, int], set[Mark]]:
    """In the order of their starts, outer before inner. A tag that is wider than its span takes up the lane too."""
    ends = [0] * LANES
    lanes, tagged = {}, set()
    for mark in sorted(set(marks), key=lambda it: (it.start, -it.end, it.kind, it.tag)):
        lanes[mark] = lane = next((at for at, end in enumerate(ends) if end <= mark.start), LANES - 1)
        if mark.start < mark.end:
            if mark.tag and ends[lane] <= mark.start:
                tagged.add(mark)
                ends[lane] = mark.start + math.ceil(_TAG_WIDTH * min(len(mark.tag), _TAG))
            ends[lane] = max(ends[lane], mark.end)
    return lanes, tagged


def _underline(mark: Mark, lane: int, start: int) -> str:
    """It begins a little late, which parts it from that of a span just before."""
    return f"var(--u{mark.kind}) {int(mark.start == start)}px calc(1.25em + {LANE * lane}px)/100% 2px no-repeat"


def _tag(mark: Mark, lane: int) -> str:
    """The style sheet writes its text, which so stays out of whatever is selected or copied."""
    style = f"color:var(--n{mark.kind});--lane:{LANE * lane}px"
    tag = html.escape(escape_controls(shortened(mark.tag, _TAG)))
    return f'<span class="tag" style="{style}" data-tag="{tag}"{_attributes([mark]) if mark.keys else ""}></span>'


def _attributes(marks: list[Mark]) -> str:
    lines = [f"{mark.label} {mark.start}–{mark.end}" for mark in marks[-_NAMED:]]
    title = escape("\n".join(lines + [f"and {len(marks) - _NAMED} more"] * (len(marks) > _NAMED)))
    if not (inner := marks[-1]).keys:
        return f' title="{title}"'
    keys = escape(" ".join(mark.keys for mark in marks))
    return f' title="{title}" data-keys="{keys}" data-own="{escape(inner.keys)}" data-span="{inner.start} {inner.end}"'


def _shortened(text: str | bytes, start: int, end: int, head: int, tail: int, placed: bool) -> str:
    """The first `head` and the last `tail` items of a piece."""

    def shown(start: int, end: int) -> str:
        piece = text[start:end]
        piece = piece if isinstance(piece, str) else piece.decode(errors="ignore")
        if placed:
            return "".join(f'<span data-at="{start + at}">{escape(run)}</span>' for at, run in _runs(piece))
        return escape(piece.replace("\r\n", "\n"))

    if head + tail >= end - start:
        return shown(start, end)
    gap = f"{end - start - head - tail:,} {'characters' if isinstance(text, str) else 'bytes'}"
    return f'{shown(start, start + head)}<span class="gap">… {gap} …</span>{shown(end - tail, end)}'


def _runs(piece: str) -> Iterator[tuple[int, str]]:
    """A control character is shown as several, so it ends its run."""
    start = 0
    for control in CONTROLS.finditer(piece):
        if control[0] not in "\n\t":
            yield start, piece[start : control.end() - piece.startswith("\r\n", control.start())]
            start = control.end()
    if start < len(piece):
        yield start, piece[start:]
