import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from fcspan.connectors.writing.manifest import Manifest
from fcspan.native.system import locked_folder

RULES = r"N(n) <- find(doc, /(?<n>\d*77)\b/). Last(x) <- find(doc, /(?<x>29999)/). output N. output Last."
JOB = ["run", "rules.fcd", "in", "--split", "line", "--on-error", "skip", "--threads", "2"]
VERSION_1 = Path(__file__).with_name("folder_version_1")

# The command line, killed for good just before its nth rename: that of a part or of the manifest.
KILLED = """
import itertools, os, sys
from fcspan.connectors.cli import main
replace, calls = os.replace, itertools.count(1)
def replace_or_die(source, target):
    if source.endswith(".fcspan-tmp") and next(calls) == int(sys.argv[1]):
        os.kill(os.getpid(), 9)
    replace(source, target)
os.replace = replace_or_die
main(sys.argv[2:])
"""


@pytest.fixture(autouse=True)
def files(save):
    save("rules.fcd", RULES)
    for name in "ab":
        save(f"in/{name}.log", b"".join(f"é {n} ".encode() + b"\xff" * (n % 9000 == 5) + b"\n" for n in range(30_000)))


def content(folder):
    manifest = json.loads(Path(folder, "_manifest.json").read_text())
    listed = {file["path"] for part in manifest["parts"] for file in part["files"]}
    found = {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file()}
    assert manifest["complete"] and found == listed | {"_manifest.json", "_errors.csv"}
    tables = [pq.read_table(f"{folder}/{name}").to_pylist() for name in ("N", "Last")]
    return tables, Path(folder, "_errors.csv").read_text()


@pytest.mark.parametrize("deaths", [[1], [3], [5, 3], [7]])
def test_a_killed_run_ends_with_the_rows_of_an_unbroken_one(cli, deaths):
    assert cli(*JOB, "-o", "whole/").status == 0
    for nth in deaths:
        killed = subprocess.run([sys.executable, "-c", KILLED, str(nth), *JOB, "-o", "out/", "--resume"])
        assert abs(killed.returncode) == 9
    done = cli(*JOB, "-o", "out/", "--resume", "--threads", "1")
    assert done.status == 0 and "skipped 8 of 60,000 documents" in done.err
    assert ("resuming after" in done.err) == (deaths == [7])
    assert content("out") == content("whole")
    assert "complete already" in cli(*JOB, "-o", "out/", "--resume").err


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda: Path("rules.fcd").write_text(RULES.replace("77", "78")), [], "the rules have changed"),
        (lambda: None, ["--prefixes"], "--prefixes was not given, and is true"),
        (lambda: None, ["--format", "csv"], "the format was parquet"),
        (lambda: Path("in/a.log").write_text("77"), [], "in/a.log was modified"),
        (lambda: os.utime("in/b.log", (1, 1)), [], "in/b.log was modified"),
        (lambda: Path("in/c.log").write_text("77"), [], "in/c.log is new"),
        (lambda: os.remove("in/a.log"), [], "in/a.log is gone"),
        (lambda: os.remove("out/N/part-00000.parquet"), [], "part-00000.parquet is missing"),
        (lambda: Path("out/_manifest.json").write_text("{"), [], "is damaged"),
        (lambda: Path("out/_manifest.json").write_text('{"kind": "fcspan-manifest", "version": 2}'), [], "upgrade"),
    ],
)
def test_resume_refuses_another_job(cli, change, options, message):
    cli(*JOB, "-o", "out/")
    change()
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}
    done = cli(*JOB, *options, "-o", "out/", "--resume")
    assert done.status == 2 and message in done.err
    assert {path: path.read_bytes() for path in Path("out").rglob("*.*")} == before


def test_only_overwrite_replaces_a_run_and_only_its_own_files(cli, save):
    cli(*JOB, "-o", "out/")
    save("out/N/notes.md", "mine")
    words = ["run", "-e", "Ans() <- find(doc, /1/).", save("a.txt", "1"), "-o", "out", "--format", "csv"]
    assert "--overwrite" in cli(*words).err
    assert cli(*words, "--overwrite").status == 0
    found = sorted(path.as_posix() for path in Path("out").rglob("*.*"))
    assert found == ["out/Ans/part-00000.csv", "out/N/notes.md", "out/_manifest.json"]


def test_two_runs_cant_share_a_folder(cli):
    os.mkdir("out")
    with locked_folder("out"):
        assert "another run" in cli(*JOB, "-o", "out/").err
    assert not os.listdir("out")


def test_a_folder_of_version_1_can_be_resumed(cli, save):
    """The fixture is an unfinished run in the format of the first release, and must never be changed."""
    shutil.copytree(VERSION_1, "out")
    assert Manifest.load("out").documents == 1
    os.utime(save("a.txt", "1\n22\n"), ns=(10**18, 10**18))
    done = cli(
        "run", "-e", r"Ans(n) <- find(doc, /(?<n>\d+)/).", *"a.txt --split line -o out --format csv --resume".split()
    )
    assert done.status == 0, done.err
    rows = [path.read_text().splitlines()[1:] for path in sorted(Path("out/Ans").iterdir())]
    assert rows == [["a.txt:1,1,0,1"], ["a.txt:2,22,0,2"]]
