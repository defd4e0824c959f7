"""`every` with a `Pairing` and wide bounds. It must keep each match that pairs up, and should drop most others."""

import random

import pytest

import fcspan
from fcspan.regex.syntax.charset import CharSet
from fcspan.regex.syntax.pattern import parse_pattern
from fcspan.regex.use import Pairing, Side, Use

from .harness import Sites, expected

ALPHABETS = ["acgt", "ацгт", "aб語😀", "аѐ°p"]  # the last has letters with a nibble or a byte in common
PARTNERS = dict(zip("acgt", "tgca", strict=True))
RULES = 'Pairs("", "").' + "".join(
    f'Pairs(x, y) <- x = "{a}" u, y = v "{b}", Pairs(u, v).' for a, b in PARTNERS.items()
)


def partner(stem):
    return "".join(PARTNERS[base] for base in reversed(stem))


def dna(rng, size, stem, gap):
    """Random bases, with hairpins planted at the extremes of the bounds and just beyond them."""
    text = ""
    while len(text) < size:
        left = "".join(rng.choices("acgt", k=rng.choice(stem)))
        loop = "".join(rng.choices("acgt", k=rng.choice([gap[0] - 1, gap[0], gap[1], gap[1] + 1])))
        text += left + loop + partner(left) + rng.choice(["", "", "", "n", "é" * 70])
    return text


def hairpins(text, stem, gap):
    for start in range(len(text)):
        for size in range(stem[0], stem[1] + 1):
            for right in range(start + size + gap[0], min(start + size + gap[1], len(text) - size) + 1):
                if PARTNERS.get(text[start]) == text[right + size - 1] and set(text[start : right + size]) <= {*"acgt"}:
                    if text[right : right + size] == partner(text[start : start + size]):
                        yield start, start + size, right, right + size


@pytest.mark.parametrize(
    ("stem", "gap", "spelling"),
    [
        ((8, 8), (3, 40), "{l}{gap}{r}"),
        ((8, 8), (3, 41), "{l}{gap}{r}"),
        ((8, 8), (3, 100), "(?<w>{l}{gap}{r})"),
        ((8, 8), (3, 300), "{l}(?<w>{gap}){r}"),
        ((8, 8), (3, 100), "{l}[acgt]{{1,50}}[acgt](?:a|c|g|t){{1,49}}{r}"),
        ((30, 30), (3, 8), "{l}{gap}{r}"),
        ((300, 301), (3, 5), "{l}{gap}{r}"),
        ((4, 12), (3, 41), "(?<w>{l}{gap}{r})"),
    ],
)
def test_hairpins_of_any_bounds(stem, gap, spelling):
    stems, loop = (f"[acgt]{{{least},{most}}}" for least, most in (stem, gap))
    pattern = spelling.format(l=f"(?<l>{stems})", gap=loop, r=f"(?<r>{stems})")
    head = "l, r, w" if "<w>" in pattern else "l, r"
    rng = random.Random(pattern)
    texts = [dna(rng, size, stem, gap) for size in (100, 0, 5000, 1, 300)]
    table = fcspan.compile(f"Ans({head}) <- every(doc, /{pattern}/), Pairs(l, r). {RULES}").run(texts).to_arrow()
    rows = zip(*(table[it].to_pylist() for it in ("doc_id", "l_start", "l_end", "r_start", "r_end")), strict=True)
    wanted = [(number, *row) for number, text in enumerate(texts) for row in hairpins(text, stem, gap)]
    assert wanted and sorted(rows) == sorted(wanted)


@pytest.mark.parametrize("gap", ["{3,41}", "{3,100}", "{3,300}", "{3,}"])
@pytest.mark.parametrize("stem", ["{8}", "{6,12}", "{40}"])
def test_most_matches_are_never_listed(stem, gap):
    pairs = tuple((CharSet.of(a), CharSet.of(b)) for a, b in PARTNERS.items())
    pairing = Pairing((1, 2), (Side(0, True), Side(1, False)), pairs, False, ((0, 0),))
    pattern = parse_pattern(f"(?<l>[acgt]{stem})[acgt]{gap}(?<r>[acgt]{stem})", "", {})
    sites = Sites(*(Use(pattern, "every", ("", "l", "r"), True, hint) for hint in (pairing, None)))
    text = "".join(random.Random(0).choices("acgt", k=400 if gap == "{3,}" and stem == "{6,12}" else 3000))
    assert sites.count(text, 0) * 50 < sites.count(text, 1)


