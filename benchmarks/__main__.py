"""Runs the workloads beside their peers, and then the figures that have bounds."""

from __future__ import annotations

import argparse
import importlib.metadata
import os
import platform
import sys

from . import scaling, startup, toolkit
from .comparison import compare, print_comparisons
from .timing import add_data_option, print_table
from .workloads import CASES

# Each takes the chosen workloads and the data folder.
FIGURES = {
    "threads": scaling.threads,
    "corpus": scaling.corpus,
    "document": scaling.document,
    "finds": scaling.fifty_finds,
    "compile": startup.first_run,
    "rules": startup.many_rules,
    "command": startup.command,
    "accepts": startup.accepts,
    "dictionary": toolkit.dictionary,
    "spans": toolkit.spans,
}
GROUPS = {
    "workloads": [name for name, case in CASES.items() if name == case.workload],
    "variants": [name for name, case in CASES.items() if name != case.workload],
    "figures": list(FIGURES),
}
_PACKAGES = ("fcspan", "llvmlite", "pyarrow", "polars", "duckdb", "pandas", "pyrematch", "ahocorasick-rs")


def main() -> None:
    names = [*GROUPS, *CASES, *FIGURES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", action="extend", choices=names, metavar="NAME", help=", ".join(names))
    arguments = parser.parse_args()
    chosen = [name for word in arguments.only or GROUPS for name in GROUPS.get(word, [word])]

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(", ".join(f"{package} {importlib.metadata.version(package)}" for package in _PACKAGES), end="\n\n")
    comparisons = [compare(CASES[_announce(name)], arguments.data) for name in CASES if name in chosen]
    _announce("")
    if comparisons:
        print_comparisons(comparisons)

    workloads = [
        CASES[name] for name in [name for name in GROUPS["workloads"] if name in chosen] or GROUPS["workloads"]
    ]
    figures = [it for name in FIGURES if name in chosen for it in FIGURES[_announce(name)](workloads, arguments.data)]
    _announce("")
    if figures:
        lines = [(it.what, it.measured, it.bound, ("yes" if it.holds else "NO") * bool(it.bound)) for it in figures]
        print_table(["figure", "measured", "bound", "holds"], lines)

    missed = [it.case.name for it in comparisons if not it.holds] + [it.what for it in figures if not it.holds]
    print("\n  ".join(["Missed:", *missed]) if missed else "Every floor and bound holds.")


def _announce(name: str) -> str:
    if sys.stderr.isatty():
        print(f"\r\033[K{name}", end="", file=sys.stderr, flush=True)
    return name


if __name__ == "__main__":
    main()
