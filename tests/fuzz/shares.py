"""Measure how much each family of random cases tests. It runs only the checker and the reference evaluator.

python -m tests.fuzz.shares --cases 100 joins gaps
"""

import argparse
import collections
import random
import time
import warnings

from tests.reference import Rules

from .families import FAMILIES, random_case
from .functions import FUNCTIONS
from .oracle import is_accepted, reference_rows


def measure(family, seeds):
    """Counts of the cases that are accepted and that give rows, and of their documents."""
    counts = collections.Counter()
    for seed in seeds:
        case = random_case(random.Random(seed), family)
        if is_accepted(case["program"]):
            expected = reference_rows(Rules(case["program"], FUNCTIONS), case, cut_short=True)
            with_rows = sum(any(outputs.values()) for outputs in expected.values())
            counts.update(accepted=1, with_rows=with_rows > 0)
            counts.update(docs=len(case["docs"]), docs_finished=len(expected), docs_with_rows=with_rows)
    return counts


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz.shares", description=__doc__)
    parser.add_argument("families", nargs="*", metavar="family", help=f"any of {', '.join(FAMILIES)}; all by default")
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    args = parser.parse_args()
    if unknown := set(args.families) - set(FAMILIES):
        parser.error(f"no family {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    print(f"{'family':20} accepted  give rows  documents finished  documents with rows  ms a case")
    for family in args.families or FAMILIES:
        started = time.process_time()
        counts = measure(family, range(args.seed, args.seed + args.cases))
        docs, seconds = counts["docs"] or 1, time.process_time() - started
        print(
            f"{family:20} {counts['accepted'] / args.cases:8.0%} {counts['with_rows'] / args.cases:10.0%} "
            f"{counts['docs_finished'] / docs:19.0%} {counts['docs_with_rows'] / docs:20.0%} "
            f"{1000 * seconds / args.cases:10.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
