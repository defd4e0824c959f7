"""Random rules over numbers, dates and timestamps: read from text and tables, computed, joined and printed."""

import json

import regex

from .texts import word

WORDS = ["2021-02-28", "2021-03-01", "2020-02-29", "2021-02-29", "20210303", "2021-W09-1", "0001-01-01", "9999-12-31"]
WORDS += ["2021-02-28T23:59:59.5", "2021-03-01T00:00:01+00:00", "2021-03-01T01:00+01", "1/3/21", "28/Feb/2021"]
WORDS += ["1", "2", "-3", "\u22122.5", "0.125", "1,200", "1.200", "0x1f", "ab", "aab", "é"]
TYPES = {"S": "string", "I": "int", "F": "float", "D": "date", "T": "timestamp"}
# In a form, <D> is any date. The first form of each type needs no other value than a string.
FORMS = {
    "S": ["<W>", "text(<A>)", "concat(<A>, <A>)", "replace(<S>, <K>, <K>)", "replace(<S>, <R>)", "replace(doc, <R>)"],
    "I": [
        "int(<S>)",
        "int(<S>, <B>)",
        "abs(<I>)",
        "round(<F>)",
        "round(<I>, <N>)",
        "(<D> - <D>)",
        "<P>(<D>)",
        "<P>(<T>)",
    ],
    "F": ["number(<S>)", 'number(<S>, ",")', "abs(<F>)", "round(<F>, <N>)", "(<T> - <T>)", "(<I> / 8)", "float(<S>)"],
    "D": [
        "date(<S>)",
        "date(<S>, <Y>)",
        "date(<T>)",
        "date(2021, <I>, 28)",
        "(<D> + <N>)",
        "(<I> + <D>)",
        "(<D> - <I>)",
    ],
    "T": ["timestamp(<S>)", "timestamp(<S>, <Y>)", "timestamp(<D>)", "(<T> + <F>)", "(<N> + <T>)", "(<T> - <F>)"],
}
CHOICES = {
    "B": ["0", "2", "16", "36"],
    "N": ["-1", "0", "1", "2"],
    "P": ["year", "month", "day"],
    "Y": ['"%d/%m/%y"', '"%d/%b/%Y"', '"%Y%m%d"', 'lower("%D")', '"%Y-%m-%dT%H:%M:%S%z"'],
    "R": [
        r'/(\d)-(\d)/, "\\2\\1"',
        r'/a*/, "-"',
        r'/(?<n>\d)|b/, "<\\g<n>>"',
        r'/(.)\1/, lower("\\1")',
        "/(?r)1./, <S>",
    ],
}
DISTANCES = {"D": ["0", "1", "2", "366"], "T": ["0", "1.5", "1", "86400"], "I": ["0", "1", "4"]}
OPERATORS = ["=", "!=", "<", "<=", "<=", ">", ">="]


def random_values(rng):
    def value(type, known, depth=2):
        type = rng.choice(list(TYPES)) if type == "A" else type
        if type in CHOICES:
            return filled(rng.choice(CHOICES[type]), known, 0)
        if type == "K":
            return json.dumps(word(rng, "a12-", 0, 2))
        if type == "W":
            return rng.choice(known.get("S") or [json.dumps(rng.choice(WORDS))])
        if type in known and rng.random() < 0.6:
            return rng.choice(known[type])
        return filled(rng.choice(FORMS[type]) if depth > 0 else FORMS[type][0], known, depth - 1)

    def filled(form, known, depth):
        return regex.sub("<([A-Z])>", lambda found: value(found[1], known, depth), form)

    def tie(type):
        operator, distance = rng.choice(OPERATORS), rng.choice(DISTANCES[type])
        a, b = rng.sample("xy", 2)
        forms = [f"{a} {operator} {b}", f"{a} - {b} {operator} {distance}", f"abs({a} - {b}) {operator} {distance}"]
        return rng.choice([*forms, f"{a} {rng.choice('+-')} {distance} {operator} {b}"])

    type, other = rng.choice("DDTTI"), rng.choice(list(TYPES))
    lines, case = [], {}
    for name in "AB":
        made = rng.choice([FORMS[type][0].replace("<S>", "w"), value(type, {"S": ["w"]})])
        lines.append(rf"{name}(w, {made}) <- find(doc, /(?<w>\S+)/).")
    if type != "I" and rng.random() < 0.3:
        lines += [f"input Given(v: {TYPES[type]}).", "B(doc, v) <- Given(v)."]
        case["tables"] = {"Given": [{"v": day} for day in rng.sample([*WORDS[:3], None], 3)]}
    ties = ", ".join(tie(type) for _ in range(rng.choice([1, 2, 2])))
    known = {"S": ["w"], type: ["x", "y"]}
    fold = rng.choice(["min", "max", "count"])
    answers = [
        f"Ans(w, x, {value(other, known)}) <- A(w, x), B(_, y), {ties}.",
        f"Ans(w, {fold}({rng.choice(['y', 'y - x', 'x - y'])})) <- A(w, x), B(_, y), {ties}.",
        f"Near(w) <- A(w, x), B(_, y), {ties}.\nAns(w, x) <- A(w, x), not Near(w).",
        f"Ans(w, {value('A', {'S': ['w'], type: ['x']}, 3)}) <- A(w, x), {rng.choice(['B(_, x)', 'not B(_, x + 1)'])}.",
        f"Ans(w, {value('A', {'S': ['w']}, 3)}, {value('A', {'S': ['w']}, 3)}) <- A(w, _).",
        "Ans(x, x) <- A(_, x).\nAns(x, y + 1) <- Ans(x, y), y - x < 2.",
    ]
    docs = [" ".join(rng.choices(WORDS, k=count)) for count in (0, 2, 4, 6, 9)]
    return case | {"program": "\n".join([*lines, rng.choice(answers)]), "docs": docs}
