"""Letters, order, hashes, validity, offsets and interning, against Python's own strings."""

import ctypes
import itertools

import pytest

from fcspan.routines.interning import intern, scratch
from fcspan.routines.offsets import address_at, count_letters, move, offset_of
from fcspan.routines.text import (
    common_prefix,
    decode,
    equal_bytes,
    first_invalid,
    first_non_ascii,
    hash_text,
    letter_before,
    text_order,
    width,
)

ALPHABETS = ["ab\0", "aaaaaaaaaaaaé", "яж", "語😀", "aя語😀\U0010ffff"]


def test_letters_at_the_edges_of_each_width(machine):
    for point in [0, 0x7F, 0x80, 0x7FF, 0x800, 0xD7FF, 0xE000, 0xFFFF, 0x10000, 0x3FFFF, 0x40000, 0x10FFFF]:
        data = chr(point).encode()
        lo, hi = machine.fence(data)
        assert (machine(decode, lo), machine(width, data[0]), machine(letter_before, hi)) == (point, len(data), lo)


def test_texts_that_differ_in_one_byte(machine, rng):
    for size in range(75):
        text = bytes(rng.choices(b"\0a\xd1", k=size))
        a, twin = machine.fence(text), machine.fence(text)
        assert machine(equal_bytes, a[0], twin[0], size) and machine(text_order, *a, *twin) == 0
        assert machine(hash_text, *a) == machine(hash_text, *twin) != machine(hash_text, *machine.fence(text + b"\0"))
        for place in range(size):
            other = text[:place] + b"b" + text[place + 1 :]
            b = machine.fence(other)
            assert not machine(equal_bytes, a[0], b[0], size)
            assert machine(common_prefix, a[0], b[0], size) == place
            assert (machine(text_order, *a, *b) < 0) == (text < other)
            assert machine(text_order, twin[0], twin[0] + place, *a) < 0
            assert machine(hash_text, *a) != machine(hash_text, *b)
        machine.load("")


def test_first_non_ascii(machine):
    for size in [*range(70), 127, 128, 129, 300]:
        for place in range(size + 1):
            lo, hi = machine.fence((b"a" * place + b"\x80a" * size)[:size])
            assert machine(first_non_ascii, lo, hi) == lo + place
        machine.load("")


def assert_validates_as_python(machine, data):
    try:
        expected = len(data.decode().encode())
    except UnicodeDecodeError as error:
        expected = error.start
    lo, hi = machine.fence(data)
    assert machine(first_invalid, lo, hi) - lo == expected, data
    machine.load("")


def test_validity_of_each_kind_of_sequence(machine, rng):
    firsts = b"\x7f\x80\xbf\xc0\xc1\xc2\xdf\xe0\xe1\xec\xed\xee\xef\xf0\xf1\xf3\xf4\xf5\xff"
    seconds = b"\x7f\x80\x8f\x90\x9f\xa0\xbf\xc2"
    for first, second, rest, _ in itertools.product(firsts, seconds, range(4), range(8)):
        before, after = (
            "".join(rng.choices(rng.choice(ALPHABETS), k=rng.choice([0, 1, 15, 33, rng.randrange(200)]))) for _ in "ab"
        )
        assert_validates_as_python(machine, before.encode() + bytes([first, second]) + b"\x80" * rest + after.encode())


@pytest.mark.parametrize("after", ["я" * 200, "日" * 100, "a" * 300])
def test_validity_where_two_byte_letters_give_way_to_others(machine, after):
    odd = [b"\xc0\x80", b"\xc1\xbf", b"\xd0", b"\x80", b"\xe2\x80", b"\xe0\x80\x80", b"\xf5\x80", "—".encode(), b""]
    for size, middle in itertools.product([*range(250, 266), *range(2300, 2316)], odd):
        for lead in "я", "я—":
            before = lead + "a" * (size % 2) + "я" * (size // 2)
            assert_validates_as_python(machine, before.encode() + middle + after.encode())


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_validity_of_a_text_cut_anywhere(machine, rng, alphabet):
    data = "".join(rng.choices(alphabet, k=200)).encode()
    for cut in range(len(data)):
        for piece in data[:cut], data[cut:], data[:cut] + data[cut + 1 :]:
            assert_validates_as_python(machine, piece)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_offsets(machine, rng, alphabet):
    for size in [0, 1, 7, 15, 16, 17, 31, 32, 33, 48, 64, 65, 400]:
        text = "".join(rng.choices(alphabet, k=size))
        lo, _ = machine.load(text)
        places = [lo + len(text[:offset].encode()) for offset in range(size + 1)]
        for offset, place in enumerate(places):
            assert machine(count_letters, lo, place) == offset
            assert machine(count_letters, *machine.fence(text[offset:].encode())) == size - offset
        for offset, place in enumerate(places):
            assert (machine(offset_of, place), machine(address_at, offset)) == (offset, place)
            for letters in rng.randint(-9, 9), rng.randint(-size, size), rng.choice([-(2**63), 2**63 - 1]):
                assert machine(move, place, letters) == places[max(0, min(size, offset + letters))]
        assert not any(machine(address_at, offset) for offset in [-1, size + 1, 2 * size + 1, 2**63 - 1, -(2**63)])


def test_interning_gives_one_lasting_copy(machine, rng):
    copies = {}
    for _ in range(4000):
        data = "".join(rng.choices("aя", k=rng.choice([0, 3, 10, 10, 10, 20, rng.randrange(9000)]))).encode()
        buffer = machine(scratch, len(data))
        ctypes.memmove(buffer, data, len(data))
        copy = machine(intern, buffer, buffer + len(data))
        assert copies.setdefault(data, copy) == copy
    assert all(hi and ctypes.string_at(lo, hi - lo) == data for data, (lo, hi) in copies.items())
