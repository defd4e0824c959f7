"""Numbers the columns of a tagged PDF's table.

Producers such as Chromium leave empty cells out of the tree. So the cells of a short row go to the columns that
they stand under, which the full rows show.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass
class Cell:
    rows: int  # how many it spans
    columns: int
    left: float = float("inf")  # of its letters
    right: float = float("-inf")
    column: int = 0  # its first, from 1


def number_columns(rows: Sequence[Sequence[Cell]]) -> None:
    widths = list(_place(rows, {}, 0))
    extents: dict[int, tuple[float, float]] = {}
    for row, width in zip(rows, widths, strict=True):
        for cell in row if width == max(widths) else ():
            if cell.columns == 1 and cell.left < cell.right:
                left, right = extents.get(cell.column, (cell.left, cell.right))
                extents[cell.column] = min(left, cell.left), max(right, cell.right)
    list(_place(rows, extents, max(widths, default=0)))


def _place(rows: Sequence[Sequence[Cell]], extents: dict[int, tuple[float, float]], width: int) -> Iterator[int]:
    """Gives how many columns each row fills."""
    spanned: dict[int, int] = {}  # for a column, the last row that a cell above reaches
    for number, row in enumerate(rows):
        taken = {column for column, last in spanned.items() if last >= number}
        needed = sum(cell.columns for cell in row)
        filled = len(taken) + needed
        free = [column for column in range(1, max(width, filled) + 1) if column not in taken]
        for cell in row:
            _, cell.column = min((_distance(cell, extents.get(it)), it) for it in free[: len(free) - needed + 1])
            free, needed = free[free.index(cell.column) + cell.columns :], needed - cell.columns
            spanned |= dict.fromkeys(range(cell.column, cell.column + cell.columns), number + cell.rows - 1)
        yield filled


def _distance(cell: Cell, extent: tuple[float, float] | None) -> float:
    """It is negative where they overlap. An empty or wide cell stays at the first place that is free."""
    if cell.left > cell.right or cell.columns > 1:
        return 0
    return max(extent[0] - cell.right, cell.left - extent[1]) if extent else float("inf")
