"""Random context-free grammars, as rules over one string, and sentences that they derive."""

from typing import NamedTuple

from .texts import escaped, quoted, word

LETTERS = ["ab", "ab", "a1", "aé", "ж語", "a😀", "a\n", "a "]
BRACKETS = [("(", ")")] * 4 + [("{", "}"), ("«", "»"), ("{{", "}}"), ("/*", "*/"), ("<", "/>"), ("'", "'"), ("(", "))")]
SEPARATORS = [",", ",", "+", "·", ", "]

# A scheme is the productions of one nonterminal, with a letter for each symbol:
#   N  itself                 L  the next nonterminal, or a terminal after the last    M  any nonterminal
#   t  a terminal             p  a letter that is in no bracket    r  a run of such letters, perhaps empty
#   (  an opening bracket     )  its closing bracket               [ ]  another pair
#   ,  a separator            ;  another separator                 w  optional space
#   T  a tag                  C  any letter; like T, it is the same text wherever it stands in the production
LISTS = ["L|L,N", "L|N,L", "|LN", "|NL", "L|LN", "L|NL", "L|Lw,wN", "|L,N", "L|L,N|N;L", "L|tN|Nt", "t|tN|,N", "r|rLN"]
DOUBLES = ["L|NN", "|L|NN", "L|N,N", "L|N,N|N;N", "L|NwN", "L|NNN", "L|N,Nt", "t|,NN", "L|N,N|;N", "L|NN|N,"]
NESTINGS = [
    *["|Np|N(N)", "|pN|(N)N", "|Np|N(N)|N[N]", "|pN|(N)N|[N]N", "|pN|N(N)", "r|r(N)N", "r|(N)|NN", "|(N)|NN"],
    *["t|N,N|(N)", "|(N)", "t|(N)|[N]", "t|(N|(N)N", "|C|CNC", "r|N(T)N[T]", "|Nt|N(N)"],
]
MUTUALS = ["t|(M)", "t|(M)", "t|()|(M)", "r|(M)", "|tM", "t|Mt", "t|M,M", "L|M", "t|(T)M[T]", "t|(wMw)|[M]", "t|T(M)T"]
WRAPPED = ["(L)", "(L)", "t(L)", "(L)(L)", "(T)L[T]", "wLw", "L,L", "(L)|[L]"]
REGULARS = ["t", "t|t", "tt", "|t", "r", "t|t,t", "twt"]


class Symbol(NamedTuple):
    kind: str  # "text", "test" or "call"
    form: str  # the text, the atoms with {0} for the variable, or the nonterminal
    samples: tuple[str, ...] = ()
    variable: str | None = None  # if it is shared


