"""Mistakes with token patterns, groups, `first`, null and regexes from a table. `»` marks the place."""

import warnings

import pytest

import fcspan

W = "W(w) <- find(doc, /a/, w). T(w, 1) <- W(w). "
F = "input F(label: string, pattern: regex). "
MISTAKES = [
    ("Ans(s) <- find(doc, /a/, »doc), W(s).", "gets the whole match", "variable of its own"),
    ("Ans(s) <- find(doc, /(?<s>a)/, »s).", "gets the whole match", "variable of its own"),
    ('Ans() <- find(doc, /a/, »"a").', "gets the whole match", "variable of its own"),
    ("Ans(s) <- »find(doc, /a/, s, s).", "2 or 3 arguments", "find(source, /regex/, match)"),
    ('Ans() <- find(doc, ["a"», "b"]).', "no commas", "space between"),
    ("Ans() <- find(doc, [»]).", "element is missing", '"word"'),
    ('Ans() <- find(doc, ["a" | »]).', "element is missing", '"word"'),
    ('Ans() <- find(doc, ["a"»).', "missing `]`", "close"),
    ('Ans() <- find(doc, [("a"»]).', "missing `)`", "close"),
    ('Ans() <- find(doc, [»* "a"]).', "could repeat", "_*"),
    ('Ans() <- find(doc, ["a"+»?]).', "could repeat", "lazy"),
    ('Ans() <- find(doc, ["a"»{3,1}]).', "wrong way round", "{1,3}"),
    ('Ans() <- find(doc, ["a"»{0}]).', "repeated 0 times", "drop"),
    ('Ans() <- find(doc, ["a"»{x}]).', "malformed repeat", "{0,3}"),
    ('Ans() <- find(doc, [»{"LOWER": "a"}]).', "no dict", '"word"'),
    ('Ans() <- find(doc, ["a" »5]).', "number is no element", '"5"'),
    ("Ans() <- find(doc, [»pain]).", "no element", '"pain"'),
    ('Ans() <- find(doc, [»" a"]).', "space at an end", "leave it out"),
    ('Ans(x) <- find(doc, [(»x:"a" "b")+]).', "group that repeats", "x:(...)+"),
    ('Ans(x) <- find(doc, [!(»x:"a")]).', "under `!`", "x:!"),
    ('Ans(x) <- find(doc, [»x:"a" x:"b"]).', "bound twice", "of its own"),
    ("Ans(»n) <- find(doc, [/(?<n>a)/]).", "only in the head", "n:"),
    ("Ans() <- find(doc, [»Wrd]). Word(w) <- W(w).", "did you mean Word", "rule"),
    ("Ans() <- find(doc, [»T(1, 2)]).", "each column after its first", "T(_)"),
    ("Ans() <- find(doc, [T(»len(doc))]).", "variables and constants", "rule of its own"),
    ("Ans(n) <- T(_, n), find(doc, [!T(»n)]).", "constants and `_`", "rule of its own"),
    ("N(1). Ans() <- find(doc, [»N]).", "is an int", "span or a string"),
    ("Near(a) <- W(b), before(»a, b). Ans() <- find(doc, [Near]).", "token pattern needs all its rows", "capture"),
    ('Ans() <- find(»lower(doc), ["a"]).', "a token pattern takes a span", "span(s, _,"),
    ('Ans(w) <- W(w), w in »["a"].', "only in `find` and `every`", "/one|two/"),
    ('let P = ["a" »P?]. Ans() <- find(doc, P).', "uses itself", "relation"),
    ('let P = ["a"]. Ans() <- find(doc, »/(?&P)/).', "token pattern", "other way round"),
    ('Ans(s) <- »find(doc, ["a" Ans?], s).', "itself through `find`", "`every` can recurse"),
    ("Ans(s) <- »every(doc, [!Ans], s).", "itself through `!`", "stratified"),
    ("Ans(s) <- every(doc, [T(»n)+ Ans?], s).", "can't get a value twice", "of its own"),
    ("Ans() <- find(doc, »[(_{100}){100}]).", "more than 2,000 elements", "+ or *"),
    ("Ans(w, n) <- W(w), »optional(T(w, n)).", "space must follow", "optional (...)"),
    ("Ans(w, n) <- W(w), »optional(find(w, /a/, n)).", "space must follow", "optional (...)"),
    ("Ans(w, n) <- W(w), optional T(w, »n), optional nth(w, W, n).", "more than one `optional`", "coalesce"),
    ("Ans(w) <- W(w), optional »Ans(w).", "itself through `optional`", "stratified"),
    ("Ans(w) <- W(w), not (W(v), not T(v, »n)).", "only under `not`", "`_`"),
    ("Ans(w) <- W(w), not (»n > 1, T(w, _)).", "nothing supplies the number n", "relation"),
    ("Ans(w) <- W(w), not T(w, »null).", "only under `not`", "missing(x)"),
    ("Ans(coalesce(n, »null)) <- T(_, n).", "only in the head", "whole argument"),
    ('Ans(coalesce(n, »"none")) <- T(_, n).', "is a string", "int("),
    ("first »Ans(w, _). Ans(w) <- W(w).", "has 1 column", "drop"),
    ("first »Ans. Ans(w) <- W(w). Ans(w) <- Ans(w).", "depends on itself", "relation of its own"),
    ("first Ans. first »Ans(w). Ans(w) <- W(w).", "too", "remove"),
    ('first Ans. Ans(1). Ans(»"a").', "column 1 of Ans gets", "one type"),
    ("Ans(s) <- »best(s, W).", "a number in the second column", "W(s, 1)"),
    ("Ans(»rewrite(doc, T)).", "a string in the second column", "T(s, "),
    ("Ans(w) <- W(w), »rewrite(w, T).", "gives a value", "v = "),
    ("Ans(s) <- W(w), next(s, »w, w).", "relation's name", "next(s, Relation, b)"),
    ("Ans(s) <- previous(s, W, »b).", "nothing gives it a place", "capture"),
    ("Ans(s) <- W(s). Ans(s) <- »nth(s, Ans, 1).", "itself through `nth`", "stratified"),
    (F + "Ans(s) <- F(p, _), find(doc, »p, s).", "no column of the type regex", "pattern: regex"),
    (F + 'G(p) <- F(_, p). G("a"). Ans() <- G(p), doc in »p.', "no column of the type regex", "pattern: regex"),
]


@pytest.mark.parametrize(("rules", "message", "fix"), MISTAKES, ids=[rules for rules, _, _ in MISTAKES])
def test_mistake_is_placed_and_has_a_fix(rules, message, fix):
    with pytest.raises(fcspan.ProgramError) as caught:
        fcspan.compile(W + "\n" + rules.replace("»", ""))
    first = str(caught.value).split("\n\n")[0]
    assert (caught.value.line, caught.value.column) == (2, rules.index("»") + 1), first
    assert message in first.partition("\n")[0] and fix in first.partition("help:")[2] and "#" not in first, first


@pytest.mark.parametrize("body", ["T(w, null)", "T(w, n), n != null", "W(w), w = null"])
def test_null_in_a_body_warns_that_it_is_a_variable(body):
    with pytest.raises((fcspan.ProgramError, fcspan.ProgramWarning), match=r"missing\(x\)"):
        with warnings.catch_warnings(action="error"):
            fcspan.compile(f"{W} Ans(w) <- {body}.")
