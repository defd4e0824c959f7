"""Random word equations with fillers and side conditions, met in each way that the planner can meet one."""

from .texts import quoted, word

ALPHABETS = ["ab", "aé", "aab語"]
CALLERS = [
    "Ans(x, y) <- R(doc, x, y).",
    "Ans(w, x, y) <- R(w, x, y).",
    "Ans(w, x, y) <- doc = w _, R(w, x, y).",
    "Ans(w, x, y) <- doc = _ w, R(w, x, y).",
    "Ans(s, x, y) <- find(doc, /(?<s>.{1,5})/), R(s, x, y).",
    'Ans(x, y) <- R(concat("a", doc), x, y).',
    "Ans(x) <- doc = x _, R(doc, x, _).",
    "Ans(s) <- every(doc, /(?<s>.+)/), not R(s, _, _).",
]
CONDITIONS = [
    "char({v})",
    "len({v}) < 2",
    "len({v}) = 2",
    "{v} in /a*/",
    "{v} in /.{{1,2}}/",
    "not {v} = _ {text} _",
    "not {v} = {text} _",
    "{v} = {text} _",
    "{v} = _ {text} _ {text}",
    "{v} != {text}",
]
RECURSION_CALLERS = [
    "Ans() <- L(doc).",
    "Ans() <- not L(doc).",
    "Ans(x) <- L(x).",
    "Ans(x) <- doc = x _, L(x).",
    "Ans(x) <- doc = _ x, L(x).",
    "Ans(s) <- span(s, _, x), L(x).",
    "Ans(s) <- every(doc, /(?<s>.*)/), L(s).",
    "Ans(s) <- every(doc, /(?<s>.+)/), not L(s).",
]


def random_equation(rng):
    alphabet = rng.choice(ALPHABETS)
    texts = [quoted(word(rng, alphabet, size, size)) for size in (1, 1, 2)]
    items = rng.choices(["_", "x", "y", *texts], [5, 2, 2, 2, 2, 1], k=rng.randint(2, 6))
    named = [name for name in "xy" if name in items]
    conditions = [rng.choice(CONDITIONS).format(v=v, text=rng.choice(texts)) for v in named if rng.random() < 0.5]
    head = ", ".join(name if name in named else '""' for name in "xy")
    whole, caller = ("doc", "Ans(x, y) <- R(doc, x, y).") if rng.random() < 0.3 else ("w", rng.choice(CALLERS))
    body = ", ".join([f"{whole} = {' '.join(items)}", *conditions])
    docs = ["".join(rng.choices(alphabet, k=size)) for size in (0, 2, 4, 5, 6, 7)]
    return {"program": f"{caller}\nR({whole}, {head}) <- {body}.", "docs": docs}


def random_recursive_equation(rng):
    """A recursion through equations with several words on each side.

    Such an equation can define the argument of the recursive call as a longer string than the caller's, so only the
    bound to the document's factors ends the recursion.
    """
    alphabet = rng.choice(ALPHABETS)
    texts = [quoted(word(rng, alphabet + "c" * (rng.random() < 0.3), 1, size)) for size in (1, 1, 2)]

    def equation():
        left = ["z", *rng.choices(["x", "y", "z", "_", *texts], k=rng.randint(1, 2))]
        right = ["y", *rng.choices(["x", "y", "z", *texts], k=rng.randint(1, 2))]
        if rng.random() < 0.3:  # a shared word, which cancels
            shared = rng.choice(["x", "y", "z", *texts])
            return f"{shared} {' '.join(left)} = {shared} {' '.join(right)}"
        return " = ".join(" ".join(rng.sample(side, len(side))) for side in (left, right))

    group = rng.choice(["L", "L", "LM"])
    lines = [rng.choice(RECURSION_CALLERS), f"L(x) <- x = {rng.choice([quoted(''), quoted(''), texts[0]])}."]
    for name, callee in [*zip(group, reversed(group), strict=True), *[("L", "L")] * (rng.random() < 0.3)]:
        atoms = [f"{callee}(y)", equation()]
        extras = [equation(), "L(x)", rng.choice(CONDITIONS).format(v=rng.choice("yz"), text=texts[0])]
        lines.append(f"{name}(z) <- {', '.join(atoms + rng.sample(extras, rng.choice([0, 0, 1])))}.")
    return {"program": "\n".join(lines), "docs": [word(rng, alphabet, size, size) for size in (0, 1, 2, 3, 4, 5)]}
