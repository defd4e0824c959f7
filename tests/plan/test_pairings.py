"""`every` drops matches whose letters can't pair up. It must give the rows that plain Python finds without that."""

import functools
import itertools
import random

import pytest

import fcspan
from fcspan.plan.steps import Regex, all_steps

ALPHABETS = ["acgt", "ацгт", "aб語😀", "qaQ!1A", "аѐ°p"]  # the last two have letters with a nibble or a byte in common


def texts_over(rng, letters):
    sizes = [0, 3, 20, 63, 64, 65, 150]
    return ["".join(rng.choices(letters + "-", [20] * len(letters) + [1], k=size)) for size in sizes]


def found(rules, texts):
    table = fcspan.compile(rules).run(texts).to_arrow()
    return {tuple(value for value in row.values() if isinstance(value, int)) for row in table.to_pylist()}


def cuts(texts, *lengths):
    """Each way to lay pieces of these lengths side by side, with no hyphen: the document, its text and the offsets."""
    for number, text in enumerate(texts):
        for start, *sizes in itertools.product(range(len(text)), *lengths):
            places = list(itertools.accumulate(sizes, initial=start))
            if places[-1] <= len(text) and "-" not in text[start : places[-1]]:
                yield number, text, places


def repeat(lengths):
    return f"[^-]{{{lengths[0]},{lengths[-1]}}}"


def is_paired(rules):
    steps = all_steps(step for rule in fcspan.compile(rules)._default.plan.rules() for step in rule.steps)
    return any(isinstance(step, Regex) and step.use.pairing for step in steps)


@pytest.mark.parametrize("seed", range(40))
def test_two_captures(seed):
    rng = random.Random(seed)
    letters = ALPHABETS[seed % len(ALPHABETS)]
    pairs = rng.sample(list(itertools.product(letters, repeat=2)), rng.choice([1, 4, 6, 11]))
    same, either, starts = rng.random() < 0.3, rng.random() < 0.3, [rng.random() < 0.5 for _ in range(2)]
    stop = rng.choice([(0, 0), (0, 0), (1, 1), (0, 2), (0, 99)])
    left, right = (range(least, least + rng.choice([1, 1, 4])) for least in [rng.choice([1, 2, 3, 7])] * 2)
    gap = range(rng.choice([0, 3]), rng.choice([4, 6]))

    def turn(first, second, *more):
        x, y = (f"{c} {u}" if it else f"{u} {c}" for c, u, it in zip((first, second), "uv", starts, strict=True))
        return f"P(x, y) <- {', '.join([f'x = {x}', f'y = {y}', *more])}, P(u, v)."

    rules = f"Ans(l, r) <- every(doc, /(?<l>{repeat(left)}){repeat(gap)}(?<r>{repeat(right)})/), P(l, r)."
    rules += f"P(x, y) <- x in /.{{0,{stop[0]}}}/, y in /.{'*' if stop[1] == 99 else f'{{0,{stop[1]}}}'}/."
    rules += "".join(turn(f'"{a}"', f'"{b}"') for a, b in pairs) + turn("c", "c", "char(c)") * same
    rules += turn("c", "d", f"c in /[{letters[:2]}]/", f"d in /[^{letters[1]}]/") * either

    @functools.cache
    def holds(x, y):
        if len(x) <= stop[0] and len(y) <= stop[1]:
            return True
        if not (x and y):
            return False
        (a, u), (b, v) = ((t[0], t[1:]) if it else (t[-1], t[:-1]) for t, it in zip((x, y), starts, strict=True))
        return ((a, b) in pairs or same and a == b or either and a in letters[:2] and b != letters[1]) and holds(u, v)

    texts = texts_over(rng, letters)
    matches = cuts(texts, left, gap, right)
    assert found(rules, texts) == {(n, a, b, c, d) for n, text, (a, b, c, d) in matches if holds(text[a:b], text[c:d])}
    assert is_paired(rules)


@pytest.mark.parametrize("letters", ALPHABETS)
@pytest.mark.parametrize("middle", [0, 1, 3])
def test_both_ends_of_one_capture(letters, middle):
    rules = f"""
        Ans(w) <- every(doc, /(?<w>[^-]{{2,14}})/), P(w).
        P(x) <- x in /.{{0,{middle}}}/.
        P(x) <- x = c y c, char(c), P(y).
    """
    texts = texts_over(random.Random(middle), letters[:2])

    def holds(word):
        return len(word) <= middle or len(word) > 1 and word[0] == word[-1] and holds(word[1:-1])

    assert found(rules, texts) == {(n, a, b) for n, text, (a, b) in cuts(texts, range(2, 15)) if holds(text[a:b])}
    assert is_paired(rules)


@pytest.mark.parametrize("letters", ALPHABETS)
def test_equal_captures(letters):
    texts = texts_over(random.Random(0), letters[:2])
    rules = "Ans(l, r) <- every(doc, /(?<l>[^-]{2,7})[^-]{0,3}(?<r>[^-]{3,8})/), l = r."
    matches = cuts(texts, range(2, 8), range(4), range(3, 9))
    assert found(rules, texts) == {(n, a, b, c, d) for n, text, (a, b, c, d) in matches if text[a:b] == text[c:d]}
    assert is_paired(rules)


@pytest.mark.parametrize(
    ("selection", "more", "expected"),
    [
        ("P(l, r)", "", {0}),
        ("not P(l, r)", "", {1, 2}),
        ("P(r, l)", "", {2}),
        ("P(l, l)", "", set()),
        ("P(l, r)", 'P("aa", "ab").', {0, 1}),
        ("P(l, r)", 'P(x, y) <- x = "aa" _, y = _ "b".', {0, 1}),
        ("P(l, r)", "P(x, y) <- P(y, x).", {0, 2}),
        ("P(l, r)", 'P(x, y) <- x = "a" u, y = "a" v, P(u, v).', {0, 1}),
        ("P(l, r)", 'P(x, y) <- x = "bb" u, y = v "aa", P(u, v).', {0, 2}),
        ("P(l, r)", 'P(x, y) <- x = "b" u, y = v "a", Q(u, v). Q("b", "a").', {0, 2}),
    ],
)
def test_other_rules_keep_their_rows(selection, more, expected):
    rules = f"""
        Ans(l, r) <- every(doc, /(?<l>[ab]{{2}})(?<r>[ab]{{2}})/), {selection}.
        P("", "").  P(x, y) <- x = "a" u, y = v "b", P(u, v).  {more}
    """
    assert {row[0] for row in found(rules, ["aabb", "aaab", "bbaa"])} == expected


def test_lengths_that_never_pair_up():
    assert found("Ans(l, r) <- every(doc, /(?<l>[ab]{2})(?<r>[ab]{3})/), l = r.", ["aaaaaaa"]) == set()
