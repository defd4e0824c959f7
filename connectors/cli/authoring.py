"""The commands for writing rules that read documents: why, score, and explain with an input."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

import fcspan
from fcspan.authoring.scoring import score_results
from fcspan.runtime.output import fields_of
from fcspan.runtime.unreadable import all_batches
from fcspan.view.grid import Grid
from fcspan.view.letters import escape_controls, shortened
from fcspan.wording import counted

from ..problems import UsageError
from ..reading.gold import read_gold
from .job import Job
from .messages import say
from .rules import load_program, print_text, show_warnings

_DOCUMENTS = 5  # that `why` explains
_MISTAKES = 10  # of each kind that `score` lists


def author(arguments: argparse.Namespace) -> int:
    program = load_program(arguments)
    show_warnings(program)
    job = Job.of_inputs(arguments, program)
    if arguments.command == "why":
        return _why(arguments, program, job)
    if arguments.command == "score":
        return _score(arguments, program, job)
    documents, options = job.open()
    profile = program.profile(documents, **options)
    print_text(f"{program._explain(arguments.relation)}\n\n{profile}")
    return 0


def _why(arguments: argparse.Namespace, program: fcspan.Program, job: Job) -> int:
    documents, options = job.open()
    about = arguments.about if arguments.at is None else fcspan.Span(*arguments.at)
    if arguments.about == "":
        raise UsageError("--about needs some text; leave it out to ask about all rows")
    if arguments.at and arguments.at[0] > arguments.at[1]:
        raise UsageError("--at takes START:END, and the start can't lie after the end")
    own = {name: options[name] for name in ("tables", "timeout", "max_memory") if name in options}
    explained: list[tuple[Any, fcspan.Explanation]] = []
    for doc_id, document in _candidates(arguments, program, documents, options):
        if len(explained) == _DOCUMENTS:
            say(f"fcspan: only the first {_DOCUMENTS} documents are explained; choose one with --doc ID")
            break
        if arguments.at and (length := len(document["text"][0].as_py())) < arguments.at[1]:
            raise UsageError(f"--at goes past the end of the document {doc_id}, which has offsets up to {length:,}")
        explained.append((doc_id, program.why(document, about, relation=options["outputs"], **own)))
    if not explained:
        raise UsageError("there is no document" + f" with the id {arguments.doc}" * (arguments.doc is not None))
    if arguments.json:
        dicts = [{"doc_id": doc_id, **it.to_dict(depth=arguments.depth)} for doc_id, it in explained]
        print_text("\n".join(json.dumps(it, ensure_ascii=False, default=str) for it in dicts))
    else:
        trees = (f"{escape_controls(str(doc_id))}: {it.format(depth=arguments.depth)}" for doc_id, it in explained)
        print_text("\n\n".join(trees))
    return 0


def _candidates(
    arguments: argparse.Namespace, program: fcspan.Program, documents: Any, options: dict[str, Any]
) -> Iterator[tuple[Any, pa.Table]]:
    """The documents to explain, or the first if there are none.

    They are those with the id, else those that reach to the place, else those that have the text in them or in a row.
    """
    first, is_any = None, False
    for batch in all_batches(documents):
        ids, texts = batch["doc_id"].to_pylist(), batch["text"].to_pylist()
        if arguments.doc is not None:
            chosen = {it for it in ids if str(it) == arguments.doc}
        elif arguments.at is not None:
            chosen = {it for it, text in zip(ids, texts, strict=True) if len(text or "") >= arguments.at[1]}
        else:
            chosen = {
                it for it, text in zip(ids, texts, strict=True) if arguments.about and arguments.about in (text or "")
            }
            for table in map((result := program.run(pa.table(batch), **options)).to_arrow, result.names):
                rows = (list(row.values()) for row in table.to_pylist())
                chosen.update(doc_id for doc_id, *row in rows if not arguments.about or arguments.about in row)
        for at, doc_id in enumerate(ids):
            if texts[at] is not None:
                first = first or (doc_id, pa.table(batch[at : at + 1]))
                if doc_id in chosen:
                    is_any = True
                    yield doc_id, pa.table(batch[at : at + 1])
    if first and not is_any and arguments.doc is None:
        yield first


def _score(arguments: argparse.Namespace, program: fcspan.Program, job: Job) -> int:
    if len(job.relations) > 1:
        raise UsageError(f"a score is of one relation; choose one of {', '.join(job.relations)} with --relation")
    [relation] = job.relations
    own = program._compiled.checked_for((relation,)).relations[relation]
    names = ["doc_id", *arguments.keep, *(it.name for it in fields_of(own, prefixes=False))]
    gold = read_gold(arguments.gold, relation, names, arguments.newlines)
    score = score_results(job.results(None), gold.cells(), relation, arguments.match, gold.blurs_blanks)
    parts = [str(score), _listing("missed", score.missed), _listing("extra", score.extra)]
    print_text("\n\n".join(filter(None, parts)))
    if arguments.at_least is not None and score.f1 < arguments.at_least:
        say(f"fcspan: F1 is {score.f1:.6g}, which is below {arguments.at_least:g}")
        return 1
    return 0


def _listing(kind: str, rows: pa.Table) -> str:
    if not rows.num_rows:
        return ""
    lines = [
        ["null" if it is None else shortened(str(it), 50) for it in row.values()]
        for row in rows[:_MISTAKES].to_pylist()
    ]
    heading = counted(rows.num_rows, f"{kind} row") + f", the first {_MISTAKES}" * (rows.num_rows > _MISTAKES)
    return f"{heading}:\n{Grid(rows.column_names, lines, '<' * rows.num_columns).text()}"
