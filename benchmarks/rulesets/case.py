"""What a case is made of."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

import fcspan

from ..corpus import MB

SIZE = 6 * MB

Job = Callable[[], Any]


class Unfit(Exception):
    """A peer can't do the job of a case."""


@dataclass(frozen=True)
class Corpus:
    """A sample, repeated. The reference reads only the sample, since it is slow on some of the patterns."""

    sample: Sequence[str]
    copies: int = 1
    joined: bool = False  # whether the sample is one text, whose copies make one document

    @classmethod
    def of_size(cls, sample: Sequence[str], size: int = SIZE, *, joined: bool = False) -> Corpus:
        return cls(sample, max(1, round(size / sum(len(text.encode()) for text in sample))), joined)

    @functools.cached_property
    def documents(self) -> list[str]:
        return [self.sample[0] * self.copies] if self.joined else list(self.sample) * self.copies

    @functools.cached_property
    def array(self) -> pa.LargeStringArray:
        return pa.array(self.documents, pa.large_string())


@dataclass(frozen=True)
class Trial:
    """A peer that is ready to run on a corpus."""

    job: Job
    rows: Callable[[Any], pa.Table]  # turns the job's result into some of fcspan's columns, outside the time
    overhead: Job | None = None  # takes the time that `job` spends in a Python binding
    narrow: Callable[[pa.Table], pa.Table] = lambda rows: rows  # turns the right rows into those that it should give


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Callable[[Corpus], Trial]
    approximate: bool = False  # whether it is known to give other rows for some patterns, and is then left out


@dataclass(frozen=True)
class Case:
    rules: str
    corpus: Corpus
    reference: Callable[[Sequence[str]], pa.Table]  # the rows that `regex` gives for some documents
    peers: Sequence[Peer] = ()

    def job(self, program: fcspan.Program | None = None) -> Job:
        """The call that is timed. Its first use makes the machine code."""
        run, array = (program or fcspan.compile(self.rules)).run, self.corpus.array
        return lambda: run(array, threads=1).to_arrow()
