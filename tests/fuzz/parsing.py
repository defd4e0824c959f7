"""Programs that put a random grammar to use, on documents made of its sentences."""

from .bodies import POLICIES
from .grammars import Grammar
from .texts import escaped, mutated, quoted, word


def random_parse(rng):
    grammar = Grammar(rng, attributed=rng.random() < 0.15)
    use = rng.choice(
        [_whole, _whole, _captures, _computed, _anywhere, _anywhere, _every, _every, _marked, _end, _listed]
    )
    lines, docs = use(rng, grammar)
    lines.append("output Ans.")
    if rng.random() < 0.15:  # the same relations, asked in a second way
        other = grammar.call(rng.choice(["doc", "x"]), name=rng.choice(grammar.names))
        lines += [f"Also(x) <- doc = {rng.choice(['x _', '_ x'])}, {other}.", "output Also."]
    return {"program": "\n".join(lines + grammar.lines()), "docs": ["", *docs]}


def _sentences(rng, grammar, sizes):
    texts = [grammar.sentence(size) for size in sizes]
    return [mutated(rng, text, grammar.alphabet) if rng.random() < 0.3 else text for text in texts]


def _embedded(rng, grammar, before="", after=""):
    """Documents with one sentence or two, among stray letters."""

    def stray():
        return word(rng, grammar.alphabet + "-", 0, rng.choice([0, 1, 2]))

    return [
        "".join(stray() + before + text + after for text in _sentences(rng, grammar, sizes)) + stray()
        for sizes in ([3], [6], [7], [10], [3, 4])
    ]


def _answer(rng, grammar, shown, atoms, argument, negated=0.12):
    """The rules for `Ans`, in which the grammar judges the argument. A policy may then choose among the spans."""
    if rng.random() < negated:
        atoms = [*atoms, f"not {grammar.call(argument)}"]
    else:
        number = rng.choice(["n", "n", "n", "_", "1"])
        atoms = [*atoms, grammar.call(argument, number)]
        shown = shown + ["n"] * (grammar.attributed and number == "n")
    if argument in ("s", "x") and rng.random() < 0.15:
        atoms.append(grammar.constraint(argument))
    rule = f"({', '.join(shown)}) <- {', '.join(atoms)}."
    if shown[:1] == ["s"] and rng.random() < 0.25:
        return [f"Hit{rule}", f"Ans(s) <- {rng.choice(POLICIES)}(s, Hit)."]
    return [f"Ans{rule}"]


def _whole(rng, grammar):
    return _answer(rng, grammar, [], [], "doc"), _sentences(rng, grammar, [2, 4, 5, 6, 8, 9, 12, 20])


def _fields(rng, grammar):
    return ["|".join(_sentences(rng, grammar, sizes)) for sizes in ([9], [2, 6], [7, 7], [3, 5, 4], [12, 1])]


def _captures(rng, grammar):
    sources = ["find(doc, /(?<s>[^|]+)/)", r"split(s, doc, /\|/)", r"find(doc, /(?<s>[^|]+)?(\||$)/)"]
    return _answer(rng, grammar, ["s"], [rng.choice(sources)], "s"), _fields(rng, grammar)


def _computed(rng, grammar):
    """The grammar judges strings that need not be in the document."""
    opening, closing = map(quoted, grammar.pairs[0])
    argument, undo = rng.choice(
        [
            ("lower(s)", str.upper),
            ("lower(s)", str.upper),
            ("reverse(s)", lambda text: text[::-1]),
            ("concat(s, s)", str),
            (f"concat({opening}, s, {closing})", str),
            (quoted(grammar.sentence(6)), lambda text: text[:3]),
        ]
    )
    lines = _answer(rng, grammar, ["s"], ["find(doc, /(?<s>[^|]+)/)"], argument)
    return lines, [undo(doc) for doc in _fields(rng, grammar)]


def _anywhere(rng, grammar):
    return _answer(rng, grammar, ["s"], ["span(s, _, x)"], rng.choice("xxxs"), 0.05), _embedded(rng, grammar)


