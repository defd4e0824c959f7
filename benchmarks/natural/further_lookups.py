"""Looking rows up by two bounds, through `optional`, by a neighbour, and in a closure."""

from __future__ import annotations

import bisect
import itertools
import re
from collections import defaultdict

from . import closures
from .case import Case, Row, Rows
from .closures import EDGES
from .documents import events, generated, import_chain, markdown
from .joins import HEADING, HEADINGS_AND_PRICES, LOGINS, PRICE, heading_above_price, times_by_user
from .scanning import Span, spans

LEVELS = r"Level(h, len(marks)) <- find(doc, /^(?<marks>#+) (?<h>.*)$/m)." + "\n"
REACH = EDGES + "Reach(a, b) <- Edge(a, b).\nReach(a, c) <- Edge(a, b), Reach(b, c).\n"

outline = generated(lambda w, _: f"{'#' * w.randint(1, 4)} {w.words(1, 4)}\n{w.words(3, 9)}\n")


def parent_headings(text: str) -> Rows:
    rows, above = list[Row](), list[tuple[int, int]]()
    for match in re.finditer(r"(?m)^(#+) (.*)$", text):
        while above and above[-1][0] >= len(match[1]):
            above.pop()
        rows += [(*match.span(2), start) for _, start in above[-1:]]
        above.append((len(match[1]), match.start(2)))
    return rows


def previous_logins(text: str) -> Rows:
    by_user = times_by_user("login", text).items()
    return [(user, time, last) for user, times in by_user for last, time in itertools.pairwise([None, *times])]


def headings_so_far(text: str) -> Rows:
    ends = [end for _, end in spans(HEADING, text, 1)]
    return [(*price, bisect.bisect_right(ends, price[0])) for price in spans(PRICE, text, 1)]


def prices_in_one_section(text: str) -> Rows:
    sections = defaultdict[Row, list[Span]](list)
    for start, end, *heading in heading_above_price(text):
        sections[tuple(heading)].append((start, end))
    return [a + b for prices in sections.values() for a, b in itertools.combinations(prices, 2)]


def unreached(text: str) -> Rows:
    parents, reached, module = closures.imports(text), set(), "m5"
    while module in parents:
        reached.add(module := parents[module])
    return [(module,) for module in parents if module not in reached]


CASES = (
    Case(
        "parent_heading",
        LEVELS + "Ans(h, max(start(g))) <- Level(h, i), Level(g, j), before(g, h), j < i.",
        outline,
        parent_headings,
    ),
    Case(
        "previous_login_optional",
        LOGINS + "Ans(u, t, max(s)) <- Login(u, t), optional (Login(u, s), s < t).",
        events,
        previous_logins,
    ),
    Case(
        "headings_so_far_optional",
        HEADINGS_AND_PRICES + "Ans(p, count(h)) <- Price(p), optional (Heading(h), before(h, p)).",
        markdown,
        headings_so_far,
    ),
    Case(
        "same_section_pairs",
        HEADINGS_AND_PRICES
        + "Ans(p, q) <- Price(p), Price(q), before(p, q), previous(h, Heading, p), previous(h, Heading, q).",
        markdown,
        prices_in_one_section,
    ),
    Case(
        "reach_from_roots",
        REACH + "Root(a) <- Edge(a, _), not Edge(_, a).\nAns(b) <- Root(a), Reach(a, b).",
        import_chain,
        closures.rest_of_chain,
    ),
    Case("unreached", REACH + 'Ans(a) <- Edge(a, _), not Reach("m5", a).', import_chain, unreached),
)
