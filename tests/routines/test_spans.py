"""Range indexes and overlap policies, against their definitions."""

import numpy as np
import pytest

from fcspan.routines.policies import innermost, leftmost, longest, outermost
from fcspan.routines.ranges import build_range_index, count_range, find_range, next_in_range
from fcspan.routines.rows import INT, SPAN

LEAST, GREATEST = -(2**63), 2**63 - 1


def random_spans(rng, size, count):
    lengths = rng.choice([[3], [0, 1, 2], [0, 1, 4, 9], range(size)])
    starts = rng.choices(range(size + 1), k=count)
    return [None if rng.random() < 0.05 else (start, min(start + rng.choice(lengths), size)) for start in starts]


def entries(machine, index, bounds, key=0, step=1):
    """The places of the entries within the bounds: the major end's two, and then the minor end's."""
    first, stop = machine(find_range, index, key, machine.ctx.fuel % 7, *bounds)
    place, stop = (first, stop) if step == 1 else (stop - 1, first - 1)
    while (place := machine(next_in_range, index, place, stop, step, *bounds[2:])) != stop:
        yield place
        place += step


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("major", [0, 1])
def test_range_queries(machine, rng, major, keyed):
    for _ in range(100):
        lo, _ = machine.load("x" * 40)
        spans = random_spans(rng, 40, rng.choice([0, 1, 2, 3, 8, 17, 60]))
        values = [(rng.randrange(3), span, rng.choice([None, 1, 1])) for span in spans]
        rows = machine.rows([INT, SPAN, INT], values)
        index = machine(build_range_index, rows, 1, major, -1, 2, machine.hold([0, INT], np.int16), int(keyed))
        for _ in range(20):
            bounds, key, step = [], rng.randrange(4), rng.choice([1, -1])
            for least in rng.choices(range(lo - 2, lo + 42), k=2):
                bounds.append(rng.choice([least] * 6 + [LEAST] * 3 + [GREATEST]))
                bounds.append(rng.choice([least + rng.randint(-1, 15)] * 6 + [GREATEST] * 3 + [LEAST]))
            expected = [
                number
                for number, (own_key, span, _) in enumerate(values)
                if span and (own_key == key or not keyed)
                if bounds[0] <= lo + span[major] <= bounds[1] and bounds[2] <= lo + span[1 - major] <= bounds[3]
            ]
            words = machine.hold([key, 1], np.int64)
            places = entries(machine, index, bounds, words, step)
            found = [(index.pairs[2 * place + 1] - rows.start) // rows.width for place in places]
            assert found == sorted(expected, key=lambda number: spans[number][major])[::step]
            counts = machine(count_range, index, *machine(find_range, index, words, 0, *bounds), *bounds[2:])
            assert counts == (len(expected), sum(values[number][2] is not None for number in expected))


def test_long_spans_among_short_ones_are_skipped_quickly(machine):
    lo, _ = machine.load("x" * 20_000)
    spans = [(start, start + 1 if start % 2 else 20_000 - start % 7) for start in range(10_000)]
    rows = machine.rows([SPAN], [(span,) for span in spans])
    for major, bounds, count in [
        (1, (lo + 9000, lo + 9003, LEAST, GREATEST), 2),
        (0, (lo + 5000, lo + 5003, LEAST, GREATEST), 4),
        (0, (LEAST, GREATEST, LEAST, lo + 4), 2),
        (0, (LEAST, GREATEST, lo + 20_001, GREATEST), 0),
    ]:
        index = machine(build_range_index, rows, 0, major, -1, 0, 0, 0)
        machine.ctx.fuel = 10_000
        assert len(list(entries(machine, index, bounds))) == count
        assert 9800 < machine.ctx.fuel < 10_000


def contains(a, b):
    return a != b and a[0] <= b[0] and b[1] <= a[1]


def greedily(spans, key):
    taken = []
    for span in sorted(spans, key=key):
        if not any(span[0] < other[1] and other[0] < span[1] for other in taken):
            taken.append(span)
    return taken


POLICIES = {
    outermost: lambda spans: [span for span in spans if not any(contains(other, span) for other in spans)],
    innermost: lambda spans: [span for span in spans if not any(contains(span, other) for other in spans)],
    leftmost: lambda spans: greedily(spans, lambda span: (span[0], -span[1])),
    longest: lambda spans: greedily(spans, lambda span: (span[0] - span[1], span[0])),
}


@pytest.mark.parametrize("policy", POLICIES, ids=str)
def test_policies(machine, rng, policy):
    for count in [0, 1, 2, 3, 5, 10, 40] * 60 + [400] * 5:
        text = "".join(rng.choices(rng.choice(["a", "aя😀"]), k=rng.choice([4, 30, 150])))
        machine.load(text)
        places = [len(text[:offset].encode()) for offset in range(len(text) + 1)]
        spans = random_spans(rng, len(text), count)
        rows = machine.rows([SPAN, INT], [(span and (places[span[0]], places[span[1]]), 7) for span in spans])
        expected = sorted(POLICIES[policy](set(spans) - {None}))
        assert machine.read(machine(policy, rows)) == [((places[start], places[end]),) for start, end in expected]
