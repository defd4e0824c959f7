"""Arithmetic and aggregates, against Python's unbounded ints and exact fractions."""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from fcspan.routines import numbers
from fcspan.routines.aggregates import AVG, COUNT, MAX, MIN, SUM, fold
from fcspan.routines.rows import FLOAT, INT, SPAN, STRING
from fcspan.routines.sorting import sort_unique

INTS = [0, 1, -1, 2, -3, 7, 2**32, 2**53 + 1, -(2**53) - 1, 2**63 - 1, -(2**63)]
FLOATS = [0.0, 1.0, -1.0, 0.1, -2.5, 5e-324, -1e-20, 1e308, -1e308, 2.0**53, 2.0**63, -(2.0**63)]


def or_null(function, *args):
    try:
        result = function(*args)
    except (ZeroDivisionError, OverflowError):
        return None
    return result if isinstance(result, float) or -(2**63) <= result < 2**63 else None


@pytest.mark.parametrize(
    ("routine", "function", "kind"),
    [
        (numbers.add_ints, operator.add, INT),
        (numbers.subtract_ints, operator.sub, INT),
        (numbers.multiply_ints, operator.mul, INT),
        (numbers.modulo_ints, operator.mod, INT),
        (numbers.divide_ints, operator.truediv, FLOAT),
    ],
)
def test_arithmetic_on_ints(machine, rng, routine, function, kind):
    values = INTS + [rng.randint(-(2**63), 2**63 - 1) >> rng.choice([0, 5, 11, 40]) for _ in range(40)]
    for a, b in itertools.product(values, repeat=2):
        assert machine.value(kind, *machine(routine, a, b)) == or_null(function, a, b)


def test_arithmetic_on_floats(machine):
    for x, y in itertools.product(FLOATS, repeat=2):
        assert machine.value(FLOAT, *machine(numbers.modulo_floats, x, y)) == or_null(operator.mod, x, y)
        assert machine.value(INT, *machine(numbers.truncate, x)) == or_null(int, x)
    assert [machine(numbers.float_value, x) for x in (math.inf, -math.inf, math.nan)] == [(0, 0)] * 3
    assert machine(numbers.float_value, -0.0) == machine(numbers.divide_ints, 0, -(2**60)) == (0, 1)


def aggregate(function, kind, values):
    values = [value for value in values if value is not None]
    if function == COUNT:
        return len(values)
    if not values:
        return None
    if function in (MIN, MAX):
        return (min if function == MIN else max)(values)
    if kind == INT:
        return or_null(sum, values) if function == SUM else sum(values) / len(values)
    total = sum(map(Fraction, values))
    if (rounded := or_null(float, total)) is None:
        return None if function == SUM else pytest.approx(float(total / len(values)))
    return rounded if function == SUM else rounded / len(values)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (INT, INTS),
        (FLOAT, [1e308, -1e308, 1.0, 0.1]),
        (FLOAT, [0.1, -0.3, 1.0, -1.0, 2.0**53, -(2.0**53), 2.0**-53, 1e-40, -1e-40, 0.0]),
        (STRING, ["", "a", "ab", "я"]),
        (SPAN, [(0, 1), (1, 2), (1, 3), (2, 2)]),
    ],
)
def test_aggregates(machine, rng, kind, values):
    text = "cab"
    functions = [COUNT, MIN, MAX] + [SUM, AVG] * (kind in (INT, FLOAT))
    kinds = [{COUNT: INT, AVG: FLOAT}.get(function, STRING if kind == SPAN else kind) for function in functions]
    for _ in range(300):
        machine.load(text)
        groups = rng.randrange(2)
        given = [(rng.choice(["x", "y", None]), n, rng.choice([*values, None])) for n in range(rng.randrange(14))]
        rows = machine.rows([STRING, INT, kind], given)
        machine(sort_unique, rows)
        specs = machine.hold([(function, 2) for function in functions], np.int16)
        result = machine(fold, rows, groups, specs, len(functions), machine.hold([STRING] * groups + kinds, np.uint8))
        expected = []
        for group, members in itertools.groupby(machine.read(rows), operator.itemgetter(slice(groups))):
            column = [text[slice(*value)] if value and kind == SPAN else value for _, _, value in members]
            expected.append((*group, *[aggregate(function, kind, column) for function in functions]))
        assert machine.read(result) == expected
