"""Typical mistakes. Each gets an answer that names its cause."""

import pytest

import fcspan

TERMS = 'Term("new york", "city"). Term("york city hall", "building"). Term("café", "shop"). '
HIT = TERMS + 'Hit(s, kind) <- Term(t, kind), mention(s, t, "i"). '
DOSE = r'Drug(d) <- mention(d, "aspirin"). Dose(x) <- find(doc, /(?<x>\d+ mg)/). '

MISTAKES = {
    "a missing flag": (
        TERMS + "Ans(s) <- Term(t, _), mention(s, t).",
        ("in New York", "New York"),
        ['mention(s, "new york") doesn\'t hold', 'would hold with the flags "i", for "New York" at 3–11'],
    ),
    "a missing flag for accents": (HIT + "Ans(s) <- Hit(s, _).", ("a Cafe", "Cafe"), ['the flags "ia", for "Cafe"']),
    "a term over a line end": (HIT + "Ans(s) <- Hit(s, _).", ("new\nyork", "york"), ['the flags "iu"']),
    "a term inside a word": ('Ans(s) <- mention(s, "haus").', ("Rathaus", "haus"), ['the flags "p"']),
    "a typing error": ('Ans(s) <- mention(s, "aspirin", "i").', ("asprin", "asprin"), ['the flags "i" and k = 1']),
    "a regex without its flag": (
        "Ans(s) <- find(doc, /(?<s>error)/).",
        ("an ERROR", "ERROR"),
        ["finds nothing here", "it would match with the flag i"],
    ),
    "a test that fails": (
        r'include "std/strings". Ans(n) <- find(doc, /(?<n>\d[\d ]+\d)/), Luhn(n).',
        ("card 4111 1111 1111 1112", "1112"),
        ['Luhn("4111 1111 1111 1112") doesn\'t hold', "std/strings.fcd:"],
    ),
    "a comparison": (
        r"Ans(w) <- find(doc, /(?<w>\w+)/), len(w) > 3.",
        ("the cat", "cat"),
        ['len("cat") > 3 doesn\'t hold', "len(w) is 3"],
    ),
    "a negation": (
        r"""Quoted(n) <- find(doc, /"(?<n>\d+)"/). Ans(n) <- find(doc, /(?<n>\d+)/), not Quoted(n).""",
        ('1 and "22"', "22"),
        ['not Quoted("22") fails because of this row', 'Quoted("22" at 7–9)'],
    ),
    "a policy": (
        HIT + "Ans(s) <- leftmost(s, Hit).",
        ("New York City Hall", "Hall"),
        ['leftmost(s, Hit) preferred "New York" at 0–8 to "York City Hall" at 4–18'],
    ),
    "a regex that is one character short": (
        r"Ans(z) <- find(doc, /\b(?<z>\d{4})\b/).",
        ("zip 90210.", "90210"),
        [r'gets as far as "9021" at 4–8, and then `\b` fails at "0"'],
    ),
    "a text that is one character short": (
        r"Ans(z) <- find(doc, /[A-Z]{2}-(?<z>\d{5})/).",
        ("é CA-9021, x", "9021"),
        [r'gets as far as "CA-9021" at 2–9, and then `\d{5}` fails at ","'],
    ),
    "a regex that stops before the place": (
        r"Ans(u) <- find(doc, /(?:Failed|Accepted) password for (?<u>\w+)/).",
        ("Accepted publickey for root", "root"),
        ['gets as far as "Accepted p" at 0–10, and then `a` fails at "u"'],
    ),
    "find for every": (
        r"Ans(x) <- find(doc, /(?<x>\d)-\d/).",
        ("1-2-3", "2"),
        ['`find` had already moved past "1-2"; `every` gives overlapping matches'],
    ),
    "a whole match that is too short": (
        r"Ans(w) <- find(doc, /(?<w>\S+)/), w in /\d+/.",
        ("12, 3", "12"),
        [r'"12," in /\d+/ doesn\'t hold'.replace("\\'", "'"), 'gets as far as "12"'],
    ),
    "a join that is one word too far": (
        DOSE + "Ans(d, x) <- Drug(d), Dose(x), follows_words(d, x, 0, 1).",
        ("5 mg aspirin given at 300 mg", "aspirin"),
        ['follows_words("aspirin", "300 mg", 0, 1) doesn\'t hold', '2 words lie between them: " given at "'],
    ),
    "a partner that isn't found": (
        DOSE + "Ans(s) <- Drug(d), Dose(x), follows_words(d, x, 0, 1), cover(s, d, x).",
        ("5 mg, then aspirin 300mg", "aspirin 300mg"),
        ["there is no x here", 'gets as far as "300" at 19–22, and then ` ` fails at "m"'],
    ),
    "a span that the head leaves out": (
        DOSE + "Ans(x) <- Drug(d), Dose(x), before(d, x).",
        ("aspirin 5 mg", "aspirin"),
        ['it holds, but gives Ans("5 mg" at 8–12)'],
    ),
    "a null": (
        r"Ans(n) <- find(doc, /(?<n>[\d,]+)/), int(n) > 100.",
        ("1,200", "1,200"),
        ["int(n) is null", "nothing but `missing` holds on null"],
    ),
    "a group that took no part": (
        r"Ans(h) <- find(doc, /(?<h>[a-z]+)(:(?<p>\d+))?/), p != \"80\".".replace('\\"', '"'),
        ("web", "web"),
        ["p is null"],
    ),
    "the same text, but not the same place": (
        r"A(x) <- find(doc, /(?<x>\w+ \w+)/). Ans(x) <- find(doc, /(?<x>\w+)/), A(x).",
        ("ab cd", "ab"),
        ['there is A("ab cd" at 0–5)'],
    ),
    "a key in another case": (
        r'Code("USD", 1). Code("EUR", 2). Ans(w, n) <- find(doc, /(?<w>\w+)/), Code(w, n).',
        ("5 usd", "usd"),
        ['Code("usd", n) doesn\'t hold', 'there is Code("USD", 1)'],
    ),
    "an equation that would make new text": (
        r'Ans(w, k) <- find(doc, /(?<w>\d+)/), k = "number".',
        ("12", "12"),
        ['an equation makes no new text, and "number" isn\'t in the document'],
    ),
    "a count that is too low": (
        r"N(text(w), count(w)) <- find(doc, /(?<w>\w+)/). Ans(w) <- N(w, n), n >= 3.",
        ("a b a", "a"),
        ["2 >= 3 doesn't hold"],
    ),
    "an earlier first rule": (
        r"""first Kind(l, _). output Kind. Line(l) <- find(doc, /.+/, l).
        Kind(l, "warning") <- Line(l), l = _ "disk" _.
        Kind(l, "error") <- Line(l), l = _ "full" _.""",
        ("disk full", "error"),
        ["an earlier rule gives this row, and under `first Kind(l, _).`", 'Kind("disk full" at 0–9, "warning")'],
    ),
    "a token pattern with too short a gap": (
        DOSE + r"Ans(d, x) <- find(doc, [d:Drug _{0,1} x:Dose]).",
        ("aspirin given at 300 mg", "aspirin"),
        ['gets as far as "aspirin given" at 0–13, and then wants `Dose`, but meets "at" at 14–16'],
    ),
    "a token with another tag": (
        r"""Tag(s, "DET") <- mention(s, "the"). Tag(s, "VERB") <- mention(s, "run").
        Ans(s) <- find(doc, [Tag("DET") Tag("NOUN")], s).""",
        ("the run", "run"),
        ['wants `Tag("NOUN")`, but meets "run"', 'there is Tag("run" at 4–7, "VERB")'],
    ),
    "a token pattern that find has passed": (
        r"Ans(x) <- find(doc, [x:/\d/ /\d/]).",
        ("1 2 3", "2"),
        ['`find` took "1 2" at 0–3'],
    ),
    "a bracket that isn't closed": (
        r'E(s) <- every(doc, [/\d/ | "(" E "+" E ")"], s). Ans(s) <- E(s), len(s) > 1.',
        ("(1 + 2 x", "+"),
        ['gets as far as "(1 + 2" at 0–6'],
    ),
    "a better span": (
        HIT + r"Scored(s, 0 - len(s)) <- Hit(s, _). Ans(s) <- best(s, Scored).",
        ("New York City Hall", "Hall"),
        ['best(s, Scored) preferred "New York" at 0–8'],
    ),
    "a nearer neighbour": (
        DOSE + "Ans(x) <- Drug(d), next(x, Dose, d).",
        ("aspirin 5 mg 7 mg", "7"),
        ['next gives "5 mg" at 8–12'],
    ),
    "another number": (DOSE + "Ans(x) <- nth(x, Dose, 1).", ("5 mg 7 mg", "7"), ['"7 mg" at 5–9 is number 2 in Dose']),
    "a negated group": (
        DOSE + r'Ans(d) <- Drug(d), not (mention(c, "no"), follows_words(c, d, 0, 1)).',
        ("no aspirin", "aspirin"),
        ["fails because what it denies holds", 'c = "no" at 0–2'],
    ),
    "deep in a recursion": (
        r"Ans(w) <- find(doc, /(?<w>\w+)/), P(w). P(x) <- char(x). P(x) <- x = c y c, char(c), P(y).",
        ("abcdxba", "cd"),
        ['P("cdx") doesn\'t hold', '"cdx" = c y c, char(c) doesn\'t hold'],
    ),
}


