"""Joins of spans and numbers: containment, distance, order, equal text, aggregates, policies and tables."""

from __future__ import annotations

import bisect
import itertools
import re
from collections import Counter, defaultdict

from .case import Case, Row, Rows, WithTerms
from .documents import book, events, markdown, requests, tex
from .scanning import Span, spans, starting_in, starts_of, within

NAME = r"\b[A-Z][a-z]{2,}\b"
VERB = r"\b(?:said|cried|asked)\b"
SENTENCE = r"[^.!?]+[.!?]"
PARAGRAPH = r"[^\n]+(?:\n[^\n]+)*"
HEADING = r"(?m)^# (.*)$"
PRICE = r"\$(\d+)"

NAMES = f"Name(n) <- find(doc, /(?<n>{NAME})/).\n"
VERBS = r"Verb(v) <- find(doc, /\b(?<v>said|cried|asked)\b/)." + "\n"
SENTENCES = f"Sent(s) <- find(doc, /(?<s>{SENTENCE})/).\n"
PARAGRAPHS = f"Para(p) <- find(doc, /(?<p>{PARAGRAPH})/).\n"
WORDS = r"Word(w) <- find(doc, /(?<w>\w+)/)." + "\n"
HEADINGS_AND_PRICES = r"""Heading(h) <- find(doc, /^# (?<h>.*)$/m).
Price(p) <- find(doc, /\$(?<p>\d+)/).
"""
REQUESTS = r"""Start(s) <- find(doc, /start id=(?<s>\d+)/).
End(e) <- find(doc, /end id=(?<e>\d+)/).
"""
LOGINS = r"Login(text(u), int(t)) <- find(doc, /(?<t>\d+) login user=(?<u>\w+)/)." + "\n"
CAPITALISED = r"Cand(s) <- every(doc, /\b(?<s>[A-Z][a-z]+( [A-Z][a-z]+)*)\b/)." + "\n"
TERMS = "input Terms(name: string, id: int).\n"


def names_in_sentences(text: str) -> Rows:
    names = spans(NAME, text)
    starts = starts_of(names)
    return [name + sentence for sentence in spans(SENTENCE, text) for name in within(names, starts, *sentence)]


def heading_above_price(text: str) -> Rows:
    headings = spans(HEADING, text, 1)
    ends = [heading[1] for heading in headings]
    return [
        price + headings[count - 1] for price in spans(PRICE, text, 1) if (count := bisect.bisect_right(ends, price[0]))
    ]


def names_after_verbs(text: str) -> Rows:
    names = spans(NAME, text)
    starts = starts_of(names)
    return [verb + name for verb in spans(VERB, text) for name in starting_in(names, starts, verb[1], verb[1] + 50)]


def nearby_names(text: str) -> Rows:
    names = spans(NAME, text)
    starts = starts_of(names)
    return [a + b for a in names for b in starting_in(names, starts, a[1], a[1] + 50)]


def conjoined_names(text: str) -> Rows:
    return [a + b for a, b in itertools.pairwise(spans(NAME, text)) if re.fullmatch(",? (and|or) ", text[a[1] : b[0]])]


def unquoted_names(text: str) -> Rows:
    names = spans(NAME, text)
    starts = starts_of(names)
    return set(names) - {name for quote in spans(r'"[^"]*"', text) for name in within(names, starts, *quote)}


def name_pairs_in_paragraphs(text: str) -> Rows:
    names = spans(NAME, text)
    starts = starts_of(names)
    return [
        a + b
        for paragraph in spans(PARAGRAPH, text)
        for a, b in itertools.combinations(within(names, starts, *paragraph), 2)
    ]


def repeats_in_sentences(text: str) -> Rows:
    words, rows = spans(r"\w+", text), list[Row]()
    starts = starts_of(words)
    for sentence in spans(SENTENCE, text):
        seen = defaultdict[str, list[Span]](list)
        for word in within(words, starts, *sentence):
            earlier = seen[text[word[0] : word[1]]]
            rows += [other + word for other in earlier]
            earlier.append(word)
    return rows


def first_occurrences(text: str) -> Rows:
    first: dict[str, Span] = {}
    for match in re.finditer(r"\w+", text):
        first.setdefault(match[0], match.span())
    return first.values()


def ended_requests(text: str) -> Rows:
    started = {match[1]: match.span(1) for match in re.finditer(r"start id=(\d+)", text)}
    return [started[match[1]] + match.span(1) for match in re.finditer(r"end id=(\d+)", text) if match[1] in started]


def open_requests(text: str) -> Rows:
    ended = set(re.findall(r"end id=(\d+)", text))
    return [match.span(1) for match in re.finditer(r"start id=(\d+)", text) if match[1] not in ended]


def times_by_user(action: str, text: str) -> defaultdict[str, list[int]]:
    times = defaultdict(list)
    for match in re.finditer(rf"(\d+) {action} user=(\w+)", text):
        times[match[2]].append(int(match[1]))
    return times


def close_logins(text: str) -> Rows:
    return [
        (user, time, later)
        for user, times in times_by_user("login", text).items()
        for place, time in enumerate(times)
        for later in times[place + 1 : bisect.bisect_right(times, time + 10)]
    ]


def word_counts(text: str) -> Rows:
    return Counter(word.lower() for word in re.findall(r"\w+", text)).items()


def line_numbers(text: str) -> Rows:
    breaks = starts_of(spans("\n", text))
    return [name + (count,) for name in spans(NAME, text) if (count := bisect.bisect_left(breaks, name[0]))]


