"""Random word equations with fillers and side conditions, met in each way that the planner can meet one."""

import json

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


def random_equation(rng):
    alphabet = rng.choice(ALPHABETS)
    texts = [json.dumps("".join(rng.choices(alphabet, k=size)), ensure_ascii=False) for size in (1, 1, 2)]
    items = rng.choices(["_", "x", "y", *texts], [5, 2, 2, 2, 2, 1], k=rng.randint(2, 6))
    named = [name for name in "xy" if name in items]
    conditions = [rng.choice(CONDITIONS).format(v=v, text=rng.choice(texts)) for v in named if rng.random() < 0.5]
    head = ", ".join(name if name in named else '""' for name in "xy")
    whole, caller = ("doc", "Ans(x, y) <- R(doc, x, y).") if rng.random() < 0.3 else ("w", rng.choice(CALLERS))
    body = ", ".join([f"{whole} = {' '.join(items)}", *conditions])
    docs = ["".join(rng.choices(alphabet, k=size)) for size in (0, 2, 4, 5, 6, 7)]
    return {"program": f"{caller}\nR({whole}, {head}) <- {body}.", "docs": docs}
