"""The string functions agree with Python, and the word counts with the `regex` package."""

import itertools
import math
import struct
import subprocess
import sys
from decimal import Decimal, localcontext

import pytest
import regex

from fcspan.routines.numerals import parse_float, parse_int
from fcspan.routines.rows import FLOAT, INT, STRING
from fcspan.routines.strings import lower, trim, upper
from fcspan.routines.words import count_words, skip_words, skip_words_back

EVERY_LETTER = "".join(map(chr, [*range(0xD800), *range(0xE000, 0x110000)]))
FUNCTIONS = [(lower, str.lower), (upper, str.upper), (trim, str.strip)]


def apply(machine, routine, text, kind=STRING):
    machine.load("")
    return machine.value(kind, *machine(routine, *machine.fence(text.encode())))


@pytest.mark.parametrize(("routine", "method"), FUNCTIONS)
def test_like_python(machine, rng, routine, method):
    samples = [
        "".join(rng.choices("aZ@[`{ \t\x1cΣσ'.İßΐǅ\u0345\u00a0\u3000上", k=rng.randrange(8))) for _ in range(2000)
    ]
    for text in [EVERY_LETTER, EVERY_LETTER[:128], *samples]:
        assert apply(machine, routine, text) == method(text)


@pytest.mark.parametrize("frame", ["{}Σ ", "A{}Σ ", "AΣ{} ", "AΣ{}A "])
def test_a_final_sigma_beside_every_letter(machine, frame):
    text = "".join(map(frame.format, regex.sub(r"[\p{Cn}\p{Co}\p{Han}]+", "", EVERY_LETTER)))
    assert apply(machine, lower, text) == text.lower()


def test_trim_knows_every_space(machine):
    assert apply(machine, trim, "".join(filter(str.isspace, EVERY_LETTER))) == ""
    assert apply(machine, trim, "\u200b\x08") == "\u200b\x08"


def test_results_are_the_argument_or_interned(machine):
    lo, hi = machine.load("Éa ÉA éa")
    assert machine(lower, lo, lo + 3) == machine(lower, lo + 4, lo + 7)
    assert machine(lower, hi - 3, hi) == (hi - 3, hi)


def python_number(text, pattern, convert):
    return convert(text.strip()) if regex.fullmatch(pattern, text.strip()) else None


def test_every_short_numeral(machine):
    for text in ("".join(it) for n in range(5) for it in itertools.product("07٣+-.e _", repeat=n)):
        assert apply(machine, parse_int, text, INT) == python_number(text, r"[+-]?\d+", int)
        expected = python_number(text, r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", float)
        assert apply(machine, parse_float, text, FLOAT) == expected


def test_the_limits_of_ints(machine):
    for number in (
        sign * (edge + step) for sign in (1, -1) for edge in (2**63, 2**64, 10**19) for step in range(-12, 12)
    ):
        assert apply(machine, parse_int, str(number), INT) == (number if -(2**63) <= number < 2**63 else None)
    assert apply(machine, parse_int, "0" * 5000 + "𝟗９", INT) == 99


def test_floats_round_correctly(machine, rng):
    texts = ["1e309", "-1e-400", "4.9e-324", "2.4703282292062328e-324", "1E23", "0e999999999999999999999", "-0.0"]
    texts += ["0." + "0" * 20000 + "1e20001", "1" + "0" * 20000 + "e-20000", "1e-99999999999999999999", "1e" + "9" * 30]
    texts += [f"{rng.randrange(10 ** rng.randrange(1, 20))}e{rng.randrange(-30, 30)}" for _ in range(1000)]
    with localcontext(prec=2000):
        for _ in range(300):
            (low,) = struct.unpack("d", struct.pack("q", rng.randrange(0x7FE << 52)))
            halfway = f"{(Decimal(low) + Decimal(math.nextafter(low, math.inf))) / 2:.1100f}"
            texts += [repr(low), halfway, halfway + "1"]
    for text in texts:
        expected = float(text) + 0.0 if math.isfinite(float(text)) else None
        assert repr(apply(machine, parse_float, text, FLOAT)) == repr(expected)
    assert [apply(machine, parse_float, text, FLOAT) for text in ("nan", "inf", "0x1p3", "1,5")] == [None] * 4


def test_words(machine, rng):
    def runs(text):
        return len(regex.findall(r"\w+", text))

    assert machine(count_words, *machine.load(EVERY_LETTER), 1 << 62) == runs(EVERY_LETTER)
    for _ in range(500):
        text = "".join(rng.choices("aé上_1\u0301 ,—", k=rng.randrange(12)))
        lo, hi = machine.load(text)
        places = [lo + len(text[:n].encode()) for n in range(len(text) + 1)]
        at, most = rng.randrange(len(places)), rng.randrange(3)
        assert min(machine(count_words, places[at], hi, most), most + 1) == min(runs(text[at:]), most + 1)
        ahead = [place for n, place in enumerate(places) if runs(text[at:n]) <= most]
        behind = [place for n, place in enumerate(places) if runs(text[n:at]) <= most]
        assert machine(skip_words, places[at], most) == ahead[-1]
        assert machine(skip_words_back, places[at], most) == behind[0]


def test_ascii_builds_no_table():
    script = """
from fcspan.dictionary.mentions import next_mention
from fcspan.native.calls import call
from fcspan.native.workspace import Workspace
from fcspan.routines import letters, numerals, strings
space = Workspace()
lo, hi = space.load(b" 1E5 k")
for routine in (strings.lower, strings.upper, strings.trim, numerals.parse_int, numerals.parse_float):
    call(space, routine, lo, hi)
assert call(space, next_mention, lo, hi - 1, hi, True) == (hi - 1, hi)
tables = letters.letter_classes, letters.foldings, strings.lower_cases, strings.spaces, numerals.digit_values
assert not any(table[0] for table in tables)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
