"""Deterministic regexes: which are, what their translations look like, and that they accept the same texts."""

import os
import random
import re
from itertools import combinations, product

import pytest
import regex

import fcspan
from fcspan.analysis.check import check
from fcspan.analysis.fragments import fragments_of
from fcspan.analysis.positions import position_automaton
from fcspan.regex.syntax.pattern import PatternError, parse_pattern
from fcspan.regex.syntax.tree import Choice, Concat, Group, Letter, Repeat, walk
from fcspan.rewrite.expand_backreferences import expand_backreferences
from fcspan.translate import regex_to_rules
from fcspan.translate.transitions import build_machine

ROUNDS = int(os.environ.get("FCSPAN_TEST_ROUNDS", "1"))
WORDS = ["".join(letters) for length in range(7) for letters in product("abé", repeat=length)]
FRAGMENTS = ["dolla+", "dolla"]

CHOSEN = [
    "",
    "^a(?:b|é)*$",
    "(?i)A{2,3}[^a]",
    r"(?P<x>[ab]+)é(?P=x)",
    r"é(a*)b\1",
    r"(a*)b\1*",
    r"(?:([ab])\1)*",
    r"(?:(?P<u>a*)b(?P=u)é)+",
    r"(?P<x>a?)b(?P<y>é(?P=x))(?P=y)(?P=x)",
    r"(?P<x>a*)b(?P<y>é?b(?P=x))(?P=y)",
    r"(?P<x>a)(?:b(?P<y>(?P=x)a)(?P<x>(?P=y)))*",
    r"(?P<X>)(?P=X)*",
    r"(.)(.)\2\1",
]


def random_regex(rng, depth, closed):
    """`closed` collects the groups that may be recalled."""
    kind = rng.choice(
        ["letter", "recall"] if depth == 0 else ["row", "row", "row", "choice", "repeat", "group", "group"]
    )
    if kind == "recall" and closed:
        return f"(?P={rng.choice(closed)})"
    if kind in ("letter", "recall"):
        return rng.choice(["a", "b", "é", "a", "b", "é", "[ab]", "[^a]", ""])
    if kind == "group":
        body, name = random_regex(rng, depth - 1, closed), rng.choice("xy")
        closed.append(name)
        return f"(?P<{name}>{body})"
    if kind == "repeat":
        return f"(?:{random_regex(rng, depth - 1, closed)}){rng.choice(['*', '+', '?', '{2}', '{1,2}', '*?'])}"
    parts = [random_regex(rng, rng.randrange(depth), closed) for _ in range(rng.randint(2, 3))]
    return "".join(parts) if kind == "row" else f"(?:{'|'.join(parts)})"


def deterministic_regexes(seed, count):
    rng, found = random.Random(seed), {}
    while len(found) < count:
        closed = []
        pattern = "".join(random_regex(rng, depth, closed) for depth in (3, rng.randrange(3), rng.randrange(3)))
        try:
            if "(?P=" in pattern and position_automaton(parse_pattern(pattern, "", {})):
                found[pattern] = None
        except PatternError:
            continue
    return list(found)


def accepted(program, words):
    return {words[index] for index in program.run(words, threads=1).to_arrow()["doc_id"].to_pylist()}


def matching(pattern, words):
    return {word for word in words if regex.fullmatch(pattern, word)}


@pytest.mark.parametrize("fragment", FRAGMENTS)
@pytest.mark.parametrize("pattern", CHOSEN + deterministic_regexes(1, 15 * ROUNDS))
def test_translations_accept_what_the_regex_matches(pattern, fragment):
    # Where a memory may be unset, Python agrees once every group has matched the empty string.
    preset = "".join(f"(?P<{name}>)" for name in "xy" if f"(?P={name})" in pattern)
    assert accepted(fcspan.from_regex(pattern, fragment), WORDS) == matching(preset + pattern, WORDS)


@pytest.mark.parametrize("fragment", FRAGMENTS)
def test_translations_are_in_their_fragment_and_small(fragment):
    for pattern in CHOSEN + deterministic_regexes(2, 60 * ROUNDS):
        parsed = parse_pattern(pattern, "", {})
        checked = check(regex_to_rules(parsed, fragment))
        found = fragments_of(checked)
        assert found.dolla_plus and found.strictly_decreasing and (found.dolla or fragment == "dolla+"), (
            pattern,
            found,
        )
        assert not checked.warnings, pattern
        symbols = [position.symbol for position in position_automaton(parsed).positions[1:]]
        n, recalls = len(symbols), sum(hasattr(symbol, "number") for symbol in symbols)
        relations, rules = len(checked.relations), sum(len(relation.rules) for relation in checked.relations.values())
        if fragment == "dolla+":
            assert relations <= n + 1 <= n + 2 and rules <= (n + 1) ** 2 <= n * (n + 3) + 1, pattern
        else:
            assert relations <= n + 2 and rules <= (n + 1) ** 2 + recalls + 1, pattern


@pytest.mark.parametrize("pattern", CHOSEN[3:] + deterministic_regexes(3, 10 * ROUNDS))
def test_in_follows_python_on_any_string(pattern):
    program = fcspan.compile(
        f"output Inside, Outside, Negated. Inside() <- doc in /{pattern}/. Negated() <- doc not in /{pattern}/."
        f'Outside() <- x = lower(upper(concat(doc, ""))), x in /{pattern}/.'
    )
    expected = matching(pattern, WORDS)
    for name, words in ("Inside", WORDS), ("Outside", [word.upper() for word in WORDS]), ("Negated", WORDS):
        found = {WORDS[index] for index in program.run(words, threads=1).to_arrow(name)["doc_id"].to_pylist()}
        assert found == (set(WORDS) - expected if name == "Negated" else expected), name


