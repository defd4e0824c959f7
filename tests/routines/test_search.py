"""Searches and the index of factors, against `bytes.find`."""

import ctypes

import pytest

from fcspan.routines.factors import locate_factor
from fcspan.routines.search import _two_way, find_text
from fcspan.routines.suffixes import suffix_array


def repetitive(rng, alphabet, size):
    letters = (rng.choices(alphabet, k=rng.choice([1, 2, 3, 7, size + 1])) * size)[:size]
    for _ in range(rng.randrange(3) if size else 0):
        letters[rng.randrange(size)] = rng.choice(alphabet)
    return "".join(letters)


def needle_for(rng, text, alphabet):
    start = rng.randint(0, len(text))
    letters = list(text[start : start + rng.choice([0, 1, 2, 5, 12, 70])])
    if letters and rng.random() < 0.5:
        letters[rng.randrange(len(letters))] = rng.choice(alphabet)
    return "".join(letters).encode()


@pytest.mark.parametrize("alphabet", ["ab", "abcdefgh", "яжп", "a語誤😀"])
def test_first_occurrence(machine, rng, alphabet):
    for _ in range(1200):
        text = repetitive(rng, alphabet, rng.randrange(rng.choice([8, 80, 500])))
        data, needle = text.encode(), needle_for(rng, text, alphabet)
        lo, hi = machine.load(text)
        lo, hi = rng.choice([(lo, hi), machine.fence(data)])
        start, stop = rng.choice([(0, len(data)), sorted(rng.choices(range(len(data) + 1), k=2))])
        needle_lo, needle_hi = machine.fence(needle)
        found = machine(find_text, lo + start, lo + stop, needle_lo, needle_hi)
        assert (found - lo if found else -1) == data.find(needle, start, stop)
        if needle:
            assert machine(_two_way, lo, len(data), needle_lo, len(needle)) == data.find(needle)


def test_a_search_that_defeats_the_filter_does_linear_work(machine):
    needle = "a" * 20_000 + "b" + "a" * 20_000
    for text in "a" * 400_000, "a" * 200_000 + needle + "a" * 200_000:
        lo, hi = machine.load(text)
        machine.ctx.fuel = 1 << 40
        assert machine(find_text, lo, hi, *machine.fence(needle.encode())) == (lo + 200_000 if "b" in text else 0)
        assert (1 << 40) - machine.ctx.fuel < 3 * len(text)


def test_suffix_arrays(machine, rng):
    fibonacci = ["a", "ab"]
    while len(fibonacci[-1]) < 2000:
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    texts = [repetitive(rng, rng.choice(["ab", "abc\0", "aя語"]), rng.randint(1, 120)) for _ in range(600)]
    for text in fibonacci + texts:
        data, order = text.encode(), machine(suffix_array, *machine.load(text))
        assert [order[rank] for rank in range(len(data))] == sorted(range(len(data)), key=lambda start: data[start:])


@pytest.mark.parametrize(("max_memory", "indexed"), [(1 << 30, True), (100_000, False)])
def test_factors_are_found_before_and_after_the_index(machine, rng, max_memory, indexed):
    text = "".join(rng.choices("abя", k=20_000))
    lo, hi = machine.load(text)
    machine.ctx.max_memory = max_memory
    assert machine(locate_factor, lo + 500, hi) == lo + 500
    for _ in range(3000):
        needle = rng.choice([needle_for(rng, text, "abяz"), (text[-5:] + "a").encode(), text[-30:].encode()])
        found = machine(locate_factor, *machine.fence(needle))
        assert bool(found) == (needle in text.encode())
        assert not found or (lo <= found <= hi - len(needle) and ctypes.string_at(found, len(needle)) == needle)
    assert bool(machine.ctx.suffixes) == indexed
