"""Every case by name, and the ratios that each set must reach."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..corpus import read
from . import agents, grok, idle, rebar, templates
from .case import Case


@dataclass(frozen=True)
class Target:
    floor: float
    goal: float


TARGETS = {"rebar": Target(0.3, 2), "agents": Target(1.5, 4), "templates": Target(1, 2), "grok": Target(0.8, 2)}
REBAR_MEAN = Target(1, 2)
FEW, MANY = 10, 1000


def build(name: str, folder: Path | str) -> Case:
    """One case, such as "grok/SYSLOGLINE" or "idle/line/1000"."""
    return builders(Path(folder))[name]()


def builders(folder: Path | None) -> dict[str, Callable[[], Case]]:
    found: dict[str, Callable[[], Case]] = {}
    for benchmark in rebar.benchmarks(folder):
        found[f"rebar/{benchmark.name}"] = functools.partial(_rebar, benchmark, folder)
    for name in agents.SPELLINGS:
        found[f"agents/{name}"] = functools.partial(_agents, name, folder)
    for name in templates.SPELLINGS:
        found[f"templates/{name}"] = functools.partial(_templates, name, folder)
    found["grok/SYSLOGLINE"] = lambda: grok.case("SYSLOGLINE", grok.load(folder), sshd_lines(folder))
    found["grok/COMBINEDAPACHELOG"] = lambda: grok.case(
        "COMBINEDAPACHELOG", grok.load(folder), grok.apache_lines(agents.load(folder)[1])
    )
    for name in idle.FORMS:
        for count in FEW, MANY:
            found[f"idle/{name}/{count}"] = functools.partial(_idle, name, count, folder)
    return found


def sshd_lines(folder: Path | None) -> list[str]:
    return read(folder, "openssh.log").splitlines()


def generated(count: int, folder: Path | None) -> list[tuple[str, str]]:
    return idle.draw(read(folder, "sherlock.txt"), count)


def _rebar(benchmark: rebar.Benchmark, folder: Path | None) -> Case:
    return rebar.case(benchmark, read(folder, f"rebar/{benchmark.haystack}"))


def _agents(spelling: str, folder: Path | None) -> Case:
    return agents.case(agents.SPELLINGS[spelling], *agents.load(folder))


def _templates(spelling: str, folder: Path | None) -> Case:
    return templates.case(templates.SPELLINGS[spelling], *templates.load(folder))


def _idle(form: str, count: int, folder: Path | None) -> Case:
    return idle.case(idle.FORMS[form], [pattern for pattern, _ in generated(count, folder)], sshd_lines(folder))
