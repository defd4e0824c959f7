"""Random programs over the whole language, with documents and tables to run them on.

The alphabet is tiny, so that most programs give rows. A few programs are invalid, and the checker sorts those out.
"""

import json

import regex

from tests.regexes.fuzz import random_regex

from .bodies import POLICIES, TYPES, Rule
from .productions import Production, brackets, machine, peeler, tangle

ALPHABETS = ["ab", "ab", "ab ", "aA ", "a()", "aé😀", "a1 ", "12-", "1.2", "aAb", "ß a", "жЖ,", "a語 ", "İiS"]


def random_program(rng):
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
        return self.quoted(self.word(least, most))

    def quoted(self, text):
        return json.dumps(text, ensure_ascii=False)

    def document(self):
        word = self.word(1, 3)
        shaped = [word + word[::-1], word + self.word(0, 1) + word, self.word(0, 2), self.word(7, 11)]
        return self.rng.choice([*shaped, *(self.word(3, 6) for _ in range(4))])

    def long_document(self):
        """Long runs and mirror images, which loops take several letters at a time."""
        rng = self.rng
        runs = "".join(self.word(1, 2) * rng.choice([1, 2, 8, 9, 17, 33]) for _ in range(rng.randint(1, 3)))
        count = rng.randint(4, 40)
        nested = self.word(1, 1) * count + self.word(0, 2) + self.word(1, 1) * (count + self.chance(0.2))
        return rng.choice([runs, runs, runs + self.word(0, 1) + runs[::-1], nested, self.word(10, 20)])

    def case(self):
        rng = self.rng
        if self.chance(0.1):
            self.lines.append(f"let L = /{self.fragment()}/{rng.choice(['', 'i'])}.")
        anything = [self.grammar, self.general] * 4 + [self.spans, self.spans, self.table, self.facts, self.total]
        words = [self.tangle, self.tangle, self.tangle, self.grammar, self.machine, self.facts]
        helpers, answers = rng.choice(
            [
                (anything + words, [self.general, self.selection, self.selection, self.total]),
                (anything, [self.general, self.selection, self.selection, self.total]),
                (words, [self.tangle, self.selection, self.judgement]),
                ([self.grammar, self.machine], [self.tangle, *[self.judgement] * 4]),
                ([], [self.peeling, self.stems, self.nesting]),
                ([self.spans, self.terms, self.terms], [self.neighbours, self.neighbours, self.total]),
            ]
        )
        if self.neighbours in answers:  # these cost the reference little, so the text can be long enough to index
            self.docs[:2] = [self.word(12, 24), self.word(30, 50)]
        elif self.judgement in answers:
            self.docs[:3] = [self.long_document() for _ in range(3)]
        for number in range(rng.choice([1, 1, 2, 2, 3, 3, 4]) if helpers else 0):
            rng.choice(helpers)(f"R{number}")
        rng.choice(answers)("Ans")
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

    def table(self, name, types=None):
        rng = self.rng
        types = self.relations[name] = types or rng.choices(TYPES, k=rng.randint(1, 3))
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
        for _ in range(self.rng.choice([1, 2, 3, 6, 9])):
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
        callable_ = group * 3 + self.of_strings()
        for member in group:
            for number in range(rng.randint(2, 4)):
                self.lines.append(Production(self, member, callable_ if number else []).text())

    def of_strings(self):
        return [name for name, types in self.relations.items() if set(types) == {"string"}]

    def tangle(self, name):
        rng, lower = self.rng, self.of_strings()
        self.relations[name] = ["string"] * rng.choice([1, 1, 1, 2, 2, 3])
        self.lines.append(tangle(self, name, lower))
        self.lines += [tangle(self, name, [*lower, name, name]) for _ in range(rng.choice([0, 1, 1, 2]))]
        for _ in range(rng.choice([0] * 8 + [1, 9])):
            self.lines.append(f"{name}({', '.join(self.string(0, 3) for _ in self.relations[name])}).")

    def machine(self, name):
        states = [f"{name}q{number}" for number in range(self.rng.randint(1, 3))]
        self.relations |= dict.fromkeys(states, ["string"] * self.rng.choice([1, 1, 2]))
        self.lines += machine(self, states)

    def peeling(self, name):
        self.relations["R"] = ["string"] * self.rng.choice([1, 1, 2])
        lines, self.docs = peeler(self, "R")
        args = [self.rng.choice([span, span, f"lower({span})"]) for span in "st"[: len(self.relations["R"])]]
        self.relations[name] = ["span"]
        self.lines += [*lines, rf"{name}(s) <- find(doc, /^(?<s>[^|]*)\|?(?<t>.*)/), R({', '.join(args)})."]

    def stems(self, name):
        """Short captures with few choices of length, so that `every` pairs up their letters itself."""
        rng, width = self.rng, self.rng.choice([1, 2, 2])
        self.relations["R"] = ["string"] * width
        lines, _ = peeler(self, "R", [[1, 1]] if width == 1 else [rng.sample([0, 1], 2) for _ in range(2)])
        self.docs = [self.word(0, 12), self.word(0, 12), self.word(60, 70)]
        first, gap, second = (f".{{{(least := rng.randint(0, 3))},{least + rng.randint(0, 2)}}}" for _ in range(3))
        args = ", ".join(rng.sample("st", width) if self.chance(0.9) else "s" * width)
        self.relations[name] = ["span", "span"]
        selection = f"R({args})" if self.chance(0.85) else rng.choice(["s = t", f"not R({args})"])
        self.lines += [*lines, f"{name}(s, t) <- every(doc, /(?<s>{first}){gap}(?<t>{second})/), {selection}."]

    def nesting(self, name):
        lines, self.docs, head, atoms = brackets(self, "R")
        self.relations[name] = ["span"] * len(head)
        self.lines += [*lines, f"{name}({', '.join(head)}) <- {', '.join(atoms)}."]

    def judgement(self, name):
        """The latest relation judges the document, its spans, or strings made from them."""
        rng, judge = self.rng, list(self.relations)[-1]
        source = f"{rng.choice(['find', 'every'])}(doc, /(?<s>{self.fragment()}{self.fragment()})(?<t>.*)/)"
        source = rng.choice([source, "find(doc, /(?<s>.*)(?<t>.?)/)", "every(doc, /^(?<t>.?)(?<s>.*).?$/)"])
        forms = ["{}"] * 4 + ["lower({})", "reverse({})", "concat({0}, {0})"]
        args = [rng.choice(forms).format(rng.choice(["s", "s", "t", "doc"])) for _ in self.relations[judge]]
        args = [arg if type == "string" else "_" for arg, type in zip(args, self.relations[judge], strict=True)]
        self.relations[name] = ["span", "span"]
        self.lines.append(f"{name}(s, t) <- {source}, {'not ' * self.chance(0.2)}{judge}({', '.join(args)}).")

    def terms(self, name):
        """The places of a table's terms."""
        rng, table = self.rng, f"{name}t"
        if self.chance(0.5):
            self.table(table, [rng.choice(["string", "string", "span"]), "int"])
        else:
            self.relations[table] = ["string", "int"]
            self.lines += [f"{table}({self.string(0, 3)}, {number % 3})." for number in range(rng.randint(1, 9))]
        term = rng.choice(["t", "t", "t", "lower(t)", "trim(upper(t))"])
        found = f"find(doc, /(?<s>{self.fragment()})/)"
        options = rng.choice(['"i"', '"i"', '"iau"', '"up"', '"i", n'])
        searches = [f"mention(s, {term})", f"mention(s, {term}, {options})", f"span(s, _, {term})"]
        searches += [f"{found}, doc = _ t _"]
        searches += [f"{found}, s = {term}", f"{found}, lower(s) = {term}", f"{found}, s = _ t _"]
        self.relations[name] = ["span", "int"]
        self.lines.append(f"{name}(s, n) <- {table}(t, n), {rng.choice(searches)}.")

    def neighbours(self, name):
        """Joins of span relations by their places."""
        rng, atoms = self.rng, []
        sources = [other for other, types in self.relations.items() if types[0] == "span"]
        spans = ["a", "b", "c"][: rng.choice([2, 2, 3])]
        for number, span in enumerate(spans):
            source = rng.choice(sources)
            call = f"{source}({span}{', _' * (len(self.relations[source]) - 1)})"
            atoms.append(f"{rng.choice(POLICIES)}({span}, {source})" if self.chance(0.25) else call)
            for _ in range(rng.choice([1, 1, 2]) if number else 0):
                x, y = rng.sample([span, rng.choice(spans[:number])], 2)
                least = rng.randint(-3, 3)
                bounds = f"{x}, {y}, {least}, {least + rng.randint(0, 4)}"
                tests = [f"{test}({x}, {y})" for test in ("same", "before", "contains", "overlaps")]
                tests += [f"follows({bounds})", f"follows_words({bounds})", f"{x} = {y}", f"end({x}) = start({y})"]
                atoms.append("not " * self.chance(0.1) + rng.choice([*tests, f"upper({x}) = upper({y})"]))
        shown = rng.sample(spans, rng.randint(1, len(spans)))
        self.relations[name] = ["span"] * len(shown)
        self.lines.append(f"{name}({', '.join(shown)}) <- {', '.join(atoms)}.")

    def general(self, name):
        types = self.rng.choices(TYPES, k=self.rng.choice([0, 1, 1, 1, 2, 2, 3]))
        rules = [Rule(self).text(name, types) for _ in range(self.rng.choice([1, 1, 1, 2]))]
        self.relations[name] = types
        if types and self.chance(0.3):
            rules.append(Rule(self, recursive=name).text(name, types))
        self.lines += rules

    def selection(self, name):
        """The usual shape: the latest relation selects among spans."""
        rule = Rule(self)
        if self.chance(0.8):
            rule.match("doc")
        rule.call(list(self.relations)[-1])
        for _ in range(self.rng.choice([0, 0, 1])):
            rule.add_atom()
        shown = [variable for variable in rule.variables if self.chance(0.75)][:3]
        self.relations[name] = [rule.variables[variable] for variable in shown]
        self.lines.append(rule.with_head(name, shown))

    def total(self, name):
        rng, rule = self.rng, Rule(self)
        rule.fill()
        head = [(rule.value(type), type) for type in rng.choices(TYPES, k=rng.choice([0, 1, 1, 2]))]
        for function in rng.choices(["count", "count", "sum", "avg", "min", "max"], k=rng.choice([1, 1, 2])):
            type = rng.choice(["int", "float"] if function in ("sum", "avg") else TYPES)
            result = {"count": "int", "avg": "float"}.get(function, "string" if type == "span" else type)
            head.insert(rng.randint(0, len(head)), (f"{function}({rule.value(type)})", result))
        self.relations[name] = [type for _, type in head]
        self.lines.append(rule.with_head(name, [term for term, _ in head]))
