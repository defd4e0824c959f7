"""What many rules cost on lines that match nothing, how soon they are ready, and which patterns fall back."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

import fcspan

from ..case import Figure
from ..memory import in_fresh_process
from ..timing import duration, timed
from . import agents, grok, idle, rebar, rows, suites, templates
from .case import Case
from .measuring import best_times
from .patterns import compiled, find_rule, from_template, literal, name_groups

_READY_RULES = 500
_IDLE_SECONDS = 0.2  # The lines are fewer if the many rules would take longer than this on them.


def idle_cost(form: str, folder: Path | None) -> Figure:
    lines, copies, jobs = suites.sshd_lines(folder), 0, {}
    for count in suites.MANY, suites.FEW:
        patterns, examples = zip(*suites.generated(count, folder), strict=True)
        case = idle.case(idle.FORMS[form], patterns, lines)
        program = fcspan.compile(case.rules)

        # Rules that never ran would give no rows either, so they are first checked on some lines that do match.
        probe = idle.case(idle.FORMS[form], patterns, [*lines[:20], *examples[:: count // suites.FEW + 1]], size=0)
        rows.check("fcspan", probe.job(program)(), probe.reference(probe.corpus.sample))

        if not copies:
            seconds, _ = timed(_with_copies(case, 1).job(program))
            copies = max(1, min(case.corpus.copies, int(_IDLE_SECONDS / seconds)))
        jobs[str(count)] = _with_copies(case, copies).job(program)
        if found := jobs[str(count)]().num_rows:
            raise rows.WrongRows(f"fcspan gives {found:,} rows where none are right")
    total = len(lines) * copies
    many, few = (seconds / total * 1e9 for seconds in best_times(jobs).values())
    measured = f"{many / few:.1f}× ({many:,.0f} and {few:,.0f} ns for each of {total:,} lines)"
    return Figure(f"{suites.MANY:,} rules against {suites.FEW}", measured, "≤ 2×", many <= 2 * few)


def _with_copies(case: Case, copies: int) -> Case:
    return replace(case, corpus=replace(case.corpus, copies=copies))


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


def _some(labels: list[str], most: int = 4) -> str:
    return f" ({', '.join(labels[:most] + ['...'] * (len(labels) > most))})" if labels else ""


FIGURES: dict[str, Callable[[Path | None], Figure]] = {
    **{f"idle/{form}": functools.partial(idle_cost, form) for form in idle.FORMS},
    "ready/generated": ready_generated,
    "ready/real": ready_real,
    **{f"fallbacks/{name}": functools.partial(fallbacks, name) for name in suites.TARGETS},
}
