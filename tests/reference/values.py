"""The span atoms, policies and aggregates, as plain Python. Null is None."""

import math
import operator
from typing import NamedTuple

import regex

from fcspan.regex.use import Use
from tests.regexes.harness import expected

from .mentions import is_mention


class Place(NamedTuple):
    """A span. Tuples sort as results do."""

    start: int
    end: int
    text: str


def place(doc, start, end):
    return Place(start, end, doc[start:end])


def plain(value):
    return value.text if isinstance(value, Place) else value


def checked(value):
    """The number, or null if it doesn't fit."""
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value if not isinstance(value, int) or -(2**63) <= value < 2**63 else None


def alike(a, b):
    """Two values made ready to compare: a span gives its text, and an int beside a float becomes one."""
    return (float(a), float(b)) if isinstance(a, float) or isinstance(b, float) else (plain(a), plain(b))


COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _overlaps(a, b):
    return a.start < b.end and b.start < a.end


def _contains(a, b):
    return a.start <= b.start and b.end <= a.end


def _follows_words(doc, a, b, least, most):
    return a.end <= b.start and least <= len(regex.findall(r"\w+", doc[a.end : b.start])) <= most


TESTS = {
    "char": lambda doc, x: len(plain(x)) == 1,
    "same": lambda doc, a, b: a == b,
    "before": lambda doc, a, b: a.end <= b.start,
    "contains": lambda doc, a, b: _contains(a, b),
    "overlaps": lambda doc, a, b: _overlaps(a, b),
    "follows": lambda doc, a, b, least, most: least <= b.start - a.end <= most,
    "follows_words": _follows_words,
    "cover": lambda doc, s, a, b: s[:2] == (min(a.start, b.start), max(a.end, b.end)),
    "between": lambda doc, s, a, b: s[:2] == (a.end, b.start),
    "left": lambda doc, s, a, n: n >= 0 and s[:2] == (max(a.start - n, 0), a.start),
    "right": lambda doc, s, a, n: n >= 0 and s[:2] == (a.end, min(a.end + n, len(doc))),
    "mention": lambda doc, s, term, *options: is_mention(doc, s.start, s.end, plain(term), *options),
}


def matches(kind, pattern, text):
    """For each match, the offsets of each named group, or (-1, -1)."""
    return expected(Use(pattern, kind, pattern.names), text)


def pieces(pattern, text):
    cuts = [0, *(offset for match in pattern.compiled.finditer(text) for offset in match.span()), len(text)]
    return list(zip(cuts[::2], cuts[1::2], strict=True))


def _greedy(order):
    def choose(spans):
        taken = []
        for span in sorted(spans, key=order):
            if not any(_overlaps(span, other) for other in taken):
                taken.append(span)
        return taken

    return choose


POLICIES = {
    "outermost": lambda spans: [s for s in spans if not any(o != s and _contains(o, s) for o in spans)],
    "innermost": lambda spans: [s for s in spans if not any(o != s and _contains(s, o) for o in spans)],
    "leftmost": _greedy(lambda s: (s.start, -s.end)),
    "longest": _greedy(lambda s: (s.start - s.end, s.start)),
}


def aggregate(function, values):
    values = [plain(value) for value in values if value is not None]
    if function == "count" or not values:
        return len(values) if function == "count" else None
    if function in ("min", "max"):
        return min(values) if function == "min" else max(values)
    try:
        total = math.fsum(values) if isinstance(values[0], float) else sum(values)
    except OverflowError:
        return None
    return checked(total if function == "sum" else total / len(values))


AGGREGATES = ("count", "sum", "min", "max", "avg")
