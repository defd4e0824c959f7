"""The plans that keep joins and searches from going quadratic: each is chosen, and gives what plain Python does."""

import random

import pytest
import regex

import fcspan

WORDS = r"W(w) <- find(doc, /(?<w>\w+)/). "
RNG = random.Random(0)
TEXT = "".join(
    RNG.choice(["ab", "Ab", "é", "abé", "b", "ba"]) + RNG.choice([" ", ", ", "  ", ".\n"]) for _ in range(150)
)
SPANS = [match.span() for match in regex.finditer(r"\w+", TEXT)]


def text(span):
    return TEXT[slice(*span)]


def gap(a, b):
    return TEXT[a[1] : b[0]] if a[1] <= b[0] else None


@pytest.mark.parametrize(
    ("atoms", "method", "holds"),
    [
        ("a = b", "hash join", lambda a, b: text(a) == text(b)),
        ("lower(a) = lower(b)", "hash join", lambda a, b: text(a).lower() == text(b).lower()),
        ("find(a, /^(?<i>.)/), find(b, /(?<j>.)$/), i = j", "hash join", lambda a, b: text(a)[0] == text(b)[-1]),
        ('a = "a" k, b = k "a"', "hash join", lambda a, b: (text(a), text(b)) == ("ab", "ba")),
        ("start(b) = end(a) + 1", "range join", lambda a, b: b[0] == a[1] + 1),
        ("a = b, follows(a, b, -9, 9)", "range join", lambda a, b: text(a) == text(b) and abs(b[0] - a[1]) <= 9),
        ("follows(b, a, 2, 7)", "range join", lambda a, b: 2 <= a[0] - b[1] <= 7),
        ("start(b) > end(a), start(b) <= end(a) + 5", "range join", lambda a, b: 0 < b[0] - a[1] <= 5),
        ("before(a, b), start(b) - end(a) < 6", "range join", lambda a, b: 0 <= b[0] - a[1] < 6),
        ("end(b) <= start(a), end(b) - start(a) >= -4", "range join", lambda a, b: 0 <= a[0] - b[1] <= 4),
        ("start(a) - end(b) = 2", "range join", lambda a, b: a[0] - b[1] == 2),
        ("start(a) - end(b) > 0, start(a) - end(b) < 7", "range join", lambda a, b: 0 < a[0] - b[1] < 7),
        ("start(a) > end(b), start(a) < 5 + end(b)", "range join", lambda a, b: 0 < a[0] - b[1] < 5),
        ("between(g, b, a), len(g) < 5", "range join", lambda a, b: 0 <= a[0] - b[1] < 5),
        ("cover(c, a, b), len(c) <= 6", "range join", lambda a, b: max(a[1], b[1]) - min(a[0], b[0]) <= 6),
        ('mention(s, a, "i"), same(s, b)', "dictionary", lambda a, b: text(a).lower() == text(b).lower()),
        ("at(a, _, j), at(b, k, _), k = j + 1", "range join", lambda a, b: b[0] == a[1] + 1),
        ("left(l, b, 4), contains(l, a)", "range join", lambda a, b: b[0] - 4 <= a[0] and a[1] <= b[0]),
        ('between(g, a, b), g = ", "', "range join", lambda a, b: gap(a, b) == ", "),
        ('between(g, b, a), g = ", "', "range join", lambda a, b: gap(b, a) == ", "),
        (r"between(g, a, b), g in /\s+/", "range join", lambda a, b: (gap(a, b) or "").isspace()),
        (r"between(g, b, a), g in /[.,]\s/", "range join", lambda a, b: gap(b, a) in (", ", ".\n")),
        ('Link(a, ",", b)', "range join", lambda a, b: gap(a, b) == ", "),
        ("Apart(a, 2, b)", "range join", lambda a, b: b[0] - a[1] == 2),
        ('span(g, _, "  "), between(g, a, b)', "range join", lambda a, b: gap(a, b) == "  "),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_joins_of_two_span_relations(atoms, method, holds):
    helpers = """Link(a, trim(g), b) <- follows(a, b, 0, 3), between(g, a, b).
        Apart(a, len(g), b) <- follows(a, b, 0, 3), between(g, a, b)."""
    program = fcspan.compile(f"{WORDS} {helpers} Ans(a, b) <- W(a), W(b), {atoms}.")
    table = program.run(TEXT).to_arrow()
    assert method in program.explain()
    assert "O(n²)" not in program.explain()
    found = list(zip(table["a_start"].to_pylist(), table["b_start"].to_pylist(), strict=True))
    assert found == [(a[0], b[0]) for a in SPANS for b in SPANS if holds(a, b)] != []


def test_a_word_list_that_rules_cut_up_is_looked_up():
    rules = r'Listed(w, int(n)) <- find("ab 1, b 2", /(?<w>\w+) (?<n>\d)/). Ans(n) <- W(w), Listed(lower(w), n).'
    program = fcspan.compile(WORDS + rules)
    assert regex.search(r"Listed\(lower\(w\), n\) +hash join", program.explain())
    assert program.run("AB c").to_arrow()["n"].to_pylist() == [1]


@pytest.mark.parametrize(
    ("atoms", "pattern"),
    [('y = w "a", span(s, _, y)', "{}a"), ("span(s, _, w)", "{}"), ("mention(s, w)", r"\b{}\b")],
)
def test_many_searches_in_one_document_go_by_its_index(atoms, pattern):
    rng = random.Random(0)
    words = ["".join(rng.choices("abcé", k=rng.randrange(4, 8))) for _ in range(1500)]
    document = " ".join(words)
    table = fcspan.compile(f"{WORDS} Ans(text(w), s) <- W(w), {atoms}.").run(document).to_arrow()
    expected = [
        (word, match.start())
        for word in sorted(set(words))
        for match in regex.finditer(pattern.format(word), document, overlapped=True)
    ]
    assert list(zip(table.column(1).to_pylist(), table["s_start"].to_pylist(), strict=True)) == expected


@pytest.mark.parametrize(
    "rule",
    [
        "Ans(x) <- x = y y, len(y) <= 3.",
        "Ans(x) <- x = y y, 6 >= len(x).",
        "Ans(x) <- doc = _ x _, x = y y, y in /\\b?.{0,3}/s.",
    ],
)
def test_a_bound_on_a_length_limits_the_splits(rule):
    document = "".join(random.Random(0).choices("a語😀", k=200_000))
    squares = {it[0] for size in range(4) for it in regex.finditer(rf"(.{{{size}}})\1", document, overlapped=True)}
    program = fcspan.compile(rule)
    assert "O(n²)" not in program.explain()
    assert program.run(document).to_arrow()["x"].to_pylist() == sorted(squares)


@pytest.mark.parametrize(
    ("condition", "pattern"),
    [("len(v) < 6", r"<b>(.{0,5}?)</b>"), ('not v = _ "</b>" _', r"<b>(.*?)</b>")],
)
def test_a_gap_between_two_constants_is_searched_no_further_than_it_may_reach(condition, pattern):
    document = "".join(f"<b>{n}é</b> and " for n in range(300_000))
    program = fcspan.compile(f'Ans(v) <- doc = _ "<b>" v "</b>" _, {condition}.')
    assert program.run(document).to_arrow()["v"].to_pylist() == sorted(regex.findall(pattern, document))


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        ("Ans(x) <- x = y y.", "x ranges over all factors"),
        ("Ans(x) <- doc = _ x _.", "x ranges over all factors"),
        (r"Ans(x) <- x in /(a+)b\1/.", r"`x in /(a+)b\1/` makes the work O(n²)"),
        ('Ans(x) <- doc = x "a" rest.', "rest is used only once"),
        ('Ans(x) <- doc = x "a" _.', None),
        ("Ans(x) <- char(x).", None),
        (r"Ans(x) <- find(doc, /(?<x>\w+)(?<y>\W)/).", None),
    ],
)
def test_cost_warnings(rule, warning):
    explained = fcspan.compile(rule).explain()
    assert warning in explained if warning else "warning" not in explained


