"""Many regex rules over one text, which share a scan for their literals."""

import regex

from .texts import word

ALPHABETS = ["abc ", "abAB1", "aé語 ", "kKsS_", "abжЖ\n"]
PARTS = [r"\w+", r"\d*", ".", ".*", ".*?", "[ab]", r"\b", " ?", "(?>a|ab)", "(?:ab)++", "(?!a)", ""]


def random_set(rng):
    alphabet = rng.choice(ALPHABETS)
    words = [word(rng, alphabet, 2, rng.choice([4, 4, 12])) for _ in range(10)]

    def literal():
        one, other = (regex.escape(it).replace("\n", "n") for it in rng.sample(words, 2))
        return rng.choice([one, one, one, one + other, f"(?:{one}|{other})", f"(?:{one})+", f"{one}(?:{other})?"])

    def pattern(captures):
        before, between = rng.choices(PARTS, k=2)
        middle = f"(?<x>{between})" if captures else between
        return f"/{before}{literal()}{middle}{literal() * (rng.random() < 0.3)}/{rng.choice(['', '', 'i', 's'])}"

    def rule(number):
        source = rng.choice(sources)
        given = {"doc": "", "l": "Line(l), ", "m": "find(doc, /(?<m>[^ ]+)/), ", "u": "u = upper(doc), "}[source]
        head, label = f"R{rng.randrange(relations)}", rng.choice([number, number, 7])
        if rng.random() < 0.2:
            return f"{head}({label}, text({source})) <- {given}{source} in {pattern(captures=False)}."
        test = rng.choice(["", "", "", f", len(x) > {rng.randrange(2)}", f', x != "{rng.choice(alphabet[:2])}"'])
        return f"{head}({label}, text(x)) <- {given}find({source}, {pattern(captures=True)}){test}."

    sources, relations = rng.sample(["doc", "doc", "l", "m", "u"], rng.choice([1, 1, 2])), rng.choice([1, 1, 2, 9])
    lines = [rule(number) for number in range(rng.choice([10, 14, 24]))]
    names = sorted({line.partition("(")[0] for line in lines})
    uses = [
        [f"first {names[0]}{rng.choice(['', '(_, t)'])}.", f"Ans(n, t) <- {names[0]}(n, t)."],
        [f"Least(min(n)) <- {names[0]}(n, _).", f"Ans(n, t) <- Least(n), {rng.choice(names)}(n, t)."],
        [f"output {', '.join(names)}."],
        [f"Ans(n, t) <- {name}(n, t)." for name in names],
        [f"Ans(min(n)) <- {names[0]}(n, _)."],
        [f'Ans(n) <- {names[0]}(n, _), not {names[-1]}(_, "").'],
    ]
    docs = ["".join(rng.choices([*words, *alphabet], k=count)) for count in (0, 1, 2, 4, 7, 12)]
    return {"program": "\n".join(["Line(l) <- split(l, doc, /\\n/).", *lines, *rng.choice(uses)]), "docs": docs}