class Grammar:
    """One to three nonterminals, of which `start` is the first. With `attributed`, each has an int column too."""

    def __init__(self, rng, attributed=False):
        self.rng, self.attributed = rng, attributed
        self.letters = rng.choice(LETTERS)
        self.pairs, self.separators = rng.sample(BRACKETS, 2), rng.sample(SEPARATORS, 2)
        if rng.random() < 0.12:  # then the next letter doesn't tell which production applies
            self.pairs[0] = tuple(rng.sample(self.letters, 2))
        if rng.random() < 0.12:
            self.separators[0] = rng.choice(self.letters)
        self.alphabet = self.letters * 2 + "".join(self.pairs[0]) + self.separators[0]
        self.helpers = {}
        layers = rng.choice(
            [
                [NESTINGS],
                [NESTINGS],
                [LISTS + DOUBLES],
                [DOUBLES, MUTUALS + REGULARS],
                [LISTS, MUTUALS],
                [LISTS, REGULARS + NESTINGS],
                [WRAPPED, NESTINGS],
                [WRAPPED + MUTUALS, LISTS + DOUBLES, MUTUALS],
                [LISTS, LISTS, MUTUALS],
                [MUTUALS, MUTUALS],
            ]
        )
        self.names = ["S", "U", "V"][: len(layers)]
        self.start = self.names[0]
        self.productions = {
            name: [self.symbols(name, shape) for shape in self.varied(rng.choice(schemes).split("|"))]
            for name, schemes in zip(self.names, layers, strict=True)
        }
        self.rules = [self.rule(name, symbols) for name, own in self.productions.items() for symbols in own]

    def lines(self):
        """The rules, and those of the helper relations that the terminals and constraints drawn so far need."""
        return self.rules + [line for lines in self.helpers.values() for line in lines]

    def chance(self, probability):
        return self.rng.random() < probability

    def varied(self, shapes):
        """The shapes, now and then with one mirrored or one more, so that a textbook form is only nearly met."""
        rng = self.rng
        if self.chance(0.15):
            at = rng.randrange(len(shapes))
            shapes[at] = shapes[at][::-1].translate(str.maketrans("()[]", ")(]["))
        if self.chance(0.2):
            shapes.append("".join(rng.choices("NNMLtt(),", k=rng.randint(0, 3))))
        return shapes

    def symbols(self, name, shape):
        rng, lower = self.rng, self.names[self.names.index(name) + 1 :]
        texts = dict(zip("()[],;", [*self.pairs[0], *self.pairs[1], *self.separators], strict=True))
        plain = f"[^{escaped(''.join(self.pairs[0] + self.pairs[1] * self.chance(0.5)))}]"
        letters = tuple(self.letters)
        fixed = {
            "N": Symbol("call", name),
            "p": _matching(plain, letters),
            "r": _matching(f"{plain}*", ("", "", *letters, self.letters)),
            "w": _matching(rng.choice([" *", " ?", r"\s*"]), ("", "", " ")),
            "T": _matching(f"[{escaped(self.letters)}]{rng.choice(['', '+'])}", letters)._replace(variable="tag"),
            "C": Symbol("test", "char({0})", letters, "c"),
        }
        if self.chance(0.3):
            absent = ", ".join(f"not {{0}} = _ {_braced(quoted(bracket))} _" for bracket in self.pairs[0])
            fixed["r"] = fixed["r"]._replace(form=absent)
        if self.chance(0.2):
            fixed[","] = _matching("|".join(map(escaped, self.separators)), self.separators)

        def symbol(letter):
            if letter in fixed:
                return fixed[letter]
            if letter in texts:
                return Symbol("text", texts[letter])
            if letter == "M":
                return Symbol("call", rng.choice([self.start, *self.names]))
            return Symbol("call", lower[0]) if letter == "L" and lower else self.terminal()

        return [symbol(letter) for letter in shape]

    def terminal(self):
        rng = self.rng
        first, second = rng.sample(self.letters, 2)
        a, b = escaped(first), escaped(second)
        roll = rng.random()
        if roll < 0.35:
            return Symbol("text", rng.choice([first, first, first + second]))
        if roll < 0.43:
            return Symbol("test", "char({0})", tuple(self.alphabet))
        if roll < 0.55:
            terms = (self.letters[0], self.letters[1] * 2, self.letters)
            facts = [*terms, *(word(rng, self.alphabet, 0, 3) for _ in range(rng.choice([0, 1, 9])))]
            self.helpers.setdefault("Term", [f"Term({quoted(term)})." for term in facts])
            return Symbol("test", "Term({0})", terms)
        pieces = [
            (f"[{a}{b}]", [first, second]),
            (f"[{a}{b}]+", [first, second, second + first]),
            (f"{a}+", [first, first * 2]),
            (f"{a}*", ["", first, first * 2]),
            (f"{a}{b}?", [first, first + second]),
            (f"{a}|{a}{b}{a}", [first, first + second + first]),
            (f"{a}{{1,2}}", [first, first * 2]),
            (f"(?i){a}", [first, first.upper()]),
            (f"^{a}+$", [first, first * 2]),
            (f"(?<!{b}){a}(?!{b})", [first]),
            (rf"([{a}{b}])\1?", [first, second * 2]),
            (f"{a}[^{a}]*{a}", [first * 2, first + self.pairs[0][1] + first]),  # a quotation, which hides a bracket
        ]
        return _matching(*rng.choice(pieces))

    def constraint(self, variable):
        """A condition that most short strings meet. All but the last few are regular."""
        rng = self.rng
        text = word(rng, self.alphabet, 1, 2)
        forms = [
            f"not {variable} = _ {quoted(word(rng, self.alphabet, 2, 2))} _",
            f"not {variable} = _ {quoted(text)} _",
            f"not {variable} = {quoted(text)} _",
            f"not {variable} = _ {quoted(text)}",
            f"{variable} != {quoted(rng.choice(['', text, self.letters[0]]))}",
            f"len({variable}) {rng.choice(['<= 3', '<= 3', '< 6', '>= 1', '> 1', '!= 2'])}",
            f"not {variable} in /{escaped(text)}{rng.choice(['+', '.*', '?'])}/",
            f"{variable} in /.{{0,{rng.randint(2, 6)}}}/{rng.choice(['', 's'])}",
            f"{variable} in /[^{escaped(text[0])}]*.?/, {variable} in /(..)*|.{{1,3}}/s",
            f"not char({variable})",
            f"not Banned({variable})",
            f"not Banned({variable})",
            f"len({variable}) % 3 != 2",
            f"{variable} >= {quoted(text[0])}",
            f"not doc = _ {variable} {quoted(text)}",
        ]
        form = rng.choice(forms)
        if "Banned" in form:
            banned = [
                [f"Banned({quoted(text)}).", f"Banned({quoted(self.letters[1])})."],
                [f"Banned(x) <- x in /.*{escaped(text)}/."],
                [f"Banned(x) <- x = {quoted(text)}.", "Banned(x) <- x = c y, char(c), Banned(y)."],
                ['Banned(x) <- x = y y, y != "".'],
            ]
            self.helpers.setdefault("Banned", rng.choice(banned))
        return form

    def rule(self, name, symbols):
        rng, words, atoms, numbers = self.rng, [], [], []
        is_alone = len(symbols) == 1 and symbols[0].kind != "text" and self.chance(0.8)
        for place, symbol in enumerate(symbols):
            variable = "x" if is_alone else symbol.variable or f"y{place}"
            if symbol.kind == "call":
                numbers.append(f"n{place}")
                atoms.append(self.call(variable, numbers[-1], symbol.form))
            elif symbol.kind == "test" and variable not in words:
                atoms.append(symbol.form.format(variable))
            words.append(quoted(symbol.form) if symbol.kind == "text" else variable)
        variables = ["x", *(word for word in words if word.isidentifier())]
        if len(words) > 2 and self.chance(0.1):
            atoms += [f"x = {words[0]} rest", f"rest = {' '.join(words[1:])}"]
        elif not is_alone:
            padding = f" {quoted(self.letters[0])}" * self.chance(0.02)
            atoms.append(f"x{padding} = {' '.join(words) or quoted('')}{padding}")
        elif atoms[0].startswith("not"):
            atoms.append("x = _")
        if self.chance(0.13):
            atoms.append(self.constraint(rng.choice(variables)))
        elif len(variables) > 2 and self.chance(0.04):
            atoms.append(rng.choice(["{} != {}", "len({}) <= len({})"]).format(*rng.sample(variables[1:], 2)))
        if all(symbol.kind == "text" for symbol in symbols) and self.chance(0.15):
            return self.call(quoted("".join(symbol.form for symbol in symbols)), "0", name) + "."
        return f"{self.call('x', self.attribute(symbols, numbers), name)} <- {', '.join(atoms)}."

    def attribute(self, symbols, numbers):
        """A number with finitely many values for each string, unless the string derives itself."""
        if not numbers:
            return self.rng.choice(["len(x)", "0", "1" if any(s.kind == "text" for s in symbols) else "0"])
        if self.chance(0.2):
            return f"({' - '.join(numbers)} + 1) % 3"
        total = " + ".join(numbers + ["1"] * any(symbol.kind == "text" for symbol in symbols))
        return f"({total}) % 4" if len(numbers) > 1 and len(numbers) == len(symbols) else total

    def call(self, text, number="_", name=None):
        return f"{name or self.start}({text}, {number})" if self.attributed else f"{name or self.start}({text})"

    def sentence(self, most):
        """A text of up to `most` letters that the productions derive, if the constraints are left aside."""
        tries = (self.derive(self.start, self.rng.randint(1, max(most // 2, 5))) for _ in range(12))
        fitting = [text for text in tries if text is not None and len(text) <= most]
        return max(fitting[:3], key=len) if fitting else word(self.rng, self.alphabet, 1, most)

    def derive(self, name, depth):
        if depth < -3:
            return None
        own, shared, parts = self.productions[name], {}, []
        calls = [sum(symbol.kind == "call" for symbol in symbols) for symbols in own]
        [symbols] = self.rng.choices(own, [1 + count if depth > 0 else 0.02**count for count in calls])
        for symbol in symbols:
            if symbol.kind == "call":
                part = self.derive(symbol.form, depth - self.rng.randint(1, 2))
            else:
                part = self.rng.choice(symbol.samples) if symbol.samples else symbol.form
            if part is None:
                return None
            parts.append(shared.setdefault(symbol.variable, part) if symbol.variable else part)
        return "".join(parts)


def _braced(text):
    return text.replace("{", "{{").replace("}", "}}")


def _matching(pattern, samples):
    return Symbol("test", f"{{0}} in /{_braced(pattern)}/", tuple(samples))
