"""Random programs with tolerant mentions, on text that folding changes: each way to supply a term, a span and edits."""

from .texts import mutated, quoted, word

_ALPHABETS = [
    ["a", "b", "A", " ", " ", "\n", "\xa0", "\xad", "\u200b", "-", "–"],
    ["e", "é", "É", "\u0301", "n", "ñ", "\u0303", " ", "’", "'"],
    ["f", "i", "ﬁ", "™", "t", "m", "2", "²", " ", "\u200d"],
    ["가", "\u1100", "\u1161", "か", "\u3099", "ｶ", "ー", "a", " "],
]
_WORDS = r"find(doc, /(?<{}>\S+)/)"


def random_mentions(rng):
    alphabet = rng.choice(_ALPHABETS)
    docs = [word(rng, alphabet, 0, 9) for _ in range(4)]
    terms = [_term(rng, rng.choice(docs), alphabet) for _ in range(rng.randint(1, 6))]
    edits, case = [rng.choice([0, 1, 1, 2]) for _ in terms], {"docs": docs}
    if rng.random() < 0.5:
        lines = [f"T({quoted(term)}, {k})." for term, k in zip(terms, edits, strict=True)]
    else:
        lines = ["input T(t: string, k: int)."]
        pairs = [*zip(terms, edits, strict=True), (None, 1), (terms[0], rng.choice([None, -1, 3]))]
        rows = [{"t": term, "k": k} for term, k in pairs]
        if rng.random() < 0.3:
            rows = [row | {"doc_id": rng.randrange(len(docs))} for row in rows]
        case["tables"] = {"T": rows}
    lines += ["Limit(1).", "output Ans. output Values."]
    lines += [f"Ans(s, {number}) <- {_body(rng, terms)}." for number in range(rng.randint(1, 3))]
    x, y = (f"fold({it}, {_flags(rng)})" for it in ("w", rng.choice(["t", "doc"])))
    lines.append(f"Values(w, {x}, distance({rng.choice([x, 'w'])}, {y})) <- {_WORDS.format('w')}, T(t, _).")
    return case | {"program": "\n".join(lines)}


def _flags(rng):
    return quoted("".join(rng.sample("iaup", rng.randint(0, 4))))


def _term(rng, doc, alphabet):
    start = rng.randint(0, max(len(doc) - 1, 0))
    term = rng.choice([doc[start : start + rng.randint(1, 5)], *doc.split()])
    return mutated(rng, term, alphabet) if rng.random() < 0.3 else term


def _body(rng, terms):
    source, term = rng.choice(
        [
            ("T(t, k)", "t"),
            ("T(t, k)", "t"),
            ("T(t, k)", "upper(t)"),
            ("T(_, k)", quoted(rng.choice(terms))),
            (f"T(_, k), {_WORDS.format('t')}", "t"),
        ]
    )
    more, edits = rng.choice(
        [("", "")] * 4
        + [("", ", k"), ("", f", {rng.randint(0, 2)}"), ("", ", k % 2"), (", Limit(n)", ", n"), (", n = 1", ", n")]
    )
    mention = f"mention(s, {term}, {_flags(rng)}{edits})"
    given = rng.choice([_WORDS.format("s"), "every(doc, /(?<s>.{0,3})/s)"])
    return f"{source}{more}, " + rng.choice([mention, mention, f"{given}, {mention}", f"{given}, not {mention}"])
