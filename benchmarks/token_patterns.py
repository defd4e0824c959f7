"""Six token patterns beside spaCy's Matcher, on the paragraphs of `web.jsonl`, on one thread.

Run it as `python -m benchmarks.token_patterns`. From raw text spaCy also tokenises, and its tokens are not quite ours,
so the share of its matches that we give is shown. On given tags it gets ready `Doc`s, and the matches must be the same.
"""

from __future__ import annotations

import argparse
import json
import statistics
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa
import spacy
from spacy.matcher import Matcher
from spacy.tokens import Doc

import fcspan

from .timing import add_data_option, data_file, duration, medians, print_table

COPIES = 8
RAW_BOUND, TAGGED_BOUND, LEAST_SHARE = 20, 3, 0.9


class Case(NamedTuple):
    ours: str
    theirs: Sequence[Mapping[str, Any]]


def lower(*words: str, op: str = "") -> dict[str, Any]:
    return {"LOWER": words[0] if len(words) == 1 else {"IN": list(words)}} | ({"OP": op} if op else {})


def like(regex: str, op: str = "") -> dict[str, Any]:
    return {"TEXT": {"REGEX": f"^(?:{regex})$"}} | ({"OP": op} if op else {})


def pos(*tags: str, op: str = "") -> dict[str, Any]:
    return {"POS": tags[0] if len(tags) == 1 else {"IN": list(tags)}} | ({"OP": op} if op else {})


RAW = [
    Case('"in" "the"', [lower("in"), lower("the")]),
    Case(
        '"a" "very"? ("good" | "great" | "nice")', [lower("a"), lower("very", op="?"), lower("good", "great", "nice")]
    ),
    Case(r'/\d+/ ("years" | "days" | "hours" | "%")', [like(r"\d+"), lower("years", "days", "hours", "%")]),
    Case("/[A-Z][a-z]+/{2,}", [like("[A-Z][a-z]+"), like("[A-Z][a-z]+", "+")]),
    Case('"the" _{1,2} "of"', [lower("the"), {}, {"OP": "?"}, lower("of")]),
    Case('"not" !"be"', [lower("not"), lower("be", op="!")]),
]
TAGGED = [
    Case('Tag("DET")? Tag("ADJ")* Tag("NOUN")+', [pos("DET", op="?"), pos("ADJ", op="*"), pos("NOUN", op="+")]),
    Case('Tag("PROPN")+', [pos("PROPN", op="+")]),
    Case('Tag("AUX")* Tag("ADV")? Tag("VERB")', [pos("AUX", op="*"), pos("ADV", op="?"), pos("VERB")]),
    Case('Tag("NUM") (Tag("NOUN") | Tag("SYM"))', [pos("NUM"), pos("NOUN", "SYM")]),
    Case('Tag("ADJ") Tag("CCONJ") Tag("ADJ")', [pos("ADJ"), pos("CCONJ"), pos("ADJ")]),
    Case('Tag("NOUN") Tag("ADP") Tag? Tag("NOUN")', [pos("NOUN"), pos("ADP"), {"OP": "?"}, pos("NOUN")]),
]


def compare(case: Case, nlp: Any, ours: pa.Table, theirs: Callable[[], Any]) -> tuple[float, float, int, float, bool]:
    """Both times, spaCy's number of matches, the share of them that we give, and whether we give just those."""
    declared = "input Tag(s: span, pos: string)." * ("Tag" in ours.column_names)
    run = partial(fcspan.compile(f"{declared} Ans(s) <- every(doc, [{case.ours}], s).").run, ours, threads=1)
    matcher = Matcher(nlp.vocab)
    matcher.add("it", [list(map(dict, case.theirs))])
    found = {(row["doc_id"], row["s_start"], row["s_end"]) for row in run().to_arrow().to_pylist()}
    spans = ((number, it) for number, doc in enumerate(theirs()) for it in matcher(doc, as_spans=True))
    wanted = {(number, span.start_char, span.end_char) for number, span in spans}
    times = medians({"ours": run, "theirs": lambda: [matcher(doc) for doc in theirs()]}, runs=5)
    return times["ours"], times["theirs"], len(wanted), len(found & wanted) / len(wanted), found == wanted


def tagged_doc(nlp: Any, record: Mapping[str, Any]) -> Doc:
    tokens, text = record["tokens"], record["text"]
    words, spaces = (
        [text[start:end] for start, end, _ in tokens],
        [text[end : end + 1].isspace() for _, end, _ in tokens],
    )
    return Doc(nlp.vocab, words=words, spaces=spaces, pos=[tag for _, _, tag in tokens])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    lines = data_file(parser.parse_args().data, "web.jsonl").read_text("utf-8").splitlines()
    nlp, records = spacy.blank("en"), [json.loads(line) for line in lines] * COPIES
    texts, docs = [it["text"] for it in records], [tagged_doc(nlp, it) for it in records]
    tags = [[{"s_start": it.idx, "s_end": it.idx + len(it), "pos": it.pos_} for it in doc] for doc in docs]
    suites = [
        ("from raw text", RAW, pa.table({"text": texts}), lambda: nlp.tokenizer.pipe(texts), RAW_BOUND),
        (
            "on given tags",
            TAGGED,
            pa.table({"text": [it.text for it in docs], "Tag": tags}),
            lambda: docs,
            TAGGED_BOUND,
        ),
    ]
    missed = []
    for name, cases, ours, theirs, bound in suites:
        rows, ratios = [], []
        for case in cases:
            own, peer, count, share, is_same = compare(case, nlp, ours, theirs)
            if share < LEAST_SHARE or cases is TAGGED and not is_same:
                raise SystemExit(f"[{case.ours}] gives other matches than spaCy")
            ratios.append(peer / own)
            shown = case.ours.replace("|", r"\|")
            rows.append(
                [f"`[{shown}]`", f"{count:,}", f"{share:.3f}", duration(own), duration(peer), f"{peer / own:.1f}"]
            )
        rows.append(["geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.1f}"])
        print_table([name, "matches", "share", "fcspan", "spaCy", f"ratio, at least {bound}"], rows)
        missed += [name] * (min(ratios) < bound)
    if missed:
        raise SystemExit(f"below the bound: {', '.join(missed)}")


if __name__ == "__main__":
    main()