def pairs_up(pairing, texts):
    while not any(
        all(most is None or len(text) <= most for text, most in zip(texts, stop, strict=True)) for stop in pairing.stops
    ):
        letters = []
        for index, from_start in pairing.sides:
            if not (text := texts[index]):
                return False
            letter, texts[index] = (text[0], text[1:]) if from_start else (text[-1], text[:-1])
            letters.append(letter)
        first, second = letters
        if not (pairing.same and first == second or any(first in a and second in b for a, b in pairing.pairs)):
            return False
    return True


def random_use(rng, letters):
    def run(*bounds):
        return rng.choice([".", "[^-]", r"\S", f"[{letters}]", f"[^{letters[0]}]"]) + rng.choice(bounds)

    def test():
        return rng.choice([""] * 12 + [r"\b", r"\B", f"(?<!{letters[1]})", f"(?={letters[0]})", "(?m:^)", r"(?!\Z)"])

    def stem():
        return run("{2}", "{3}", "{1,3}", "{0,2}", "{2,4}") + rng.choice(["", "", "", run("")])

    gap = run("{0,35}", "{3,60}", "{30,34}", "*", r"+(?!\S)")
    if rng.random() < 0.25:
        text, wanted, sides = f"{test()}(?<l>{gap}){test()}", ("l",), (Side(0, True), Side(0, False))
    else:
        text, wanted = f"{test()}(?<l>{stem()}){test()}{gap}{test()}(?<r>{stem()}){test()}", ("l", "r")
        sides = rng.choice(
            [(Side(0, True), Side(0, False))] + [tuple(Side(it, rng.random() < 0.5) for it in (0, 1))] * 5
        )
    stops = tuple(tuple(rng.choice([0, 0, 0, 1, 2, None]) for _ in wanted) for _ in range(rng.choice([0, 1, 1, 1, 2])))
    pairs = tuple((CharSet.of(rng.choice(letters)), CharSet.of("".join(rng.sample(letters, 2)))) for _ in range(3))
    texts = tuple(rng.sample(range(len(wanted)), len(wanted)))
    pairing = Pairing(texts, sides[:: rng.choice([1, -1])], pairs, rng.random() < 0.4, stops)
    return Use(parse_pattern(text, "", {}), "every", wanted, True, pairing)


@pytest.mark.parametrize("seed", range(60))
def test_random_patterns_and_pairings(seed):
    rng = random.Random(seed)
    letters = ALPHABETS[seed % len(ALPHABETS)]
    use = random_use(rng, letters)
    texts = [
        "".join(rng.choices(letters + "- \n", [40] * 4 + [1] * 3, k=size)) for size in (200, 0, 63, 64, 65, 3, 130)
    ]
    for text, rows in zip(texts, Sites(use).batch(texts), strict=True):
        matches = set(expected(use, text))
        kept = {row for row in matches if pairs_up(use.pairing, [text[slice(*row[it])] for it in use.pairing.texts])}
        assert kept <= set(rows) <= matches


def test_matches_that_are_longer_than_the_window():
    text = "acg" + "a" * 20_000 + "cgt"
    rules = rf"Ans(l, r) <- every(doc, /(?<l>\w[cg]\w)\w{{3,}}(?<r>\w{{3}})/), Pairs(l, r). {RULES}"
    table = fcspan.compile(rules).run([text, text]).to_arrow()
    assert [(row["l_start"], row["r_start"]) for row in table.to_pylist()] == [(0, 20_003)] * 2


def test_a_change_of_engine_counts_no_match_twice():
    rng = random.Random(0)
    text = ("-" * 5000).join("".join(rng.choices("ab", k=400)) for _ in range(3))
    rules = "M(l, r) <- every(doc, /(?<l>[ab]{2})[ab]{0,70}(?<r>[ab]{2})/), l = r. Ans(count(l)) <- M(l, r)."
    stems = [(at, text[at : at + 2]) for at in range(len(text) - 1) if "-" not in text[at : at + 2]]
    wanted = sum(left == right and 2 <= far - near <= 72 for near, left in stems for far, right in stems)
    assert list(fcspan.compile(rules).run([text]).to_arrow().to_pylist()[0].values())[-1] == wanted
