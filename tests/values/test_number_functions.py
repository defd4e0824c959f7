"""Numbers to text and back, against Python on random inputs."""

import math
import struct

import pytest

EDGES = [0, 1, -1, 9, 10, -10, 10**18, 5 * 10**18, 5 * 10**18 + 1, -5 * 10**18 - 1, 2**63 - 1, -(2**63)]


def random_int(rng):
    return rng.choice(
        [rng.randint(-(2**63), 2**63 - 1) >> rng.randrange(64), rng.randint(-99, 99) * 5 * 10 ** rng.randrange(5)]
    )


def random_float(rng):
    (any_bits,) = struct.unpack("d", rng.randbytes(8))
    short = float(f"{rng.randint(-9999, 9999)}{rng.choice(['', '5'])}e{rng.randint(-8, 18)}")
    choice = rng.choice([any_bits, short, short, rng.uniform(-1000, 1000), rng.randint(-999, 999) / 64])
    return choice + 0.0 if math.isfinite(choice) else 0.0


def test_text_of_ints(agrees, rng, many):
    agrees("text", "int", [(it,) for it in EDGES + [random_int(rng) for _ in many(2000)]], str)


def test_text_of_floats_is_the_shortest_that_reads_back(agrees, rng, many):
    powers = [2.0**power for power in range(-1074, 1024)] + [float(f"1e{power}") for power in range(-323, 309)]
    beside = [math.nextafter(power, towards) for power in powers for towards in (0, math.inf)]
    tiny = [5e-324 * count for count in range(200)]
    agrees("text", "float", [(it,) for it in powers + beside + tiny + [random_float(rng) for _ in many(10000)]], repr)


def test_abs_and_round_of_ints(agrees, rng, many):
    numbers = EDGES + [random_int(rng) for _ in many(300)]
    agrees("abs", "int", [(it,) for it in numbers])
    agrees("round", "int int", [(it, digits) for it in numbers for digits in (*range(-21, 2), -(2**63), 2**63 - 1)])


def test_abs_and_round_of_floats(agrees, rng, many):
    numbers = [
        0.5,
        1.5,
        -2.5,
        2.675,
        0.285,
        2.0**-44,
        5e-324,
        1.7e308,
        2.0**63,
        *(random_float(rng) for _ in many(3000)),
    ]
    agrees("abs", "float", [(it,) for it in numbers])
    agrees("round", "float", [(it,) for it in numbers])
    near = [(it, rng.randint(-2, 18) - math.floor(math.log10(abs(it) or 1))) for it in numbers]
    fixed = [(it, rng.choice([0, 1, 2, 3, -1, 22, 23, -308, 323, 324, 2**63 - 1, -(2**63)])) for it in numbers]
    agrees("round", "float int", [*near, *fixed, (1.7e308, -308), (2.0**-44, 29), (2.675, 2)])


def test_int_in_a_base(agrees, damaged, rng, many):
    def case():
        base, spec = rng.choice([(2, "b"), (8, "o"), (16, "x"), (16, "X"), (10, "d"), (36, "x")])
        number = rng.choice([random_int(rng), rng.choice(EDGES) + rng.randint(-1, 1)])
        text = format(number, rng.choice(["", "+"]) + rng.choice(["", "#"]) + rng.choice(["", "_"]) + spec)
        return damaged(text, "_0 xbzZ-٠٣é\u2212@`"), rng.choice([base, base, base, 0, 0, rng.randint(-1, 38)])

    corners = ["", "0", "00", "0_0", "01", "0x", "0x_", "0x_1", "0x__1", "_1", "1_", "1__1", "-", "0b1", "٠x1"]
    rows = [(text, base) for text in corners for base in (0, 1, 2, 10, 16)]
    assert agrees("int", "string int", rows + [case() for _ in many(5000)]) > 0.4


def test_number(agrees, damaged, rng, many):
    def case():
        mark, digits = rng.choice(".,"), str(rng.randrange(10 ** rng.randint(1, 20)))
        groups, size = [digits[-3:]], rng.choice([2, 3, 3])
        groups += [digits[max(end - size, 0) : end] for end in range(len(digits) - 3, 0, -size)]
        whole = rng.choice([*".,., '\u2019\u00a0\u202f\u2009", ""]).join(reversed(groups))
        text = rng.choice(["", "", "-", "+", "\u2212"]) + whole + rng.choice(["", mark + str(rng.randrange(9999))])
        return damaged(text, ".,' 0٣e\n"), mark if rng.random() < 0.98 else rng.choice(["", ";", ".."])

    assert agrees("number", "string string", [case() for _ in many(6000)]) > 0.4


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,234,567.50", 1234567.5, None),
        ("2.499,95", None, 2499.95),
        ("1,23", None, 1.23),
        ("1,234", 1234.0, 1.234),
        ("0,123", None, 0.123),
        ("12,34,567.8", 1234567.8, None),
        ("123,45,678", None, None),
        (" 1\u202f234\u00a0567 ", 1234567.0, 1234567.0),
        ("1'234.5", 1234.5, None),
        ("1 234,567", None, 1234.567),
        ("\u2212.5", -0.5, None),
        ("1e3", None, None),
        (".", None, None),
        ("", None, None),
    ],
)
def test_number_takes_only_what_people_write(rows, text, with_point, with_comma):
    assert rows('Ans(number(doc), number(doc, ",")).', text) == [(with_point, with_comma)]


def test_the_minus_sign(rows):
    assert rows("Ans(int(doc), float(doc), int(doc, 16)).", "\u221212") == [(-12, -12.0, -18)]
    assert rows("Ans(float(doc)).", "1e\u22122") == [(0.01,)]
