"""Token patterns over strings, regexes, dictionaries and relations, recursive ones too."""

WORDS = ["a", "b", "ab", "A", "é", "1", "12", "(", ")", "+", "語", "ﬁ", "a1"]
GAPS = [" ", " ", " ", "", "", "  ", "\n", "\u00a0"]
STRINGS = ['"a"', '"b"', '"ab"', '"a b"', '"1"', '"("', '")"', '"+"', '"É"', '"語"', '"fi"']
REGEXES = [r"/\d+/", "/[ab]+/", r"/\w+/", "/a|1/i", r"/\W/", r"/(\w)\1/", "L"]
REPEATS = ["?", "?", "*", "+", "+", "{2}", "{0,2}", "{1,3}", "{2,}"]
RELATIONS = r"""let L = /[a-z]/.
let P = ["a" _?].
Digits(s) <- find(doc, /\d+/, s).
Piece(s) <- every(doc, /[a1] ?[b2]?| [ab]|/, s).
Tag(s, lower(s), len(s)) <- find(doc, /[abA]+|[()]/, s).
Tag(s, null, 1) <- find(doc, /\d/, s).
Term("a", 1).
Term("A  b", 2).
Term("1", 2).
Term("+", null).""".split("\n")


def random_tokens(rng):
    is_grammar, free, used = rng.random() < 0.25, ["x", "y", "z"], []

    def column(name, barrier):
        if barrier == "!" or rng.random() < 0.4 or is_grammar and (barrier or name in used):
            return "_"
        used.append(name)
        return name

    def element(barrier):
        return rng.choice(
            [
                *[lambda: rng.choice(STRINGS)] * 4,
                *[lambda: rng.choice(REGEXES)] * 2,
                *[lambda: "_"] * 2,
                lambda: rng.choice(["Digits", "Piece", "Piece", "Tag", "Term", "P", 'Tag("a", _)', "Term(2)"]),
                lambda: rng.choice(["Digits", "Piece", "Term"]),
                lambda: f"Tag({column('t', barrier)}, {column('n', barrier)})",
                lambda: f"Term({column('n', barrier)})",
                *[lambda: "E"] * 5 * (is_grammar and barrier != "!"),
            ]
        )()

    def part(depth, barrier=""):
        roll = rng.random()
        if roll < 0.2 and free and not barrier:
            used.append(name := free.pop())
            return f"{name}:({part(depth, barrier)})"
        if depth <= 0 or roll < 0.4:
            return element(barrier)
        if roll < 0.62:
            return "(" + " ".join(part(depth - 1, barrier) for _ in range(rng.choice([2, 2, 3]))) + ")"
        if roll < 0.75:
            return "(" + " | ".join(part(depth - 1, barrier) for _ in range(rng.choice([2, 2, 3]))) + ")"
        if roll < 0.93:
            repeat = rng.choice(REPEATS)
            return f"({part(depth - 1, barrier or 'repeat' * (repeat != '?'))}){repeat}"
        return f"!({part(depth - 1, '!')})"

    pattern = " ".join(part(rng.randint(0, 2)) for _ in range(rng.choice([1, 2, 2, 3])))
    source = rng.choice(["doc", "doc", "doc", "l"])
    given = {"doc": "", "l": "find(doc, /.+/, l), " if is_grammar else "find(doc, /.{1,6}/s, l), "}[source]
    shown = [name for name in dict.fromkeys(used) if rng.random() < 0.8]
    if is_grammar:
        head = ", ".join(["s", *shown])
        base = rng.choice(["E(s) <- Digits(s).", 'E(s) <- every(doc, ["a"], s).', "E(s) <- Piece(s)."])
        rules = [
            base,
            f"Ans({head}) <- {given}every({source}, [{pattern}], s).",
            f"E(s) <- Ans(s{', _' * len(shown)}).",
        ]
    else:
        kind, whole = rng.choice(["find", "find", "every"]), ["s"] * (rng.random() < 0.7)
        atom = f"{kind}({', '.join([source, f'[{pattern}]', *whole])})"
        head = whole + shown
        rules = [
            rng.choice(
                [f"Ans({', '.join(head)}) <- {given}{atom}."] * 4 + [f"Ans(w) <- Digits(w), {given}not ({atom})."]
            )
        ]
    # A document is likelier to match if it has the pattern's own strings.
    words = WORDS + [it.strip('"') for it in STRINGS if it in pattern] * 8 + ["a", "1"] * 2
    counts = (0, 1, 2, 3, 4, 6, 6 if is_grammar else 10)
    docs = ["".join(rng.choice(words) + rng.choice(GAPS) for _ in range(count)) for count in counts]
    return {"program": "\n".join(RELATIONS + rules), "docs": docs}
