"""Other spellings of the joins, and more tasks of their kinds."""

from __future__ import annotations

import bisect
import itertools
import re
from collections import Counter

from . import joins
from .case import Case, Row, Rows, WithTerms
from .documents import book, events, markdown, prose, sexp, tex
from .joins import (
    CAPITALISED,
    HEADING,
    HEADINGS_AND_PRICES,
    LOGINS,
    NAME,
    NAMES,
    PRICE,
    SENTENCE,
    SENTENCES,
    TERMS,
    VERB,
    VERBS,
    WORDS,
    times_by_user,
)
from .scanning import Span, spans, starts_of, within

LOGOUTS = r"Logout(text(u), int(t)) <- find(doc, /(?<t>\d+) logout user=(?<u>\w+)/)." + "\n"
SIZES = r"Size(int(t), int(n)) <- find(doc, /^(?<t>\d+) .* bytes=(?<n>\d+)$/m)." + "\n"


def next_names(text: str) -> Rows:
    return [a + b for a, b in itertools.pairwise(spans(NAME, text))]


def next_numbers(text: str) -> Rows:
    return [a + b for a, b in itertools.pairwise(spans(r"\d+", text))]


def price_after_heading(text: str) -> Rows:
    prices = spans(PRICE, text, 1)
    starts = starts_of(prices)
    return [heading + prices[bisect.bisect_left(starts, heading[1])] for heading in spans(HEADING, text, 1)]


def distances_to_names(text: str) -> Rows:
    names, rows = spans(NAME, text), []
    starts = starts_of(names)
    for start, end in spans(VERB, text):
        place = bisect.bisect_left(starts, end)
        if near := names[max(place - 1, 0) : place + 1]:
            rows.append((start, end, min(max(name[0] - end, start - name[1]) for name in near)))
    return rows


def last_occurrences(text: str) -> Rows:
    return {match[0]: match.span() for match in re.finditer(r"\w+", text)}.values()


def previous_occurrences(text: str) -> Rows:
    last, rows = dict[str, int](), list[Row]()
    for match in re.finditer(r"\w+", text):
        if match[0] in last:
            rows.append((*match.span(), last[match[0]]))
        last[match[0]] = match.start()
    return rows


def _names_by_sentence(text: str) -> list[tuple[Span, list[Span]]]:
    names = spans(NAME, text)
    starts = starts_of(names)
    return [(sentence, within(names, starts, *sentence)) for sentence in spans(SENTENCE, text)]


def last_names_of_sentences(text: str) -> Rows:
    return [sentence + names[-1] for sentence, names in _names_by_sentence(text) if names]


def name_counts_of_sentences(text: str) -> Rows:
    return [(*sentence, len(names)) for sentence, names in _names_by_sentence(text) if names]


def nameless_sentences(text: str) -> Rows:
    return [sentence for sentence, names in _names_by_sentence(text) if not names]


def occurrence_numbers(text: str) -> Rows:
    seen, rows = Counter[str](), []
    for match in re.finditer(NAME, text):
        seen[match[0]] += 1
        rows.append((*match.span(), seen[match[0]]))
    return rows


def next_logouts(text: str) -> Rows:
    logouts = times_by_user("logout", text)
    return [
        (user, time, logouts[user][place])
        for user, times in times_by_user("login", text).items()
        for time in times
        if (place := bisect.bisect_right(logouts[user], time)) < len(logouts[user])
    ]


def lingering_logins(text: str) -> Rows:
    logouts = times_by_user("logout", text)
    return [
        (user, time)
        for user, times in times_by_user("login", text).items()
        for time in times
        if bisect.bisect_right(logouts[user], time) == bisect.bisect_right(logouts[user], time + 20)
    ]


def recent_login_counts(text: str) -> Rows:
    return [
        (user, time, place + 1 - bisect.bisect_right(times, time - 100))
        for user, times in times_by_user("login", text).items()
        for place, time in enumerate(times)
    ]


def _sizes(text: str) -> list[tuple[int, int]]:
    return [(int(time), int(size)) for time, size in re.findall(r"(?m)^(\d+) .* bytes=(\d+)$", text)]


def size_ranks(text: str) -> Rows:
    sizes = _sizes(text)
    ordered = sorted(size for _, size in sizes)
    return [(time, len(ordered) - bisect.bisect_left(ordered, size)) for time, size in sizes]


def running_totals(text: str) -> Rows:
    total, rows = 0, []
    for time, size in _sizes(text):
        total += size
        rows.append((time, total))
    return rows


def price_bands(text: str) -> Rows:
    return [
        (*match.span(1), "low" if price < 100 else "middle" if price < 500 else "high")
        for match in re.finditer(PRICE, text)
        for price in [int(match[1])]
    ]


def numbers(text: str) -> Rows:
    return spans(r"\d+", text)


def word_pairs(text: str) -> Rows:
    return spans(r"\b\w+\W\w+", text)


def innermost_groups(text: str) -> Rows:
    return spans(r"\([^()]*\)", text)


