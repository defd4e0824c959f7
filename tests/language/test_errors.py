"""Each mistake gets one error, at the right place, with a fix. `»` marks the place."""

import pytest

import fcspan
from fcspan.analysis.check import check

SYNTAX = [
    ("Ans(»X) <- char(x).", "X is capitalised", "write x"),
    ("Ans(x) <- char(»X).", "X is capitalised", "write x"),
    ('Ans(x) <- »X = "a".', "X is capitalised", "write x"),
    ('Ans(x) <- x = "a" »Y.', "Y is capitalised", "write y"),
    ("Ans(x) <- find(doc, /(?<»X>a)/).", "named like a variable", "small letter"),
    ("Ans() <- find(doc, /(?<»doc>a)/).", "named like a variable", "rename"),
    ("»ans(x) <- char(x).", "must start with a capital", "write Ans"),
    ("»inputs(x) <- char(x).", "must start with a capital", "write Inputs"),
    ("Ans(x) <- char(x)»", "missing full stop", "`.`"),
    ("Ans(x) <- x = y»\noutput Ans.", "missing full stop", "`.`"),
    ('T("a")»\nT("b").\nAns(x) <- T(x).', "missing full stop", "`.`"),
    ("Ans(x) <- char(x)»,\nB(x) <- char(x).", "ends with a comma", "full stop"),
    ("Ans(x) <- char(x)» char(x).", "missing comma", "between atoms"),
    ('Ans(x) <- x = "a"»\n  char(x).', "missing comma", "between atoms"),
    ('Ans(x) <- x = "a" »lower(y).', "a call can't stand beside", "v = lower(...)"),
    ("Ans(x» <- char(x).", "missing `)`", "close"),
    ("Ans(x) <- char(x)»).", "unexpected `)`", "`,` or `.`"),
    ("Ans(x) <- x = »'a'.", "unexpected `'`", "double quotes"),
    ('Ans(x) <- x = »"a.', "string isn't closed", "same line"),
    ('Ans(x) <- x »== "a".', "unexpected `==`", "`=`"),
    (r'Ans(x) <- x = "a»\d".', r"bad escape \d", "JSON"),
    (r'Ans(x) <- x = »"\ud800".', "surrogate", "character"),
    ("Ans(x) <- find(doc, »/(?<x>a).\nB(x) <- find(doc, /(?<x>b)/).", "regex isn't closed", "end it with /"),
    ("Ans(x) <- find(doc, »/" + "[^a]" * 200 + ").", "regex isn't closed", "end it with /"),
    ("Ans(x) <- find(doc, /(?<x>a/»b)/).", "after the regex", r"\/"),
    (r"Ans(x) <- find(doc, /(?<x>\d/»\d)/).", "after the regex", r"\/"),
    ("Ans(x) <- find(doc, /(?<x>a)/»(b)/).", "after the regex", r"\/"),
    ('Ans(x) <- x in »["a", "b"].', "not a list", "x in /one|two/"),
    ('Ans(x) <- "a" in »x.', "takes a regex", 'x = _ "text" _'),
    ("Ans(count(»*)) <- char(x).", "takes a variable", "count(w)"),
    ("Ans(x) <- char(x), (len(x) »> 2 or len(x) = 1).", "can't be grouped", "two rules"),
    ('Ans(x) <- find(doc, »r"a").', "no prefix", "between slashes"),
    ("Ans(x) <- find(doc, /(?<x>a)/»g).", "after the regex", "flags are"),
    ('Ans() <- find(doc, »"a").', "takes a regex", "/regex/"),
    ('Ans(x) <- x in »"a".', "expected a regex", "slashes"),
    ("Ans(x) <- x = »/a/.", "can't be compared", "x in /.../"),
    ('Ans(x) <- x = "a" »or x = "b".', "unexpected `or`", "one rule for each"),
    ("Ans(x) <- char(x), »!char(x).", "unexpected `!`", "`not`"),
    ("Ans(x) <- char» (x).", "a space stands", "char(...)"),
    ('Ans(x) <- Ans(x »"a").', "an argument is one", "x = a b"),
    ("Ans(x) <- char(x)», .", "nothing follows", "remove"),
    ("Ans(x) »= char(x).", "expected `<-`", "Head(x) <- atom"),
    ("»Ans <- char(x).", "has no arguments", "Ans()"),
    ("Ans(x) <- 1 < len(x) »< 3.", "can't be chained", "two atoms"),
    ("Ans(x) <- x = 1»e5.", "malformed number", "0.5"),
    ("»// hello", "unexpected `/`", "#"),
    ("»rules.fcd", "expected a rule", "fcspan.load"),
    ("input T(name»).", "has no type", "name: string"),
    ("let »octet = /a/.", "capital letter", "Octet"),
    ("Ans(x) <- char(x), char(»in).", "reserved", "another name"),
    ("Ans(»99999999999999999999).", "64 bits", "float"),
    ("Ans(»" + "9" * 5000 + ").", "too large", "64 bits"),
]

