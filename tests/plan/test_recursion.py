"""Each strategy for recursion, on texts long enough to reach its shortcuts, against plain Python."""

import random

import pytest
import regex

import fcspan

LEFT = 'B(x) <- x = "". B(x) <- x = y c, c in /[^()]/, B(y). B(x) <- x = y "(" z ")", B(y), B(z).'
RIGHT = 'B(x) <- x = "". B(x) <- x = c y, c in /[^()]/, B(y). B(x) <- x = "(" y ")" z, B(y), B(z).'
AMBIGUOUS = 'B(x) <- x = "". B(x) <- x in /[^()]/. B(x) <- x = "(" y ")", B(y). B(x) <- x = y z, B(y), B(z).'


def rows(program, documents, *columns):
    table = program.run(documents).to_arrow()
    return list(zip(*(table[name].to_pylist() for name in ("doc_id", *columns)), strict=True))


def accepted(program, documents):
    return [documents[number] for (number,) in rows(program, documents)]


def damaged(rng, word, letters):
    place = rng.randrange(len(word) + 1)
    return word[:place] + rng.choice(["", *letters]) + word[place + rng.randrange(2) :]


def balanced(text):
    depth = 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if depth < 0:
            return False
    return depth == 0


@pytest.mark.parametrize(
    "pairs",
    [
        [("a", "b")],
        [("ab", "c")],
        [("a", "")],
        [("", "é")],
        [("(", ")"), ("[", "]"), ("<", ">")],
        [("а", "я"), ("б", "ю"), ("р", "а")],
        [("a", "é"), ("é", "a"), ("b", "語")],
        [("ab", "x"), ("ac", "y"), ("bc", "z")],
        [("abcdefgh", "x"), ("bbcdefgh", "y")],
    ],
    ids=str,
)
@pytest.mark.parametrize("middles", [[""], ["-"], ["", "ab", "aaabbb"]], ids=str)
@pytest.mark.parametrize("base", ['R(x) <- x = "{}".', 'R("{}").', "R(x) <- x in /(?:{})/."])
def test_rules_that_peel_constants(pairs, middles, base):
    source = "Ans() <- R(doc)." + "".join(map(base.format, middles))
    source += "".join(f'R(x) <- x = "{left}" y "{right}", R(y).' for left, right in pairs)

    def holds(word):
        inner = (
            word[len(a) : len(word) - len(b)] for a, b in pairs if regex.fullmatch(r"\L<a>.*\L<b>", word, a=[a], b=[b])
        )
        return word in middles or any(map(holds, inner))

    rng, words = random.Random(0), []
    for depth in range(40):
        chosen = rng.choices(pairs, k=depth)
        word = "".join(a for a, _ in chosen) + rng.choice(middles) + "".join(b for _, b in reversed(chosen))
        words += [word, *(damaged(rng, word, "".join(map("".join, pairs))) for _ in range(4))]
    program = fcspan.compile(source)
    assert "a loop" in program.explain()
    assert accepted(program, words) == list(filter(holds, words))


@pytest.mark.parametrize(
    "pairs", [["()", "[]"], ["«»", "¿¡"], ["「」", "『』", "‹›"], ["😀😁", "😂😀"], ["ax", "bx"], ["aa", "bb"]]
)
@pytest.mark.parametrize("ends", ['x = "{}" u, y = v "{}"', 'x = "{}" u, y = "{}" v', 'x = u "{}", y = v "{}"'])
def test_a_long_run_of_pairs_fails_at_any_one_wrong_letter(pairs, ends):
    source = 'Ans() <- doc = x "|" y, R(x, y). R(x, y) <- x = "", y = "".'
    source += "".join(f"R(x, y) <- {ends.format(*pair)}, R(u, v)." for pair in pairs)
    step, letters, rng = -1 if ends.count('"{}" ') == 1 else 1, "".join(pairs), random.Random(0)
    words = []
    for size in [*range(17, 60), 70_000]:
        x, y = map("".join, zip(*rng.choices(pairs, k=size), strict=True))
        word = f"{x}|{y[::step]}"
        places = range(len(word)) if size == 59 else [rng.randrange(len(word))]
        words += [word, *(word[:at] + rng.choice(letters) + word[at + 1 :] for at in places)]

    def holds(word):
        x, bar, y = word.partition("|")
        return bar and len(x) == len(y) and all(a + b in pairs for a, b in zip(x, y[::step], strict=True))

    assert accepted(fcspan.compile(source), words) == list(filter(holds, words))


@pytest.mark.parametrize("letters", ["ab", "аб", "aб", "aб語😀", "ÿпĿ"])
def test_palindromes_and_mirrors_over_letters_of_any_width(letters):
    rng = random.Random(0)
    halves = ["".join(rng.choices(letters, k=size)) for size in range(60) for _ in range(3)]
    words = [half + middle + half[::-1] for half in halves for middle in ("", letters[-1])]
    words += [damaged(rng, word, letters) for word in words]
    palindromes = fcspan.compile('Ans() <- P(doc). P(""). P(x) <- char(x). P(x) <- x = c y c, char(c), P(y).')
    assert accepted(palindromes, words) == [word for word in words if word == word[::-1]]
    mirrors = fcspan.compile(
        'Ans() <- doc = x y, M(x, y). M(x, y) <- x = "", y = "". M(x, y) <- x = c u, y = v c, char(c), M(u, v).'
    )
    assert accepted(mirrors, words) == [word for word in words if word == word[::-1] and len(word) % 2 == 0]


