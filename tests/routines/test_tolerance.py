"""Folding agrees with `unicodedata`, and each search for tolerant mentions with trying each term on each span."""

import ctypes
import itertools

import pytest

from fcspan.dictionary.edits import bounded_distance, distance
from fcspan.dictionary.flags import bits_of
from fcspan.dictionary.folding import fold_briefly
from fcspan.dictionary.near import is_near_mention, next_near_mention
from fcspan.dictionary.near_index import build_near, scan_near
from fcspan.dictionary.tolerant import build_tolerant, is_mention_under, next_tolerant_mention, scan_tolerant
from fcspan.routines.letters import letters_between
from fcspan.routines.rows import INT, SPAN, STRING, new_rows
from tests.reference import mentions as reference

FOLDINGS = ["i", "a", "u", "ia", "iu", "au", "iau"]
NEWER_FOLDINGS = (0x1FD3, 0x1FE3, 0xFB05)  # from Unicode 15.1
PIECES = [
    ["a", "A", "b", " ", " ", "\r\n", "\xa0", "\u200b", "\xad", "\u200d", "\ufeff", "-", "—", "’", "'"],
    ["e", "É", "é", "\u0301", "\u0323", "\u0315", "ệ", " ", "İ", "i", "\u0345", "ᾼ", "α", "Й", "ǰ", "J", "\u030c", "´"],
    ["™", "TM", "t", "²", "2", "ﬁ", "f", "i", "½", "1", " ", "Ａ", "＿", "…", ".", "ﷺ", "\u212a", "\u2adc", "\u200b"],
    ["가", "각", "\u1100", "\u1161", "\u11a8", "ㅏ", "か", "\u3099", "ｶ", "ﾞ", "ー", "上", "a", " ", "\u200b", "\u3000"],
    ["ก", "\u0e34", "\u0e48", "\u0e38", "ำ", "क", "\u093c", "\u094d", "\u0958", "ב", "\u05bc", "❤", "\ufe0f", "a", " "],
    ["abcdefgh", "abcdefgh ", "Слово", "ab", "ba", " ", "x" * 29, "\n\n", "\u200b", "𐐀", "😀"],
]


def folded(machine, text, flags):
    lo, hi = machine(fold_briefly, *machine.fence(text.encode()), bits_of(flags))
    return ctypes.string_at(lo, hi - lo).decode()


@pytest.mark.parametrize("flags", FOLDINGS)
def test_every_code_point_folds_as_in_unicodedata(machine, flags):
    """Twice, since the second time goes by the table. `regex` may know foldings that Python doesn't yet."""
    blocks = [(0, 0x3400), (0xA000, 0xAD00), (0xF900, 0x20000), (0x2F800, 0x2FB00), (0xE0000, 0xE0200)]
    text = "|".join(it for block in blocks for it in letters_between(*block) if it.isprintable() or ord(it) < 0x100)
    text = text.translate(dict.fromkeys(NEWER_FOLDINGS))
    for _ in range(2):
        assert folded(machine, text, flags).split("|") == reference.fold(text, flags).split("|")


@pytest.mark.parametrize("flags", FOLDINGS)
def test_random_text_folds_as_in_unicodedata(machine, rng, flags):
    wide = [it for it in letters_between(0, 0x3100) if it.isprintable() and ord(it) not in NEWER_FOLDINGS]
    marks = [it for it in wide if reference.unicodedata.category(it)[0] == "M"]
    for pieces in [*PIECES, list(itertools.chain(*PIECES)), wide + marks * 5] * 100:
        machine.load("")
        text = "".join(rng.choices(pieces, k=rng.choice([2, 5, 40])))
        assert folded(machine, text, flags) == reference.fold(text, flags), ascii(text)


def test_distance(machine, rng):
    for letters in ["ab", "abc", "aéè上😀"] * 500:
        machine.load("")
        x, y = ("".join(rng.choices(letters, k=rng.choice([0, 1, 2, 3, 5, 6, 14]))) for _ in range(2))
        x, y = (x, y) if rng.random() < 0.8 else (x + y * 3, y * 3 + x)
        texts, expected = (*machine.fence(x.encode()), *machine.fence(y.encode())), reference.distance(x, y)
        assert machine(distance, *texts) == expected, (x, y)
        assert min(machine(bounded_distance, *texts, 2), 3) == min(expected, 3), (x, y)


def cases(rng, pieces, count):
    for _ in range(count):
        parts = rng.choices(pieces, k=rng.choice([0, 3, 9, 14]))
        starts = [rng.randrange(len(parts) + 1) for _ in range(4)]
        terms = ["".join(parts[start : start + rng.choice([1, 1, 2, 3, 5])]) for start in starts]
        terms += [reference.fold(it, "iau")[: rng.choice([1, 2, 99, 99])] for it in terms]
        yield "".join(parts)[:45], terms


def spans_of(text):
    """Each span, in code points and in bytes."""
    offsets = [len(text[:at].encode()) for at in range(len(text) + 1)]
    return [((i, j), (offsets[i], offsets[j])) for i in range(len(text)) for j in range(i, len(text) + 1)]


