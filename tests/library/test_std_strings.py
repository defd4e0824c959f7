"""std/strings against plain Python, on strings in the document and on strings from outside it."""

import itertools
import random
import re
import string

import pytest


def words(letters, longest):
    return ["".join(word) for size in range(longest + 1) for word in itertools.product(letters, repeat=size)]


def is_balanced(text):
    text, before = re.sub(r"[^()\[\]{}]", "", text), None
    while text != before:
        text, before = re.sub(r"\(\)|\[\]|\{\}", "", text), text
    return not text


def is_subsequence(x, y):
    rest = iter(y)
    return all(letter in rest for letter in x)


def passes_luhn(text):
    if not re.fullmatch(r"\d([ -]?\d)+", text):
        return False
    digits = [int(c) for c in reversed(text) if c.isdigit()]
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0


def is_iban(text):
    code = text.replace(" ", "")
    if not re.fullmatch(r"[A-Z]{2}\d\d( ?[A-Z\d]){11,30}", text):
        return False
    return int(code[2:4]) == 98 - int("".join(str(int(c, 36)) for c in code[4:] + code[:2] + "00")) % 97


def accounts():
    rng = random.Random(1)
    bodies = ["".join(rng.choices(string.digits + string.ascii_uppercase, k=size)) for size in (10, 11, 18, 30, 31)]
    return [f"GB{check:02}{body}" for body in [*bodies, " WEST 1234 5698 7654 32", "0" * 14] for check in range(100)]


@pytest.mark.parametrize("argument", ["doc", 'trim(concat(" ", doc))'])
@pytest.mark.parametrize(
    ("relation", "holds", "docs"),
    [
        ("Palindrome", lambda x: x == x[::-1], words("aé上", 5)),
        ("Square", lambda x: x == 2 * x[: len(x) // 2], words("aé", 6)),
        ("Balanced", is_balanced, words("()[]{}é", 4) + words("()[]", 6)),
        ("Luhn", passes_luhn, words("0159-٤", 4) + words(string.digits, 2) + ["4111 1111 1111 1111", "1  8"]),
        ("Iban", is_iban, [*accounts(), "gb82west12345698765432", ""]),
    ],
)
def test_properties(library, relation, holds, docs, argument):
    found = library("strings", f"Ans(1) <- {relation}({argument}).", docs)
    assert [doc for doc, rows in zip(docs, found, strict=True) if rows] == list(filter(holds, docs))
    assert any(found) and not all(found)


@pytest.mark.parametrize("arguments", ["x, y", "trim(x), y", "x, trim(y)", "trim(x), trim(y)"])
@pytest.mark.parametrize(
    ("relation", "holds", "strings"),
    [
        ("Subsequence", is_subsequence, words("aé", 4)),
        (
            "ReverseComplement",
            lambda x, y: x[::-1].translate(str.maketrans("acgtACGT", "tgcaTGCA")) == y,
            words("acgtACGT", 2),
        ),
    ],
)
def test_pairs(library, relation, holds, strings, arguments):
    pairs = list(itertools.product(strings, repeat=2))
    rules = f"Ans(1) <- find(doc, /^(?<x>.*),(?<y>.*)/), {relation}({arguments})."
    assert list(map(bool, library("strings", rules, [f"{x},{y}" for x, y in pairs]))) == [holds(*it) for it in pairs]


def test_long_arguments(library):
    size = 20_000
    assert library("strings", "Ans(1) <- Balanced(doc).", ["([" * size + "])" * size, "(a)" * size]) == [[1], [1]]
    assert library("strings", "Ans(1) <- Luhn(doc).", ["18" * size]) == [[1]]
    assert library("strings", 'Ans(1) <- Subsequence("aab", doc).', ["a" * size, "a" * size + "b"]) == [[], [1]]
