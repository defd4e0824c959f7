"""Suffix arrays in linear time, by the induced sorting (SA-IS) of Nong, Zhang and Chan.

A suffix is *small* if it sorts before the next one, and a *valley* if it is small and the one before it isn't. Once the
valleys are in order, two passes induce the order of all the others. The empty suffix is left implicit.

The paper calls a small suffix S-type, and a valley leftmost S-type (LMS).
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import fill, peek
from ..native.language import Bytes, Ints, Struct, inline, native, sizeof, stack
from ..native.memory import allocate, release

LONGEST = (1 << 31) - 1
PEAK_MEMORY = 12  # bytes for each byte of the text, the array's own four included


class SuffixProblem(Struct):
    text: int  # bytes at first, and `Ints` in the recursion
    wide: int
    size: int
    letters: int
    order: Ints
    small: Bytes
    edges: Ints  # for each letter, where its next suffix goes


@native
def suffix_array(ctx: Context, lo: int, hi: int) -> Ints:
    """The offsets of a non-empty text's suffixes, in the order of their bytes."""
    order = Ints(allocate(ctx, 4 * (hi - lo)))
    _sort_suffixes(ctx, lo, False, hi - lo, 256, order)
    return order


@native
def _sort_suffixes(ctx: Context, text: int, wide: bool, size: int, letters: int, order: Ints) -> None:
    problem = SuffixProblem(stack(sizeof(SuffixProblem)))
    problem.text, problem.wide, problem.size, problem.letters, problem.order = text, wide, size, letters, order
    problem.small, problem.edges = Bytes(allocate(ctx, size)), Ints(allocate(ctx, 4 * letters))
    small, edges = problem.small, problem.edges
    small[size - 1] = False
    for at in range(size - 2, -1, -1):
        small[at] = _letter(problem, at) < _letter(problem, at + 1) + small[at + 1]

    # Inducing from valleys in any order sorts them by their text up to the next valley.
    fill(order.address, 0xFF, 4 * size)
    _find_edges(ctx, problem, True)
    for at in range(1, size):
        if _is_valley(small, at):
            _put_last(problem, at)
    _induce(ctx, problem)
    valleys = 0
    for rank in range(size):
        spend(ctx, 1)
        if _is_valley(small, order[rank]):
            order[valleys] = order[rank]
            valleys += 1
    _sort_valleys(ctx, problem, valleys)

    fill(order.address + 4 * valleys, 0xFF, 4 * (size - valleys))
    _find_edges(ctx, problem, True)
    for rank in range(valleys - 1, -1, -1):
        spend(ctx, 1)
        at, order[rank] = order[rank], -1
        _put_last(problem, at)
    _induce(ctx, problem)
    release(ctx, small.address, size)
    release(ctx, edges.address, 4 * letters)


@native
def _sort_valleys(ctx: Context, problem: SuffixProblem, valleys: int) -> None:
    """Finish sorting the valleys at the front of the array, which are in order only up to the next valley.

    Each distinct piece between two valleys gets a number. If two pieces are equal, the string of these numbers is
    sorted recursively.
    """
    order, size = problem.order, problem.size
    fill(order.address + 4 * valleys, 0xFF, 4 * (size - valleys))
    names = 0
    for rank in range(valleys):
        names += rank == 0 or not _same_piece(ctx, problem, order[rank - 1], order[rank])
        order[valleys + (order[rank] >> 1)] = names - 1  # valleys are at least two apart
    if names == valleys:
        return
    top = size
    for cell in range(size - 1, valleys - 1, -1):
        if order[cell] >= 0:
            top -= 1
            order[top] = order[cell]
    _sort_suffixes(ctx, order.address + 4 * top, True, valleys, names, order)
    for at in range(1, size):
        if _is_valley(problem.small, at):
            order[top] = at
            top += 1
    for rank in range(valleys):
        spend(ctx, 1)
        order[rank] = order[size - valleys + order[rank]]


@inline
def _same_piece(ctx: Context, problem: SuffixProblem, a: int, b: int) -> bool:
    """Whether two valleys have the same text, up to and including the next valley."""
    while _letter(problem, a) == _letter(problem, b):
        spend(ctx, 1)
        a, b = a + 1, b + 1
        if max(a, b) == problem.size or problem.small[a] != problem.small[b]:
            return False
        if _is_valley(problem.small, a):
            return _letter(problem, a) == _letter(problem, b)
    return False


@native
def _induce(ctx: Context, problem: SuffixProblem) -> None:
    order, small = problem.order, problem.small
    _find_edges(ctx, problem, False)
    _put_first(problem, problem.size - 1)
    for rank in range(problem.size):
        spend(ctx, 1)
        if order[rank] > 0 and not small[order[rank] - 1]:
            _put_first(problem, order[rank] - 1)
    _find_edges(ctx, problem, True)
    for rank in range(problem.size - 1, -1, -1):
        spend(ctx, 1)
        if order[rank] > 0 and small[order[rank] - 1]:
            _put_last(problem, order[rank] - 1)


@native
def _find_edges(ctx: Context, problem: SuffixProblem, ends: bool) -> None:
    """Where the suffixes that begin with each letter start, or end."""
    spend(ctx, problem.size)
    edges, total = problem.edges, 0
    fill(edges.address, 0, 4 * problem.letters)
    for at in range(problem.size):
        edges[_letter(problem, at)] += 1
    for letter in range(problem.letters):
        count = edges[letter]
        edges[letter] = total + count if ends else total
        total += count


@inline
def _put_first(problem: SuffixProblem, at: int) -> None:
    letter = _letter(problem, at)
    rank = problem.edges[letter]
    problem.edges[letter], problem.order[rank] = rank + 1, at


@inline
def _put_last(problem: SuffixProblem, at: int) -> None:
    letter = _letter(problem, at)
    rank = problem.edges[letter] - 1
    problem.edges[letter], problem.order[rank] = rank, at


@inline
def _letter(problem: SuffixProblem, at: int) -> int:
    return Ints(problem.text)[at] if problem.wide else peek(problem.text + at)


@inline
def _is_valley(small: Bytes, at: int) -> bool:
    return at > 0 and small[at] > small[at - 1]