def known_suffixes(ids: dict[str, int], text: str) -> Rows:
    return [
        (*match.span(), ids[word[cut:]])
        for match in re.finditer(r"\w+", text)
        for word in [match[0]]
        for cut in range(len(word) - 2)
        if word[cut:] in ids
    ]


def longest_known_prefixes(ids: dict[str, int], text: str) -> Rows:
    rows = []
    for match in re.finditer(r"\w+", text):
        word = match[0]
        for length in range(len(word), 2, -1):
            if word[:length] in ids:
                rows.append((*match.span(), length))
                break
    return rows


def compounds(ids: dict[str, int], text: str) -> Rows:
    return [
        (*match.span(), ids[word[:cut]], ids[word[cut:]])
        for match in re.finditer(r"\w+", text)
        for word in [match[0]]
        for cut in range(3, len(word) - 2)
        if word[:cut] in ids and word[cut:] in ids
    ]


_NEAREST = (
    Case(
        "next_name_not",
        NAMES
        + """\
Skips(a, b) <- Name(a), Name(b), Name(c), before(a, c), before(c, b).
Ans(a, b) <- Name(a), Name(b), before(a, b), not Skips(a, b).""",
        book,
        next_names,
    ),
    Case(
        "next_name_min",
        NAMES
        + """\
Next(a, min(start(b))) <- Name(a), Name(b), before(a, b).
Ans(a, b) <- Next(a, start(b)), Name(b).""",
        book,
        next_names,
    ),
    Case(
        "next_name_between",
        NAMES
        + """\
Blocked(a, b) <- Name(a), Name(b), between(gap, a, b), Name(c), contains(gap, c).
Ans(a, b) <- Name(a), Name(b), before(a, b), not Blocked(a, b).""",
        book,
        next_names,
    ),
    Case(
        "next_number_gap",
        r"""
Number(n) <- find(doc, /(?<n>\d+)/).
Ans(a, b) <- Number(a), Number(b), between(gap, a, b), gap in /\D*/.""",
        markdown,
        next_numbers,
    ),
    Case(
        "heading_offsets",
        HEADINGS_AND_PRICES
        + """\
Above(h, p) <- Heading(h), Price(p), start(h) < start(p).
Hidden(h, p) <- Above(h, p), Above(g, p), start(g) > start(h).
Ans(p, h) <- Above(h, p), not Hidden(h, p).""",
        markdown,
        joins.heading_above_price,
    ),
    Case(
        "heading_min_distance",
        HEADINGS_AND_PRICES
        + """\
Distance(p, min(start(p) - end(h))) <- Price(p), Heading(h), before(h, p).
Ans(p, h) <- Distance(p, d), Heading(h), end(h) = start(p) - d.""",
        markdown,
        joins.heading_above_price,
    ),
    Case(
        "heading_gap_text",
        HEADINGS_AND_PRICES + r'Ans(p, h) <- Heading(h), Price(p), between(gap, h, p), not gap = _ "\n# " _.',
        markdown,
        joins.heading_above_price,
    ),
    Case(
        "first_price_not",
        HEADINGS_AND_PRICES
        + """\
Later(h, p) <- Heading(h), Price(q), Price(p), end(h) <= start(q), end(q) <= start(p).
Ans(h, p) <- Heading(h), Price(p), end(h) <= start(p), not Later(h, p).""",
        markdown,
        price_after_heading,
    ),
    Case(
        "nearest_either_side",
        NAMES
        + VERBS
        + """\
Gap(v, start(n) - end(v)) <- Verb(v), Name(n), before(v, n).
Gap(v, start(v) - end(n)) <- Verb(v), Name(n), before(n, v).
Ans(v, min(d)) <- Gap(v, d).""",
        book,
        distances_to_names,
    ),
    Case(
        "last_name_in_sentence",
        NAMES
        + SENTENCES
        + """\
In(s, n) <- Sent(s), Name(n), contains(s, n).
Followed(s, n) <- In(s, n), In(s, m), before(n, m).
Ans(s, n) <- In(s, n), not Followed(s, n).""",
        book,
        last_names_of_sentences,
    ),
)
_KEYED = (
    Case(
        "first_occurrence_min",
        WORDS
        + """\
First(text(w), min(start(w))) <- Word(w).
Ans(w) <- Word(w), First(text(w), start(w)).""",
        book,
        joins.first_occurrences,
    ),
    Case(
        "last_occurrence",
        WORDS
        + """\
Recurs(a) <- Word(a), Word(b), text(a) = text(b), start(b) > start(a).
Ans(w) <- Word(w), not Recurs(w).""",
        book,
        last_occurrences,
    ),
    Case(
        "previous_occurrence",
        WORDS + "Ans(b, max(start(a))) <- Word(a), Word(b), a = b, before(a, b).",
        book,
        previous_occurrences,
    ),
    Case(
        "session_end_min",
        LOGINS + LOGOUTS + "Ans(u, t, min(e)) <- Login(u, t), Logout(u, e), e > t.",
        events,
        next_logouts,
    ),
    Case(
        "session_end_not",
        LOGINS
        + LOGOUTS
        + """\
Earlier(u, t, e) <- Login(u, t), Logout(u, e), Logout(u, f), t < f, f < e.
Ans(u, t, e) <- Login(u, t), Logout(u, e), t < e, not Earlier(u, t, e).""",
        events,
        next_logouts,
    ),
)
_COUNTS = (
    Case(
        "count_in_sentence",
        NAMES + SENTENCES + "Ans(s, count(n)) <- Sent(s), Name(n), start(s) <= start(n), end(n) <= end(s).",
        book,
        name_counts_of_sentences,
    ),
    Case(
        "sentence_without_name",
        NAMES
        + SENTENCES
        + """\
Named(s) <- Name(n), Sent(s), overlaps(n, s).
Ans(s) <- Sent(s), not Named(s).""",
        book,
        nameless_sentences,
    ),
    Case(
        "occurrence_number",
        NAMES + "Ans(b, count(a)) <- Name(a), Name(b), a = b, start(a) <= start(b).",
        book,
        occurrence_numbers,
    ),
    Case("rank_by_size", SIZES + "Ans(t, count(u)) <- Size(t, n), Size(u, m), m >= n.", events, size_ranks),
    Case(
        "running_total",
        SIZES + "Ans(t, sum(n)) <- Size(t, _), Size(u, n), u <= t.",
        events,
        running_totals,
        goal_only=True,
    ),
)
_WINDOWS = (
    Case(
        "gap_length_50",
        NAMES + "Ans(a, b) <- Name(a), Name(b), between(gap, a, b), len(gap) <= 50.",
        book,
        joins.nearby_names,
    ),
    Case(
        "window_difference",
        LOGINS + "Ans(u, t1, t2) <- Login(u, t1), Login(u, t2), d = t2 - t1, d > 0, d <= 10.",
        events,
        joins.close_logins,
    ),
    Case(
        "window_count",
        LOGINS + "Ans(u, t, count(s)) <- Login(u, t), Login(u, s), s <= t, s > t - 100.",
        events,
        recent_login_counts,
    ),
    Case(
        "window_without_logout",
        LOGINS
        + LOGOUTS
        + """\
Brief(u, t) <- Login(u, t), Logout(u, e), t < e, e - t <= 20.
Ans(u, t) <- Login(u, t), not Brief(u, t).""",
        events,
        lingering_logins,
    ),
    Case(
        "price_bands",
        r"""
Band(0, 100, "low"). Band(100, 500, "middle"). Band(500, 1000, "high").
Ans(p, band) <- find(doc, /\$(?<p>\d+)/), Band(lo, hi, band), lo <= int(p), int(p) < hi.""",
        markdown,
        price_bands,
    ),
)
_POLICIES = (
    Case(
        "longest_every",
        r"""
Digits(s) <- every(doc, /(?<s>\d+)/).
Ans(s) <- longest(s, Digits).""",
        events,
        numbers,
    ),
    Case(
        "leftmost_join",
        WORDS
        + """\
Pair(s) <- Word(a), Word(b), follows(a, b, 1, 1), cover(s, a, b).
Ans(s) <- leftmost(s, Pair).""",
        book,
        word_pairs,
    ),
    Case(
        "innermost_join",
        r"""
Begin(b) <- find(doc, /(?<b>\\begin\{proof\})/).
End(e) <- find(doc, /(?<e>\\end\{proof\})/).
Cand(s) <- Begin(b), End(e), before(b, e), cover(s, b, e).
Ans(s) <- innermost(s, Cand).""",
        tex,
        joins.proofs,
    ),
    Case(
        "innermost_parens",
        r"""
Cand(s) <- every(doc, /(?<s>\(.*\))/s).
Ans(s) <- innermost(s, Cand).""",
        prose(sexp),
        innermost_groups,
    ),
    Case(
        "outermost_by_not",
        CAPITALISED
        + """\
Inside(s) <- Cand(s), Cand(t), contains(t, s), not same(s, t).
Ans(s) <- Cand(s), not Inside(s).""",
        book,
        joins.capitalised_runs,
    ),
)
_TABLES = (
    Case(
        "table_suffix_join",
        TERMS + WORDS + "Ans(w, id) <- Terms(t, id), Word(w), w = _ t.",
        book,
        WithTerms(known_suffixes),
    ),
    Case(
        "table_longest_prefix",
        TERMS + WORDS + "Ans(w, max(len(t))) <- Word(w), Terms(t, _), w = t _.",
        book,
        WithTerms(longest_known_prefixes),
    ),
    Case(
        "table_compounds",
        TERMS + WORDS + "Ans(w, i, j) <- Word(w), Terms(a, i), Terms(b, j), w = a b.",
        book,
        WithTerms(compounds),
    ),
)
CASES = (*_NEAREST, *_KEYED, *_COUNTS, *_WINDOWS, *_POLICIES, *_TABLES)
