"""Random programs over the whole language, with documents and tables to run them on.

The alphabet is tiny, so that most programs give rows. A few programs are invalid, and the checker sorts those out.
"""

import json

import regex

from tests.automata.fuzz import random_regex

ALPHABETS = ["ab", "ab", "ab ", "aA ", "a()", "aé😀", "a1 ", "12-", "1.2", "aAb", "ß a", "жЖ,", "a語 ", "İiS"]
TYPES = ["span", "span", "string", "string", "string", "int", "float"]
POLICIES = ["outermost", "innermost", "leftmost", "longest"]
EXTREMES = ["9223372036854775807", "-9223372036854775808", "4611686018427387904", "9007199254740993"]


def random_case(rng):
    """A dict of `program`, `docs` and `tables`, in the form of the conformance cases."""
    return _Program(rng).case()


class _Program:
    def __init__(self, rng):
        self.rng = rng
        self.alphabet = rng.choice(ALPHABETS)
        self.relations = {}  # the column types of those defined so far
        self.tables = {}
        self.lines = []
        self.docs = [self.document() for _ in range(5)]

    def chance(self, probability):
        return self.rng.random() < probability

    def word(self, least=0, most=2):
        return "".join(self.rng.choices(self.alphabet, k=self.rng.randint(least, most)))

    def string(self, least=0, most=2):
        return json.dumps(self.word(least, most), ensure_ascii=False)

    def document(self):
        word = self.word(1, 3)
        shaped = [word + word[::-1], word + self.word(0, 1) + word, self.word(0, 2), self.word(7, 11)]
        return self.rng.choice([*shaped, *(self.word(3, 6) for _ in range(4))])

    def case(self):
        rng = self.rng
        if self.chance(0.1):
            self.lines.append(f"let L = /{self.fragment()}/{rng.choice(['', 'i'])}.")
        for number in range(rng.choice([1, 1, 2, 2, 3, 3, 4])):
            kinds = [self.grammar] * 4 + [self.general] * 4 + [self.spans] * 2 + [self.table, self.facts, self.total]
            rng.choice(kinds)(f"R{number}")
        rng.choice([self.general, self.selection, self.selection, self.total])("Ans")
        outputs = ["Ans", *(name for name in self.relations if name != "Ans" and self.chance(0.12))]
        for name in outputs:
            columns = ", ".join(f"c{place}" for place in range(len(self.relations[name])))
            self.lines.append(f"output {name}({columns})." if columns else f"output {name}.")
        return {"program": "\n".join(self.lines), "docs": self.docs, "tables": self.tables}

    def fragment(self):
        """A regex without captures."""
        rng = self.rng
        if self.chance(0.15):
            return regex.sub(r"\(\?<[a-z]>", "(?:", f"(?:{random_regex(rng, self.alphabet, regular=True)})")
        if self.lines[:1] and self.lines[0].startswith("let") and self.chance(0.3):
            return "(?&L)"
        letter = regex.escape(rng.choice(self.alphabet))
        unit = rng.choice(
            [".", ".", r"\w", r"\S", letter, letter, f"[^{letter}]", f"(?:{letter}.)", f"(?:{letter}|..)"]
        )
        return unit + rng.choice(["", "", "+", "+", "*", "?", "{1,2}", "+?"])

    def table(self, name):
        rng = self.rng
        types = self.relations[name] = rng.choices(TYPES, k=rng.randint(1, 3))
        self.lines.append(f"input {name}({', '.join(f'c{place}: {type}' for place, type in enumerate(types))}).")
        per_document = "span" in types or self.chance(0.3)
        self.tables[name] = []
        for _ in range(rng.randint(1, 12 if per_document else 5)):
            row = {"doc_id": rng.randrange(len(self.docs))} if per_document else {}
            for place, type in enumerate(types):
                if type == "span":
                    offsets = sorted(rng.randint(0, len(self.docs[row["doc_id"]])) for _ in range(2))
                    cells = {f"c{place}_start": offsets[0], f"c{place}_end": offsets[1]}
                else:
                    choices = {"string": self.word(0, 3), "int": rng.randint(-1, 3), "float": rng.randint(-2, 6) / 2}
                    cells = {f"c{place}": choices[type]}
                row |= dict.fromkeys(cells) if self.chance(0.1) else cells
            self.tables[name].append(row)

    def facts(self, name):
        types = self.relations[name] = self.rng.choices(["string", "string", "int"], k=self.rng.randint(1, 2))
        for _ in range(self.rng.choice([1, 2, 3, 6])):
            row = [self.string(0, 3) if type == "string" else str(self.rng.randint(0, 3)) for type in types]
            self.lines.append(f"{name}({', '.join(row)}).")

    def spans(self, name):
        self.relations[name] = ["span"]
        for _ in range(self.rng.choice([1, 1, 2])):
            kind = self.rng.choice(["find", "every"])
            self.lines.append(f"{name}(s) <- {kind}(doc, /(?<s>{self.fragment()})/).")

    def grammar(self, name):
        """One or two relations of pure FC-Datalog, which may call each other in any way."""
        rng = self.rng
        group = [name, f"{name}b"] if self.chance(0.25) else [name]
        for member in group:
            self.relations[member] = ["string"] * rng.choice([1, 1, 1, 2]) + ["int"] * self.chance(0.12)
        callable_ = group * 3 + [other for other, types in self.relations.items() if set(types) == {"string"}]
        for member in group:
            for number in range(rng.randint(2, 4)):
                self.lines.append(_Production(self, member, callable_ if number else []).text())

    def general(self, name):
        types = self.rng.choices(TYPES, k=self.rng.choice([0, 1, 1, 1, 2, 2, 3]))
        rules = [_Rule(self).text(name, types) for _ in range(self.rng.choice([1, 1, 1, 2]))]
        self.relations[name] = types
        if types and self.chance(0.3):
            rules.append(_Rule(self, recursive=name).text(name, types))
        self.lines += rules

    def selection(self, name):
        """The usual shape: the latest relation selects among spans."""
        rule = _Rule(self)
        if self.chance(0.8):
            rule.match("doc")
        rule.call(list(self.relations)[-1])
        for _ in range(self.rng.choice([0, 0, 1])):
            rule.add_atom()
        shown = [variable for variable in rule.variables if self.chance(0.75)][:3]
        self.relations[name] = [rule.variables[variable] for variable in shown]
        self.lines.append(rule.with_head(name, shown))

    def total(self, name):
        rng, rule = self.rng, _Rule(self)
        rule.fill()
        head = [(rule.value(type), type) for type in rng.choices(TYPES, k=rng.choice([0, 1, 1, 2]))]
        for function in rng.choices(["count", "count", "sum", "avg", "min", "max"], k=rng.choice([1, 1, 2])):
            type = rng.choice(["int", "float"] if function in ("sum", "avg") else TYPES)
            result = {"count": "int", "avg": "float"}.get(function, "string" if type == "span" else type)
            head.insert(rng.randint(0, len(head)), (f"{function}({rule.value(type)})", result))
        self.relations[name] = [type for _, type in head]
        self.lines.append(rule.with_head(name, [term for term, _ in head]))


