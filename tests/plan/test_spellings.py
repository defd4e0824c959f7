"""Less usual spellings of joins, grammars and closures take linear work, and keep the rows of the unoptimised plan."""

import pytest

import fcspan
from benchmarks.natural import documents
from benchmarks.natural.documents import book, dna, events, import_chain, markdown, tex
from benchmarks.natural.measuring import compile_quietly
from fcspan import passes
from tests.respelling.steps import run_counted

CORPUS = documents.GeneratedCorpus()
COMMON = r"""
    Name(n) <- find(doc, /(?<n>\b[A-Z][a-z]{2,}\b)/).
    Word(w) <- find(doc, /(?<w>\w+)/).
    H(h) <- find(doc, /^# (?<h>.*)$/m).
    P(p) <- find(doc, /\$(?<p>\d+)/).
    Event(int(t), text(a), text(u)) <- find(doc, /^(?<t>\d+) (?<a>\w+) user=(?<u>\w+)/m).
    Edge(text(a), text(b)) <- find(doc, /(?<a>\w+) imports (?<b>\w+)/).
    B(x) <- x = "".  B(x) <- x = c y, c in /[^{}]/, B(y).  B(x) <- x = "{" y "}" z, B(y), B(z).
"""
SEXPS = documents.prose(documents.sexp)
PROGRAMS = {
    "offsets by at": (markdown, "Ans(p, max(i)) <- P(p), H(h), at(h, i, _), at(p, j, _), i < j."),
    "an empty gap": (
        markdown,
        """Ans(s) <- H(h), H(g), between(s, h, g), not Inner(s).
           Inner(s) <- H(a), H(b), between(s, a, b), H(c), contains(s, c).""",
    ),
    "a helper for the order": (
        markdown,
        """Above(p, h) <- H(h), P(p), before(h, p).  Far(p, h) <- Above(p, h), Above(p, g), before(h, g).
           Ans(p, h) <- Above(p, h), not Far(p, h).""",
    ),
    "a count by a function": (markdown, "Ans(p, count(q)) <- P(p), P(q), int(q) < int(p)."),
    "the greatest by not": (markdown, "Less(p) <- P(p), P(q), int(p) < int(q). Ans(p) <- P(p), not Less(p)."),
    "the first of any case": (
        book,
        "Seen(b) <- Word(a), Word(b), lower(a) = lower(b), before(a, b). Ans(w) <- Word(w), not Seen(w).",
    ),
    "not find": (book, "Ans(a, b) <- Name(a), Name(b), between(g, a, b), not find(g, /[.!?]/)."),
    "a helper with find": (
        book,
        """Stop(g) <- Name(a), Name(b), between(g, a, b), find(g, /[.!?]/).
           Ans(a, b) <- Name(a), Name(b), between(g, a, b), not Stop(g).""",
    ),
    "a length by offsets": (book, "Ans(c) <- Name(a), Name(b), before(a, b), cover(c, a, b), end(c) - start(c) < 80."),
    "a burst": (events, 'Ans(u, t, count(s)) <- Event(t, "login", u), Event(s, "login", u), s >= t, s - t <= 20.'),
    "the text of a capture": (tex, r"Ans(a) <- every(doc, /\\emph\{(?<a>.*)\}/s), B(text(a))."),
    "an equation on doc": (tex, r'Ans(a) <- doc = _ "\\emph{" a "}" _, B(a).'),
    "a wrapper of two rules": (
        tex,
        r'Ok(x) <- B(x). Ok(x) <- x = "!". Ans(a) <- every(doc, /\\emph\{(?<a>.*)\}/s), Ok(a).',
    ),
    "a factor with a hint": (
        SEXPS,
        r"""S(x) <- x in /\w+/.  S(x) <- x = "(" y ")", L(y).  L(x) <- S(x).  L(x) <- x = a " " b, S(a), L(b).
            Ans(s) <- span(s, _, x), x = "(" _, S(x).""",
    ),
    "a grammar over spans": (
        SEXPS,
        r"""I(s) <- Word(s).  L(s) <- I(s).  L(s) <- I(a), L(b), follows(a, b, 1, 1), cover(s, a, b).
            I(s) <- find(doc, /(?<o>\()/), L(l), find(doc, /(?<c>\))/), follows(o, l, 0, 0), follows(l, c, 0, 0),
                    cover(s, o, c).
            Ans(s) <- I(s).""",
    ),
    "the rest of a list": (
        documents.comma_list,
        r"""Rest(x) <- x = doc.  Rest(r) <- Rest(x), x = w ", " r, w in /\w+/.
            Ans(len(w)) <- Rest(x), x = w ", " _, w in /\w+/.""",
    ),
    "a closure with an equation": (
        import_chain,
        'R(a, b) <- Edge(a, b). R(a, c) <- R(a, b), R(b, c). Ans(b) <- R(a, b), a = "m0".',
    ),
    "counted factors": (dna, "Ans(x, count(s)) <- span(s, _, x), len(x) = 3."),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_spelling(name):
    document, rules = PROGRAMS[name]
    program = compile_quietly(COMMON + rules)
    short, long = (run_counted(program, document(CORPUS, size)).steps for size in (20_000, 80_000))
    assert long <= 6 * short
    assert "warning" not in program.explain()
    text, plain = document(CORPUS, 500), fcspan.Program(COMMON + rules, _without=frozenset(passes.NAMES))
    assert run_counted(program, text).rows == run_counted(plain, text).rows != []