@pytest.mark.parametrize("letters", ["", "char(a), char(b),"])
@pytest.mark.parametrize("row", ['Pair("{}", "{}").', 'Pair(a, b) <- a = "{}", b = "{}".'])
@pytest.mark.parametrize("argument", ["doc", "lower(doc)"])
def test_a_small_table_of_constants_becomes_a_rule_for_each_row(letters, row, argument):
    pairs = "".join(row.format(*pair) for pair in [("(", ")"), ("é", "e"), ("<<", ">")])
    rules = f'Ans() <- R({argument}). R(x) <- x = "". R(x) <- x = a y b, {letters} Pair(a, b), R(y). {pairs}'
    program = fcspan.compile(rules)
    assert "Pair" not in program.explain()
    expected = ["(ée)"] + ["(<<>)"] * (not letters) + ["ÉE"] * (argument != "doc")
    assert accepted(program, ["(ée)", "(é)e", "(<<>)", "(<>)", "ÉE"]) == expected


def test_a_loop_of_many_relations():
    size = 120
    source = 'Ans() <- R0(doc). R0(x) <- x = "".'
    for n in range(size):
        source += f'R{n}(x) <- x = "a" y, R{(n + 1) % size}(y). R{n}(x) <- x = "b" y, R{(n + 50) % size}(y).'
    rng = random.Random(0)
    words = ["".join(rng.choices("ab", k=rng.randrange(300))) for _ in range(600)]
    expected = [word for word in words if (word.count("a") + 50 * word.count("b")) % size == 0]
    program = fcspan.compile(source)
    assert "a loop" in program.explain()
    assert accepted(program, words) == expected != []


def test_a_loop_rejects_when_it_cycles():
    program = fcspan.compile('Ans() <- R(doc). R(x) <- x = "b". R(x) <- x = "a" y, S(y). S(y) <- x = "a" y, R(x).')
    assert "a loop" in program.explain()
    assert accepted(program, ["ab", "b", "aab", ""]) == ["b"]


def test_a_search_keeps_only_its_dead_ends():
    rules = r"""
        Ans(w) <- every(doc, /(?<w>[ab]+)$/), R(w).
        R(x) <- x = "b".  R(x) <- x = "aa" y, R(y).  R(x) <- x = "aaaaa" y, R(y).  R(x) <- x = "ba" y, R(y).
    """
    program = fcspan.Program(rules, _without=frozenset(["automata"]))
    assert "a search" in program.explain()
    rng = random.Random(0)
    documents = ["".join(rng.choices("ab", [30, 1], k=700)) + "b" for _ in range(6)]
    pattern = regex.compile(r"(?:a{2}|a{4,}+|ba(?:a{2}|a{4,}+)?(?!a))*b")
    expected = [(n, at) for n, text in enumerate(documents) for at in range(len(text)) if pattern.fullmatch(text, at)]
    assert rows(program, documents, "w_start") == expected != []


@pytest.mark.parametrize("grammar", [LEFT, RIGHT, AMBIGUOUS], ids=["left", "right", "ambiguous"])
@pytest.mark.parametrize(
    ("pattern", "is_cut"),
    [
        (r"/\((?<x>.*)\)/s", True),
        (r"/é\((?<x>.+)\)/", True),
        (r"/\((?<x>[^;]{2,})\)[;é]/", True),
        (r"/(?<!a)\w\((?<x>.*)\)\B/s", True),
        (r"/(?<x>\(.*\))/s", True),
        (r"/[aé](?<x>\([^;]+\))\S/", True),
        (r"/;(?<x>.*);/s", False),
    ],
)
def test_grammars_select_among_overlapping_matches(grammar, pattern, is_cut):
    rng = random.Random(0)
    documents = ["".join(rng.choices("((()))aé;\n", k=size)) for size in (0, 5, 20, 40, 80, 160, 320)]
    everything = rows(fcspan.compile(f"Ans(x) <- every(doc, {pattern})."), documents, "x", "x_start")
    program = fcspan.compile(f"Ans(x) <- every(doc, {pattern}), B(x). {grammar}")
    assert "by an automaton" in program.explain() or not is_cut
    assert rows(program, documents, "x", "x_start") == [row for row in everything if balanced(row[1])] != []


@pytest.mark.parametrize("grammar", [LEFT, RIGHT], ids=["left", "right"])
def test_brackets_in_one_large_document_are_not_paired_each_with_each(grammar):
    program = fcspan.compile(rf"Call(x) <- every(doc, /f\((?<x>.*)\)/s). Ans(x) <- Call(x), B(x). {grammar}")
    result = program.run("f(a, f(b)) " * 50_000, max_memory=200_000_000).to_arrow()
    assert result["x"].to_pylist() == ["a, f(b)", "b"] * 50_000