def _every(rng, grammar):
    gap, flags = rng.choice([".*", ".*", ".+", ".*?", "[^-]*", ".{2,}"]), rng.choice(["s", "s", ""])
    opening, closing = rng.choice([grammar.pairs[0], grammar.pairs[0], ("=", "!")])
    left, right = escaped(opening), escaped(closing)
    roll = rng.random()
    if roll < 0.4:
        samples = [grammar.sentence(8) or grammar.letters for _ in range(3)]
        first, last = (f"[{escaped(''.join(text[end] for text in samples))}]" for end in (0, -1))
        pattern = rng.choice([f"(?<s>{first}.*{last})", f"(?<s>{first}{gap})", f"(?<s>{gap}{last})", f"(?<s>{gap})"])
        return _answer(rng, grammar, ["s"], [f"every(doc, /{pattern}/{flags})"], "s"), _embedded(rng, grammar)
    if roll < 0.8:
        atoms = [f"every(doc, /(?<t>{left}(?<s>{gap}){right})/{flags})"]
        shown = rng.choice([["s"], ["s"], ["t"], ["s", "t"]])
        return _answer(rng, grammar, shown, atoms, "s"), _embedded(rng, grammar, opening, closing)
    atoms = [f"every(doc, /{left}(?<s>{gap}){right}{left}(?<t>.*){right}/{flags})", grammar.call("t")]
    docs = ["".join(opening + text + closing for text in _sentences(rng, grammar, [size, 4])) for size in (1, 3, 4, 5)]
    return _answer(rng, grammar, ["s", "t"], atoms, "s"), docs


def _marked(rng, grammar):
    """Two span relations mark the ends."""
    opening, closing = rng.choice([grammar.pairs[0], grammar.pairs[0], ("=", "!")])
    marks = [
        f"{name}(m) <- {rng.choice(['find', 'every'])}(doc, /(?<m>{escaped(text)})/)."
        for name, text in (("Open", opening), ("Close", closing))
    ]
    atoms, argument = rng.choice(
        [
            (["between(s, a, b)"], "s"),
            (["between(g, a, b)", "cover(s, a, b)"], "g"),
            (["cover(s, a, b)"], "s"),
            (["before(a, b)", "cover(s, a, b)"], "s"),
            (["at(s, end(a), start(b))"], "s"),
        ]
    )
    if argument == "s" and "cover" in atoms[-1]:  # the marks are then part of what is judged
        marks = [f"{name}(m) <- find(doc, /(?<m>[^-])/)." for name in ("Open", "Close")]
        opening = closing = ""
    lines = _answer(rng, grammar, ["s"], ["Open(a)", "Close(b)", *atoms], argument)
    return marks + lines, _embedded(rng, grammar, opening, closing)


def _end(rng, grammar):
    """One end of the text is known, mostly the right one."""
    atoms, shown, before, after = rng.choice(
        [
            (["doc = _ x"], "x", "", ""),
            (["doc = x _"], "x", "", ""),
            (['doc = _ x "!" _'], "x", "", "!"),
            (['doc = _ "=" x _'], "x", "=", ""),
            (["every(doc, /(?<s>.*)$/s)"], "s", "", ""),
            (["every(doc, /(?<s>.+)!/s)"], "s", "", "!"),
            (["find(doc, /(?<m>!)/)", "span(s, _, _)", "end(s) = start(m)"], "s", "", "!"),
            (["find(doc, /(?<m>!)/)", "span(m, p, _)", "p = _ x"], "x", "", "!"),
        ]
    )
    docs = _embedded(rng, grammar, before, after) + _sentences(rng, grammar, [4, 8])
    return _answer(rng, grammar, [shown], atoms, shown), docs


def _listed(rng, grammar):
    outputs = [f"output {name}." for name in grammar.names if rng.random() < 0.4]
    return outputs + _answer(rng, grammar, ["x"], [], "x", 0), [doc[:8] for doc in _embedded(rng, grammar)]
