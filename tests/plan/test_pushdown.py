"""Grammars and regular constraints that run as automata accept what their rules do."""

import itertools

import pytest

import fcspan

PLAIN = frozenset(["automata"])
BALANCED = 'G(x) <- x in /[^()]*/. G(x) <- x = a "(" b ")" c, a in /[^()]*/, G(b), G(c).'
GRAMMARS = {
    "right": BALANCED,
    "left": 'G(x) <- x = "". G(x) <- x = y c, c in /[aé]/, G(y). G(x) <- x = y "(" z ")", G(y), G(z).',
    "ambiguous": 'G(x) <- x = "é". G(x) <- x = "(" y ")", G(y). G(x) <- x = y "a" z, G(y), G(z).',
    "mutual": 'G(x) <- x = "(" y ")", L(y). G(x) <- x = "a". L(x) <- G(x). L(x) <- x = y "é" z, L(y), G(z).',
    "regular": 'G(x) <- x = "a". G(x) <- x = "é" y, G(y). G(x) <- x = y "()", G(y).',
    "constraints": 'G(x) <- not x = _ "()" _, x != "a", len(x) <= 4, x = _. G(x) <- x = "((((" y, G(y).',
}
TEXTS = ["".join(letters) for size in range(7) for letters in itertools.product("(aé)", repeat=size)]


@pytest.mark.parametrize("grammar", GRAMMARS)
@pytest.mark.parametrize("use", ["doc = x _", "doc = _ x", 'doc = _ "(" x ")" _'])
def test_all_short_texts(grammar, use):
    rules = f"Ans(x) <- {use}, G(x). {GRAMMARS[grammar]}"
    program, plain = fcspan.compile(rules), fcspan.Program(rules, _without=PLAIN)
    assert "an automaton" in program.explain() and "an automaton" not in plain.explain()
    rows = program.run(TEXTS).to_arrow()
    assert rows.num_rows and rows == plain.run(TEXTS).to_arrow()


@pytest.mark.parametrize(("closed", "count"), [(300_000, 300_000), (100_000, 100_000), (0, 0)])
def test_deep_brackets_are_parsed_once_from_all_their_starts(closed, count):
    program = fcspan.compile(f'Ans(count(s)) <- span(s, _, x), x = "(" y ")", G(y). {BALANCED}')
    counts = program.run("(" * 300_000 + ")" * closed, timeout=5).to_arrow().column(1).to_pylist()
    assert sum(counts) == count


def test_a_grammar_that_the_next_letter_cant_decide_runs_by_its_rules():
    program = fcspan.compile('Ans(x) <- doc = x _, G(x). G(x) <- x = "". G(x) <- x = "a" y "a", G(y). G("b").')
    assert "an automaton" not in program.explain()
    assert program.run("aabaa").to_arrow()["x"].to_pylist() == ["", "aa", "aabaa"]