class _Production:
    """A rule that takes its arguments apart, or now and then extends them, and hands the parts on."""

    def __init__(self, program, name, callable_):
        self.program, self.rng, self.name, self.callable = program, program.rng, name, callable_
        self.atoms, self.parts, self.count = [], [], 0

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def piece(self, letters):
        program, roll = self.program, self.rng.random()
        if roll < 0.55:
            return program.string(1, self.rng.choice([1, 1, 2]))
        if letters and roll < 0.7:
            return self.rng.choice(letters)
        letter = self.fresh("c")
        letters.append(letter)
        self.atoms.append(f"char({letter})" if roll < 0.85 else f"{letter} in /{program.fragment()}/")
        return letter

    def take_apart(self, whole, letters):
        rng, program = self.rng, self.program
        if not self.callable or program.chance(0.12):
            ends = [f'{whole} = ""'] * 3 + [
                f"char({whole})",
                f"{whole} in /{program.fragment()}/",
                f"{whole} = {whole}",
            ]
            self.atoms.append(rng.choice([*ends, f"{whole} = {program.string(1)}", f"doc = _ {whole}"]))
            return
        part = self.fresh("y")
        self.parts.append(part)
        shape = rng.choice(
            ["pY", "pY", "Yp", "Yp", "pYp", "pYp", "YZ", "YpZ", "pYpZ", "YpZp", "YY", "Y", "Yp_", "grow"]
        )
        if shape == "grow":
            piece = self.piece(letters)
            self.atoms.append(rng.choice([f"{part} = {whole} {piece}", f"{part} = {piece} {whole}"]))
            self.atoms += [f"doc = {whole} {piece} _"] * program.chance(0.4)
            return
        if "Z" in shape:
            self.parts.append(self.fresh("z"))
        words = [self.piece(letters) if c == "p" else {"Y": part, "Z": self.parts[-1], "_": "_"}[c] for c in shape]
        self.atoms.append(f"{whole} = {' '.join(words)}")

    def text(self):
        rng, program = self.rng, self.program
        types = program.relations[self.name]
        head, letters, depths = [f"x{place}" for place in range(types.count("string"))], [], []
        for whole in head:
            self.take_apart(whole, letters)
        parts = self.parts[:]
        if program.chance(0.15):
            rng.shuffle(parts)
        while parts:
            callee = rng.choice(self.callable)
            args = []
            for type in program.relations[callee]:
                if type == "int":
                    depths.append(self.fresh("n"))
                args.append(depths[-1] if type == "int" else parts.pop(0) if parts else rng.choice([*head, "_", '""']))
            self.atoms.append(f"{callee}({', '.join(args)})")
        if program.chance(0.1):
            subject = rng.choice(head + self.parts + letters)
            tests = [
                f"{subject} != {program.string()}",
                f"not {subject} = _ {program.string(1)} _",
                f"len({subject}) < 3",
            ]
            self.atoms.append(rng.choice([*tests, f"{subject} not in /{program.fragment()}/"]))
        if "int" in types:
            head.append(f"({' + '.join(depths)} + 1) % 4" if depths else "0")
        elif not self.callable and program.chance(0.1):
            return f"{self.name}({', '.join(program.string() for _ in head)})."
        return f"{self.name}({', '.join(head)}) <- {', '.join(self.atoms)}."


class _Rule:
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
        form = rng.choice([*forms, f"mention(S, {term})", f'mention(S, {term}, "i")'])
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
