"""Checks the rows of a case, and times it beside its peers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from ..timing import timed
from . import rows
from .case import Case, Job, Trial, Unfit

_OURS = "fcspan"
_TURN_SECONDS = 0.015


@dataclass(frozen=True)
class Outcome:
    rows: int
    ours: float  # seconds
    peers: dict[str, float]
    left_out: dict[str, str]  # the reason for each peer that couldn't do the job

    @property
    def ratio(self) -> float:
        return min(self.peers.values()) / self.ours


def measure(case: Case, *, with_peers: bool) -> Outcome:
    jobs, overheads, left_out = {_OURS: case.job()}, {}, {}
    result = jobs[_OURS]()
    expected = rows.repeated(case.reference(case.corpus.sample), case.corpus)
    rows.check(_OURS, result, expected)
    del result
    for peer in case.peers if with_peers else ():
        try:
            trial = peer.prepare(case.corpus)
            _check(peer.name, trial, expected)
        except (Unfit, rows.WrongRows) as error:
            if not (isinstance(error, Unfit) or peer.approximate):
                raise
            left_out[peer.name] = str(error)
            continue
        jobs[peer.name] = trial.job
        if trial.overhead:
            overheads[f"{peer.name}'s binding"] = trial.overhead
    if with_peers and len(jobs) == 1:
        raise Unfit("; ".join(f"{name}: {reason}" for name, reason in left_out.items()))
    times = best_times(jobs | overheads)
    peers = {name: times[name] - times.get(f"{name}'s binding", 0) for name in jobs if name != _OURS}
    return Outcome(expected.num_rows, times[_OURS], peers, left_out)


def best_times(jobs: Mapping[str, Job], *, turns: int = 7, budget: float = 0.25) -> dict[str, float]:
    """Each job's least seconds. The jobs take turns, so that a busy moment slows them alike.

    A short job runs several times in its turn. Otherwise it would find the text in the processor's cache only if the
    job before it had read the same copy. A job stops after three turns and `budget` seconds.
    """
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for turn in range(turns):
        for name, job in jobs.items():
            if (spent := sum(times[name])) < budget or turn < 3:
                while sum(times[name]) < spent + _TURN_SECONDS:
                    times[name].append(timed(job)[0])
    return {name: min(seconds) for name, seconds in times.items()}


def _check(name: str, trial: Trial, expected: pa.Table) -> None:
    given = trial.rows(trial.job())
    rows.check(name, given, trial.narrow(expected).select(given.column_names))
