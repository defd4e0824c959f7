"""Fuzz the rule parser, the regexes and the engine for a given time. Exits with 1 if it finds a fault.

Cases run in a child process with bounds checks on, so a crash or a hang is a finding like any other. Each is shrunk
and printed as JSON, ready for tests/regressions.json. To replay one, give the options in its report and `--cases 1`.
"""

import argparse
import collections
import json
import os
import random
import sys
import time

from fcspan import passes

from .child import Child
from .editing import damaged_case, shrink
from .families import FAMILIES, random_case

SHARES = {"engine": 6, "parser": 2, "regex": 2}  # of the time
SHRINKING = 30  # seconds for one fault


def make_case(target, seed, family):
    if target == "regex":
        return None
    rng = random.Random(seed)
    case = random_case(rng, family)
    return damaged_case(case, rng) if target == "parser" else case


def report(child, target, seed, case, kind, details):
    if case is None:
        print(f"FAULT (--only {target} --seed {seed}): {kind}: {details}", end="\n\n", flush=True)
        return
    drawn, deadline = case["without"], time.monotonic() + SHRINKING
    case = shrink(case, lambda other: time.monotonic() < deadline and child.run(target, seed, other)[0] == kind)
    details = child.run(target, seed, case)[1]
    print(f"FAULT (--only {target} --family {case.pop('family')} --seed {seed}): {kind}: {details}")
    print(f"Passes off: {listed(case['without'])} (before shrinking: {listed(drawn)})")
    print(f"Switching off any one of these cures it: {listed(cures(child, target, seed, case))}")
    print(json.dumps(case, ensure_ascii=False), end="\n\n", flush=True)


def cures(child, target, seed, case):
    """The passes that the fault needs, as far as they can be tried in the time."""
    deadline = time.monotonic() + SHRINKING
    for name in passes.NAMES:
        if name not in case["without"] and time.monotonic() < deadline:
            if child.run(target, seed, case | {"without": [*case["without"], name]})[0] is None:
                yield name


def listed(names):
    return ", ".join(names) or "none"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first case")
    parser.add_argument("--cases", type=int, default=sys.maxsize, help="stop after this many")
    parser.add_argument("--only", choices=SHARES)
    parser.add_argument("--family", choices=FAMILIES, help="of the programs; alone, it implies --only engine")
    parser.add_argument("--per-kind", type=int, default=3, help="how many faults of one kind to shrink and show")
    args = parser.parse_args()
    os.environ["FCSPAN_CHECKED"] = "1"  # for the child
    only = args.only or (args.family and "engine")
    spent = dict.fromkeys([only] if only else SHARES, 0.0)
    cases, faults, drawn, with_rows = (collections.Counter() for _ in range(4))
    child, seed, deadline = Child(), args.seed, time.monotonic() + args.seconds
    while (started := time.monotonic()) < deadline and cases.total() < args.cases:
        target = min(spent, key=lambda target: spent[target] / SHARES[target])
        case = make_case(target, seed, args.family)
        kind, details = child.run(target, seed, case)
        spent[target] += time.monotonic() - started
        cases[target] += 1
        if target == "engine":
            drawn[case["family"]] += 1
            with_rows[case["family"]] += kind is None and details > 0
        if kind is not None:
            faults[kind] += 1
            if faults[kind] <= args.per_kind:
                report(child, target, seed, case, kind, details)
        seed += 1
    child.stop()
    counts = ", ".join(f"{count:,} {target}" for target, count in cases.items())
    print(f"Seeds from {args.seed}: {counts} cases; {faults.total()} faults")
    for family, count in drawn.most_common():
        print(f"{count:6} {family}, of which {with_rows[family]} gave rows")
    for kind, count in faults.most_common():
        print(f"{count:6} {kind}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
