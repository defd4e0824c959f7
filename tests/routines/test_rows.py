"""Growing, sorting and joining rows, against Python's lists."""

import numpy as np
import pytest

from fcspan.routines.joins import build_hash_index, first_match, next_match
from fcspan.routines.rows import FLOAT, INT, SPAN, STRING, clear_rows, new_rows, push
from fcspan.routines.sorting import sort_unique


def random_value(rng, kind, spread):
    if rng.random() < 0.1:
        return None
    if kind == SPAN:
        return tuple(sorted(rng.choices(range(spread), k=2)))
    if kind == STRING:
        prefix = rng.choice(["", "", "1234567", "длинное общее начало"])
        return prefix + "".join(rng.choices("a\0я", k=rng.randrange(min(spread, 12))))
    if kind == INT:
        return rng.choice([rng.randint(-spread, spread), rng.randint(-spread, spread) << 40, 2**63 - 1, -(2**63)])
    return rng.choice([rng.randint(-spread, spread) / 3, 1e308, -1e308, 5e-324])


def random_rows(rng, kinds, count):
    spreads = [rng.choice([2, 5, 1000]) for _ in kinds]
    return [tuple(map(random_value, [rng] * len(kinds), kinds, spreads)) for _ in range(count)]


def in_order(rows):
    return sorted(rows, key=lambda row: [(value is None, value) for value in row])


@pytest.mark.parametrize(("count", "rounds"), [(0, 3), (1, 3), (2, 200), (8, 200), (9, 200), (70, 100), (3000, 15)])
def test_sorting(machine, rng, count, rounds):
    for _ in range(rounds):
        machine.load("x" * 1000)
        kinds = rng.choices([SPAN, STRING, INT, FLOAT], k=rng.randrange(4))
        given = random_rows(rng, kinds, count)
        cut = rng.choice([0, 0, count // 2, count - count // 9, count])
        rows = machine.rows(kinds, in_order(set(given[:cut])) + given[cut:])
        start = rows.start
        machine(sort_unique, rows)
        assert machine.read(rows) == in_order(set(given))
        assert rows.start == start


def test_sorting_strings_that_are_each_others_prefixes(machine, rng):
    given = [("a" * rng.randrange(900),) for _ in range(2000)]
    rows = machine.rows([STRING], given)
    machine(sort_unique, rows)
    assert machine.read(rows) == sorted(set(given))


@pytest.mark.parametrize("distinct", [50, 1500])
def test_memory_follows_the_distinct_rows(machine, rng, distinct):
    machine.ctx.max_memory = 300_000
    rows = machine(new_rows, machine.hold([INT], np.uint8), 1)
    numbers = rng.choices(range(distinct), k=25_000)
    for number in numbers:
        row = machine(push, rows, 16)
        row[0], row[1] = number, 1
    assert set(machine.read(rows)) == {(number,) for number in numbers}
    machine(clear_rows, rows)
    assert machine.read(rows) == []


def test_hash_joins(machine, rng):
    for _ in range(150):
        text = "".join(rng.choices("ab", k=1000))
        machine.load(text)
        kinds = rng.choices([SPAN, STRING, INT, FLOAT], k=3)
        given = random_rows(rng, kinds, rng.choice([0, 1, 4, 60]))
        columns = rng.sample(range(3), rng.randrange(4))
        as_kinds = [rng.choice([SPAN, STRING]) if kinds[column] == SPAN else kinds[column] for column in columns]
        pairs = list(zip(columns, as_kinds, strict=True))
        keys = [
            [
                text[slice(*row[column])] if row[column] and kind != kinds[column] else row[column]
                for column, kind in pairs
            ]
            for row in given + random_rows(rng, kinds, 10)
        ]
        rows = machine.rows(kinds, given)
        index = machine(build_hash_index, rows, machine.hold(pairs, np.int16), len(pairs))
        for key in keys[-20:]:
            found, row = [], machine(first_match, index, machine.hold(machine.words(as_kinds, key), np.int64))
            while row:
                found.append((row - rows.start) // rows.width)
                row = machine(next_match, index, row)
            assert found == [number for number in range(len(given)) if keys[number] == key and None not in key]
