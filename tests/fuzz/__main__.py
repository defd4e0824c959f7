"""Fuzz the rule parser, the regexes and the engine for a given time. Exits with 1 if it finds a fault.

Cases run in a child process with bounds checks on, so a crash or a hang is a finding like any other. Each is shrunk
and printed as JSON, ready for tests/regressions.json.
"""

import argparse
import collections
import json
import os
import random
import sys
import time

from .child import Child
from .editing import damaged_case, shrink
from .generator import random_case

SHARES = {"engine": 6, "parser": 2, "regex": 2}  # of the time
SHRINKING = 30  # seconds for one fault


def make_case(target, seed):
    if target == "regex":
        return None
    rng = random.Random(seed)
    case = random_case(rng)
    return damaged_case(case, rng) if target == "parser" else case


def report(child, target, seed, case, kind, details):
    if case is not None:
        deadline = time.monotonic() + SHRINKING
        case = shrink(case, lambda other: time.monotonic() < deadline and child.run(target, seed, other)[0] == kind)
        details = child.run(target, seed, case)[1]
    print(f"FAULT (--only {target} --seed {seed}): {kind}: {details}")
    print(json.dumps(case, ensure_ascii=False) if case else "", end="\n\n", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first case")
    parser.add_argument("--only", choices=SHARES)
    parser.add_argument("--per-kind", type=int, default=3, help="how many faults of one kind to shrink and show")
    args = parser.parse_args()
    os.environ["FCSPAN_CHECKED"] = "1"  # for the child
    spent = dict.fromkeys([args.only] if args.only else SHARES, 0.0)
    cases, faults, with_rows = collections.Counter(), collections.Counter(), 0
    child, seed, deadline = Child(), args.seed, time.monotonic() + args.seconds
    while (started := time.monotonic()) < deadline:
        target = min(spent, key=lambda target: spent[target] / SHARES[target])
        case = make_case(target, seed)
        kind, details = child.run(target, seed, case)
        spent[target] += time.monotonic() - started
        cases[target] += 1
        if kind is None:
            with_rows += bool(details)
        else:
            faults[kind] += 1
            if faults[kind] <= args.per_kind:
                report(child, target, seed, case, kind, details)
        seed += 1
    child.stop()
    counts = ", ".join(f"{count:,} {target}" for target, count in cases.items())
    print(f"Seeds from {args.seed}: {counts} cases; {with_rows:,} programs gave rows; {faults.total()} faults")
    for kind, count in faults.most_common():
        print(f"{count:6} {kind}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
