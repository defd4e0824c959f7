"""A most-significant-digit radix sort of pairs of words. The first is a signed key, and the second is its payload."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, fill, leading_zeros
from ..native.language import Words, inline, native, stack

PAIR = 16  # bytes
_FEW = 24
_DIGIT = 10  # the most bits that one level sorts by


@native
def sort_pairs(ctx: Context, pairs: Words, count: int, spare: Words) -> None:
    """A stable sort in linear time. `spare` has room for as many pairs.

    Each level buckets by the top bits of the range that its keys really span. That takes at least five bits off the
    range, which bounds the depth of the recursion.
    """
    spend(ctx, count)
    if count <= _FEW:
        _insertion_sort(pairs, count)
        return
    least = greatest = pairs[0]
    ascending = True
    for i in range(1, count):
        ascending &= pairs[2 * i] >= greatest
        least, greatest = min(least, pairs[2 * i]), max(greatest, pairs[2 * i])
    if ascending:
        return
    shift = max(64 - leading_zeros(greatest - least) - min(64 - leading_zeros(count), _DIGIT), 0)
    buckets = ((greatest - least) >> shift) + 1
    edges = Words(stack(8 << _DIGIT))
    fill(edges.address, 0, 8 * buckets)
    for i in range(count):
        edges[(pairs[2 * i] - least) >> shift] += 1
    total = 0
    for bucket in range(buckets):
        edges[bucket], total = total, total + edges[bucket]
    for i in range(count):
        bucket = (pairs[2 * i] - least) >> shift
        copy(spare.address + PAIR * edges[bucket], pairs.address + PAIR * i, PAIR)
        edges[bucket] += 1
    copy(pairs.address, spare.address, PAIR * count)
    start = 0
    for bucket in range(buckets):
        part, size = Words(pairs.address + PAIR * start), edges[bucket] - start
        if size > _FEW:
            sort_pairs(ctx, part, size, spare)
        else:
            _insertion_sort(part, size)
        start += size


@inline
def _insertion_sort(pairs: Words, count: int) -> None:
    for i in range(2, 2 * count, 2):
        key, item, hole = pairs[i], pairs[i + 1], i
        while hole > 0 and pairs[hole - 2] > key:
            pairs[hole], pairs[hole + 1] = pairs[hole - 2], pairs[hole - 1]
            hole -= 2
        pairs[hole], pairs[hole + 1] = key, item
