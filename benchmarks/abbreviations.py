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
    labelled = {(record["pmid"], short, long) for record in records for short, long in record["pairs"]}

    program = fcspan.compile('include "std/abbreviations". output Abbreviation(short, long).')
    rows = program.run({record["pmid"]: record["text"] for record in records}).to_arrow().to_pylist()
    found = {(row["doc_id"], row["short"], row["long"]) for row in rows}

    if args.mistakes:
        mistakes = [("missed" if it in labelled else "wrong", *it) for it in sorted(found ^ labelled)]
        print_table(["mistake", "pmid", "short", "long"], mistakes)
    right = len(found & labelled)
    scores = right / max(len(found), 1), right / len(labelled), 2 * right / (len(found) + len(labelled))
    print_table(
        ["rules", "abstracts", "labelled pairs", "precision", "recall", "F1"],
        [["std/abbreviations", len(records), len(labelled), *(f"{score:.3f}" for score in scores)]],
    )
    if scores[-1] < LEAST_F1:
        raise SystemExit(f"F1 is below {LEAST_F1}")


if __name__ == "__main__":
    main()
