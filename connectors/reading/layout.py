"""The relations of `std/layout` as annotation columns."""

import bisect
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import integers, strings
from ..parsing.model import Layout

_TEXT, _INT = pa.large_string(), pa.int64()


def _type(span: str | None, **others: pa.DataType) -> pa.DataType:
    bounds = {f"{span}_start": _INT, f"{span}_end": _INT} if span else {}
    return pa.large_list(pa.struct(bounds | others))


TYPES = {
    "Page": _type("page", number=_INT),
    "Heading": _type("heading", level=_INT),
    "ListItem": _type("item"),
    "Link": _type("link", url=_TEXT),
    "Cell": _type("cell", table=_INT, row=_INT, column=_INT),
    "Property": _type(None, name=_TEXT, value=_TEXT),
}


def layout_column(name: str, layouts: Sequence[Layout]) -> pa.Array:
    lists = [layout.get(name, ()) for layout in layouts]
    rows = [row for it in lists for row in it]
    fields = list(TYPES[name].value_type)
    columns = [(integers if it.type == _INT else strings)([row[at] for row in rows]) for at, it in enumerate(fields)]
    offsets = pa.py_buffer(np.cumsum([0, *map(len, lists)], dtype=np.int64))
    items = pa.StructArray.from_arrays(columns, fields=fields)
    return pa.Array.from_buffers(TYPES[name], len(lists), [None, offsets], children=[items])


def empty_column(name: str, count: int) -> pa.Array:
    offsets = pa.py_buffer(np.zeros(count + 1, np.int64))
    return pa.Array.from_buffers(TYPES[name], count, [None, offsets], children=[pa.nulls(0, TYPES[name].value_type)])


def in_bytes(layout: Layout, data: bytes) -> Layout:
    """With offsets that count the bytes of a text."""
    if not layout or data.isascii():
        return layout
    starts = np.append(np.flatnonzero(np.frombuffer(data, np.uint8) & 0xC0 != 0x80), len(data))
    return {
        name: rows if name == "Property" else [(int(starts[lo]), int(starts[hi]), *rest) for lo, hi, *rest in rows]
        for name, rows in layout.items()
    }


def of_pieces(layout: Layout, text: str, pieces: Sequence[tuple[int, str]]) -> list[Layout]:
    """For each piece of a split text, given with its first line: the part of each span that lies in it."""
    line_starts = list(itertools.accumulate((len(line) + 1 for line in text.split("\n")), initial=0))
    starts = [line_starts[line - 1] for line, _ in pieces]
    layouts: list[dict[str, list[Any]]] = [{"Property": layout.get("Property", [])} for _ in pieces]
    for name, rows in layout.items():
        for start, end, *rest in rows if name != "Property" else ():
            for at in range(max(bisect.bisect_right(starts, start) - 1, 0), bisect.bisect_right(starts, end)):
                lo, hi = max(start - starts[at], 0), min(end - starts[at], len(pieces[at][1]))
                if lo <= hi:
                    layouts[at].setdefault(name, []).append((lo, hi, *rest))
    return layouts
