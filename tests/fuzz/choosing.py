"""`optional`, `not (...)`, `first`, neighbours, `best`, `rewrite`, null and `coalesce`, and regexes from a table."""

SPANS = [r"find(doc, /\w+/, s)", "find(doc, /a+|b/, s)", "every(doc, /[ab]{1,3}/, s)", r"every(doc, /\d?/, s)"]
SPANS += ["find(doc, /(?<s>a)|1/)", "split(s, doc, / /)", "every(doc, /a.*b/, s)", r"find(doc, /(\w)\1/, s)"]
NUMBERS = ["len(s)", "int(s)", "start(s) % 3", "1", "len(s) / 2", "null"]
STRINGS = ["upper(s)", '"x"', '""', "null", 'concat("<", s)', "text(s)"]
PATTERNS = ["a", "a+", "(?i)A|b", r"\d", r"(?<g>\w)+", "(?<s>a)(b)?", "", r"\bb", "é|ab", None]
PATTERNS += ["ab", "ba", "aa", "bb", "a1", "1b", "b a", "12", "é1"]


def random_choosing(rng):
    lines = [f"{name}(s) <- {rng.choice(SPANS)}." for name in ("A", "B")]
    for name, values in (("N", NUMBERS), ("T", STRINGS)):
        chosen = rng.sample(values, 2)
        lines += [f"{name}(s, {value}) <- {rng.choice(['A(s)', 'B(s)', *SPANS])}." for value in chosen]
    rules, tables = rng.choice([_groups, _groups, _groups, _groups, _selections, _first, _regex_table])(rng)
    docs = ["".join(rng.choices("aab b12é", k=count)) for count in (0, 1, 3, 5, 7, 9)]
    return {"program": "\n".join(lines + rules), "docs": docs, "tables": tables}


class _Body:
    """A variable's first letter tells its type: s for a span, n for a number, t for a string."""

    def __init__(self, rng):
        self.rng, self.count = rng, 0

    def new(self, kind, known):
        self.count += 1
        known.append(f"{kind}{self.count}")
        return known[-1]

    def some(self, kind, known):
        return self.rng.choice([name for name in known if name[0] == kind] or [{"n": "1", "t": '"x"'}.get(kind)])

    def supplier(self, known):
        rng, span = self.rng, self.some("s", known)
        number, text = self.some("n", known), self.some("t", known)
        near = rng.choice(["before({}, {})", "contains({}, {})", "follows({}, {}, 0, 2)", "{} = {}"])
        return rng.choice(
            [
                lambda: f"N({span}, {self.new('n', known)})",
                lambda: f"T({span}, {self.new('t', known)})",
                lambda: f"{rng.choice('AB')}({self.new('s', known)}), {near.format(span, known[-1])}",
                lambda: rf"find({span}, /(?<{self.new('s', known)}>b+)|\d/)",
                lambda: f"find({text}, /[Ax]/, {self.new('t', known)})",
                lambda: f"{rng.choice(['next', 'previous'])}({self.new('s', known)}, {rng.choice('ABN')}, {span})",
                lambda: f"nth({span}, B, {self.new('n', known)})",
                lambda: f"{self.new('n', known)} = coalesce({number}, int({span}), 7)",
                lambda: f"{self.new('t', known)} = coalesce({text}, {span})",
                lambda: f"{self.new('s', known)} = coalesce({span}, {self.some('s', known[:-1])})",
                lambda: f"{self.new('t', known)} = rewrite({span}, T)",
            ]
        )()

    def test(self, known):
        span, other, number, text = (self.some(kind, known) for kind in "ssnt")
        tests = [f"missing({self.rng.choice(known)})", f"not missing({self.rng.choice(known)})", f"{number} > 1"]
        tests += [f"{span} in /a.*/", f"not same({span}, {other})", f"not B({span})", f'{text} != "x"', f"P({text})"]
        return self.rng.choice(tests)

    def atoms(self, known, depth):
        found = []
        for number in range(self.rng.choice([1, 1, 2, 3])):
            roll = self.rng.random()
            if depth and roll < 0.6:
                keyword = self.rng.choice(["not", "optional", "optional"])
                inner = [self.supplier(own := known if keyword == "optional" else list(known))]
                inner += self.atoms(own, depth - 1) if self.rng.random() < 0.5 else []
                found.append(f"{keyword} ({', '.join(inner)})")
            else:
                found.append(self.test(known) if roll > 0.8 and number else self.supplier(known))
        return found


