"""Random rules of word equations and recursion."""

import regex


class Production:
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


def tangle(program, name, callable_):
    """A rule with no plan to it: a few variables, thrown into equations and calls."""
    rng = program.rng
    pool = ["x", "y", "z", "w"][: rng.choice([1, 2, 2, 3, 3, 4])]
    used = []

    def variable():
        used.append(rng.choice(pool))
        return used[-1]

    def words(*counts):
        choices = [variable] * 5 + [lambda: program.string(1), lambda: program.string(0, 1), lambda: "_"]
        return " ".join(rng.choice(choices)() for _ in range(rng.choice(counts)))

    def call():
        callee = rng.choice(callable_)
        choices = [variable] * 8 + [program.string, lambda: "_", lambda: "doc"]
        return f"{callee}({', '.join(rng.choice(choices)() for _ in program.relations[callee])})"

    def known():
        return rng.choice(used or ["doc"])

    forms = [lambda: f"{variable()} = {words(1, 2, 2, 3, 3, 4)}"] * 5 + [call] * 5 * bool(callable_)
    forms += [
        lambda: f"doc = {words(2, 3, 4, 5)}",
        lambda: f"{words(2, 2, 3)} = {words(2, 2, 3)}",
        lambda: f"{rng.choice(['upper', 'reverse'])}(doc) = {words(2, 3, 4)}",
        lambda: f"char({variable()})",
        lambda: f"{variable()} in /{program.fragment()}{program.fragment() * program.chance(0.4)}/",
        lambda: f"len({known()}) {rng.choice(['=', '=', '<', '<=', '>'])} {rng.choice([0, 1, 2, f'len({known()})'])}",
        lambda: f"{known()} {rng.choice(['!=', '<'])} {rng.choice([known(), program.string()])}",
        lambda: f"not {known()} = {rng.choice(['_ ', ''])}{rng.choice([known(), program.string(1)])} _",
        lambda: f"span(_, {rng.choice([variable, lambda: '_'])()}, {variable()})",
    ]
    atoms = [rng.choice(forms)() for _ in range(rng.choice([1, 2, 2, 3, 3, 4]))]
    head = [rng.choice(used) if used and program.chance(0.93) else program.string() for _ in program.relations[name]]
    return f"{name}({', '.join(head)}) <- {', '.join(atoms)}."


def machine(program, states):
    """Rules that read a letter at a time from one or two strings, mostly with one rule to choose from."""
    rng, lines = program.rng, []
    head = ["x", "y"][: len(program.relations[states[0]])]
    for state in states:
        shapes = [rng.choice(["{0} {1}", "{0} {1}", "{1} {0}", "{0} {1} {0}"]) for _ in head]
        for letter in program.alphabet * rng.choice([1, 1, 1, 2]):
            atoms, args = [], []
            for whole, shape in zip(head, shapes, strict=True):
                if program.chance(0.12):
                    args.append(rng.choice(head))
                    atoms.append(f"{whole} = {rng.choice([whole, shape.format(program.quoted(letter), '_')])}")
                    continue
                read = program.quoted(letter) if whole == "x" else program.string(1, 1)
                if program.chance(0.15):
                    read = "c"
                    atoms.append(rng.choice(["char(c)", f"c in /[^{program.alphabet[0]}]/"]))
                args.append(f"{whole}'")
                atoms.append(f"{whole} = {shape.format(read, args[-1])}")
            if program.chance(0.9):
                lines.append(
                    f"{state}({', '.join(head)}) <- {', '.join(atoms)}, {rng.choice(states)}({', '.join(args)})."
                )
        ends = [f"{whole} = {rng.choice([program.string(0, 0)] * 4 + [program.string(1, 1), whole])}" for whole in head]
        lines.append(f"{state}({', '.join(head)}) <- {', '.join(ends)}.")
    return lines