NAMES = [
    ('Pal("").\nAns(x) <- »Pall(x).', "no relation Pall; did you mean Pal?", "a rule or a fact"),
    ("Ans(x) <- »Word(x).", "no relation Word", 'include "std/text"'),
    ("Ans(x) <- x in »IPV4.", "no named regex IPV4", 'include "std/patterns"'),
    ("let DIGIT = /a/. Ans(x) <- x in /(?&»DIGT)/.", "did you mean DIGIT?", "let"),
    ("let »A = /(?&B)/. let B = /(?&A)/. Ans(x) <- x in A.", "uses itself", "recursive relation"),
    ("let A = /a/. let »A = /b/. Ans(x) <- x in A.", "defined at line 1 too", "another name"),
    ("let A = /a/. Ans(x) <- »A(x).", "a named regex, not a relation", "x in A"),
    ("Ans(x) <- »lenn(x) = 1.", "did you mean len?", "functions="),
    ('Ans(x) <- char(x), »starts_with(x, "a").', "no function starts_with", 'x = "text" _'),
    ("Ans(x) <- »len(x).", "isn't an atom", "v = len(x)"),
    ("Ans(x) <- x = »char(y).", "has no value", "on its own"),
    ("Ans(»count(x) + 1) <- char(x).", "whole argument of a head", "relation of its own"),
    ("Ans(s) <- »follows(s, doc).", "takes 4 arguments, not 2", "follows(a, b, min, max)"),
    ('Ans(s) <- mention(s, "a", »"ix").', "no flag 'x'", "a (accents)"),
    ('Ans(s) <- mention(s, "a", »"i1").', "no flag '1'", '"iu", 1)'),
    ('Ans(s) <- mention(s, "a", »iu).', "a string in quotes", 'as in "iu"'),
    ('Ans(s) <- mention(s, "a", »1).', "flags come before", '"", 1'),
    ('Ans(s) <- mention(s, "a", "i", »3).', "0, 1 or 2", "distance(x, y)"),
    ('Ans(s) <- mention(s, "a", "i", »doc).', "mention takes an int", "int(doc)"),
    ('Ans(s) <- »mention(s, "a", "i", 1, 1).', "2, 3 or 4 arguments", '"iu", 1)'),
    ('Ans(fold(doc, »"NFC")).', "no flag 'N'", 'as in "iu"'),
    ("Ans(»fold(doc)).", "takes 2 arguments", 'fold(x, "iu")'),
    ("R(1).\nAns(x) <- »R(x, x).", "R has 1 column (at line 1), but 2 here", "drop"),
    ("input T(a: »str). Ans(x) <- T(x).", "no type str", "string"),
    ("input T(a: int, »a: int). Ans(x) <- T(x, _).", "two columns named a", "rename"),
    ("input T(a: int). »T(1). Ans(x) <- T(x).", "can't have rules", "another name"),
    ('include »"missing.fcd". Ans(x) <- Word(x).', "no file missing.fcd", "relative"),
    ('include »"std/txt". Ans(x) <- Word(x).', "did you mean std/text?", "std/patterns"),
    ('include »"std/../errors". Ans().', "no library file", "std/patterns"),
    ("output »Foo. Ans(1).", "no relation Foo", "a rule or a fact"),
    ("output »Ans(a, b). Ans(1).", "1 column", "drop"),
    ("Ans(»doc_id) <- char(doc_id).", "two columns named doc_id", "output Ans(c1)"),
    ("Ans(x, »x) <- char(x).", "two columns named x", "rename"),
    ("»R(1).", "no output", "output R."),
]