@pytest.mark.parametrize(
    ("pattern", "expanded"),
    [
        (r"(\w+) \1", True),
        (r"(a*)b\1", True),
        (r"\w+ \w+", False),
        (r"(\w+)\1", False),
        (r"(a)?b\1", False),
        (r"(?i)(a)b\1", False),
        (r"(a)\b\1", False),
        (r"(a{5000})b\1", False),
    ],
)
def test_only_deterministic_back_references_that_are_set_are_expanded(pattern, expanded):
    relations = check(f"Ans() <- doc in /{pattern}/.").relations
    assert (expand_backreferences(relations) is not relations) is expanded


def marked_words(node):
    """The ways through a regex with up to two rounds of each repeat: its letters and references, and group marks."""
    match node:
        case Concat():
            words = {()}
            for item in node.items:
                more = marked_words(item)
                words = {first + second for first in words for second in more}
            return words
        case Choice():
            return set().union(*(marked_words(option) for option in node.options))
        case Repeat():
            rounds = range(node.least, (node.most or 2) + 1)
            return set().union(*(marked_words(Concat((node.body,) * count)) for count in rounds))
        case Group():
            return {("(", *word, ")") for word in marked_words(node.body)}
    return {((node.start, node.chars if isinstance(node, Letter) else None),)}


def has_choice(words):
    """Freydenberger and Schmid's definition: after one marked prefix, two next steps that a letter can't tell apart."""
    steps = {}
    for word in words:
        done = 0
        for place, symbol in enumerate(word, 1):
            if not isinstance(symbol, str):
                steps.setdefault(word[:done], set()).add(word[done:place])
                done = place
    pairs = (pair for options in steps.values() for pair in combinations(options, 2))
    return any(a[-1][1] is None or b[-1][1] is None or a[-1][1] & b[-1][1] for a, b in pairs)


def test_determinism_follows_its_definition():
    rng, verdicts = random.Random(4), []
    while len(verdicts) < 150 * ROUNDS:
        parts = [re.sub(r"\{.*?\}|\?P<.>", "", random_regex(rng, rng.randrange(3), [])) for _ in range(3)]
        parts = [re.sub(r"\((?!\?:)(\?P=.)?", "(?:", part) for part in parts]
        pattern = parse_pattern(f"(?:({parts[0]}){parts[1]}){rng.choice(['', '+'])}{parts[2]}\\1", "", {})
        if sum(isinstance(node, Letter | Repeat) for node in walk(pattern.tree)) > 5:
            continue
        try:
            verdicts.append(bool(position_automaton(pattern)))
        except PatternError:
            verdicts.append(False)
        assert verdicts[-1] != has_choice(marked_words(pattern.tree)), pattern
    assert 0.1 < sum(verdicts) / len(verdicts) < 0.9


def test_an_unset_memory_reads_nothing():
    assert build_machine(position_automaton(parse_pattern(r"(a)?b\1", "", {}))).recalls_unset
    assert accepted(fcspan.from_regex(r"(a)?b\1"), WORDS) == {"b", "aba"}


@pytest.mark.parametrize(
    ("pattern", "column", "says"),
    [
        ("xab|xac", 5, 'at the start, "x" can be read by `x` at column 1 or `x` at column 5'),
        ("c[ab]*a", 7, 'after "c", "a" can be read by `[ab]` at column 2 or `a` at column 7'),
        ("(?:a?){2}", 4, "two rounds of `a`"),
        (r"(?P<x>[ab]*)(?P=x)", 13, "either `(?P=x)` at column 13 or `[ab]` at column 7"),
        (r"(a+)+b\1", 2, "different groups opened or closed"),
        (r"a\bb", 2, "an anchor"),
        (r"a(?=b)b", 2, "look-around"),
        (r"(?i)(a)\1", 8, "ignore case"),
        ("a(b", 4, "missing )"),
    ],
)
def test_a_refusal_says_where(pattern, column, says):
    with pytest.raises(fcspan.ProgramError) as raised:
        fcspan.from_regex(pattern)
    assert says in str(raised.value) and (raised.value.line, raised.value.column) == (1, column)


@pytest.mark.parametrize("fragment", FRAGMENTS)
@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ('"\\\\\n#\\. Ans\\(\\)\\.\u2028', '"\\\n#. Ans().\u2028'),
        (r"[/\]][[:alpha:]/]\/\0\U0001F600\U000E0001", "]//\0😀\U000e0001"),
        ("(?x) [ a] # comment\n (?s:.) (?a:\\w) (?i:k)", " \n_\u212a"),
        (r"(?P<doc>a)(?P<m1>b)(?P<é>c)(?P=doc)(?P=m1)(?P=é)", "abcabc"),
    ],
)
def test_odd_text_stays_text(pattern, text, fragment):
    program = fcspan.compile(fcspan.from_regex(pattern, fragment).source)
    assert regex.fullmatch(pattern, text) and accepted(program, [text, text[:-1], text + "a"]) == {text}


@pytest.mark.parametrize(
    "pattern", ["a{30000}", f"(?:{'|'.join(map(chr, range(0x400, 0x4A0)))})*"], ids=["parts", "moves"]
)
def test_a_regex_too_large_to_write_out_is_refused(pattern):
    with pytest.raises(fcspan.ProgramError, match="more than 20,000"):
        fcspan.from_regex(pattern)


@pytest.mark.parametrize("args", [("a", "olla"), (b"a",), (regex.compile("a"),)])
def test_wrong_arguments(args):
    with pytest.raises(fcspan.InputError):
        fcspan.from_regex(*args)
