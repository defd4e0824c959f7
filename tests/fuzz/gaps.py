"""Programs in which `every` proposes matches with unbounded gaps, and other atoms or a policy select among them."""

import regex

from .bodies import POLICIES
from .grammars import Grammar
from .texts import escaped, mutated, quoted, word

GAPS = [".*", ".*", ".*", ".+", ".+", ".*?", ".+?", ".{2,}", "[^X]*", "[^X]+", r"[\s\S]*", "(?s:.*)", "(?-s:.*)"]
NEAR_GAPS = ["(?:..)*", ".{0,3}", r"\S*", "(?:.*X)?", "(?:.*|X)", "(?:[^X]|XX)*"]
ASSERTIONS = [
    r"\b",
    r"\b",
    r"\B",
    "^",
    "$",
    "(?m:^)",
    "(?m:$)",
    "(?=X)",
    "(?!X)",
    "(?!X)",
    "(?<=X)",
    "(?<!X)",
    "(?<!X)",
]


def random_gaps(rng):
    """Random assertions often contradict each other, so a formula that matches nothing is mostly drawn again."""
    for _ in range(3):
        formula = _Formula(rng)
        if any(formula.compiled.search(formula.match(0)) for _ in range(5)):
            break
    return formula.case()


class _Formula:
    """A row of pieces and gaps, with captures round stretches of it. A gap has no samples."""

    def __init__(self, rng):
        self.rng, self.grammar = rng, Grammar(rng)
        self.letters, self.alphabet = self.grammar.letters, self.grammar.alphabet
        self.lines, self.optional, self.fillers, self.uses_grammar = [], [], [], False
        opening, closing = self.grammar.pairs[0]
        self.items = [*self.pieces(opening), self.gap()]
        if self.chance(0.35):
            self.items += [*self.pieces(rng.choice([closing + opening, self.grammar.separators[0]])), self.gap()]
        self.items += self.pieces(closing)
        self.captures = self.stretches()
        self.flags = rng.choice(["", "", "s", "s", "s", "si", "m"])
        self.compiled = regex.compile(f"(?{self.flags}:{self.pattern()})")

    def chance(self, probability):
        return self.rng.random() < probability

    def with_letter(self, form):
        return form.replace("X", escaped(self.rng.choice(self.alphabet)))

    def gap(self):
        return self.with_letter(self.rng.choice(NEAR_GAPS if self.chance(0.1) else GAPS)), None

    def pieces(self, text):
        """What stands beside a gap: mostly the text, and perhaps something more."""
        rng = self.rng
        first, second = rng.sample(self.letters, 2)
        a, b = escaped(first), escaped(second)
        items = [(escaped(text), [text])] * self.chance(0.8)
        if self.chance(0.4):
            others = [
                (a, [first]),
                (f"{a}+", [first, first * 2]),
                (f"{a}*", ["", first]),
                (f"[{a}{b}]{{1,2}}", [first, second + first]),
                (f"(?:{a}|{a}{b})", [first, first + second]),
                (".", [first, second]),
                (r"\w+", ["a", "aé"]),
                (r"\s*", ["", " "]),
            ]
            items.insert(rng.randint(0, len(items)), rng.choice(others))
        if self.chance(0.15):
            self.optional.append(name := f"o{len(self.optional)}")
            form = rng.choice([f"(?<{name}>{a})?", f"(?:(?<{name}>{a})|{b})", f"(?:{b}(?<{name}>{a}*))?"])
            items.insert(rng.randint(0, len(items)), (form, ["", first, second]))
        if self.chance(0.2):
            items.insert(rng.randint(0, len(items)), (self.with_letter(rng.choice(ASSERTIONS)), [""]))
        return items

    def stretches(self):
        """By name, the items at which each capture starts and stops. Any two are nested or apart."""
        rng, count, chosen = self.rng, len(self.items), []
        wanted = [(at, at + 1) for at, (_, samples) in enumerate(self.items) if samples is None and self.chance(0.6)]
        wanted += [(0, count)] * self.chance(0.45)
        for _ in range(rng.choice([0, 0, 1, 2]) if wanted else rng.randint(1, 2)):
            wanted.append(tuple(sorted(rng.sample(range(count + 1), 2))))
        for i, j in rng.sample(wanted, len(wanted)):
            if not any(i < k < j < m or k < i < m < j for k, m in chosen):
                chosen.append((i, j))
        return dict(zip("stuv", chosen, strict=False))

    def pattern(self):
        text, outer_first = "", sorted(self.captures.items(), key=lambda capture: -capture[1][1])
        for at, (form, _) in enumerate(self.items):
            text += "".join(f"(?<{name}>" for name, (start, _) in outer_first if start == at)
            text += form + ")" * sum(stop == at + 1 for _, stop in self.captures.values())
        return text

    def has_gap(self, name):
        return any(samples is None for _, samples in self.items[slice(*self.captures[name])])

    def test(self, name, are_spans):
        rng, (start, stop) = self.rng, self.captures[name]
        other = rng.choice([*self.captures, *self.optional])
        text = word(rng, self.alphabet, 1, 1)
        is_gap = stop == start + 1 and self.items[start][1] is None
        roll = rng.random()
        if roll < (0.5 if is_gap else 0.35):
            self.uses_grammar = True
            if is_gap or self.chance(0.15):
                return "not " * self.chance(0.1) + self.grammar.call(name)
            return self.group(name)
        if roll < 0.6 and is_gap:
            known = [word(rng, self.letters) for _ in range(rng.randint(3, 9))]
            self.fillers += known
            self.lines += [f"Known({quoted(text)})." for text in known]
            return f"Known({rng.choice([name, name, f'lower({name})'])})"
        if roll < 0.65 and are_spans:
            run = self.with_letter(rng.choice([".{1,4}", "[^X]+", "[^X]*"]))
            self.lines.append(f"Place(p) <- every(doc, /(?<p>{run})/).")
            return f"Place({name})"
        if roll < 0.75:
            return self.grammar.constraint(name)
        forms = [f"{name} = _ {quoted(text)} _", f"{name} = half half", f"{name} = c _ c, char(c)"]
        forms += [f"{name} in /[^{escaped(text)}]*/", f"{name} in /.*{escaped(text)}.*/s", f"is_odd({name})"]
        forms += [f"len({name}) {rng.choice(['=', '<=', '<', '>='])} {rng.randint(1, 3) + stop - start}"] * 3
        if other != name:
            forms += [f"{name} = {other}", f"{name} != {other}", f"{name} = _ {other} _"] * 2
            forms += [f"len({name}) {rng.choice(['=', '<', '>'])} len({other})"] * 2
        forms += [f"{rng.choice(['', 'not '])}missing({optional})" for optional in self.optional]
        return rng.choice(forms)

    def group(self, name):
        """A call of a relation that spells the capture's items again, with the grammar in its gaps."""
        words, atoms = [], []
        for at, (_, samples) in enumerate(self.items[slice(*self.captures[name])]):
            if samples is None:
                words.append(f"y{at}")
                atoms.append(self.grammar.call(words[-1]))
            else:
                words.append(quoted(samples[0]) if len(samples) == 1 else "_")
        atoms.append(f"x = {' '.join(words)}")
        self.lines.append(f"Group{name}(x) <- {', '.join(atoms)}.")
        return f"Group{name}({name})"

    def match(self, depth):
        """A text that the formula matches, if its assertions hold. A gap may hold another match."""
        rng = self.rng
        fillers = [word(rng, self.letters), word(rng, self.alphabet + "\n", 1, 3), *self.fillers]
        if self.uses_grammar:
            fillers += [self.grammar.sentence(5) for _ in range(4)]
        filler, text = rng.choice(fillers), ""
        for _, samples in self.items:
            if samples:
                text += rng.choice(samples)
            elif depth:
                text, depth = text + self.match(0), 0
            else:
                text += filler if self.chance(0.5) else rng.choice(fillers)
        return text

    def document(self):
        rng = self.rng
        for _ in range(4):
            pair = self.match(0) + rng.choice(["", " ", "\n"]) + self.match(0)
            text = rng.choice([self.match(0), self.match(1), pair])
            if len(text) <= 18 and self.compiled.search(text):
                break
        if self.chance(0.3):
            text = mutated(rng, text, self.alphabet + "\n")
        before, after = (word(rng, self.alphabet + "|\n", 0, rng.choice([0, 2])) for _ in range(2))
        return (before + text + after)[:22]

    def case(self):
        rng = self.rng
        source, atoms, are_spans = rng.choice(
            [("doc", [], True)] * 7
            + [("w", ["find(doc, /(?<w>[^|]+)/)"], True), ("w", ["every(doc, /^.?(?<w>.*).?$/s)"], True)]
            + [(rng.choice(["text(doc)", "lower(doc)"]), [], False), ("w", ["doc = c0 w", "len(c0) < 2"], False)]
        )
        has_policy = are_spans and self.chance(0.4)
        atoms = [*atoms, f"every({source}, /{self.pattern()}/{self.flags})"]
        count = min(rng.choice([0, 0, 1] if has_policy else [0, 1, 1, 1, 1, 2, 2]), len(self.captures))
        tested = sorted(self.captures, key=lambda name: rng.random() - 0.8 * self.has_gap(name))[:count]
        atoms += [self.test(name, are_spans) for name in tested]
        names = [*self.captures, *self.optional]
        shown = [name for name in rng.sample(names, len(names)) if self.chance(0.8)]
        if has_policy:
            columns = ", ".join(shown := shown or names[:1])
            self.lines.append(f"Cand({columns}) <- {', '.join(atoms)}.")
            atoms = [f"{rng.choice(POLICIES)}({shown[0]}, Cand)"]
            if self.chance(0.3):
                atoms.append(f"Cand({columns})")
            else:
                shown = shown[:1]
            if self.chance(0.15):  # a test after the policy, which mustn't move before it
                atoms.append(self.grammar.constraint(shown[0]))
        elif self.chance(0.1):
            shown = [*shown[1:], rng.choice(["count({})", "min(len({}))", "max({})"]).format(rng.choice(names))]
        lines = [f"Ans({', '.join(shown)}) <- {', '.join(atoms)}.", *self.lines]
        lines += self.grammar.lines() if self.uses_grammar else self.grammar.helpers.get("Banned", [])
        return {"program": "\n".join(lines), "docs": ["", *(self.document() for _ in range(6))]}
