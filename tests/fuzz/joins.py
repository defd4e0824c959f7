"""Joins by order: of spans and of numbers, alone or under aggregates, negations and policies."""

from typing import NamedTuple

import regex

from .bodies import EXTREMES, POLICIES
from .texts import word

ALPHABETS = ["ab1 ", "aab12  ", "aA1 ", "aé1 ", "a語😀2 "]
SPANS = [
    *[rf"find(doc, /(?<s>{pattern})/)" for pattern in (r"\w+", r"\w+", r"\S", "a", r"\d", " ", "[^a]+", r"\w\w?")],
    *[rf"find(doc, /(?<s>{pattern})/)" for pattern in (r"\b", r"\d*", r"[^ ]* ?")],  # some are empty
    *[rf"every(doc, /(?<s>{pattern})/)" for pattern in (r"a.{0,2}", r"\S\S", r"\b\w+", r"\w+\b", r"a?\d?", "a.*1")],
    r"find(doc, /(?<s>[a\d])?\S/)",  # some are null
    r"every(doc, /(?<s>\S\S?)? /)",
]
KEYS = ["text(s)", "text(s)", "lower(s)", "tail(s)", '"k"']
NUMBERS = {
    "int": ["start(s)", "end(s)", "len(s)", "int(s)", "start(s) % 3", "3 - start(s)", "(start(s) * 5) % 7"]
    + [f"{EXTREMES[0]} - 3 + start(s)", f"{EXTREMES[1]} + start(s)", f"(start(s) - 2) * {EXTREMES[2]}"],
    "float": ["start(s) / 2", "float(s)", "1.5 - len(s)", "start(s) / 10", f"float({EXTREMES[3]}) + start(s)"],
}
CELLS = {
    "int": [*range(-2, 8), *range(4), 2**63 - 1, 2**63 - 2, -(2**63), 2**53, 2**53 + 1],
    "float": [-1.5, -0.0, 0.0, 0.1, 0.3, 0.5, 1.0, 2.0, 2.5, 3.0, 2.0**53, 2.0**63, 1e308, -1e308],
}
ORDERS = ["<", "<", "<=", ">", ">="]


class Row(NamedTuple):
    """The variables of one atom. Those of the columns that its relation lacks are None."""

    relation: str
    span: str | None
    key: str | None
    number: str | None

    @property
    def variables(self):
        return [name for name in self[1:] if name]

    @property
    def atom(self):
        return f"{self.relation}({', '.join(self.variables)})"


def random_join(rng):
    return _Join(rng).case()


