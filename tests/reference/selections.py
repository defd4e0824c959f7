"""`best`, `nth`, `previous`, `next` and `rewrite`. Each takes a relation's rows, and gives the rows of its outputs."""

from .values import plain


def _overlaps(a, b):
    return a.start < b.end and b.start < a.end


def _spans(rows):
    return sorted({row[0] for row in rows} - {None})


def _best(rows):
    kept = []
    present = (row for row in rows if row[0] is not None)
    for span, *_ in sorted(present, key=lambda r: (r[1] is None, -(r[1] or 0), r[0].start - r[0].end, r[0].start)):
        if not any(_overlaps(span, other) for other in kept):
            kept.append(span)
    return [[span] for span in kept]


def _previous(rows, b):
    earlier = [s for s in _spans(rows) if s != b and s.end <= b.start]
    return [[s] for s in sorted(earlier, key=lambda s: (-s.end, s.start))[:1]]


def _next(rows, b):
    later = [s for s in _spans(rows) if s != b and b.end <= s.start]
    return [[s] for s in sorted(later, key=lambda s: (s.start, -s.end))[:1]]


def _rewrite(rows, source):
    edits = [(s, plain(new)) for s, new, *_ in rows if s is not None]
    edits = [(s, new) for s, new in edits if _overlaps(s, source) or source.start <= s.start <= s.end <= source.end]
    stretches = []
    for edit in edits:
        met = [it for it in stretches if any(_overlaps(edit[0], s) or edit[0] == s for s, _ in it)]
        stretches = [it for it in stretches if it not in met] + [[edit, *(each for it in met for each in it)]]
    pieces, done = [], 0
    for stretch in sorted(stretches, key=lambda it: min(s for s, _ in it)):
        first, new = min(stretch, key=lambda it: (it[0].start, -it[0].end, it[1] is None, it[1]))
        pieces += [source.text[done : max(first.start - source.start, 0)], new or ""]
        done = max(s.end for s, _ in stretch) - source.start
    return [["".join(pieces) + source.text[done:]]]


SELECTIONS = {
    "best": _best,
    "nth": lambda rows: [[span, number] for number, span in enumerate(_spans(rows), 1)],
    "previous": _previous,
    "next": _next,
    "rewrite": _rewrite,
}
