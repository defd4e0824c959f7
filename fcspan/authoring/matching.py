"""Pairs found rows with gold rows whose spans overlap, one to one: a maximum bipartite matching (Kuhn's algorithm).

Pairing greedily would make the score depend on the order of the rows. With the found spans 0-9 and 2-3 and the gold
spans 2-4 and 7-8, it would give 2-4 to the first, and leave the second without a partner.
"""

from __future__ import annotations

from collections.abc import Sequence

Interval = tuple[int, int] | None
Spans = tuple[Interval, ...]  # those of one row


def pair_overlapping(found: Sequence[Spans], gold: Sequence[Spans]) -> dict[int, int]:
    """For each gold row that has a partner, that found row. Equal rows are paired wherever that loses no pair."""
    places = {spans: place for place, spans in enumerate(found)}
    partners = {place: places[spans] for place, spans in enumerate(gold) if spans in places}
    paired, edges = set(partners.values()), _edges(found, gold)
    exhausted: set[int] = set()
    for row in range(len(found)):
        if row not in paired:
            _augment(row, edges, partners, exhausted)
    return partners


def _meet(a: Interval, b: Interval) -> bool:
    return a == b or (a is not None and b is not None and a[0] < b[1] and b[0] < a[1])


def _edges(found: Sequence[Spans], gold: Sequence[Spans]) -> list[list[int]]:
    """For each found row, the gold rows that it overlaps, by a sweep over the first span."""
    sides = (found, gold)
    events = sorted(
        (*(spans[0] or (-1, -1)), side, row) for side, rows in enumerate(sides) for row, spans in enumerate(rows)
    )
    edges: list[list[int]] = [[] for _ in found]
    active: list[list[tuple[int, int]]] = [[], []]
    for start, end, side, row in events:
        active[1 - side] = [it for it in active[1 - side] if it[0] >= start]
        for _, other in active[1 - side]:
            ours, theirs = (other, row) if side else (row, other)
            if all(map(_meet, found[ours], gold[theirs])):
                edges[ours].append(theirs)
        active[side].append((end, row))
    return edges


def _augment(root: int, edges: list[list[int]], partners: dict[int, int], exhausted: set[int]) -> None:
    """Search breadth first for an alternating path from a found row to a free gold row, and flip it.

    The gold rows that a failed search reaches can lie on no later path either, so they join `exhausted`.
    """
    reached: dict[int, tuple[int, int | None]] = {}  # from which found row, and that row's present partner
    queue: list[tuple[int, int | None]] = [(root, None)]
    for row, held in queue:
        for target in edges[row]:
            if target in reached or target in exhausted:
                continue
            reached[target] = row, held
            if target not in partners:
                freed: int | None = target
                while freed is not None:
                    partners[freed], freed = reached[freed]
                return
            queue.append((partners[target], target))
    exhausted.update(reached)