class _Join:
    def __init__(self, rng):
        self.rng, self.alphabet = rng, rng.choice(ALPHABETS)
        self.docs = ["", *(word(rng, self.alphabet, size, size + 3) for size in (2, 5, 7, 9, 12, 20))]
        self.lines, self.tables, self.columns = [], {}, {}
        self.has_spans = self.chance(0.85)
        for name in "ABC"[: rng.choice([1, 2, 2, 3])]:
            number = rng.choice(["int", "int", "float"]) if not self.has_spans or self.chance(0.45) else None
            self.columns[name] = (self.has_spans, self.chance(0.4), number)
            (self.table if self.chance(0.3) else self.extracted)(name)

    def chance(self, probability):
        return self.rng.random() < probability

    def case(self):
        shapes = [self.plain, self.plain, *[self.aggregated] * 4, self.nearest, self.nearest, self.extreme, self.absent]
        shapes += [self.ranked, self.ranked, self.least, self.optional, self.optional, self.dominated, self.dominated]
        self.rng.choice(shapes + [self.extreme, self.chosen, self.chosen, self.apart, self.spelt] * self.has_spans)()
        return {"program": "\n".join(self.lines), "docs": self.docs, "tables": self.tables}

    def extracted(self, name):
        rng, (has_span, has_key, number) = self.rng, self.columns[name]
        for _ in range(rng.choice([1, 1, 1, 2])):
            head = ["s"] * has_span + [rng.choice(KEYS)] * has_key + ([rng.choice(NUMBERS[number])] if number else [])
            self.lines.append(f"{name}({', '.join(head)}) <- {rng.choice(SPANS)}.")

    def table(self, name):
        rng, (has_span, has_key, number) = self.rng, self.columns[name]
        columns = ["s: span"] * has_span + ["k: string"] * has_key + [f"n: {number}"] * bool(number)
        self.lines.append(f"input {name}({', '.join(columns)}).")
        self.tables[name] = rows = []
        for doc_id in range(len(self.docs)) if has_span or self.chance(0.5) else [None]:
            length = len(self.docs[doc_id or 0])
            for _ in range(rng.choice([0, 2, 3, 4, 5, 6, 12]) if doc_id is not None else rng.randint(3, 14)):
                start = rng.randint(0, length)
                end = min(start + rng.choice([0, 1, 1, 2, 3, 8]), length)
                cells = [{"s_start": start, "s_end": end}] * has_span
                cells += [{"k": rng.choice(["a", "a", "1", "k", ""])}] * has_key
                cells += [{"n": rng.choice(CELLS[number])}] if number else []
                rows.append({} if doc_id is None else {"doc_id": doc_id})
                for cell in cells:
                    rows[-1] |= dict.fromkeys(cell) if self.chance(0.08) else cell
                if len(cells) > 1 and self.chance(0.15):  # a tie in the first column
                    rows.append(rows[-1] | {column: rng.choice(rows)[column] for column in cells[-1]})

    def row(self, name, relation=None):
        relation = relation or self.rng.choice(list(self.columns))
        names = (name, f"k{name}", f"n{name}")
        return Row(relation, *(it if has else None for it, has in zip(names, self.columns[relation], strict=True)))

    def measure(self, row):
        """A number that the row gives."""
        forms = [f"{function}({row.span})" for function in ("start", "start", "end", "end", "len")] * bool(row.span)
        return self.rng.choice(forms + [row.number] * 4 * bool(row.number))

    def order(self):
        """A test that one row comes before another, as a function of the two."""
        rng = self.rng
        forms = ["before({0}, {1})"] * 4 + ["start({0}) < start({1})", "end({0}) < end({1})", "end({0}) < start({1})"]
        forms += [
            "start({1}) >= end({0})",
            "start({0}) <= start({1})",
            "len({0}) < len({1})",
            "follows({0}, {1}, 0, 5)",
        ]
        form, operator, by_number = rng.choice(forms), rng.choice(["<", "<", "<="]), self.chance(0.5)

        def precedes(a, b):
            if a.number and b.number and (by_number or not self.has_spans):
                return f"{a.number} {operator} {b.number}"
            return form.format(a.span, b.span)

        return precedes

    def comparison(self, a, b):
        rng, x, y = self.rng, self.measure(a), self.measure(b)
        step = rng.choice(EXTREMES) if self.chance(0.06) else rng.choice(["1", "2", "3", "5", "-1", "0", "1.5"])
        operator = rng.choice([*ORDERS, *ORDERS, "=", "=", "!="])
        forms = [f"{x} {operator} {y}"] * 3 + [f"{x} {operator} {y} + {step}", f"{x} - {step} {operator} {y}"]
        forms += [f"{y} - {x} {operator} {step}", f"{x} < {y}, {y} <= {x} + {rng.randint(1, 6)}"] * 2
        forms += [f"{x} + {y} {operator} {rng.randint(2, 12)}", f"{step} - {x} {operator} {y}"]
        others = [f"{x} * {rng.choice([2, -1, 0])} {operator} {y}", f"{x} % 3 {operator} {y}", f"not {x} < {y}"]
        return rng.choice([*forms, rng.choice(others), f"{x} + {self.measure(a)} {operator} {y}"])

    def placement(self, a, b):
        rng, a, b = self.rng, a.span, b.span
        least, new = rng.choice([0, 0, 0, 1, -2]), f"g{a}{b}"
        forms = [f"before({a}, {b})"] * 5 + [f"contains({a}, {b})", f"overlaps({a}, {b})"] * 2
        forms += [f"follows({a}, {b}, {least}, {rng.choice([least + 1, 2, 4, 4, EXTREMES[0]])})"] * 3
        forms += [f"same({a}, {b})", f"follows_words({a}, {b}, 0, 1)", f"not {rng.choice(forms)}"]
        tests = [f"len({new}) <= {rng.randint(1, 6)}", rf"{new} in /\w* ?\w*/", f'not {new} = _ " " _']
        forms += [f"{atom}({new}, {a}, {b}), {rng.choice(tests)}" for atom in ("between", "cover")]
        forms.append(f"at({a}, i{new}, j{new}), {rng.choice('ij')}{new} {rng.choice(ORDERS)} start({b})")
        return rng.choice([*forms, f"at({new}, start({a}), end({b}))"])

    def equality(self, a, b):
        x, y = (row.key if row.key and (self.chance(0.8) or not row.span) else row.span for row in (a, b))
        if not (x and y):
            return f"{a.number} % 2 = {b.number} % 2"
        return self.rng.choice([f"{x} = {y}"] * 5 + [f"lower({x}) = lower({y})", f"{x} != {y}", f"{x} <= {y}"])

    def conditions(self, a, b):
        rng = self.rng
        kinds = [self.placement] * 3 * self.has_spans + [self.comparison] * 2
        atoms = [rng.choice(kinds)(*rng.sample([a, b], 2))]
        atoms += [self.comparison(*rng.sample([a, b], 2))] * self.chance(0.2)
        return atoms + [self.equality(a, b)] * self.chance(0.25) + [self.filter(b)] * self.chance(0.12)

    def filter(self, row):
        return self.rng.choice([f"{self.measure(row)} % 2 = 0", f"{self.measure(row)} {self.rng.choice(ORDERS)} 2"])

    def rule(self, name, head, rows, atoms):
        """Adds a rule. Equal keys may become one variable, and most variables that stand once become `_`."""
        body = [*(row.atom for row in rows), *atoms]
        text = f"{name}({', '.join(head)}) <- {', '.join(body)}."
        if (keys := regex.search(r", (k\w) = (k\w)\b", text)) and self.chance(0.7):
            text = regex.sub(rf"\b{keys[2]}\b", keys[1], text.replace(keys[0], ""))
        for variable in (variable for row in rows for variable in row.variables):
            if len(regex.findall(rf"\b{variable}\b", text)) == 1 and self.chance(0.7):
                text = regex.sub(rf"\b{variable}\b", "_", text)
        self.lines.append(text)

    def some(self, *rows):
        """Mostly the first variable of each row, and some of the others."""
        return [name for row in rows for at, name in enumerate(row.variables) if self.chance(0.4 if at else 0.85)]

    def joined(self):
        rows = [self.row(name) for name in "abc"[: self.rng.choice([2, 2, 2, 3])]]
        atoms = self.conditions(*rows[:2])
        if len(rows) == 3:
            for other in self.rng.sample(rows[:2], self.rng.choice([1, 1, 2])):
                atoms += self.conditions(other, rows[2])[:1]
        return rows, atoms

    def plain(self):
        rows, atoms = self.joined()
        self.rule("Ans", self.some(*rows), rows, atoms)

    def aggregated(self):
        rng, (rows, atoms) = self.rng, self.joined()
        a, b = rows[:2]
        totals = []
        for function in rng.choices(["min", "max", "count", "sum"], [4, 4, 4, 1], k=rng.choice([1, 1, 1, 2, 3])):
            terms = [self.measure(b)] * 6 + [f"{self.measure(b)} - {self.measure(a)}", f"0 - {self.measure(b)}"]
            terms += [self.measure(a), f"{self.measure(b)} % 3", *b.variables * (6 if function == "count" else 1)]
            if function == "sum":  # of small ints, as the order of adding matters to floats
                terms = [f"len({b.span})" if b.span else "1"]
            totals.append((function, rng.choice(terms)))
        groups = self.some(a) + [b.key] * (bool(b.key) and self.chance(0.2))
        head = groups + [f"{function}({term})" for function, term in totals]
        if len(totals) == 1 and totals[0][0] in ("min", "max") and self.chance(0.4):  # join back for the row itself
            self.rule("Best", head, rows, atoms)
            back = [f"Best({', '.join([*groups, 'best'])})", f"{totals[0][1]} = best"]
            self.rule("Ans", self.some(a, b), [a, b], back)
        else:
            self.rule("Ans", head, rows, atoms)

    def ranked(self):
        """How many rows come before each."""
        a, b = self.row("a"), self.row("b")
        atoms = [self.order()(*self.rng.sample([a, b], 2)), *[self.equality(a, b)] * self.chance(0.25)]
        self.rule("Ans", [*self.some(a), f"count({self.rng.choice(b.variables)})"], [a, b], atoms)

    def optional(self):
        """Aggregates over rows that may be missing."""
        rng, a, b = self.rng, self.row("a"), self.row("b")
        atoms = [b.atom, self.order()(*rng.sample([a, b], 2)), *self.spoiler(b, a)]
        totals = [f"count({rng.choice(b.variables)})", *(f"{it}({self.measure(b)})" for it in ("min", "max"))]
        head = self.some(a) + rng.sample(totals, rng.choice([1, 1, 1, 2]))
        later = [rng.choice([f"not missing({b.variables[0]})", self.filter(a), self.row("c").atom])] * self.chance(0.25)
        self.rule("Ans", head, [a], [f"optional ({', '.join(atoms)})", *later])

    def dominated(self):
        """Rows that are bounded in two columns at once."""
        rng, a, b = self.rng, self.row("a"), self.row("b")
        atoms = [self.order()(*rng.sample([a, b], 2)), self.comparison(*rng.sample([a, b], 2))]
        atoms += [f"{b.number} {rng.choice(ORDERS)} {self.measure(a)}"] * bool(b.number)
        atoms = [*rng.sample(atoms, 2), *[self.equality(a, b)] * self.chance(0.2)]
        total = f"{rng.choice(['min', 'max'])}({self.measure(b)})"
        if self.chance(0.25):
            self.rule("Ans", self.some(a), [a], [f"not ({', '.join([b.atom, *atoms])})"])
        else:
            self.rule("Ans", self.some(a) + rng.choice([[total], [total], self.some(b)]), [a, b], atoms)

    def least(self):
        """The extreme of what a helper's rules give."""
        rng, a, b = self.rng, self.row("a"), self.row("b")
        for _ in range(rng.choice([1, 2, 2])):
            distance = rng.choice([self.measure(b), f"{self.measure(b)} - {self.measure(a)}"])
            head = [a.variables[0], b.variables[0], distance]
            self.rule("Gap", head, [a, b], [self.order()(*rng.sample([a, b], 2))])
        groups = rng.choice([["a"], ["a"], ["b"], ["a", "b"], []])
        self.rule("Ans", [*groups, f"{rng.choice(['min', 'max'])}(d)"], [], ["Gap(a, b, d)"])

    def apart(self):
        """Pairs whose gap lacks something."""
        rng, a, b, c = self.rng, self.row("a"), self.row("b"), self.row("c")
        tests = ["find(g, / /)", r"find(g, /\b1|a*1/)", "every(g, /a./)", 'text(g) = _ "a" _', "end(g) - start(g) > 2"]
        if self.chance(0.5):
            self.rule("Full", ["g"], [a, b, c], ["between(g, a, b)", rng.choice(["contains(g, c)", "overlaps(c, g)"])])
        else:
            self.rule("Full", ["g"], [a, b], ["between(g, a, b)", rng.choice(tests)])
        negation = rng.choice(["not Full(g)", "not Full(g)", f"not {rng.choice(tests)}"])
        self.rule("Ans", self.some(a, b), [a, b], ["between(g, a, b)", negation])

    def spelt(self):
        """Whether a text that is built from a row occurs."""
        a = self.row("a")
        pieces = [self.rng.choice([a.span, a.key or f"text({a.span})"]), f'"{self.rng.choice(self.alphabet)}"']
        self.rng.shuffle(pieces)
        self.rule("Ans", self.some(a), [a], [f"{'not ' * self.chance(0.5)}doc = _ {' '.join(pieces)} _"])

    def spoiler(self, rival, *rows):
        """Mostly nothing; else a condition on the rival, after which the nearest one may no longer decide."""
        other = self.rng.choice(rows)
        spoilers = [self.filter(rival), self.equality(rival, other), self.comparison(rival, other), self.filter(other)]
        return [self.rng.choice(spoilers)] * self.chance(0.35)

    def nearest(self):
        """Pairs with no third row between them."""
        rng, a, b, precedes = self.rng, self.row("a"), self.row("b"), self.order()
        rival = self.row("c", rng.choice([a.relation, a.relation, b.relation, None]))
        second = precedes if self.chance(0.8) else self.order()
        passed = self.passed(a) + self.passed(b)
        keyed = [self.equality(rival, a)] * self.chance(0.2)
        atoms = [precedes(a, rival), second(rival, b), *keyed, *self.spoiler(rival, a, b)]
        self.rule("Closer", passed, [a, b, rival], atoms)
        outer = [precedes(a, b)] if self.chance(0.8) else self.conditions(a, b)
        outer += [self.equality(a, b)] * (bool(keyed) and self.chance(0.7))
        self.rule("Ans", self.some(a, b), [a, b], [*outer, self.negation("Closer", passed)])

    def extreme(self):
        """The first or the last row, of all or for each key."""
        rng, a = self.rng, self.row("a")
        rival, passed = self.row("b", a.relation if self.chance(0.85) else None), self.passed(a)
        atoms = [self.order()(*rng.sample([a, rival], 2)), *[self.equality(a, rival)] * self.chance(0.7)]
        self.rule("Beaten", passed, [a, rival], atoms + self.spoiler(rival, a))
        self.rule("Ans", self.some(a), [a], [self.negation("Beaten", passed)])

    def absent(self):
        """The rows that have no partner."""
        rows, atoms = self.joined()
        self.rule("Paired", passed := self.passed(rows[0]), rows, atoms)
        self.rule("Ans", self.some(rows[0]), rows[:1], [self.negation("Paired", passed)])

    def passed(self, row):
        return row.variables if self.chance(0.6) else row.variables[:1]

    def negation(self, name, passed):
        if self.chance(0.08):  # then the helper is needed in full as well
            self.lines.append(f"output Ans, {name}.")
        return f"not {name}({', '.join('_' if self.chance(0.04) else variable for variable in passed)})"

    def chosen(self):
        """A policy over the spans that a join makes."""
        rng, a, b = self.rng, self.row("a"), self.row("b")
        made = rng.choice(["cover(s, a, b)"] * 3 + ["between(s, a, b)"] * 2 + ["at(s, start(a), end(b))", None])
        atoms = [self.order()(a, b), *self.spoiler(b, a)] if self.chance(0.6) else self.conditions(a, b)
        head = ["s" if made else "a", *rng.sample(b.variables, self.chance(0.3))]
        self.rule("Pair", head, [a, b], atoms + [made] * bool(made))
        selection = [f"{rng.choice(POLICIES)}({head[0]}, Pair)"]
        if self.chance(0.3):
            self.rule("Ans", head, [], [*selection, f"Pair({', '.join(head)})"])
        else:
            self.rule("Ans", head[:1], [], selection + [f"len({head[0]}) > 2"] * self.chance(0.15))
