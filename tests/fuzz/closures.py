"""Transitive closures of graphs and of spans, recursions that nearly are such, and grammars over tokens."""

import itertools

from .bodies import POLICIES
from .texts import escaped, mutated, quoted, word

NODES = ["abcdefghijklmn", "abcdefghijklmn", "aébж語cdefghijk"]
STEPS = [  # sets of recursive rules for R, over the edges E and F
    *[["R(a, c) <- R(a, b), E(b, c)"], ["R(a, c) <- E(a, b), R(b, c)"], ["R(a, c) <- R(a, b), R(b, c)"]] * 4,
    ["R(a, c) <- F(a, b), R(b, c)"],
    ["R(a, c) <- R(a, b), F(b, c)"],
    ["R(a, c) <- E(a, b), R(b, c)", "R(a, c) <- F(a, b), R(b, c)"],
    ["R(a, c) <- E(a, b), R(b, c)", "R(a, c) <- R(a, b), F(b, c)"],
    ["R(a, c) <- R(a, b), R(b, c)", "R(a, c) <- F(a, b), R(b, c)"],
    ["R(a, c) <- R(a, b), R(b, c)", "R(a, c) <- R(c, a)"],
    ["R(a, c) <- E(a, b), Q(b, c)", "Q(a, c) <- E(a, b), R(b, c)"],
    ["R(a, c) <- E(a, b), Q(b, c)", "Q(a, c) <- R(a, b), F(b, c)", "Q(a, c) <- F(a, c)"],
    ["R(a, c) <- Q(a, b), Q(b, c)", "Q(a, c) <- R(a, c)"],
    ["R(a, c) <- R(a, b), E(b, d), R(d, c)"],
    ["R(a, c) <- R(a, b), R(b, d), R(d, c)"],
    ["R(a, c) <- E(b, a), R(b, d), E(d, c)"],
    ["R(a, c) <- R(a, b), R(c, b)"],
    ["R(c, a) <- R(a, b), R(b, c)"],
    ["R(a, c) <- E(a, b), R(c, b)"],
    ["R(a, b) <- E(a, b), R(b, _)", "R(a, c) <- E(a, b), R(b, c)"],
    ["R(a, c) <- E(a, b), R(b, c), R(c, _)"],
]
GUARDS = ["a != c", "a != b", "b != {node}", "c != {node}", "a != {node}", "not F(a, c)", "not F(b, b)", "F(b, _)"]
CALLERS = [
    *["Ans(a, b) <- R(a, b)", "Ans(b) <- R({node}, b)", "Ans(a, b) <- Source(a), R(a, b)"] * 3,
    "Ans(a) <- R(a, {node})",
    "Ans(a, b) <- Source(b), R(a, b)",
    "Ans(b) <- Source(a), R(a, b)",
    "Ans(a) <- R(a, a)",
    "Ans(a, b) <- R(a, b), not R(b, a)",
    "Ans(a, c) <- R(a, b), R(b, c)",
    "Ans(a) <- R(a, _)",
    "Ans() <- R({node}, {other})",
    "Ans(a, b) <- Source(a), Source(b), R(a, b)",
    "Ans(b) <- E(_, b), not R({other}, b)",
    "Ans(a, count(b)) <- Source(a), R(a, b)",
    "Ans(b, c) <- R({node}, b), R(b, c)",
    "Ans(b) <- R({node}, b), R({other}, b)",
]
LINKS = [  # what joins the spans a and b into s
    *["follows(a, b, 0, 1)"] * 5,
    *["follows(a, b, 0, 0)", "follows(a, b, 1, 2)", "end(a) = start(b)", "before(a, b)", "follows_words(a, b, 0, 0)"],
    *["between(g, a, b), g in / ?/", "before(a, b), start(b) - end(a) <= 1"],
    *["follows(a, b, -1, 1)", "follows(a, b, -3, 0)", "overlaps(a, b)", "start(b) - start(a) = 2", "contains(a, b)"],
]
SPOILERS = ["len(s) <= 5", "len(a) <= len(b)", "len(a) = len(b)", "a != b", "len(b) < 3", "len(s) != 3", 'a = _ "a"']
TOKENS = [r"find(doc, /(?<s>\w+)/)", r"find(doc, /(?<s>\w)/)", r"find(doc, /(?<s>\w)/)", r"every(doc, /(?<s>a\w?)/)"]
TOKENS += [r"find(doc, /(?<s>a*)/)", r"find(doc, /(?<s>\w)|-/)"]
PHRASES = [  # with a letter for each relation, and the start first
    {"E": ["N", "EPE", "OEC"]},
    {"E": ["T", "EPT"], "T": ["N", "OEC"]},
    {"E": ["T", "TPE"], "T": ["N", "OEC"]},
    {"E": ["N", "OC", "OTC"], "T": ["E", "ET"]},
    {"E": ["N", "OC", "OTC"], "T": ["E", "TT"]},
    {"E": ["N", "NT"], "T": ["P", "PE"]},
    {"E": ["N", "PE", "EC"]},
    {"E": ["OC", "OEC", "EE"]},
]
TERMINALS = {"N": "aé", "P": "+", "O": "(", "C": ")"}


