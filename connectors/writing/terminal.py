"""A table for people to read."""

import os
from typing import Any

import pyarrow as pa
from rich.cells import cell_len, set_cell_size

from fcspan.view.letters import escape_controls
from fcspan.wording import counted

from .lines import as_texts

_SAMPLE = 1000  # rows that decide the widths
_NARROWEST = 12
_WIDEST = 60
_GAP = "  "
_NULL = "∅"


def terminal_width(file: Any) -> int | None:
    try:
        return os.get_terminal_size(file.fileno()).columns or 80
    except (OSError, AttributeError):
        return None


class TableWriter:
    """Long cells are cut only to fit a terminal, whose width is then given."""

    def __init__(self, file: Any, schema: pa.Schema, title: str | None, width: int | None) -> None:
        self._file, self._title, self._width = file, title, width
        self._header = [escape_controls(name) for name in schema.names]
        self._numeric = [pa.types.is_integer(it.type) or pa.types.is_floating(it.type) for it in schema]
        self._held: list[tuple[str, ...]] = []
        self._widths: list[int] = []
        self._count = 0

    def write(self, table: pa.Table) -> None:
        for batch in table.to_batches(_SAMPLE):
            columns = [[_NULL if it is None else escape_controls(it) for it in as_texts(col)] for col in batch.columns]
            self._held += zip(*columns, strict=True)
            self._count += batch.num_rows
            if self._widths or self._width or len(self._held) >= _SAMPLE:
                self._flush()

    def close(self) -> None:
        self._flush()
        self._file.write(f"({counted(self._count, 'row')})\n".encode())

    def _flush(self) -> None:
        lines = []
        if not self._widths:
            self._widths = self._fit()
            lines += [self._title] if self._title else []
            lines += [self._line(self._header), _GAP.join("─" * width for width in self._widths)]
        lines += map(self._line, self._held)
        self._held = []
        self._file.write("".join(f"{line}\n" for line in lines).encode())

    def _fit(self) -> list[int]:
        widths = [max(map(cell_len, cells)) for cells in zip(self._header, *self._held, strict=True)]
        least = [max(cell_len(name), _NARROWEST) for name in self._header]
        if self._width is None:
            return [min(width, max(floor, _WIDEST)) for width, floor in zip(widths, least, strict=True)]
        widths = [min(width, self._width) for width in widths]
        while _total(widths) > self._width:
            if not (loose := [at for at, width in enumerate(widths) if width > least[at] and not self._numeric[at]]):
                break
            widths[max(loose, key=widths.__getitem__)] -= 1
        return widths

    def _line(self, cells: tuple[str, ...] | list[str]) -> str:
        shown = []
        spare = max((self._width or 0) - _total(self._widths), 0)  # for cells wider than those of the first rows
        for name, cell, width, numeric in zip(self._header, cells, self._widths, self._numeric, strict=True):
            if self._width and not numeric and cell_len(cell) > (most := max(width + spare, _NARROWEST)):
                # A path's end says the most.
                cell = "…" + cell[1 - most :] if name == "doc_id" else set_cell_size(cell, most - 1) + "…"
            spare = max(spare - max(cell_len(cell) - width, 0), 0)
            padding = " " * (width - cell_len(cell))
            shown.append(padding + cell if numeric else cell + padding)
        return _GAP.join(shown).rstrip()


def _total(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)
