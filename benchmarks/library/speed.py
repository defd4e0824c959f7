"""The standard library's speed on one thread: against each peer, and on one document of 1 MB and of 10 MB."""

from __future__ import annotations

import argparse
import functools
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

import fcspan

from ..corpus import MB, read, repeat
from ..timing import add_data_option, medians, print_table
from . import peers
from .tasks import RULES, records, with_concepts

LEAST_RATIO = 20
PII_RATIO, PII_SPEED = 50, 100  # either is enough; the speed is in MB/s
MOST_GROWTH = 15
CORPUS = 2 * MB


class Case(NamedTuple):
    name: str
    task: str
    texts: list[str]
    peer: str
    make_peer: Callable[[], Any]
    sample: int  # the bytes that the peer gets, as some would need minutes for the corpus
    concepts: list[tuple[int, int]] | None = None


def cases(folder: Path | None) -> Iterator[Case]:
    web = [record["text"] for record in records(folder, "web.jsonl")]
    yield Case("sentences", "sentences", web, "spaCy", peers.spacy_sentences, 150_000)
    yield Case("tokens", "tokens", web, "spaCy", peers.spacy_tokens, 150_000)
    for kind in ("number", "percent", "money", "quantity", "date"):
        yield Case(kind, kind, web, "recognizers-text", functools.partial(peers.recognizers, kind), 10_000)
    clinical = records(folder, "negation.jsonl")
    texts, concepts = [it["text"] for it in clinical], [tuple(it["concept"]) for it in clinical]
    yield Case("negation", "negation", texts, "negspacy", peers.negspacy_negated, 100_000, concepts)
    yield Case("pii", "pii", web, "Presidio", peers.presidio, 100_000)
    yield Case("pii/log", "pii", read(folder, "openssh.log").splitlines(), "Presidio", peers.presidio, 30_000)


def _documents(case: Case, size: int, *, joined: bool) -> Any:
    texts = repeat(case.texts, size)
    if case.concepts is None:
        return pa.array(["\n\n".join(texts)] if joined else texts)
    concepts = list(itertools.islice(itertools.cycle(case.concepts), len(texts)))
    if not joined:
        return with_concepts(texts, [[it] for it in concepts])
    starts = itertools.accumulate((len(text) + 2 for text in texts), initial=0)
    shifted = [(at + start, at + end) for at, (start, end) in zip(starts, concepts, strict=False)]
    return with_concepts(["\n\n".join(texts)], [shifted])


def measure(case: Case, *, with_peer: bool) -> tuple[float, float | None, float]:
    """fcspan's speed and the peer's in MB/s, and the time for 10 MB over that for 1 MB."""
    program = fcspan.compile(RULES[case.task])

    def ours(size: int, *, joined: bool) -> Callable[[], object]:
        documents = _documents(case, size, joined=joined)
        return lambda: program.run(documents, threads=1).to_arrow()

    jobs = {"corpus": ours(CORPUS, joined=False), "short": ours(MB, joined=True), "long": ours(10 * MB, joined=True)}
    sample = repeat(case.texts, case.sample)
    if with_peer:
        concepts = [case.concepts[: len(sample)]] if case.concepts else []
        jobs["peer"] = functools.partial(case.make_peer(), sample, *concepts)
    for job in jobs.values():  # The long document also lets the busy regexes get compiled.
        job()
    seconds = medians(jobs, runs=7, budget=1.0)
    peer = sum(len(it.encode()) for it in sample) / MB / seconds["peer"] if with_peer else None
    return CORPUS / MB / seconds["corpus"], peer, seconds["long"] / seconds["short"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these cases")
    parser.add_argument("--no-peers", action="store_true", help="only fcspan, which needs no other package")
    args = parser.parse_args()
    lines, missed = [], []
    for case in (it for it in cases(args.data) if not args.only or it.name in args.only):
        speed, peer, growth = measure(case, with_peer=not args.no_peers)
        is_pii = case.task == "pii"
        least = PII_RATIO if is_pii else LEAST_RATIO
        holds = growth <= MOST_GROWTH and (peer is None or speed >= least * peer or is_pii and speed >= PII_SPEED)
        beside = [case.peer, f"{peer:.3g}", f"{speed / peer:.0f}"] if peer else [""] * 3
        lines.append([case.name, f"{speed:.0f}", *beside, least, f"{growth:.1f}", "yes" if holds else "NO"])
        missed += [case.name] * (not holds)
    if not lines:
        parser.error(f"the cases are {', '.join(case.name for case in cases(args.data))}")
    header = ["case", "MB/s", "peer", "its MB/s", "ratio", "at least", f"growth (at most {MOST_GROWTH})", "holds"]
    print_table(header, lines)
    if missed:
        raise SystemExit(f"a bound is missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