def test_a_grammar_passes_values_up():
    program = fcspan.compile(r"""
        Ans(v) <- Sum(doc, v).
        Sum(x, v) <- Product(x, v).     Sum(x, p + q) <- x = a "+" b, Sum(a, p), Product(b, q).
        Product(x, v) <- Unit(x, v).    Product(x, p * q) <- x = a "*" b, Product(a, p), Unit(b, q).
        Unit(x, int(x)) <- x in /\d+/.  Unit(x, v) <- x = "(" e ")", Sum(e, v).
    """)
    rng = random.Random(0)

    def expression(depth):
        if depth == 0:
            return str(rng.randrange(12))
        return rng.choice(["{}+{}", "{}*{}", "({}+{})"]).format(expression(depth - 1), expression(rng.randrange(depth)))

    documents = [expression(depth % 6) for depth in range(60)]
    assert rows(program, [*documents, "1+", "(2"], "v") == list(enumerate(map(eval, documents)))


def test_asking_about_larger_and_larger_numbers_ends_where_the_relation_is_finite():
    program = fcspan.compile("""
        Ans() <- R(len(doc)).
        R(5).  R(n) <- R(n + 1), S(n).
        S(n) <- R(m), n = m - 1, n > 2.
    """)
    assert accepted(program, ["x" * size for size in range(8)]) == ["xxx", "xxxx", "xxxxx"]


def test_answers_that_are_strings_count_once_wherever_they_stand():
    program = fcspan.compile("Ans(z) <- z = x y, Ans(x), Ans(y). Ans(z) <- z = x y, char(x), char(y).")
    text = "abaab" * 6 + "a" * 30
    even = {text[start:end] for start in range(len(text)) for end in range(start + 2, len(text) + 1, 2)}
    assert rows(program, [text], "z") == [(0, factor) for factor in sorted(even)]


def test_a_relation_called_twice_at_each_of_many_levels_remembers_its_answers():
    levels = 60
    source = "".join(f'R{n}(x) <- R{n + 1}(x), x = "a" _. R{n}(x) <- R{n + 1}(x), x = _ "b".' for n in range(levels))
    program = fcspan.compile(f'Ans() <- R0(doc). {source} R{levels}(x) <- x = _ "c" _.')
    assert accepted(program, ["ab", "acb", "ac", "cb", "c"]) == ["acb", "ac", "cb"]


def test_a_rule_with_as_many_recursive_calls_as_are_allowed():
    calls = ", ".join(["R(y)"] * 250)
    program = fcspan.compile(f'Ans() <- R(doc). R(x) <- x = "". R(x) <- x = "a" y, {calls}.')
    assert accepted(program, ["aaa", "aab"]) == ["aaa"]


def test_long_strings_that_a_recursion_lists_are_not_compared_each_with_each():
    program = fcspan.compile('Ans(len(x)) <- S(x), x = "b" _. S(x) <- x = doc. S(y) <- S(x), x = c y, char(c).')
    assert rows(program, ["a" * 1_000_000 + "baa", ""], "col1") == [(0, 3)]


def test_ends_that_repeat_near_and_far():
    """Each end is reached by several sums of the steps, from up to 200 letters back."""
    steps = [7, 66, 200]
    rules = 'S(x) <- x = "". Ans(s) <- every(doc, /^a*/, s), S(s).'
    rules += "".join(f" S(x) <- x = y z, S(y), z in /a{{{step}}}/." for step in steps)
    expected = {0}
    for end in range(1, 1501):
        expected |= {end for step in steps if end - step in expected}
    program = fcspan.Program(rules, _without=frozenset({"automata"}))
    assert "tables and a worklist" in program.explain()
    assert rows(program, ["a" * 1500], "s_end") == [(0, end) for end in sorted(expected)]


@pytest.mark.parametrize("step", ["R(a, b), E(b, c)", "R(a, b), E(b, c), R(a, b), not E(c, a)", "R(a, b), R(b, c)"])
def test_a_closure_is_asked_again_for_keys_that_were_listed(step):
    rng = random.Random(3)
    edges = {(a, b) for a in range(70) for b in rng.sample(range(a + 1, 73), 2)}
    reach = {}
    for a in reversed(range(73)):
        reach[a] = {c for source, b in edges if source == a for c in (b, *reach[b])}
    rules = rf"E(int(a), int(b)) <- find(doc, /(?<a>\d+)>(?<b>\d+)/). R(a, b) <- E(a, b). R(a, c) <- {step}."
    program = fcspan.compile(rules + " Ans(a, b, c) <- R(a, b), R(a - 3, c), c = b + 1.")
    expected = [(0, a, b, b + 1) for a in range(3, 73) for b in sorted(reach[a]) if b + 1 in reach[a - 3]]
    assert rows(program, [" ".join(f"{a}>{b}" for a, b in edges)], "a", "b", "c") == expected != []