def peeler(program, name, sizes=None):
    """Rules that peel fixed sizes off the ends of their arguments, and some texts that they nearly derive."""
    rng = program.rng
    head = ["x", "y"][: len(program.relations[name])]
    sizes = sizes or [[rng.choice([0, 1, 1, 1, 2, 3, 9]) for _ in range(2)] for _ in head]
    by_letter = program.chance(0.3)
    peels = [
        [["c" if by_letter and size == 1 else program.word(size, size) for size in pair] for pair in sizes]
        for _ in range(1 if by_letter else rng.choice([1, 1, 2, 3, 5]))
    ]
    ends = [[program.word(0, rng.choice([0, 0, 1, 5])) for _ in head] for _ in range(rng.randint(1, 3))]
    lines, rest = [], ", ".join(f"{whole}'" for whole in head)
    for peel in peels:
        words = [[word if word == "c" else program.quoted(word) if word else "" for word in pair] for pair in peel]
        atoms = [f"{whole} = {left} {whole}' {right}" for whole, (left, right) in zip(head, words, strict=True)]
        atoms += ["char(c)"] * any("c" in pair for pair in words)
        lines.append(f"{name}({', '.join(head)}) <- {', '.join(atoms)}, {name}({rest}).")
    for end in ends:
        atoms = [
            f"char({x})" if program.chance(0.15) else f"{x} = {program.quoted(w)}"
            for x, w in zip(head, end, strict=True)
        ]
        lines.append(f"{name}({', '.join(head)}) <- {', '.join(atoms)}.")

    def derive():
        texts, letters = rng.choice(ends), rng.choice([program.alphabet, *program.alphabet])
        for _ in range(rng.choice([2, 3, 4, 7, 8, 9, 16, 17, 33])):
            letter, peel = rng.choice(letters), rng.choice(peels)
            texts = [(a + text + b).replace("c", letter) for text, (a, b) in zip(texts, peel, strict=True)]
        text = "|".join(texts)
        at = rng.randint(0, len(text))
        return text[:at] + program.word(0, 1) + text[at + rng.randint(0, 1) :] if program.chance(0.4) else text

    return lines, [derive() for _ in range(8)]


def brackets(program, name):
    """A grammar of nested brackets with a regex that offers it candidates for `Ans(x)`, and some texts for them."""
    rng = program.rng
    pairs = rng.sample(["()", "[]", "«»", "||"], rng.choice([1, 1, 2]))
    left = program.chance(0.5)
    plain = f"c in /[^{regex.escape(''.join(pairs))}]/" if program.chance(0.8) else "char(c)"
    lines = [f"{name}(x) <- x = {rng.choice([program.string(0, 0)] * 4 + [program.string(1, 1)])}."]
    lines.append(f"{name}(x) <- x = {'y c' if left != program.chance(0.15) else 'c y'}, {plain}, {name}(y).")
    for opening, closing in pairs:
        nested = f'"{opening}" z "{closing}"'
        lines.append(f"{name}(x) <- x = {f'y {nested}' if left else f'{nested} y'}, {name}(y), {name}(z).")
    opening, closing = map(regex.escape, pairs[0])
    before, after = (
        rng.choice(
            ["", "", program.fragment(), f"(?<{group}>{program.fragment()}){rng.choice(['', '?'])}", r"\b", anchor]
        )
        for group, anchor in ("a^", "b$")
    )
    gap = rng.choice([".*", ".*", ".+", ".*?", "[^a]*", ".{2,}"])
    atoms = [f"every(doc, /{before}{opening}(?<x>{gap}){closing}{after}/{rng.choice(['', 's', 'i'])})", f"{name}(x)"]
    head = [variable for variable in "xab" if f"<{variable}>" in atoms[0] and program.chance(0.85)]
    others = [
        "len(x) < 4",
        f"not {name}(doc)",
        "find(doc, /(?<t>.)/), before(t, x)",
        f"{name}(lower(x))",
        "x = _ y y _",
    ]
    atoms += rng.sample(others, rng.choice([0, 0, 1]))
    letters = "".join(pairs) + pairs[0] + program.alphabet + "\n" * program.chance(0.3)
    docs = ["".join(rng.choices(letters, k=rng.randint(2, 14))) for _ in range(8)]
    return lines, docs, head, atoms