@pytest.mark.parametrize(
    ("atoms", "holds"),
    [
        ("follows(w, s, 0, 12)", lambda w, s: 0 <= s[0] - w[1] <= 12),
        ("follows(s, w, 1, 12)", lambda w, s: 1 <= w[0] - s[1] <= 12),
        ("right(r, w, 9), contains(r, s)", lambda w, s: w[1] <= s[0] and s[1] <= w[1] + 9),
    ],
)
@pytest.mark.parametrize(("search", "pattern"), [("span(s, _, w)", "{}"), ("mention(s, w)", r"\b{}\b")])
def test_a_text_is_sought_only_where_other_atoms_allow_it(atoms, holds, search, pattern):
    program = fcspan.compile(f"{WORDS} Ans(w, s) <- W(w), {search}, {atoms}.")
    table = program.run(TEXT).to_arrow()
    assert "by search nearby" in program.explain()
    pairs = [(w, it.span()) for w in SPANS for it in regex.finditer(pattern.format(text(w)), TEXT, overlapped=True)]
    found = list(zip(table["w_start"].to_pylist(), table["s_start"].to_pylist(), strict=True))
    assert found == [(w[0], s[0]) for w, s in pairs if holds(w, s)] != []


def test_min_and_max_keep_no_pairs():
    rule = "output Ans(b, last, least). Ans(b, max(start(a)), min(a)) <- W(a), W(b), before(a, b)."
    words = [f"w{n:04}" for n in range(2000, 0, -1)]
    table = fcspan.compile(WORDS + rule).run(" ".join(words), max_memory=10_000_000).to_arrow()
    assert table["last"].to_pylist() == list(range(0, 6 * 1999, 6))
    assert table["least"].to_pylist() == words[:-1]


def test_a_join_on_what_python_gives_goes_by_an_index_after_the_cheap_tests():
    seen = set()

    def stem(word: str) -> str:
        seen.add(word)
        return word[:2].lower()

    rule = "Ans(a, b) <- W(a), W(b), stem(a) = stem(b), len(a) > 1, len(b) > 1."
    program = fcspan.compile(WORDS + rule, functions={"stem": stem})
    table = program.run(TEXT).to_arrow()
    assert "hash join" in program.explain()
    assert seen == {"ab", "Ab", "abé", "ba"}
    pairs = [(a, b) for a in SPANS for b in SPANS if len(text(a)) > 1 and stem(text(a)) == stem(text(b))]
    assert table["b_start"].to_pylist() == [b[0] for _, b in pairs]


def test_python_is_not_asked_about_a_document_that_a_regex_rules_out():
    seen = []

    def is_english(text: str) -> bool:
        seen.append(text)
        return True

    program = fcspan.compile("Ans(n) <- is_english(doc), find(doc, /(?<n>\\d)/).", functions={"is_english": is_english})
    assert program.run(["none", "1 2"]).to_arrow()["n"].to_pylist() == ["1", "2"]
    assert seen == ["1 2"]
