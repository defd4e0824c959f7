"""The standard library's scores on labelled text, beside those of specialised tools.

Every third record was held out while the rules were written, so each score is given for that part too.
"""

from __future__ import annotations

import argparse
import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

import fcspan
from fcspan.authoring.scoring import score_table

from ..timing import add_data_option, print_table
from . import peers
from .hard_sentences import HARD_SENTENCES
from .marks import unmark
from .peers import Finder, Row
from .personal_data import PERSONAL_DATA
from .tasks import RULES, records, with_concepts

Record = dict[str, Any]
_PLACE = ("doc_id", "s_start", "s_end")
_BLOCK = 20  # Neighbouring clinical sentences are often the same one, so they are held out in blocks of this many.


class Task(NamedTuple):
    name: str
    least: float
    records: list[Record]
    held_out: list[Record]
    ours: Callable[[list[Record]], float]
    peers: Mapping[str, Callable[[list[Record]], float]]


@functools.cache
def _program(task: str) -> fcspan.Program:
    return fcspan.compile(RULES[task])


def _finder(task: str) -> Finder:
    def find(texts: Sequence[str]) -> list[Row]:
        rows = _program(task).run(texts).to_arrow().to_pylist()
        return [tuple(row[name] for name in (*_PLACE, "value") if name in row) for row in rows]

    return find


def _texts(part: list[Record]) -> list[str]:
    return [record["text"] for record in part]


def _table(rows: Sequence[Row], names: Sequence[str] = _PLACE) -> pa.Table:
    return pa.table({name: pa.array([row[at] for row in rows], pa.int64()) for at, name in enumerate(names)})


def _gold_tokens(part: list[Record]) -> pa.Table:
    return _table([(number, start, end) for number, it in enumerate(part) for start, end, _ in it["tokens"]])


def _gold_negated(part: list[Record]) -> pa.Table:
    return _table([(number, *it["concept"]) for number, it in enumerate(part) if it["negated"]])


def _concepts(part: list[Record]) -> list[tuple[int, int]]:
    return [(it["concept"][0], it["concept"][1]) for it in part]


def inner_ends_f1(find: Finder, part: list[Record]) -> float:
    """The end of a paragraph is no achievement, so it doesn't count."""
    found = [(number, end) for number, _, end in find(_texts(part)) if part[number]["text"][end:].strip()]
    gold = [(number, end) for number, it in enumerate(part) for _, end in it["sentences"][:-1]]
    return score_table(_table(found, ("doc_id", "offset")), _table(gold, ("doc_id", "offset"))).f1


def values_right(find: Finder, part: list[Record]) -> float:
    """The share of entities that exactly one row overlaps, with the right value."""
    rows, right = _by_document(find, part), []
    for number, record in enumerate(part):
        for start, end, value in record["entities"]:
            found = [it for low, high, it in rows[number] if low < end and start < high]
            right.append(len(found) == 1 and _is_equal(found[0], value))
    return sum(right) / len(right)


def _is_equal(found: Any, value: str | float) -> bool:
    return str(found) == value if isinstance(value, str) else found is not None and math.isclose(found, value)


def cases_exact(find: Finder, part: list[Record]) -> float:
    """The share of texts that give exactly their `rows`, each a text and perhaps its kind."""
    rows = _by_document(find, part)
    found = [[(it["text"][a:b].strip(), *rest) for a, b, *rest in rows[number]] for number, it in enumerate(part)]
    return sum(own == it["rows"] for own, it in zip(found, part, strict=True)) / len(part)


def _by_document(find: Finder, part: list[Record]) -> Mapping[int, list[Row]]:
    rows = defaultdict(list)
    for number, *row in find(_texts(part)):
        rows[number].append(tuple(row))
    return rows


def tasks(folder: Path | None) -> Iterator[Task]:
    def task(name: str, rules: str, least: float, data: Any, held: Any, measure: Any, others: Any) -> Task:
        scorers = {peer: lambda part, make=make: measure(make(), part) for peer, make in others.items()}
        return Task(name, least, data, held, functools.partial(measure, _finder(rules)), scorers)

    web, splitters = records(folder, "web.jsonl"), {"spaCy": peers.spacy_sentences, "pySBD": peers.pysbd_sentences}
    yield task("sentence ends, F1", "sentences", 0.86, web, web[2::3], inner_ends_f1, splitters)
    hard = [{"text": it.replace("¦", ""), "rows": [(s.strip(),) for s in it.split("¦")]} for it in HARD_SENTENCES]
    yield task("hard sentences, share", "sentences", 0.88, hard, [], cases_exact, splitters)
    yield Task(
        "tokens, F1",
        0.975,
        web,
        web[2::3],
        lambda part: _program("tokens").score(_texts(part), _gold_tokens(part)).f1,
        {"spaCy": lambda part: score_table(_table(peers.spacy_tokens()(_texts(part))), _gold_tokens(part)).f1},
    )
    values = records(folder, "values.jsonl")
    for kind, least in {"number": 0.78, "money": 0.82, "date": 0.60}.items():
        own, held = ([it for it in part if it["kind"] == kind] for part in (values, values[2::3]))
        other = {"recognizers-text": functools.partial(peers.recognizers, kind)}
        yield task(f"{kind}, share", kind, least, own, held, values_right, other)

    def negation(part: list[Record]) -> float:
        documents = with_concepts(_texts(part), [[it] for it in _concepts(part)])
        return _program("negation").score(documents, _gold_negated(part)).f1

    def negspacy(part: list[Record]) -> float:
        return score_table(_table(peers.negspacy_negated()(_texts(part), _concepts(part))), _gold_negated(part)).f1

    clinical = records(folder, "negation.jsonl")
    held = [it for number, it in enumerate(clinical) if number // _BLOCK % 3 == 2]
    yield Task("negation, F1", 0.945, clinical, held, negation, {"negspacy": negspacy})
    marked = [(kind, *unmark(it)) for kind, own in PERSONAL_DATA.items() for it in own]
    cases = [{"text": text, "rows": [(part, kind) for part in parts]} for kind, text, parts in marked]
    yield task("personal data, share", "pii", 0.8, cases, [], cases_exact, {"Presidio": peers.presidio})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--no-peers", action="store_true", help="only fcspan, which needs no other package")
    args = parser.parse_args()
    lines, missed = [], []
    for task in tasks(args.data):
        score, held = task.ours(task.records), f"{task.ours(task.held_out):.3f}" if task.held_out else ""
        others = [f"{name} {it(task.records):.3f}" for name, it in task.peers.items() if not args.no_peers]
        lines.append([task.name, len(task.records), f"{score:.3f}", held, task.least, "; ".join(others)])
        missed += [task.name] * (score < task.least)
    print_table(["task", "texts", "fcspan", "held out", "at least", "peers"], lines)
    if missed:
        raise SystemExit(f"below the bound: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
