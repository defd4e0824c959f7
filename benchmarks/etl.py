"""A large log, split by line, to Parquet: `fcspan run` against Polars' streaming engine, as whole processes.

Both use every core and write each login's line number, user, address and port. fcspan also writes the offsets.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .timing import add_data_option, data_file, duration, print_table

PATTERN = r"for (?:invalid user )?(?<user>\w+) from (?<ip>[0-9.]+) port (?<port>\d+)"
RULES = f"Ans(user, ip, port) <- find(doc, /{PATTERN}/)."

POLARS = """
import sys
import polars as pl
pattern, log, output = sys.argv[1:]
(
    pl.scan_lines(log, name="text", row_index_name="line", row_index_offset=1)
    .select("line", found=pl.col("text").str.extract_all(pattern))
    .explode("found")
    .drop_nulls("found")
    .select("line", pl.col("found").str.extract_groups(pattern))
    .unnest("found")
    .sink_parquet(output, engine="streaming")
)
"""


def write_log(sample: Path, path: Path, size: int) -> None:
    """Each copy of the sample gets its own tail on every line, so that no two lines are equal."""
    lines = sample.read_bytes().splitlines()
    with path.open("wb") as file:
        copy = 0
        while file.tell() < size:
            end = b" #%d\n" % copy
            file.write(end.join(lines) + end)
            copy += 1
        os.fsync(file.fileno())  # or the first run would share the machine with the write-back


def measure(command: list[str], folder: Path) -> tuple[float, float, int]:
    """A process's seconds by the clock and on the processors, and its peak resident bytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command[:4]} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def count_same_rows(ours: Path, theirs: Path) -> int:
    import polars as pl  # only now: a child's peak memory starts from its parent's

    line = pl.col("doc_id").str.split(":").list.last().cast(pl.Int64).alias("line")
    found = pl.scan_parquet(ours).select(line, "user", "ip", "port").collect()
    if not found.equals(pl.read_parquet(theirs).cast({"line": pl.Int64})):
        raise SystemExit("the rows differ")
    return found.height


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--megabytes", type=int, default=2000, help="the size of the log (default: 2000)")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    sample = data_file(arguments.data, "openssh.log")
    commands = {
        "fcspan": [sys.executable, "-m", "fcspan", "run", "-e", RULES, *"auth.log --split line -qo a.parquet".split()],
        "Polars": [sys.executable, "-c", POLARS, PATTERN, "auth.log", "b.parquet"],
    }
    with tempfile.TemporaryDirectory(prefix="fcspan-etl-") as name:
        folder = Path(name)
        write_log(sample, folder / "auth.log", arguments.megabytes * 10**6)
        turns = [[measure(command, folder) for command in commands.values()] for _ in range(arguments.runs)]
        rows = count_same_rows(folder / "a.parquet", folder / "b.parquet")
    table, clocks = [], []
    for name, runs in zip(commands, zip(*turns, strict=True), strict=True):
        clock, processor, peak = zip(*runs, strict=True)
        clocks.append(statistics.median(clock))
        table.append([name, duration(clocks[-1]), duration(statistics.median(processor)), f"{max(peak) / 1e6:.0f} MB"])
    print(
        f"{arguments.megabytes:,} MB of log, {rows:,} equal rows, {os.cpu_count()} cores, median of {arguments.runs}\n"
    )
    print_table(["", "time", "processor time", "peak resident memory"], table)
    print(f"fcspan is {clocks[1] / clocks[0]:.2f}× as fast.")


if __name__ == "__main__":
    main()
