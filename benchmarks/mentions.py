"""Tolerant mentions and tables that stay: against exact matching, RapidFuzz and spaCy, and as a document grows."""

from __future__ import annotations

import argparse
import json
import random
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from rapidfuzz import process
from rapidfuzz.distance import OSA

import fcspan

from .agreement import check_rows
from .case import Figure, Job, Row, ratio_at_most, run_job
from .corpus import CYRILLIC, LATIN, MB, paragraphs, read
from .scaling import time_ratio
from .timing import add_data_option, data_file, duration, medians, print_table

_BOOK = "sherlock.txt"
_SCRIPTS = {"English": LATIN, "with accents": str.maketrans("eu'", "éü’"), "Cyrillic": CYRILLIC}
_GROWING = {
    'a table under "iau"': 'Ans(s, id) <- Terms(t, id), mention(s, t, "iau").',
    'a table under "ip"': 'Ans(s, id) <- Terms(t, id), mention(s, t, "ip").',
    "a table with one edit": 'Ans(s, id) <- Terms(t, id), mention(s, t, "iu", 1).',
    'a term under "iau"': 'Ans(s) <- mention(s, "of the", "iau").',
    "a term with two edits": 'Ans(s) <- mention(s, "Sherlock", "iu", 2).',
    "a given span": 'Ans(s) <- find(doc, /(?<s>\\w+\\s+\\w+)/), mention(s, "of the", "iu").',
    "`fold`": 'Ans(len(fold(doc, "iau"))).',
    "`distance`": 'Ans(distance(doc, "Holmes"), distance(doc, concat("a", doc, "z"))).',
}


def _program(rules: str) -> fcspan.Program:
    return fcspan.compile(("input Terms(term: string, id: int).\n" if "Terms" in rules else "") + rules)


def _mentions(options: str) -> fcspan.Program:
    return _program(f"Ans(s, id) <- Terms(t, id), mention(s, t, {options}).")


def _tables(terms: list[str]) -> dict[str, pa.Table]:
    return {"Terms": pa.table({"term": terms, "id": range(len(terms))})}


def _phrases(text: str, count: int = 10_000) -> list[str]:
    return random.Random(0).sample(sorted(set(re.findall(r"\b(?=(\w+ \w+))", text.lower()))), count)


def _words(folder: Path | None) -> list[str]:
    """The book has too few, so the abstracts add theirs."""
    text = read(folder, _BOOK) + read(folder, "abstracts.jsonl")
    return random.Random(0).sample(sorted(set(re.findall(r"\b[a-z]{5,}\b", text.lower()))), 10_000)


def flags(folder: Path | None) -> Iterator[Figure]:
    """Building the dictionary is timed too."""
    for name, script in _SCRIPTS.items():
        documents, tables = paragraphs(_BOOK, script)(folder, 8 * MB), _tables(_phrases(read(folder, _BOOK, script)))
        jobs = [run_job(_mentions(options), documents, tables) for options in ('"iau"', '"i"')]
        yield ratio_at_most(f'10,000 terms, {name}: the time under "iau" against "i"', time_ratio(*jobs), 2)