@pytest.mark.filterwarnings("ignore::fcspan.ProgramWarning")
@pytest.mark.parametrize(("rules", "question", "causes"), MISTAKES.values(), ids=MISTAKES)
def test_the_answer_names_the_cause(rules, question, causes):
    explanation = fcspan.compile(rules).why(*question)
    answer = str(explanation)
    assert not explanation.found and "#" not in answer
    assert [it for it in causes if it not in answer] == [], answer


def test_the_rule_that_got_furthest_comes_first():
    program = fcspan.compile(r"""Ans(s) <- find(doc, /(?<s>[a-z]+@[a-z]+)/).
        Ans(s) <- find(doc, /(?<s>\d+-\d+-\d+)/).
        Ans(s) <- find(doc, /(?<s>\d+-\d+)/), len(s) > 9.""")
    data = program.why("12-34", "12-34").to_dict()
    assert [data["steps"][it]["rule"]["line"] for it in data["roots"]] == [3, 2, 1]


def test_the_likeliest_regex_of_a_table_is_followed():
    program = fcspan.compile("input Formats(label: string, p: regex). Ans(s, l) <- Formats(l, p), find(doc, p, s).")
    tables = {"Formats": {"label": ["mail", "zip", "tag"], "p": [r"\w+@\w+", r"CA-\d{5}", "<b>"]}}
    answer = str(program.why("to CA-9021.", "CA-9021", tables=tables))
    assert 'l = "zip"' in answer and r'gets as far as "CA-9021" at 3–10, and then `\d{5}` fails' in answer


def test_the_workings_of_the_library_are_folded_where_nothing_holds():
    program = fcspan.compile('include "std/dates". output Date.')
    nothing = program.why("Paid on 31/2/2021.", "Paid").to_dict()
    assert len(nothing["steps"]) < 40 and any(step["folded"] for step in nothing["steps"])
    assert "missing(" in str(program.why("Paid on 31/2/2021.", "31/2/2021"))


def test_a_call_waits_for_the_string_that_it_requires():
    program = fcspan.compile(r"""From(text(a)) <- find(doc, /(?<a>\w+)>/).
R(a, a) <- From(text(a)).
R(a, c) <- R(a, b), R(c, b).
Ans(b) <- R("a", b).""")
    shown = str(program.why("a>b a>c", "b"))
    assert 'R("b", "a") doesn\'t hold' in shown and "couldn't be worked out" not in shown