TYPES = [
    ("Ans(»x + 1) <- char(x).", "x is a string, but `+` takes a number", "int(x)"),
    (r"Ans(x) <- find(doc, /(?<x>\d)/), »x > 3.", "compared with the number 3", "int(x)"),
    ('Ans(x) <- n = len(x), x = "a" »n.', "n is an int", "text(n)"),
    ('W(doc). Ans() <- W(»"a").', "argument 1 of W is a span", 'span(s, _, "a")'),
    ("W(doc). Ans() <- W(»lower(doc)).", "has no place", "span(s, _, lower(doc))"),
    ('N(1). N(»"a"). Ans(x) <- N(x).', "a string here, but an int at line 1", "int(x)"),
    ("Ans(doc).\nAns(»x) <- char(x).", "a string here, but a span at line 1", "text(doc)"),
    ('Ans() <- contains(doc, »"a").', "takes a span", 'x = _ "a" _'),
    ("Ans(s) <- left(s, doc, »1.5).", "takes an int", "int(1.5)"),
    ('T("a"). Ans(s) <- »longest(s, T).', "isn't a span", "span first"),
    ("Ans(sum(»x)) <- char(x).", "sum takes a number", "int(x)"),
]

SAFETY = [
    ("Ans(x, »y) <- char(x).", "only in the head", "bind it"),
    ("Ans(»x) <- doc in /(?<x>a)/.", "only in the head", "bind nothing"),
    ("Ans(s) <- at(»s, 0, len(doc) / 2).", "nothing gives it a place", "two known ints"),
    ("Ans(»x).", "only in the head", "constants"),
    ("Ans(»_) <- char(x).", "only in the head", "name a variable"),
    ("Ans(x) <- char(x), not x = »y y.", "only under `not`", "`_`"),
    ("Ans() <- not find(doc, /(?<»x>a)/).", "only under `not`", "without a name"),
    ("Ans(n) <- »n = m, m = n + 1.", "nothing supplies the number n", "compute it"),
    ("Ans() <- not before(»_, doc).", "nothing gives it a place", "span(s, _, _)"),
    ("Ans(a) <- same(»a, doc).", "Ans is an output", "capture it"),
    ("T(s) <- before(»s, doc). Ans(s) <- longest(s, T).", "longest needs all its rows", "capture it"),
    ("T(s) <- before(s, doc). Ans() <- T(»a).", "nothing gives it a place", "span(s, _, a)"),
    ('G(x) <- y = x "a". Ans() <- G(»lower(doc)).', "G builds longer strings", "span(s, _, lower(doc))"),
    ('G(x) <- y = x "a". H(x) <- x = _ y, G(y). Ans() <- H(»"ab").', "H builds longer strings", "span(s, _,"),
    ("A(x) <- char(x), not »Ans(x). Ans(x) <- A(x).", "A depends on itself through `not`", "stratified"),
    ("Ans(s) <- »longest(s, Ans).", "through `longest`", "stratified"),
    ("Ans(count(x)) <- »Ans(x).", "through an aggregate", "stratified"),
    ("Ans(count(x)) <- char(x). »Ans(1).", "only one rule", "another relation"),
]

WARNINGS = [
    ('Ans(x, k) <- char(x), »k = "ipv4".', "only in documents that contain", "in the head"),
    ("Ans(0). »Ans(n + 1) <- Ans(n).", "can be infinite", "bounds"),
    ('T("a"). »T(concat(x, x)) <- T(x). Ans(x) <- T(x).', "can be infinite", "bounds"),
    ('»R(x) <- R(concat(x, "a")). R(x) <- char(x). Ans() <- R("a").', "can be infinite", "bounds"),
    ("W(text(w)) <- find(doc, /(?<w>a)/). Ans(count(w)) <- »W(w).", "dropped its spans", "keep a span"),
    (r"W(int(w)) <- find(doc, /(?<w>\d)/). V(n) <- W(n). Ans(sum(n)) <- »V(n).", "dropped its spans", "keep a span"),
    ("Ans(w, count(»w)) <- find(doc, /(?<w>a)/).", "the very span that it counts", "text(w)"),
    ('Ans(x) <- char(x), x != »_ "a".', "some value of `_`", "not x ="),
    ("Ans(w) <- find(»text, /(?<w>a)/).", "any value will do", "called doc"),
    ("Ans(w) <- find(doc, /(?<w>.)/), w = »error.", "any value will do", '"error"'),
    ("Ans(w) <- find(doc, /(?<w>.)/), w != »null.", "any value will do", "missing(x)"),
    ("Ans(s) <- mention(s, »aspirin).", "any value will do", '"aspirin"'),
    ("Ans(w) <- find(doc, /»\b(?<w>a)\b/).", "control character", "raw string"),
    ('include "std/text". »Word(doc). Ans(w) <- Word(w).', "defines Word too", "another name"),
]