def random_closure(rng):
    lines, docs, tables = rng.choice([_graph, _graph, _graph, _runs, _runs, _phrases])(rng)
    return {"program": "\n".join(lines), "docs": ["", *docs], "tables": tables}


def _edges(rng, nodes, count):
    """A chain, a tree or a star that the first node reaches in full, and a few more edges, which may close cycles."""
    parent = rng.choice([lambda at: at - 1, rng.randrange, rng.randrange, lambda at: rng.randrange(min(at, 2))])
    edges = [(nodes[parent(at)], nodes[at]) for at in range(1, count)]
    edges += [tuple(rng.choices(nodes[:count], k=2)) for _ in range(rng.choice([0, 1, 1, 2]))]
    return rng.sample(edges, len(edges))


def _graph(rng):
    letters, tables = rng.choice(NODES), {}
    kind = rng.choice(["text", "text", "text", "int", "facts", "table", "span"])
    nodes = [str(number) for number in range(14)] if kind == "int" else letters
    constants = list(nodes) if kind == "int" else [quoted(node) for node in nodes]
    docs = [" ".join(f"{a}>{b}" for a, b in _edges(rng, nodes, count)) for count in (2, 4, 5, 6, 7, 13)]
    convert = "int" if kind == "int" else "text"
    lines = [rf"E({convert}(a), {convert}(b)) <- find(doc, /(?<a>\w+)>(?<b>\w+)/)."]
    source = rf"Source({convert}(a)) <- find(doc, /{rng.choice(['^', '', '>', ' '])}(?<a>\w+)/)."
    second = rf"F({convert}(a), {convert}(b)) <- find(doc, /(?<a>\w+) (?<b>\w+)/)."
    if kind == "facts":
        lines = [f"E({quoted(a)}, {quoted(b)})." for a, b in _edges(rng, nodes, rng.choice([4, 6, 8, 13]))]
        docs = docs[:3]
    elif kind == "table":
        lines, docs = ["input E(a: string, b: string)."], docs[:3]
        edges = [*_edges(rng, nodes, rng.choice([4, 6, 8, 13])), (nodes[1], None), (None, nodes[0])]
        tables["E"] = [{"a": a, "b": b} for a, b in edges]
    elif kind == "span":
        link = rng.choice(["follows(a, b, 0, 1)", "follows(a, b, 0, 0)", "follows(a, b, -2, 0)", "a = b, before(a, b)"])
        lines = [r"W(s) <- find(doc, /(?<s>\w)/).", f"E(a, b) <- W(a), W(b), {link}."]
        source, second = "Source(a) <- find(doc, /(?<a>a)/).", "F(a, b) <- W(a), W(b), follows(b, a, 1, 1)."
        docs = [word(rng, "aaé語 ", size, size) for size in (2, 4, 5, 6, 8)] + ["a" + "b" * 11]
    elif rng.random() < 0.15:  # some edges end in null
        lines.append(rf"E({convert}(a), {convert}(b)) <- find(doc, /(?<a>\w+)(?<b>!)?$/).")
    rules = [
        rng.choice(["R(a, b) <- E(a, b)"] * 6 + ["R(a, a) <- E(a, _)", "R(a, a) <- E(_, a)", "R(a, b) <- F(a, b)"])
    ]
    rules += [rng.choice(["R(a, b) <- F(a, b)", "R(a, a) <- E(a, _)", "R({other}, {node})"])] * (rng.random() < 0.2)
    steps = list(rng.choice(STEPS))
    if rng.random() < 0.25 and all(name in steps[0].split("<-")[1] for name in "abc"):
        steps[0] += f", {rng.choice(GUARDS)}"
    rules += [*steps, rng.choice(CALLERS)]
    if rng.random() < 0.2:
        rules = _with_column(rng)
    if kind == "span":  # a span has no constant, so the rule finds one
        rules = [_with_spans(rule) for rule in rules]
    text = "\n".join(f"{rule}." for rule in rules).format(node=constants[0], other=rng.choice(constants[1:4]))
    return [*lines, text, *[source] * ("Source" in text), *[second] * ("F(" in text)], docs, tables


def _with_spans(rule):
    for name, pattern in (("node", r"^\W*(?<node>\w)"), ("other", r"(?<other>\w)\W*$")):
        if f"{{{name}}}" in rule:
            rule = f"{rule.replace(f'{{{name}}}', name)}{',' if '<-' in rule else ' <-'} find(doc, /{pattern}/)"
    return rule


