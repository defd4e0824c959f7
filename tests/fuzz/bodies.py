"""Random rules that may use any atom and any function."""

import regex

TYPES = ["span", "span", "string", "string", "string", "int", "float"]
POLICIES = ["outermost", "innermost", "leftmost", "longest"]
EXTREMES = ["9223372036854775807", "-9223372036854775808", "4611686018427387904", "9007199254740993"]


class Rule:
    """A body that grows atom by atom, each mostly using the variables that earlier ones gave."""

    def __init__(self, program, recursive=None):
        self.program, self.rng, self.chance = program, program.rng, program.chance
        self.recursive = recursive
        self.variables = {}
        self.atoms = []
        self.negated = False

    def text(self, name, types):
        if self.recursive:
            for _ in range(self.rng.choice([1, 1, 1, 2])):
                self.call(name)
        self.fill()
        head = [self.value(type) for type in types]
        if self.recursive:
            for term, type in zip(head, types, strict=True):
                if type != "span":
                    self.atoms.append(f"len({term}) < 4" if type == "string" else f"({term}) * ({term}) < 20")
        if "span" in types and name != "Ans" and self.chance(0.12):  # a span that only the caller can place
            head[types.index("span")] = "given"
            test = self.rng.choice(["before", "contains", "not overlaps"])
            self.atoms.append(f"{test}(given, {self.value('span')})")
        return self.with_head(name, head)

    def with_head(self, name, head):
        return f"{name}({', '.join(head)}) <- {', '.join(self.atoms)}."

    def fill(self):
        if not self.atoms:
            self.rng.choice([lambda: self.match("doc"), self.call, self.call, self.equation, self.span_atom])()
        for _ in range(self.rng.choice([0, 1, 1, 2, 2, 3])):
            self.add_atom()

    def add_atom(self):
        kinds = [self.call] * 4 + [self.equation, self.span_atom, self.test] * 3 + [self.match, self.assignment] * 2
        kind = self.rng.choice([*kinds, self.policy, self.python])
        self.negated = self.chance(0.2) and kind != self.assignment
        kind()
        self.negated = False

    def add(self, atom):
        self.atoms.append(f"not {atom}" if self.negated else atom)

    def known(self, *types):
        names = [name for name, type in self.variables.items() if type in types]
        return self.rng.choice(names) if names else None

    def fresh(self, type):
        if self.negated or self.chance(0.12):
            return "_"
        name = f"{type[:2] if type != 'int' else 'n'}{len(self.variables)}"
        self.variables[name] = type
        return name

    def slot(self, type):
        """An argument in a place that can give a value."""
        if self.chance(0.5) and self.known(*(("span", "string") if type == "string" else (type,))):
            return self.text_value() if type == "string" else self.value(type)
        return self.value(type) if type != "span" and self.chance(0.08) else self.fresh(type)

    def text_value(self, depth=1):
        return (self.chance(0.75) and self.known("span", "string")) or self.value("string", depth)

    def value(self, type, depth=2):
        """An expression over what is known."""
        rng = self.rng
        if type == "span":
            return (self.chance(0.93) and self.known("span")) or "doc"
        if (name := self.known(type)) and self.chance(0.75):
            return name
        if depth == 0 or self.chance(0.15):
            whole = rng.choice(EXTREMES) if self.chance(0.03) else str(rng.randint(-1, 3))
            return {"string": self.program.string(), "int": whole, "float": rng.choice(["0.5", "2.0", "-1.5"])}[type]
        forms = {
            "string": "text(T) text(T) lower(T) upper(T) trim(T) concat(T,T) reverse(T) tail(T)",
            "int": "len(T) len(T) start(S) end(S) int(T) int(F) (I+I) (I-I) (I*I) (I%I) -(I) index(T,T)",
            "float": "(I/I) float(T) float(I) (F+I) (I*F) (F-F) (F%F) (F/I) weight(T,I)",
        }
        kinds = {"S": "span", "I": "int", "F": "float"}

        def argument(match):
            return self.text_value(depth - 1) if match[0] == "T" else self.value(kinds[match[0]], depth - 1)

        return regex.sub("[TSIF]", argument, rng.choice(forms[type].split()))

    def arguments(self, types):
        """Slots, none of which reads a variable that another of them gives, except as a plain repeat."""
        before, given = dict(self.variables), {}
        args = []
        for type in types:
            repeats = [name for name in given if given[name] == type]
            args.append(self.rng.choice(repeats) if repeats and self.chance(0.08) else self.slot(type))
            if args[-1] in self.variables and args[-1] not in before:
                del self.variables[args[-1]]
                args[-1] += "v" * len(args)
                given[args[-1]] = type
        self.variables |= given
        return ", ".join(args)

    def call(self, name=None):
        names = [other for other in self.program.relations if other != self.recursive]
        if not (name := name or (names and self.rng.choice(names[-3:]))):
            return self.match("doc")
        return self.add(f"{name}({self.arguments(self.program.relations[name])})")

    def match(self, source=None):
        rng, fragment = self.rng, self.program.fragment
        source = source or rng.choice(["doc", self.text_value(), self.text_value()])
        type = "span" if source == "doc" or self.variables.get(source) == "span" else "string"
        parts, names = [], set()
        for _ in range(rng.choice([1, 1, 2, 2, 3])):
            name = (self.chance(0.12) and self.known("span")) or self.fresh(type)
            group = f"(?:{fragment()})" if name == "_" or name in names else f"(?<{name}>{fragment()})"
            parts += [group + "?" * self.chance(0.15), fragment() * self.chance(0.2), r"\b" * self.chance(0.05)]
            names.add(name)
        self.add(f"{rng.choice(['find', 'every'])}({source}, /{''.join(parts)}/)")

    def equation(self):
        rng, program = self.rng, self.program

        def word():
            roll = rng.random()
            return (
                program.string(1)
                if roll < 0.3
                else (roll < 0.55 and self.known("span", "string")) or self.fresh("string")
            )

        roll = rng.random()
        if roll < 0.6:
            left = rng.choice(["doc", self.text_value(), self.text_value()])
        else:
            left = self.fresh("string") if roll < 0.8 else f"{word()} {word()}"
        sides = [left, " ".join(word() for _ in range(rng.choice([1, 2, 2, 3, 3])))]
        rng.shuffle(sides)
        self.add(" = ".join(sides))

    def span_atom(self):
        rng, program = self.rng, self.program
        a, b, n = self.value("span"), self.value("span"), self.value("int", 1)
        least = rng.choice([0, 0, 1, -2])
        bounds = f"{least}, {rng.choice([least, least + 1, 4, n])}"
        if self.chance(0.4):
            if self.chance(0.6) and not self.negated:
                b = self.another_span()
            a, b = rng.sample([a, b], 2)
            plain = [f"{name}({a}, {b})" for name in ("same", "before", "contains", "contains", "overlaps")]
            return self.add(rng.choice([*plain, f"follows({a}, {b}, {bounds})", f"follows_words({a}, {b}, {bounds})"]))
        if self.chance(0.3):
            return self.add(f"span({self.arguments(['span', 'string', 'string'])})")
        if self.known("span") and self.chance(0.1):
            return self.add(f"at({self.known('span')}, {self.arguments(['int', 'int'])})")
        term = self.text_value()
        forms = [f"cover(S, {a}, {b})", f"between(S, {a}, {b})", f"left(S, {a}, {n})", f"right(S, {a}, {n})"]
        forms += [f"split(S, {a}, /{program.fragment()}/)", f"at(S, {rng.randint(0, 2)}, {n})", f"span(S, _, {term})"]
        options = rng.choice(['"i"', '"i"', '"iau"', '"p"', f'"u", {n}'])
        form = rng.choice([*forms, f"mention(S, {term})", f"mention(S, {term}, {options})"])
        return self.add(form.replace("(S,", f"({(self.chance(0.2) and self.known('span')) or self.fresh('span')},", 1))

    def another_span(self):
        name = f"sp{len(self.variables)}"
        self.variables[name] = "span"
        sources = [f"{other}({name})" for other, types in self.program.relations.items() if types == ["span"]]
        match = f"{self.rng.choice(['find', 'every'])}(doc, /(?<{name}>{self.program.fragment()})/)"
        self.add(self.rng.choice([*sources, match]))
        return name

    def test(self):
        rng, text = self.rng, self.text_value()
        operator = rng.choice(["=", "!=", "!=", "<", "<=", ">", ">="])
        numbers = [self.value(rng.choice(["int", "int", "float"])) for _ in range(2)]
        subject = self.known(*TYPES) or "doc"
        forms = [f"{numbers[0]} {operator} {numbers[1]}"] * 2 + [f"{text} {operator} {self.text_value()}"] * 2
        forms += [f"{text} in /{self.program.fragment()}{self.program.fragment()}/", f"char({text})", f"is_odd({text})"]
        self.add(rng.choice([*forms, f"missing({subject})", rf"{text} in /(.+).?\1/"]))

    def assignment(self):
        type = self.rng.choice(["string", "int", "float"])
        value = self.value(type)
        self.add(f"{self.fresh(type)} = {value}")

    def policy(self):
        names = [n for n, types in self.program.relations.items() if types[:1] == ["span"] and n != self.recursive]
        if not names:
            return self.test()
        return self.add(f"{self.rng.choice(POLICIES)}({self.slot('span')}, {self.rng.choice(names)})")

    def python(self):
        if self.chance(0.6):
            self.add(f"letters({self.value('span')}, {self.arguments(['span', 'string'])})")
        else:
            self.add(f"upto({self.value('int')}, {self.arguments(['int', 'string'])})")