QUIET = [
    'Ans() <- mention(s, "a").',
    "Ans(s) <- mention(s, _).",
    'Ans(x, "ipv4") <- char(x).',
    'Ans(x) <- x = "".',
    'R(k) <- k = "a". Ans(w) <- find(doc, /(?<w>.)/), R(w).',
    'Ans(k) <- find(doc, /(?<k>.)/), k = "a".',
    'Ans("", 0). Ans(x, len(x)) <- x = y c, char(c), Ans(y, _).',
    r"W(int(w), w) <- find(doc, /(?<w>\d)/). Ans(sum(n)) <- W(n, _).",
    r"W(int(w)) <- find(doc, /(?<w>\d)/). Ans(max(n)) <- W(n).",
    "Ans(text(w), count(w)) <- find(doc, /(?<w>a)/).",
]


def table(cases):
    return pytest.mark.parametrize(("marked", "message", "fix"), cases, ids=[case[0][:50] for case in cases])


def assert_tells(diagnostics, marked, message, fix):
    (diagnostic,) = diagnostics
    before = marked.partition("»")[0].split("\n")
    assert (diagnostic.line, diagnostic.column) == (len(before), len(before[-1]) + 1)
    assert message in diagnostic.message
    assert fix in diagnostic.rendered.partition("= help: ")[2]


def refusal(source, **options):
    with pytest.raises(fcspan.ProgramError) as caught:
        check(source, **options)
    return caught.value


@table(SYNTAX + NAMES + TYPES + SAFETY)
def test_error(marked, message, fix):
    assert_tells(refusal(marked.replace("»", ""))._diagnostics, marked, message, fix)


@table(WARNINGS)
def test_warning(marked, message, fix):
    assert_tells(check(marked.replace("»", "")).warnings, marked, message, fix)


@pytest.mark.parametrize("source", QUIET)
def test_no_warning(source):
    assert check(source).warnings == ()


def test_errors_of_every_stage_come_at_once_and_none_follows_from_another():
    error = refusal(
        "Ans(x) <- A(x), B(x), C(x), D(x), Other(x).\n"
        "A(X) <- char(X).\n"
        "B(x) <- char(x)\n"
        "C(n) <- n > 1.\n"
        "D(x) <- find(doc, /(?<x>/).\n"
        "E(x) <- D(x), start(x) = 1.\n"
        "F(x + 1) <- char(x).\n"
    )
    assert [diagnostic.line for diagnostic in error._diagnostics] == [1, 2, 3, 4, 5, 7]
    assert (error.line, error.column) == (1, 35)


def test_the_caret_stands_under_tabs_and_wide_letters():
    assert str(refusal('Ans(x) <-\tx = "上海", Pall(x).\r\nPal("").', path="rules.fcd")) == (
        "error: no relation Pall; did you mean Pal?\n"
        " --> rules.fcd:1:21\n"
        "  |\n"
        '1 | Ans(x) <-    x = "上海", Pall(x).\n'
        "  |                          ^^^^\n"
        "  = help: if not, give Pall a rule or a fact, or declare it with `input`"
    )


def test_a_message_is_short_and_holds_no_control_characters():
    message = str(refusal('Ans(x) <- x = "' + "a" * 10_000 + '\x1b[2J", Pall(x), x = "' + "b" * 10_000 + '".'))
    assert len(message) < 600 and "\x1b" not in message