def edits(folder: Path | None) -> Iterator[Figure]:
    documents = paragraphs(_BOOK)(folder, MB // 2)  # less than the book, so that no text repeats
    for name, terms in ("words", _words(folder)), ("phrases", _phrases(read(folder, _BOOK))):
        ours = run_job(_mentions('"i", 1'), documents, _tables(terms))
        columns = ours().select(["doc_id", "s_start", "s_end", "id"])
        check_rows(f"one edit, {name}", columns, _with_rapidfuzz(documents, terms))
        seconds = medians({"ours": ours, "peer": lambda terms=terms: _with_rapidfuzz(documents, terms)}, runs=3)  # type: ignore[misc]
        ratio = seconds["peer"] / seconds["ours"]
        measured = f"{ratio:.1f}× ({duration(seconds['ours'])})"
        yield Figure(f"one edit, 10,000 {name}: speed against RapidFuzz", measured, "> 1×", ratio > 1)


def _with_rapidfuzz(documents: list[str], terms: list[str]) -> list[Row]:
    """Each distinct run of words that could match is compared once, by `cdist`, with the terms of about its length."""
    by_length: dict[int, list[int]] = defaultdict(list)
    for number, term in enumerate(terms):
        by_length[len(term)].append(number)
    least, most, most_words = min(by_length) - 1, max(by_length) + 1, max(it.count(" ") for it in terms) + 2
    places: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for doc_id, text in enumerate(map(str.lower, documents)):
        words = [word.span() for word in re.finditer(r"\w+", text)]
        for first, (start, _) in enumerate(words):
            for _, end in words[first : first + most_words + 1]:  # a swap can move a space and so make two words
                if least <= end - start <= most:
                    places[text[start:end]].append((doc_id, start, end))
    texts: dict[int, list[str]] = defaultdict(list)
    for text in places:
        texts[len(text)].append(text)
    rows = []
    for length, numbers in by_length.items():
        near = texts[length - 1] + texts[length] + texts[length + 1]
        scores = process.cdist([terms[it] for it in numbers], near, scorer=OSA.distance, score_cutoff=1, dtype=np.uint8)
        for term_at, text_at in zip(*np.nonzero(scores <= 1), strict=True):
            rows += [(*place, numbers[term_at]) for place in places[near[text_at]]]
    return rows


def growth(folder: Path | None) -> Iterator[Figure]:
    """The terms are indexed beforehand, or that would hide the growth."""
    book = read(folder, _BOOK)
    for name, rules in _GROWING.items():
        program = _program(rules)
        program = program.with_tables(_tables(_phrases(book))) if program.inputs else program
        jobs = [run_job(program, [book[: MB // 10] * copies]) for copies in (100, 1)]
        yield ratio_at_most(f"{name}: 10 MB against 100 KB", time_ratio(*jobs), 200)


def service(folder: Path | None) -> Iterator[Figure]:
    """A run for each of 2,000 sentences. One term that many of them have is in both tables."""
    import spacy
    from spacy.matcher import PhraseMatcher

    book, rng = read(folder, _BOOK), random.Random(0)
    sentences = [" ".join(it.split()) for it in re.findall(r"[A-Z][^.?!]{40,200}[.?!]", book)][:2000]
    words = sorted(set(re.findall(r"[a-z]{4,}", book)))
    terms = ["of the", *{" ".join(rng.choices(words, k=rng.randint(2, 3))): 0 for _ in range(110_000)}][:100_000]
    many, one = (_mentions('"iu"').with_tables(_tables(terms[:count])) for count in (len(terms), 1))
    nlp: Any = spacy.blank("en")
    matcher = PhraseMatcher(nlp.vocab, attr="LOWER")
    matcher.add("Terms", list(nlp.tokenizer.pipe(terms)))
    jobs: dict[str, Job] = {
        "many": lambda: sum(many.run(it).to_arrow().num_rows for it in sentences),
        "one": lambda: sum(one.run(it).to_arrow().num_rows for it in sentences),
        "spaCy": lambda: sum(len(matcher(nlp.make_doc(it))) for it in sentences),
    }
    if (ours := jobs["many"]()) != (theirs := jobs["spaCy"]()):
        raise SystemExit(f"with_tables found {ours} mentions, and PhraseMatcher {theirs}")
    each = {name: seconds / len(sentences) for name, seconds in medians(jobs).items()}
    yield ratio_at_most("a sentence: 100,000 terms against one", each["many"] / each["one"], 1.2)
    bound = f"< {duration(each['spaCy'])}"
    yield Figure(
        "a sentence, to Arrow: against PhraseMatcher", duration(each["many"]), bound, each["many"] < each["spaCy"]
    )


def clinical_notes(folder: Path | None) -> Iterator[Figure]:
    """The labelled concepts, written as a dictionary would have them: in small letters and with single spaces."""
    notes = [json.loads(line) for line in data_file(folder, "negation.jsonl").read_text("utf-8").splitlines()]
    wanted = {(number, *note["concept"]) for number, note in enumerate(notes)}
    terms = sorted({" ".join(notes[number]["text"][start:end].lower().split()) for number, start, end in wanted})
    for options in '"i"', '"iu"':
        rows = run_job(_mentions(options), [note["text"] for note in notes], _tables(terms))()
        found = wanted & set(zip(*rows.select(["doc_id", "s_start", "s_end"]).to_pydict().values(), strict=True))
        yield Figure(f"clinical concepts found under {options}", f"{len(found):,} of {len(wanted):,}", "", True)


PARTS = {part.__name__: part for part in (flags, edits, growth, service, clinical_notes)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mentions", description=__doc__)
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    figures = [figure for name in arguments.only for figure in PARTS[name](arguments.data)]
    lines = [(it.what, it.measured, it.bound, ("yes" if it.holds else "NO") * bool(it.bound)) for it in figures]
    print_table(["figure", "measured", "bound", "holds"], lines)


if __name__ == "__main__":
    main()
