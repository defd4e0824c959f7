"""Dictionaries and single terms find what trying each term at each place finds."""

import functools

import pytest
import regex

from fcspan.dictionary.automaton import build_dictionary, scan_dictionary
from fcspan.dictionary.mentions import is_mention, next_mention
from fcspan.routines.letters import CASED_END, letters_between
from fcspan.routines.rows import INT, SPAN, STRING, new_rows
from tests.reference.mentions import UNSPACED

WORD = regex.compile(r"\w")
PIECES = [
    ["a", " ", "b"],
    ["a ", "b ", "A ", ", "],
    ["k", "K", "\u212a", "s", "ſ", "_", "\x7f", " ", "+", "\0", "İ", "i", "ı", "I", "ẞ", "ß", "ⱥ", "Ⱥ", "@", "`"],
    ["上", "海", "a", " ", "。", "ก", "๏", "😀", "é", "\u0301", "𐐀", "𐐨"],
    ["слово", "СЛОВО", "abcdefgh", "Abcdefg", " ", " ", "-", "x" * 31, "σ", "ς"],
]


@functools.cache
def fold_letter(letter):
    return next((other for other in (letter.casefold(), letter.lower()) if len(other) == 1), letter)


def occurrences(text, term, fold, whole_words):
    def is_edge(outside, inside):
        return not WORD.match(outside) or UNSPACED.match(outside) or UNSPACED.match(inside)

    plain, wanted = ("".join(map(fold_letter, it)) if fold else it for it in (text, term))
    for start in range(len(text) + 1):
        end = start + len(term)
        if plain.startswith(wanted, start) and (
            not whole_words or term and is_edge(text[:start][-1:], term[0]) and is_edge(text[end:][:1], term[-1])
        ):
            yield len(text[:start].encode()), len(text[:end].encode())


def scan(machine, terms, fold, whole_words):
    rows = machine.rows([INT, STRING], list(enumerate(terms)))
    dictionary = machine(build_dictionary, rows, 1, fold, whole_words)
    found = machine(new_rows, machine.hold([SPAN, INT], "u1"), 2)
    machine(scan_dictionary, dictionary, found)
    return sorted((span, (row - rows.start) // rows.width) for span, row in machine.read(found))


def mentions(machine, term, fold):
    bounds, lo = machine.fence(term.encode()), machine.ctx.lo - 1
    while True:
        lo, hi = machine(next_mention, lo + 1, *bounds, fold)
        if not lo:
            return
        assert machine(is_mention, lo, hi, *bounds, fold)
        yield lo - machine.ctx.lo, hi - machine.ctx.lo


def cases(rng, pieces):
    for _ in range(60):
        parts = rng.choices(pieces, k=rng.choice([0, 3, 20, 70, 500]))
        starts = [rng.randrange(len(parts) + 1) for _ in range(rng.choice([0, 1, 12]))]
        terms = ["".join(parts[start : start + rng.choice([1, 2, 3, 5, 9, 300])]) for start in starts]
        yield "".join(parts), terms + ["".join(rng.choices(pieces, k=rng.randrange(4))) for _ in starts]


@pytest.mark.parametrize("whole_words", [True, False])
@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize("pieces", PIECES)
def test_a_dictionary_finds_every_occurrence(machine, rng, pieces, fold, whole_words):
    for text, terms in cases(rng, pieces):
        machine.load(text)
        expected = [(span, n) for n, term in enumerate(terms) for span in occurrences(text, term, fold, whole_words)]
        assert scan(machine, [*terms, None], fold, whole_words) == sorted(expected)


@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize("pieces", PIECES)
def test_one_term(machine, rng, pieces, fold):
    for text, terms in cases(rng, pieces):
        lo, hi = machine.load(text)
        for term in terms[::3]:
            expected = list(occurrences(text, term, fold, True))
            assert list(mentions(machine, term, fold)) == expected
            assert machine(is_mention, lo, hi, *machine.fence(term.encode()), fold) == ((0, hi - lo) in expected)


def test_the_batch_beyond_the_document_is_ignored(machine):
    lo, hi = machine.workspace.load(b"xab ab" + b"c\x80\xff" * 40)
    machine.ctx.lo, machine.ctx.hi = lo + 1, lo + 6
    assert scan(machine, ["ab", "abc"], False, True) == [((0, 2), 0), ((3, 5), 0)]


def test_folding_is_unicodes_and_keeps_a_letters_class(machine):
    """Tokens count on the second, and the search for one term on only k and s having cases beyond ASCII."""
    letters = [it for it in letters_between(0, CASED_END) if fold_letter(it) != it]
    assert all(WORD.match(it) and WORD.match(fold_letter(it)) and not UNSPACED.match(it) for it in letters)
    assert {fold_letter(it) for it in letters if not it.isascii() and fold_letter(it).isascii()} == {"k", "s"}
    lo, hi = machine.load("".join(letters))
    assert machine(is_mention, lo, hi, *machine.fence("".join(map(fold_letter, letters)).encode()), True)


@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize(("piece", "tail"), [("a", ""), (" a", ""), ("a ", "b"), ("上", "海")])
def test_repetitive_text_takes_linear_work(machine, fold, piece, tail):
    """Quadratic work would be 10 ** 11 steps, and run out of fuel, upon which this workspace stops."""
    term = piece * 200_000 + tail
    text = "a" + piece * 600_000 + tail + ". " + term
    lo, hi = machine.load(text)
    machine.ctx.fuel, machine.ctx.cancelled = 200 * len(text), True
    found = list(mentions(machine, term, fold))
    assert found[-1] == (hi - lo - len(term.encode()), hi - lo) and len(found) == 1 + bool(tail)
    assert [span for span, _ in scan(machine, [term], fold, True)] == found