def scanned(machine, scan, index, rows):
    found = machine(new_rows, machine.hold([SPAN, INT], "u1"), 2)
    machine(scan, index, found)
    return sorted((span, (row - rows.start) // rows.width) for span, row in machine.read(found))


def listed(machine, following):
    span = 0, 0
    while (span := following(*span))[0]:
        yield span[0] - machine.ctx.lo, span[1] - machine.ctx.lo


def check(machine, rng, text, terms, flags, edits):
    """The table, each single term and the test all give the reference's spans. `edits` has an entry for each term."""
    (lo, _), bits, spans = machine.load(text), bits_of(flags), spans_of(text)
    letters, expected = machine.fence(flags.encode()), []
    for number, (term, k) in enumerate(zip(terms, edits, strict=True)):
        own = [span for (i, j), span in spans if reference.is_mention(text, i, j, term, flags, k)]
        expected += [(span, number) for span in own]
        bounds, context = machine.fence(term.encode()), ascii((text, term, k))
        if k is None:
            found = listed(machine, lambda a, _, t=bounds: machine(next_tolerant_mention, a, *t, bits))
        else:
            found = listed(machine, lambda a, b, t=bounds, k=k: machine(next_near_mention, a, b, *t, k, bits))
        assert list(found) == own, context
        for a, b in own + [span for _, span in rng.sample(spans, min(len(spans), 10))]:
            test = (is_mention_under,) if k is None else (is_near_mention, k)
            assert machine(test[0], lo + a, lo + b, *bounds, *letters, *test[1:]) == ((a, b) in own), context
    rows = machine.rows([INT, STRING], [*zip(edits, terms, strict=True), (1, None)])
    if edits[0] is None:
        found = scanned(machine, scan_tolerant, machine(build_tolerant, rows, 1, bits), rows)
    else:
        found = scanned(machine, scan_near, machine(build_near, rows, 1, bits, 0, 0), rows)
    assert found == sorted(expected), ascii((text, terms))


@pytest.mark.parametrize("flags", ["u", "a", "iau", "p", "ip", "iup"])
@pytest.mark.parametrize("pieces", PIECES)
def test_mentions(machine, rng, pieces, flags):
    for text, terms in cases(rng, pieces, 12):
        check(machine, rng, text, terms, flags, [None] * len(terms))


@pytest.mark.parametrize("flags", ["", "iau", "up"])
@pytest.mark.parametrize("pieces", PIECES)
def test_near_mentions(machine, rng, pieces, flags):
    for text, terms in cases(rng, pieces, 6):
        most = rng.choice([1, 2, 2, 9])
        check(machine, rng, text, terms, flags, [rng.randint(-1, most) for _ in terms])


@pytest.mark.parametrize("text", ["aspirin™", "x\u200baspirin\u200bx", "´\ufe0faspirin", "½aspirin½"])
def test_an_edge_that_folding_hides(machine, rng, text):
    assert reference.is_mention(text, text.index("a"), text.index("n") + 1, "aspirin", "u")
    check(machine, rng, text, ["aspirin", text], "u", [None, None])


@pytest.mark.parametrize("edits", [1, 2])
@pytest.mark.parametrize("letters", ["ab ", "aяю "])
def test_terms_that_start_alike(machine, rng, letters, edits):
    """They make crowded groups, which are split, and so many candidates that a search forgets some."""

    def mistyped(text):
        at = rng.randrange(len(text))
        return text[:at] + rng.choice(["", *letters, text[at : at + 2][::-1]]) + text[at + rng.randrange(3) :]

    stem = "".join(rng.choices(letters[:-1], k=26))
    terms = [mistyped(stem[: rng.choice([7, 8, 9, 15, 16, 17, 26])]) + rng.choice(letters) for _ in range(1500)]
    text = " ".join(mistyped(rng.choice(terms)) for _ in range(8))
    machine.load(text)
    rows = machine.rows([STRING], [(it,) for it in terms])
    expected = []
    for number, term in enumerate(terms):
        bounds = machine.fence(term.encode())
        found = listed(machine, lambda a, b, t=bounds: machine(next_near_mention, a, b, *t, edits, 0))
        expected += [(span, number) for span in found]
    assert scanned(machine, scan_near, machine(build_near, rows, 0, 0, -1, edits), rows) == sorted(expected) != []


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("a" * 300_000 + " " + "a" * 100_000, "a" * 100_000),
        ("x" + " \u200b\xa0" * 100_000 + "y", "x y"),
        ("か" + "\u0315\u0323\u200d" * 50_000 + " y", "y"),
    ],
    ids=["periodic", "white space", "marks"],
)
def test_odd_text_takes_linear_work(machine, text, term):
    """Quadratic work would run out of fuel, upon which this workspace stops."""
    lo, hi = machine.load(text)
    machine.ctx.fuel, machine.ctx.cancelled = 200 * len(text), True
    bounds, rows = machine.fence(term.encode()), machine.rows([STRING], [(term,)])
    (span,) = listed(machine, lambda start, _: machine(next_tolerant_mention, start, *bounds, bits_of("u")))
    assert span[1] == hi - lo
    assert scanned(machine, scan_tolerant, machine(build_tolerant, rows, 0, bits_of("u")), rows) == [(span, 0)]
