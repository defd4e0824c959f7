"""CSV, JSON Lines and many small files to Parquet: `fcspan run` against DuckDB, as whole processes on one thread.

Both write each login's id, user, address and port. fcspan also writes the offsets, and must take no more CPU time.
"""

from __future__ import annotations

import argparse
import csv
import itertools
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .etl import PATTERN, RULES, measure
from .timing import add_data_option, data_file, duration, print_table

# A line has one login at most, so there DuckDB is spared the search for more.
ONE = "SELECT id, regexp_extract(message, $pattern, ['user', 'ip', 'port']) AS login FROM {}"
ALL = (
    "SELECT id, regexp_extract(found, $pattern, ['user', 'ip', 'port']) AS login "
    "FROM (SELECT filename AS id, unnest(regexp_extract_all(content, $pattern)) AS found FROM {})"
)
SPELT = "'" + PATTERN.replace("(?<", "(?P<") + "'"  # not a parameter, for which DuckDB would import pandas
DUCKDB = """
import sys
import duckdb
connection = duckdb.connect(config={"threads": 1})
connection.execute("SET enable_progress_bar = false")
connection.execute(f"COPY (SELECT id, login.* FROM ({sys.argv[1]}) WHERE login.port <> '') TO 'b.parquet'")
"""
CASES = {
    "CSV": ("log.csv --text message --id id", ONE.format("read_csv('log.csv')")),
    "JSON Lines": ("log.jsonl --text message --id id", ONE.format("read_json('log.jsonl')")),
    "small text files": ("small", ALL.format("read_text('small/*')")),
    "small JSON Lines files": ("records --text message --id id", ONE.format("read_json('records/*')")),
}


def records(sample: Path) -> Iterator[dict[str, Any]]:
    """No two are equal, and some need quotes or escapes."""
    for number, line in enumerate(itertools.cycle(sample.read_text(encoding="utf-8").splitlines())):
        remark = ', "déjà vu"' if number % 20 == 0 else ""
        yield {
            "id": number,
            "host": f"node-{number % 97}",
            "load": number % 400 / 100,
            "message": f"{line} #{number}{remark}",
        }


def write_inputs(sample: Path, folder: Path, size: int, files: int) -> None:
    with (folder / "log.csv").open("w", encoding="utf-8", newline="") as file:
        writer, rows = csv.writer(file), records(sample)
        writer.writerow(next(records(sample)))
        while file.tell() < size:
            writer.writerows(row.values() for row in itertools.islice(rows, 1000))
    with (folder / "log.jsonl").open("w", encoding="utf-8") as file:
        rows = records(sample)
        while file.tell() < size:
            file.writelines(json.dumps(row) + "\n" for row in itertools.islice(rows, 1000))
    (folder / "small").mkdir()
    (folder / "records").mkdir()
    for number in range(files):
        text = "".join(json.dumps(row) + "\n" for row in itertools.islice(rows, 20))
        (folder / "records" / f"{number:06}.jsonl").write_text(text, encoding="utf-8")
        text = "".join(row["message"] + "\n" for row in itertools.islice(rows, 20))
        (folder / "small" / f"{number:06}.log").write_text(text, encoding="utf-8")


def count_same_rows(folder: Path) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    ours = pq.read_table(folder / "a.parquet", columns=["doc_id", "user", "ip", "port"])
    theirs = pq.read_table(folder / "b.parquet")
    if not all(
        a.cast(pa.string()).equals(b.cast(pa.string())) for a, b in zip(ours.columns, theirs.columns, strict=True)
    ):
        raise SystemExit("the rows differ")
    return int(ours.num_rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--megabytes", type=int, default=200, help="the size of each table (default: 200)")
    parser.add_argument("--files", type=int, default=10_000, help="how many small files (default: 10000)")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    table, missed = [], False
    with tempfile.TemporaryDirectory(prefix="fcspan-files-") as name:
        folder = Path(name)
        write_inputs(data_file(arguments.data, "openssh.log"), folder, arguments.megabytes * 10**6, arguments.files)
        for case, (flags, query) in CASES.items():
            commands = [
                [
                    sys.executable,
                    "-m",
                    "fcspan",
                    "run",
                    "-e",
                    RULES,
                    *flags.split(),
                    *"--threads 1 -qo a.parquet".split(),
                ],
                [sys.executable, "-c", DUCKDB, query.replace("$pattern", SPELT)],
            ]
            turns = [[measure(command, folder)[1] for command in commands] for _ in range(arguments.runs)]
            ours, theirs = map(min, zip(*turns, strict=True))
            missed |= ours > theirs
            verdict = "MISSED" if ours > theirs else "met"
            table.append(
                [
                    case,
                    f"{count_same_rows(folder):,}",
                    duration(ours),
                    duration(theirs),
                    f"{theirs / ours:.2f}×",
                    f"1×, {verdict}",
                ]
            )
    print(f"{arguments.megabytes:,} MB a table, {arguments.files:,} small files, least CPU time of {arguments.runs}\n")
    print_table(["", "equal rows", "fcspan", "DuckDB", "speed", "bound"], table)
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
