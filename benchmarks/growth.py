"""Time against length, from 100 KB to 10 MB, for programs whose fragment promises linear time.

Run it as `python -m benchmarks.growth`. The exponent is 1 for linear growth and 2 for quadratic; past 1.4 it fails.
Times are the least processor time of five runs, since on a busy machine the wall clock favours the short ones.
"""

from __future__ import annotations

import argparse
import math
import random
import time
import timeit
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import pyarrow as pa

import fcspan

from .timing import duration, print_table

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
SIZES = (100_000, 1_000_000, 10_000_000)
MAX_EXPONENT = 1.4


@dataclass(frozen=True)
class Case:
    name: str
    program: fcspan.Program
    word: Callable[[int], str]  # of about that many letters, which the program accepts


def random_word(size: int, seed: int = 0) -> str:
    return random.Random(seed).randbytes(size).translate(b"ab" * 128).decode()


def palindrome(size: int) -> str:
    half = random_word(size // 2)
    return half + half[::-1]


def copy_after(lead: Callable[[int], str]) -> Callable[[int], str]:
    def word(size: int) -> str:
        before = lead(size)
        copied = random_word((size - len(before)) // 2)
        return f"{before}{copied}d{copied}"

    return word


def many_copies(size: int) -> str:
    words = random_word(size // 2)
    return "".join(f"c{words[at : at + 20]}d{words[at : at + 20]}" for at in range(0, size // 42 * 20, 20))


COPIES: dict[str, Callable[[int], str]] = {
    "(?P<x>[ab]+)d(?P=x)": copy_after(lambda _: ""),
    "c(?P<x>[ab]+)d(?P=x)": copy_after(lambda _: "c"),
    "[ab]*c(?P<x>[ab]+)d(?P=x)": copy_after(lambda size: random_word(size // 3, seed=1) + "c"),
    "(?:c(?P<x>[ab]+)d(?P=x))+": many_copies,
}


def cases() -> Iterator[Case]:
    yield Case("aⁿbⁿ", fcspan.load(EXAMPLES / "anbn.fcd"), lambda size: "a" * (size // 2) + "b" * (size // 2))
    yield Case("palindromes", fcspan.load(EXAMPLES / "palindromes.fcd"), palindrome)
    fragments: tuple[Literal["dolla+", "dolla"], ...] = ("dolla+", "dolla")
    for pattern, word in COPIES.items():
        for fragment in fragments:
            yield Case(f"`{pattern}` as {fragment.upper()}", fcspan.from_regex(pattern, fragment), word)
        yield Case(f"`{pattern}` with `in`", fcspan.compile(f"Ans() <- doc in /{pattern}/."), word)


def accepts(program: fcspan.Program, documents: pa.Array) -> bool:
    return bool(program.run(documents, threads=1).to_arrow().num_rows)


def measure(case: Case, size: int) -> float:
    word = case.word(size)
    place = len(word) * 3 // 4
    good, spoiled = (pa.array([text], pa.large_string()) for text in (word, f"{word[:place]}z{word[place + 1 :]}"))
    if not accepts(case.program, good) or accepts(case.program, spoiled):
        raise SystemExit(f"{case.name} gives a wrong answer at {size:,} letters")
    return min(timeit.repeat(partial(accepts, case.program, good), timer=time.process_time, number=1, repeat=5))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows, too_slow = [], []
    for case in cases():
        seconds = [measure(case, size) for size in SIZES]
        # The last step, as the cost of starting a run flatters the first.
        exponent = math.log(seconds[-1] / seconds[-2], SIZES[-1] / SIZES[-2])
        rows.append([case.name, *map(duration, seconds), f"{exponent:.2f}"])
        if exponent > MAX_EXPONENT:
            too_slow.append(case.name)
    print_table(["program", "100 KB", "1 MB", "10 MB", "exponent"], rows)
    if too_slow:
        raise SystemExit(f"not linear: {'; '.join(too_slow)}")


if __name__ == "__main__":
    main()
