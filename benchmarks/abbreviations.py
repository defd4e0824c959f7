"""The accuracy of `std/abbreviations` on MEDLINE abstracts, over distinct (pmid, short form, long form) triples.

The labels are those of the Ab3P gold standard, by Sohn, Comeau, Kim and Wilbur (BMC Bioinformatics, 2008).
"""

from __future__ import annotations

import argparse
import json

import fcspan

from .timing import add_data_option, data_file, print_table

LEAST_F1 = 0.89


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--mistakes", action="store_true", help="list the wrong and the missed pairs")
    args = parser.parse_args()
    with data_file(args.data, "abstracts.jsonl").open(encoding="utf-8") as lines:
        records = [json.loads(line) for line in lines]
    gold = [{"doc_id": it["pmid"], "short": short, "long": long} for it in records for short, long in it["pairs"]]

    program = fcspan.compile('include "std/abbreviations". output Abbreviation(short, long).')
    score = program.score({record["pmid"]: record["text"] for record in records}, gold)

    if args.mistakes:
        tables = {"missed": score.missed, "wrong": score.extra}
        mistakes = [(it["doc_id"], it["short"], it["long"], kind) for kind in tables for it in tables[kind].to_pylist()]
        print_table(["pmid", "short", "long", "mistake"], sorted(mistakes))
    scores = score.precision, score.recall, score.f1
    print_table(
        ["rules", "abstracts", "labelled pairs", "precision", "recall", "F1"],
        [["std/abbreviations", len(records), score.expected, *(f"{it:.3f}" for it in scores)]],
    )
    if scores[-1] < LEAST_F1:
        raise SystemExit(f"F1 is below {LEAST_F1}")


if __name__ == "__main__":
    main()