def _with_column(rng):
    """The rules of a closure with a third column, which is passed on, joined or computed."""
    base, step = rng.choice(
        [
            ("1", "R(a, c, m + n) <- R(a, b, m), R(b, c, n), m + n < 5"),
            ("1", "R(a, c, (m + n) % 3) <- R(a, b, m), R(b, c, n)"),
            ("1", "R(a, c, (m - n) % 3) <- R(a, b, m), R(b, c, n)"),
            ("1", "R(a, c, n + 1) <- E(a, b), R(b, c, n), n < 4"),
            ("1", "R(a, c, 1 - n) <- R(a, b, n), E(b, c)"),
            ("a", "R(a, c, n) <- E(a, b), R(b, c, n)"),
            ("a", "R(a, c, b) <- E(a, b), R(b, c, _)"),
            ("a", "R(a, c, b) <- R(a, b, _), R(b, c, _)"),
            ("b", "R(a, c, m) <- R(a, b, m), R(b, c, _)"),
            ("0", "R(a, c, n) <- R(a, b, n), R(b, c, n)"),
        ]
    )
    caller = rng.choice(
        ["Ans(a, b, n) <- R(a, b, n)", "Ans(b, n) <- R({node}, b, n)", "Ans(b, min(n)) <- R({node}, b, n)"]
    )
    return [f"R(a, b, {base}) <- E(a, b)", *["R(a, b, 1) <- F(a, b)"] * (base == "0"), step, caller]


def _span_caller(rng, name):
    callers = [f"Ans(s) <- {name}(s).", f"Ans(s) <- {rng.choice(POLICIES)}(s, {name})."] * 3
    callers += [f"Ans(s) <- outermost(s, {name}).", f"Ans() <- {name}(doc).", f"Ans(count(s)) <- {name}(s)."]
    callers += [f"Ans(s) <- {name}(s), {end}." for end in ("start(s) = 0", "end(s) = end(doc)", "len(s) >= 3")]
    callers += [rf"Ans(s) <- every(doc, /(?<s>\S.*)/), {negation}{name}(s)." for negation in ("", "not ")]
    return rng.choice(callers)


def _runs(rng):
    """Spans that are merged with their neighbours. Only some of the links are associative."""
    lines = [f"Token(s) <- {rng.choice(TOKENS)}.", "Run(s) <- Token(s).", _span_caller(rng, "Run")]
    for _ in range(rng.choice([1, 1, 1, 1, 2])):
        first, second = rng.choice([("Run", "Run")] * 4 + [("Run", "Token"), ("Token", "Run")])
        made = rng.choice(["cover(s, a, b)"] * 8 + ["cover(s, b, a)", "at(s, start(a), end(b))", "between(s, a, b)"])
        atoms = [f"{first}(a)", f"{second}(b)", rng.choice(LINKS), made, *rng.sample(SPOILERS, rng.random() < 0.3)]
        lines.append(f"Run(s) <- {', '.join(atoms)}.")
    alphabet = rng.choice(["aab ", "aaé  ", "aa語 -"])
    return lines, [word(rng, alphabet, size, size + 1) for size in (1, 3, 4, 5, 6, 8)], {}


def _phrases(rng):
    """A grammar whose terminals are span relations, and whose productions join neighbouring spans."""
    grammar, gap = rng.choice(PHRASES), rng.choice([0, 1, 1])
    used = "".join(shape for shapes in grammar.values() for shape in shapes)
    lines = [f"{name}(s) <- find(doc, /(?<s>[{escaped(it)}])/)." for name, it in TERMINALS.items() if name in used]
    for name, shapes in grammar.items():
        for shape in shapes:
            spans = "abc"[: len(shape)] if len(shape) > 1 else "s"
            atoms = [f"{relation}({span})" for relation, span in zip(shape, spans, strict=True)]
            atoms += [f"follows({a}, {b}, 0, {gap if rng.random() < 0.9 else 2})" for a, b in itertools.pairwise(spans)]
            atoms += [f"cover(s, a, {spans[-1]})"] * (len(shape) > 1)
            lines.append(f"{name}(s) <- {', '.join(atoms)}.")

    def derive(name, depth):
        if name in TERMINALS:
            return rng.choice(TERMINALS[name]) + " " * (rng.random() < 0.15 * gap)
        shape = rng.choice(grammar[name]) if depth > 0 else grammar[name][0]
        return "".join(derive(symbol, depth - 1) for symbol in shape)

    docs = [derive("E", depth).strip()[:11] for depth in (1, 2, 2, 3, 3, 4)]
    docs = [mutated(rng, doc, "a+() ") if rng.random() < 0.3 else doc for doc in docs]
    return [*lines, _span_caller(rng, "E")], docs, {}
