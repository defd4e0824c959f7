"""Tables, mentions and span joins through the whole engine, against loops in Python."""

import itertools
import random

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import regex

import fcspan

RANDOM = random.Random(4)
WORDS = ["a", "ab", "AB", "é", "Слово", "слово", "c++", "interleaving"]
DOCS = ["".join(w + RANDOM.choice([" ", " ", ", ", ""]) for w in RANDOM.choices(WORDS, k=n)) for n in range(0, 90, 3)]
TERMS = [*WORDS, *(" ".join(RANDOM.choices(WORDS, k=2)) for _ in range(30)), "ab", ", ", "", None]
RUNS = [{"threads": 1}, {"threads": 3, "batch_size": 4}]


def rows(result, *columns):
    table = result.to_arrow()
    return list(zip(*(table[name].to_pylist() for name in ("doc_id", *columns)), strict=True))


def places(text, term, kind):
    if term is None or (not term and kind != "span"):
        return []
    pattern = regex.escape(term) if kind == "span" else rf"(?<!\w){regex.escape(term)}(?!\w)"
    return [it.span() for it in regex.finditer("(?i)" * (kind == "fold") + pattern, text, overlapped=True)]


ATOMS = {"exact": "mention(s, t)", "fold": 'mention(s, t, "i")', "span": "span(s, _, t)"}


@pytest.mark.parametrize("options", RUNS)
@pytest.mark.parametrize("per_document", [False, True])
@pytest.mark.parametrize("kind", ATOMS)
def test_the_terms_of_a_table(kind, per_document, options):
    program = fcspan.compile(f"input T(t: string, n: int). Ans(s, n) <- T(t, n), {ATOMS[kind]}.")
    table = {"t": TERMS, "n": range(len(TERMS))} | (
        {"doc_id": [20 + n % 7 for n in range(len(TERMS))]} if per_document else {}
    )
    expected = [
        (doc, *place, n)
        for (doc, text), (n, term) in itertools.product(enumerate(DOCS), enumerate(TERMS))
        if not per_document or doc == table["doc_id"][n]
        for place in places(text, term, kind)
    ]
    assert rows(program.run(DOCS, tables={"T": table}, **options), "s_start", "s_end", "n") == sorted(expected)


@pytest.mark.parametrize("kind", ATOMS)
def test_terms_that_the_document_supplies(kind):
    program = fcspan.compile(f"T(lower(w)) <- find(doc, /(?<w>\\w+),/). Ans(s) <- T(t), {ATOMS[kind]}.")
    expected = {
        (doc, *place)
        for doc, text in enumerate(DOCS)
        for term in regex.findall(r"(\w+),", text)
        for place in places(text, term.lower(), kind)
    }
    assert rows(program.run(DOCS), "s_start", "s_end") == sorted(expected)


def test_each_run_reads_its_own_tables():
    program = fcspan.compile("input T(t: string). Ans(s) <- T(t), mention(s, t).")
    for terms, form in zip((["a"], [], ["b"], ["a", "b"]), (pd.DataFrame, dict, pl.DataFrame, pa.table), strict=True):
        assert rows(program.run("a b", tables={"T": form({"t": terms})}), "s") == [(0, term) for term in terms]


def test_tables_join_by_content_and_never_on_null():
    program = fcspan.compile(
        """
        input Price(item: string, cents: int). input Tax(cents: float, rate: float).
        output Paid, Unknown.
        Paid(w, rate) <- find(doc, /(?<w>\\w+)/), Price(lower(w), cents), Tax(cents, rate).
        Unknown(w) <- find(doc, /(?<w>\\w+)/), not Price(lower(w), _).
        """
    )
    tables = {
        "Price": pd.DataFrame({"item": ["tea", "tea", "café", "ice", None], "cents": [2, 2, 3, None, 2]}),
        "Tax": pd.DataFrame({"cents": [2, 3, None], "rate": [0.5, None, 9]}),
    }
    result = program.run("Tea CAFÉ ice jam", tables=tables)
    assert result["Paid"].select(["w", "rate"]).to_pydict() == {"w": ["Tea", "CAFÉ"], "rate": [0.5, None]}
    assert result["Unknown"]["w"].to_pylist() == ["jam"]


@pytest.mark.parametrize("offsets", ["chars", "bytes"])
@pytest.mark.parametrize("form", [lambda it: it, fcspan.Result.to_pandas, pl.DataFrame])
def test_one_programs_result_is_anothers_input(form, offsets):
    docs = {f"d{n}": text for n, text in enumerate(DOCS)}
    first = "W(w) <- find(doc, /(?<w>\\w+)/)."
    second = "Ans(a, b) <- W(a), W(b), a = b, follows(a, b, 1, 20)."
    words = fcspan.compile(f"output W. {first}").run(docs, offsets=offsets)
    staged = fcspan.compile(f"input W(w: span). {second}").run(
        docs, tables={"W": form(words)}, offsets=offsets, batch_size=7
    )
    whole = fcspan.compile(first + second).run(docs, offsets=offsets)
    assert staged.to_arrow() == whole.to_arrow() and whole.to_arrow().num_rows


