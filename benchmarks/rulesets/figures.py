"""What many rules cost on lines that match nothing, how soon they are ready, and which patterns fall back."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pyarrow as pa

import fcspan

from ..case import Figure
from ..memory import in_fresh_process
from ..timing import duration
from . import agents, grok, idle, rebar, rows, suites, templates
from .measuring import best_times
from .patterns import compiled, find_rule, from_template, literal, name_groups

_READY_RULES = 500


def idle_cost(form: str, folder: Path | None) -> Figure:
    jobs, lines = {}, suites.sshd_lines(folder)
    for count in suites.FEW, suites.MANY:
        patterns, examples = zip(*suites.generated(count, folder), strict=True)
        case = idle.case(idle.FORMS[form], patterns, lines)
        program = fcspan.compile(case.rules)
        # No rows would also come from rules that never run, so they are checked on some lines that do match.
        probe = idle.case(idle.FORMS[form], patterns, [*lines[:20], *examples[:: count // suites.FEW + 1]], size=0)
        rows.check("fcspan", probe.job(program)(), probe.reference(probe.corpus.sample))
        jobs[str(count)] = case.job(program)
        if found := jobs[str(count)]().num_rows:
            raise rows.WrongRows(f"fcspan gives {found:,} rows where none are right")
    few, many = (it / (len(lines) * case.corpus.copies) * 1e9 for it in best_times(jobs).values())
    what = f"{suites.MANY:,} rules against {suites.FEW}"
    return Figure(what, f"{many / few:.1f}× ({many:,.0f} and {few:,.0f} ns a line)", "≤ 2×", many <= 2 * few)


def ready_generated(folder: Path | None) -> Figure:
    patterns, examples = zip(*suites.generated(_READY_RULES, folder), strict=True)
    return _ready(patterns, examples[::50])


def ready_real(folder: Path | None) -> Figure:
    """All the user-agent regexes, and templates to make up the number."""
    (regexes, agent_texts), (forms, messages) = agents.load(folder), templates.load(folder)
    patterns = [f"(?<x>(?{flags}:{name_groups(pattern, 0)}))" for pattern, flags in regexes]
    patterns += [f"^(?<x>{from_template(it)})$" for it in forms[: _READY_RULES - len(patterns)]]
    return _ready(patterns, agent_texts[::320] + messages[::400])


def _ready(patterns: Sequence[str], texts: Sequence[str]) -> Figure:
    rules = "".join(f"Ans({number}, x) <- find(doc, {literal(it)}).\n" for number, it in enumerate(patterns))
    runs = [in_fresh_process(_first_run, f"output Ans(rule, x).\n{rules}", list(texts)) for _ in range(2)]
    rows.check("fcspan", runs[0][1], rows.of_rules([compiled(it) for it in patterns], ["x"], texts))
    seconds = min(seconds for seconds, _ in runs)
    return Figure(f"{len(patterns)} rules compiled and run once", duration(seconds), "≤ 1 s", seconds <= 1)


def _first_run(rules: str, texts: list[str]) -> tuple[float, pa.Table]:
    start = time.perf_counter()
    table = fcspan.compile(rules).run(texts, threads=1).to_arrow()
    return time.perf_counter() - start, table


def programs(name: str, folder: Path | None) -> dict[str, str]:
    """Each pattern of a set as a program of its own, which gives all its groups."""
    if name == "rebar":
        return {it.name: it.rules for it in rebar.benchmarks(folder)}
    if name == "agents":
        return {str(n): find_rule(name_groups(it), flags) for n, (it, flags) in enumerate(agents.load(folder)[0])}
    if name == "templates":
        return {str(n): find_rule(f"^{from_template(it)}$") for n, it in enumerate(templates.load(folder)[0])}
    return {name: find_rule(pattern) for name, pattern in grok.accepted(grok.load(folder))}


def fallbacks(name: str, folder: Path | None) -> Figure:
    sources, slow, refused = programs(name, folder), [], []
    for label, source in sources.items():
        try:
            if "fallback" in fcspan.compile(source).explain():
                slow.append(label)
        except fcspan.ProgramError:
            refused.append(label)
    measured = f"{len(slow)} of {len(sources)}{_some(slow)}"
    if refused:
        measured += f", and {len(refused)} refused{_some(refused)}"
    return Figure("patterns that fall back", measured, "0", not slow and not refused)


def _some(labels: Iterable[str], most: int = 4) -> str:
    listed = list(labels)
    return f" ({', '.join(listed[:most] + ['...'] * (len(listed) > most))})" if listed else ""


FIGURES: dict[str, Callable[[Path | None], Figure]] = {
    **{f"idle/{form}": functools.partial(idle_cost, form) for form in idle.FORMS},
    "ready/generated": ready_generated,
    "ready/real": ready_real,
    **{f"fallbacks/{name}": functools.partial(fallbacks, name) for name in suites.TARGETS},
}
