"""Times each case beside its peers, on one thread, after checking that their rows agree."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .agreement import check_command_line, check_contender, check_native
from .case import Case
from .memory import in_fresh_process, megabytes, time_and_peak
from .timing import duration, medians, print_table, timed
from .workloads import CASES

_SLOW = 3.0  # seconds, past which a contender other than the peer is timed only once


@dataclass(frozen=True)
class Comparison:
    case: Case
    size: int
    rows: int
    seconds: dict[str, float]  # by contender, fcspan included
    peaks: dict[str, int | None]

    def ratio(self, contender: str) -> float:
        return self.seconds[contender] / self.seconds["fcspan"]

    @property
    def holds(self) -> bool:
        return self.ratio(self.case.contenders[0].name) >= self.case.floor


def compare(case: Case, folder: Path | None) -> Comparison:
    """A workload itself, unlike a variant, also goes through the command line and has its memory measured."""
    documents, tables = case.documents(folder, case.size), case.tables(folder)
    jobs = {"fcspan": case.engine.prepare(documents, tables)}
    ours, seconds = jobs["fcspan"](), {}
    check_native(case)
    for contender in dict.fromkeys((*case.contenders, case.plain)):
        job = contender.prepare(documents, tables)
        seconds[contender.name], result = timed(job)
        check_contender(case, contender, result, documents, tables)
        if contender is case.contenders[0] or (contender in case.contenders and seconds[contender.name] < _SLOW):
            jobs[contender.name] = job
    seconds |= medians(jobs)
    peaks = {}
    if case.name == case.workload:
        check_command_line(case, ours, documents, tables)
        for contender in case.engine, *case.contenders:
            peaks[contender.name] = in_fresh_process(_peak, case.name, contender.name, folder)
    return Comparison(case, sum(len(text.encode()) for text in documents), ours.num_rows, seconds, peaks)


def _peak(name: str, contender_name: str, folder: Path | None) -> int | None:
    case = CASES[name]
    contender = next(it for it in (case.engine, *case.contenders) if it.name == contender_name)
    documents, tables = case.documents(folder, case.size), case.tables(folder)
    contender.prepare([text[:1000] for text in documents[:100]], tables)()  # loads the tool's code
    return time_and_peak(contender.prepare(documents, tables))[1]


def print_comparisons(comparisons: list[Comparison]) -> None:
    lines = []
    for it in comparisons:
        case = it.case
        for other in case.contenders:
            own = [case.name, f"{it.rows:,}", *_speed(it, "fcspan")]
            verdict = [f"{case.floor}×", f"{case.goal}×", "yes" if it.holds else "NO"]
            if other is not case.contenders[0]:
                own, verdict = [""] * len(own), [""] * len(verdict)
            lines.append([*own, other.name, *_speed(it, other.name), f"{it.ratio(other.name):.1f}×", *verdict])
    speed = ["MB/s", "peak"]
    print_table(["case", "rows", "fcspan", *speed, "beside", "time", *speed, "ratio", "floor", "goal", "holds"], lines)


def _speed(comparison: Comparison, contender: str) -> list[str]:
    seconds = comparison.seconds[contender]
    peak = megabytes(comparison.peaks[contender]) if comparison.peaks else ""
    return [
        duration(seconds),
        f"{comparison.size / 1e6 / seconds:,.{0 if comparison.size > 1e7 * seconds else 1}f}",
        peak,
    ]