def test_a_faulty_table_is_never_skipped():
    program = fcspan.compile("input E(e: span). Ans(e) <- E(e).")
    with pytest.raises(fcspan.InputError, match="table E, column 'e_end', row 0"):
        program.run("ab", tables={"E": [{"doc_id": 0, "e_start": 0, "e_end": 3}]}, on_error="skip")
    with pytest.raises(fcspan.InputError, match='offsets="bytes"'):
        program.run("é", tables={"E": fcspan.compile("Ans(e) <- find(doc, /(?<e>.)/).").run("é", offsets="bytes")})


def random_spans(count):
    """For each document, spans of many lengths; empty, equal and nested ones among them."""
    starts = [[RANDOM.randint(0, len(text)) for _ in range(count)] for text in DOCS]
    return [
        sorted({(start, min(start + RANDOM.choice([0, 1, 3, 8, 60]), len(text))) for start in some})
        for text, some in zip(DOCS, starts, strict=True)
    ]


def as_table(spans):
    return [{"doc_id": doc, "s_start": start, "s_end": end} for doc, some in enumerate(spans) for start, end in some]


def overlap(a, b):
    return a[0] < b[1] and b[0] < a[1]


def contains(a, b):
    return a[0] <= b[0] and b[1] <= a[1]


JOINS = {
    "same(a, b)": lambda text, a, b: a == b,
    "a = b": lambda text, a, b: text[slice(*a)] == text[slice(*b)],
    "before(a, b)": lambda text, a, b: a[1] <= b[0],
    "contains(a, b)": lambda text, a, b: contains(a, b),
    "overlaps(a, b)": lambda text, a, b: overlap(a, b),
    "follows(a, b, 2, 9)": lambda text, a, b: 2 <= b[0] - a[1] <= 9,
    "follows(a, b, -3, 0)": lambda text, a, b: -3 <= b[0] - a[1] <= 0,
    "follows_words(a, b, 1, 2)": lambda text, a, b: (
        a[1] <= b[0] and 1 <= len(regex.findall(r"\w+", text[a[1] : b[0]])) <= 2
    ),
}
LEFT, RIGHT = random_spans(25), random_spans(25)


@pytest.mark.parametrize("body", ["L(a), R(b)", "R(b), L(a)"])
@pytest.mark.parametrize("join", JOINS)
def test_span_joins(join, body):
    program = fcspan.compile(
        f"input L(s: span). input R(s: span). output Pair, Alone. Pair(a, b) <- {body}, {join}."
        "Alone(b) <- R(b), not Pair(_, b)."
    )
    pairs = [(n, *a, *b) for n, text in enumerate(DOCS) for a in LEFT[n] for b in RIGHT[n] if JOINS[join](text, a, b)]
    alone = {(n, *b) for n, some in enumerate(RIGHT) for b in some} - {(n, *b) for n, _, _, *b in pairs}
    tables = {"L": as_table(LEFT), "R": as_table(RIGHT)}
    assert rows(program.run(DOCS, tables=tables, outputs="Pair"), "a_start", "a_end", "b_start", "b_end") == pairs
    assert rows(program.run(DOCS, tables=tables, outputs="Alone"), "b_start", "b_end") == sorted(alone)


def greedy(spans, key):
    taken = []
    for span in sorted(spans, key=key):
        if not any(overlap(span, other) for other in taken):
            taken.append(span)
    return sorted(taken)


POLICIES = {
    "outermost": lambda spans: [a for a in spans if not any(a != b and contains(b, a) for b in spans)],
    "innermost": lambda spans: [a for a in spans if not any(a != b and contains(a, b) for b in spans)],
    "leftmost": lambda spans: greedy(spans, lambda it: (it[0], -it[1])),
    "longest": lambda spans: greedy(spans, lambda it: (it[0] - it[1], it[0])),
}


@pytest.mark.parametrize("policy", POLICIES)
def test_overlap_policies(policy):
    result = fcspan.compile(f"input L(s: span). Ans(s) <- {policy}(s, L).").run(DOCS, tables={"L": as_table(LEFT) * 2})
    assert rows(result, "s_start", "s_end") == [
        (n, *it) for n, some in enumerate(LEFT) for it in POLICIES[policy](some)
    ]