def _groups(rng):
    known = ["s0"]
    body = ", ".join(["A(s0)", *_Body(rng).atoms(known, 2)])
    head = rng.sample(known, min(len(known), rng.choice([1, 2, 3, 4])))
    columns, last = ", ".join(head), head[-1]
    callers = {"s": f"B({last})", "n": f"N(_, {last})", "t": f"T(_, {last})"}
    rules = rng.choice(
        [
            *[[f"Ans({columns}) <- {body}."]] * 3,
            [f"Ans({', '.join([*head[1:], f'count({head[0]})'])}) <- {body}."],
            [f"R({columns}) <- {body}.", f"Ans({columns}) <- {callers[last[0]]}, R({columns})."],
            ["Ans(s) <- B(s).", f"Ans(s0) <- Ans(s), before(s, s0), {body}."],
        ]
    )
    return ['P(x) <- x = "".', 'P(x) <- x = c y, char(c), c != "A", P(y).', *rules], {}


def _selections(rng):
    rules = ["Ans(s) <- best(s, N).", "Ans(s, n) <- best(s, N), N(s, n).", "Ans(s, n) <- nth(s, T, n)."]
    rules += ["Ans(s) <- nth(s, A, 2).", "Ans(a, b) <- nth(a, A, n), nth(b, A, n + 1).", "Ans(rewrite(doc, T))."]
    rules += ["Ans(a, rewrite(a, T)) <- A(a).", "Ans(a, rewrite(a, T)) <- every(doc, /.{0,3}/, a)."]
    rules += [f"Ans(a, b) <- {one}(a), {way}(b, B, a)." for way in ("next", "previous") for one in "AB"]
    rules += ["Ans(a, b) <- A(a), B(b), next(b, B, a), previous(a, A, b).", "Ans(a) <- A(a), not next(_, B, a)."]
    return [rng.choice(rules)], {}


def _first(rng):
    is_called = rng.random() < 0.4
    key = rng.choice(["w", "text(w)"]) if is_called else "w"
    tests = ["w in /a+/", 'w = _ "b"', "len(w) > 1", "not w in /[ab]*/", "char(w)"]
    if not is_called:
        tests = [f"{rng.choice('AB')}(w), {test}" for test in tests] + ["N(w, _)", "B(w)", "T(w, _)"]
    elif key == "w":
        tests = [f"{test}, same(w, w)" for test in tests]
    labels = ['"x"', '"y"', "upper(w)", "null"]
    rules = [f"K(w, {rng.choice(labels)}) <- {test}." for test in rng.sample(tests, 3)]
    named = "(w, _)" if is_called else rng.choice(["(w, _)", "(w, _)", "", "(_, k)", "(w, k)"])
    caller = f"Ans(w, k) <- A(w), K({rng.choice([key, key, 'upper(w)' if key != 'w' else key])}, k)."
    use = rng.choice([caller, 'Ans(w) <- A(w), K(w, "y").']) if is_called else "output K."
    return [f"first K{named}.", *rules, use], {}


def _regex_table(rng):
    rows = [{"label": rng.choice("xyz"), "pattern": it} for it in rng.sample(PATTERNS, rng.choice([0, 1, 3, 18]))]
    table = rng.choice(["F", "F", "G"])
    uses = ["Ans(l, s) <- {}(l, p), find(doc, p, s).", "Ans(p, s) <- {}(_, p), every(doc, p, s)."]
    uses += ["Ans(l, a, s) <- A(a), {}(l, p), find(a, p, s).", "Ans(l, s) <- T(_, t), {}(l, p), find(t, p, s)."]
    uses += ["Ans(l, a) <- A(a), {}(l, p), a in p.", "Ans(p) <- {}(_, p), not find(doc, p)."]
    uses += ["Ans(p, s) <- {}(_, p), split(s, doc, p).", 'Ans(p, replace(t, p, "-")) <- T(_, t), {}(_, p).']
    uses += ["Ans(a) <- A(a), not ({}(_, p), find(a, p)).", "Ans(a, l) <- A(a), optional ({}(l, p), a in p)."]
    rules = ["input F(label: string, pattern: regex).", 'G(l, p) <- F(l, p), l != "x".', rng.choice(uses).format(table)]
    return rules, {"F": rows}
