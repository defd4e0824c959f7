"""Runs rule sets that were written for other tools beside those tools, and then the figures that have bounds."""

from __future__ import annotations

import argparse
import fnmatch
import statistics
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..timing import add_data_option, duration
from .case import Case
from .figures import FIGURES
from .measuring import measure
from .suites import REBAR_MEAN, TARGETS, Target, builders

_NAME_WIDTH = 42


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rulesets", description=__doc__)
    add_data_option(parser)
    parser.add_argument(
        "--only",
        nargs="+",
        action="extend",
        metavar="GLOB",
        help=f"cases, globs such as '*-ru', or sets: {', '.join(dict.fromkeys(map(_set_of, [*TARGETS, *FIGURES])))}",
    )
    parser.add_argument("--no-peers", action="store_true", help="time only fcspan; its rows are still checked")
    arguments = parser.parse_args()

    cases = {name: build for name, build in builders(arguments.data).items() if _set_of(name) in TARGETS}
    names, words = [*cases, *FIGURES], arguments.only or ["*"]
    for word in words:
        if not any(_selects(word, name) for name in names):
            parser.error(f"{word} names none of {', '.join(names)}")
    chosen = [name for name in names if any(_selects(word, name) for word in words)]

    missed = _compare(cases, [name for name in chosen if name in cases], with_peers=not arguments.no_peers)
    missed += _figures([name for name in chosen if name in FIGURES], arguments.data)
    print("\n  ".join(["Missed:", *missed]) if missed else "Every floor and bound that was measured holds.")


def _set_of(name: str) -> str:
    return name.partition("/")[0]


def _selects(word: str, name: str) -> bool:
    return fnmatch.fnmatchcase(name, word) or fnmatch.fnmatchcase(name, f"{word}/*")


def _compare(cases: Mapping[str, Callable[[], Case]], chosen: Sequence[str], *, with_peers: bool) -> list[str]:
    """Prints a line for each chosen case, and rebar's mean. Gives the names of those that fail or miss their floor."""
    if not chosen:
        return []
    missed, ratios, notes = [], {}, []
    _print_line("case", ["rows", "fcspan", "MB/s"] + ["ratio", "floor", "goal", ""] * with_peers, "peers" * with_peers)
    for name in chosen:
        try:
            case = cases[name]()
            outcome = measure(case, with_peers=with_peers)
        except ModuleNotFoundError as error:
            raise SystemExit(f"{error}. Install fcspan's `bench` extra, or pass --no-peers.") from None
        except Exception as error:
            missed.append(_failed(name, error))
            continue
        speed = case.corpus.array.buffers()[2].size / outcome.ours / 1e6
        cells = [f"{outcome.rows:,}", duration(outcome.ours), f"{speed:,.{int(speed < 100)}f}"]
        if with_peers:
            ratios[name] = outcome.ratio
            cells += _verdict(outcome.ratio, TARGETS[_set_of(name)])
            missed += [name] * (outcome.ratio < TARGETS[_set_of(name)].floor)
        fastest_first = sorted(outcome.peers.items(), key=lambda it: it[1])
        _print_line(name, cells, ", ".join(f"{peer} {duration(seconds)}" for peer, seconds in fastest_first))
        notes += [f"{name} leaves out {peer}: {reason}" for peer, reason in outcome.left_out.items()]

    if rebar := [ratio for name, ratio in ratios.items() if _set_of(name) == "rebar"]:
        mean, offered = statistics.geometric_mean(rebar), [name for name in cases if _set_of(name) == "rebar"]
        _print_line(f"rebar: geometric mean of {len(rebar)} of {len(offered)}", [""] * 3 + _verdict(mean, REBAR_MEAN))
        _print_line("rebar: minimum", [""] * 3 + _verdict(min(rebar), TARGETS["rebar"]))
        if mean < REBAR_MEAN.floor and set(offered) <= set(chosen):
            missed.append("rebar: geometric mean")
    print("", *notes, sep="\n", end="\n\n" if notes else "\n")
    return missed


def _figures(chosen: Sequence[str], folder: Path | None) -> list[str]:
    missed = []
    for name in chosen:
        try:
            it = FIGURES[name](folder)
        except Exception as error:
            missed.append(_failed(name, error))
            continue
        _print_line(name, [], f"{it.what}: {it.measured}; bound {it.bound}{'' if it.holds else '  NO'}")
        missed += [name] * (not it.holds)
    if chosen:
        print()
    return missed


def _verdict(ratio: float, target: Target) -> list[str]:
    mark = "NO" if ratio < target.floor else "yes" if ratio < target.goal else "goal"
    return [f"{ratio:.{2 if ratio >= 0.1 else 3}f}", f"{target.floor:g}", f"{target.goal:g}", mark]


def _failed(name: str, error: Exception) -> str:
    reason = str(error).partition("\n")[0][:200]
    _print_line(name, [], f"NO, it fails with {type(error).__name__}: {reason}")
    return name


def _print_line(name: str, cells: Sequence[str], note: str = "") -> None:
    columns = "".join(f"{cell:>{10 if place < 3 else 6}}" for place, cell in enumerate(cells))
    print(f"{name:{_NAME_WIDTH}}{columns}  {note}".rstrip(), flush=True)


if __name__ == "__main__":
    main()