def longest_words(text: str) -> Rows:
    words = spans(r"\w+", text)
    longest = max(end - start for start, end in words)
    return [word for word in words if word[1] - word[0] == longest]


def capitalised_runs(text: str) -> Rows:
    return spans(r"\b[A-Z][a-z]+( [A-Z][a-z]+)*\b", text)


def proofs(text: str) -> Rows:
    return spans(r"(?s)\\begin\{proof\}(?:(?!\\begin\{proof\}).)*?\\end\{proof\}", text)


def known_words(ids: dict[str, int], text: str) -> Rows:
    return [match.span() + (ids[word],) for match in re.finditer(r"\w+", text) if (word := match[0].lower()) in ids]


def known_prefixes(ids: dict[str, int], text: str) -> Rows:
    return [
        match.span() + (ids[word[:length]],)
        for match in re.finditer(r"\w+", text)
        for word in [match[0]]
        for length in range(3, len(word) + 1)
        if word[:length] in ids
    ]


CASES = (
    Case(
        "entity_in_sentence",
        NAMES + SENTENCES + "Ans(n, s) <- Sent(s), Name(n), contains(s, n).",
        book,
        names_in_sentences,
    ),
    Case(
        "heading_negation",
        HEADINGS_AND_PRICES
        + """\
Closer(h, p) <- Heading(h), Price(p), Heading(g), before(h, g), before(g, p).
Ans(p, h) <- Heading(h), Price(p), before(h, p), not Closer(h, p).""",
        markdown,
        heading_above_price,
    ),
    Case(
        "heading_max",
        HEADINGS_AND_PRICES
        + """\
Last(p, max(start(h))) <- Price(p), Heading(h), before(h, p).
Ans(p, h) <- Last(p, i), Heading(h), start(h) = i.""",
        markdown,
        heading_above_price,
    ),
    Case("follows_50", NAMES + VERBS + "Ans(v, n) <- Verb(v), Name(n), follows(v, n, 0, 50).", book, names_after_verbs),
    Case(
        "offsets_50",
        NAMES + "Ans(a, b) <- Name(a), Name(b), before(a, b), start(b) - end(a) <= 50.",
        book,
        nearby_names,
    ),
    Case(
        "gap_regex",
        NAMES + "Ans(a, b) <- Name(a), Name(b), between(g, a, b), g in /,? (and|or) /.",
        book,
        conjoined_names,
    ),
    Case(
        "not_in_quote",
        NAMES
        + """\
Quote(q) <- find(doc, /(?<q>"[^"]*")/).
InQuote(n) <- Name(n), Quote(q), contains(q, n).
Ans(n) <- Name(n), not InQuote(n).""",
        book,
        unquoted_names,
    ),
    Case(
        "pairs_in_paragraph",
        NAMES + PARAGRAPHS + "Ans(a, b) <- Name(a), Name(b), before(a, b), Para(p), contains(p, a), contains(p, b).",
        book,
        name_pairs_in_paragraphs,
    ),
    Case(
        "same_word_in_sentence",
        WORDS
        + SENTENCES
        + "Ans(a, b) <- Word(a), Word(b), a = b, before(a, b), Sent(s), contains(s, a), contains(s, b).",
        book,
        repeats_in_sentences,
    ),
    Case(
        "first_occurrence",
        WORDS
        + """\
Repeat(b) <- Word(a), Word(b), a = b, before(a, b).
Ans(w) <- Word(w), not Repeat(w).""",
        book,
        first_occurrences,
    ),
    Case("equal_text_join", REQUESTS + "Ans(s, e) <- Start(s), End(e), s = e, before(s, e).", requests, ended_requests),
    Case(
        "anti_join_contains_text",
        REQUESTS + r'Ans(s) <- Start(s), not doc = _ "end id=" s "\n" _.',
        requests,
        open_requests,
    ),
    Case(
        "time_window_join",
        LOGINS + "Ans(u, t1, t2) <- Login(u, t1), Login(u, t2), t1 < t2, t2 <= t1 + 10.",
        events,
        close_logins,
    ),
    Case("word_frequency", WORDS + "Ans(lower(w), count(w)) <- Word(w).", book, word_counts),
    Case(
        "line_number",
        NAMES
        + r"""Newline(b) <- find(doc, /(?<b>\n)/).
Ans(n, count(b)) <- Name(n), Newline(b), before(b, n).""",
        book,
        line_numbers,
    ),
    Case(
        "argmax_longest_word",
        WORDS
        + """\
Longest(max(len(w))) <- Word(w).
Ans(w) <- Word(w), Longest(len(w)).""",
        book,
        longest_words,
    ),
    Case("outermost_names", CAPITALISED + "Ans(s) <- outermost(s, Cand).", book, capitalised_runs),
    Case(
        "innermost_begin_end",
        r"""Cand(s) <- every(doc, /(?<s>\\begin\{proof\}.*\\end\{proof\})/s).
Ans(s) <- innermost(s, Cand).""",
        tex,
        proofs,
    ),
    Case(
        "dictionary_longest",
        TERMS
        + """\
Hit(s, id) <- Terms(t, id), mention(s, t, "i").
Ans(s, id) <- longest(s, Hit), Hit(s, id).""",
        book,
        WithTerms(known_words),
    ),
    Case(
        "table_prefix_join",
        TERMS + WORDS + "Ans(w, id) <- Word(w), Terms(t, id), w = t _.",
        book,
        WithTerms(known_prefixes),
    ),
)
