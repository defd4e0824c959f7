"""--incremental, --overwrite and mended inputs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from fcspan.connectors.reading import assembly, documents
from tests.connectors.producers import pdf, tarred

RULES = r"Ans(n) <- find(doc, /(?<n>\d+)/)."
JOB = ["run", "-e", RULES, "in", "-o", "out/"]
FIXTURES = Path(__file__).parent

# Runs a command on copies of a folder, each killed just before its nth change to the files, until one gets through.
KILLED = """
import itertools, os, shutil, signal, sys
import pyarrow.compute, pyarrow.parquet
from fcspan.connectors.cli import main, run
from fcspan.connectors.reading import assembly, documents
assembly.BATCH_BYTES = documents.BATCH_BYTES = 1

def deadly(change, calls, nth):
    def changed(*arguments, **options):
        if next(calls) == nth:
            os.kill(os.getpid(), signal.SIGKILL)
        return change(*arguments, **options)
    return changed

main([*sys.argv[1:], "-o", "warm/"])
for nth in itertools.count(1):
    shutil.copytree("out", f"out{nth}")
    if not os.fork():
        calls = itertools.count(1)
        for name in ("replace", "remove", "link", "rmdir"):
            setattr(os, name, deadly(getattr(os, name), calls, nth))
        os._exit(main([*sys.argv[1:], "-o", f"out{nth}/"]))
    if (status := os.wait()[1]) != signal.SIGKILL:
        print(nth)
        sys.exit(status)
"""


@pytest.fixture(autouse=True)
def a_batch_for_each_file(monkeypatch):
    for module in (assembly, documents):
        monkeypatch.setattr(module, "BATCH_BYTES", 1)


def listed(folder="out"):
    """The rows of the files that the manifest lists, and whether it is complete."""
    manifest = json.loads(Path(folder, "_manifest.json").read_text())
    paths = [it["path"] for part in manifest["parts"] for it in part["files"] if it["relation"]]
    return [n for path in paths for n in pq.read_table(f"{folder}/{path}")["n"].to_pylist()], manifest["complete"]


def found(folder="out", column="n"):
    """The rows that a reader of the finished folder gets, which must be those listed."""
    table = pq.read_table(f"{folder}/Ans")
    assert listed(folder) == (table["n"].to_pylist(), True) and not list(Path(folder).rglob(".*"))
    return table[column].to_pylist()


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path("out").rglob("*")}


def killed_folders(*words):
    done = subprocess.run([sys.executable, "-c", KILLED, *words, "--threads", "1"], capture_output=True, text=True)
    assert done.returncode == 0 and int(done.stdout) > 8, done.stderr
    return [f"out{nth}" for nth in range(1, int(done.stdout) + 1)]


def test_only_new_files_are_read_and_added(cli, save):
    save("in/m.txt", "1")
    assert cli(*JOB).status == 0
    before = Path("out/Ans/part-00000.parquet").stat()
    save("in/a.pdf", pdf("2"))
    save("in/z.txt", "3")
    stamp = os.stat("in/m.txt")
    os.utime(save("in/m.txt", b"\x81"), ns=(stamp.st_atime_ns, stamp.st_mtime_ns))  # which couldn't be read
    assert cli(*JOB, "--incremental").status == 0
    assert found() == ["1", "2", "3"]
    assert Path("out/Ans/part-00000.parquet").stat().st_mtime_ns == before.st_mtime_ns
    assert "no file is new" in cli(*JOB, "--incremental").err and "complete already" in cli(*JOB, "--resume").err


@pytest.mark.parametrize(("flags", "ids"), [([], [0, 1, 2]), (["--split", "line"], ["0:1", "1:2", "2:1"])])
def test_rows_go_on_being_numbered(cli, save, flags, ids):
    save("in/b.jsonl", '{"text": "1", "k": 0.5}\n{"text": "\\n2", "k": 1}')
    cli(*JOB, *flags, "--keep", "k", "--incremental")
    save("in/a.jsonl", '{"text": "3", "k": 2}')
    cli(*JOB, *flags, "--keep", "k", "--incremental")
    assert found(column="doc_id") == ids and found(column="k") == [0.5, 1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: Path("in/a.csv").write_text("text\n11"), "in/a.csv was modified"),
        (lambda: os.remove("in/a.csv"), "in/a.csv is gone"),
        (lambda: Path("in/c.txt").write_text("3"), "so far are numbered"),
    ],
)
def test_what_cant_be_added_changes_nothing(cli, save, change, message):
    save("in/a.csv", "text\n1")
    cli(*JOB, "--incremental")
    save("in/b.csv", "text\n2")
    change()
    before, done = snapshot(), cli(*JOB, "--incremental")
    assert done.status == 2 and message in done.err and snapshot() == before


@pytest.mark.parametrize("flag", ["--resume", "--incremental"])
@pytest.mark.parametrize(
    ("mend", "flags", "rows"),
    [
        (lambda: Path("in/c.csv").write_text("k,text\nx,30\nx,4\nx,5"), [], ["30", "4", "5"]),
        (lambda: os.remove("in/c.csv"), [], []),
        (lambda: None, ["--on-error", "skip"], ["3", "5"]),
    ],
)
def test_a_run_goes_on_after_the_file_that_ended_it_is_mended(cli, save, flag, mend, flags, rows):
    for name, lines in {"a": "x,1", "b": "x,2", "c": "x,3\nx,4,4\nx,5", "d": "x,6"}.items():
        save(f"in/{name}.csv", f"k,text\n{lines}")
    job = [*JOB, "--text", "text", "--threads", "1", flag]
    assert cli(*job).status == 1 and not listed()[1]
    mend()
    assert cli(*job, *flags).status == 0
    assert found() == ["1", "2", *rows, "6"] and found(column="doc_id")[-1] == (5 if rows else 2)


def test_a_skipped_line_can_be_mended(cli, save):
    save("in/a.jsonl", '"1"')
    save("in/b.jsonl", '"2"\n{"text": "3\n"4"')
    job = [*JOB, "--on-error", "skip"]
    assert cli(*job).status == 0 and found() == ["1", "2", "4"]
    save("in/b.jsonl", '"2"\n"3"\n"4"')
    assert "in/b.jsonl was modified" in cli(*job, "--incremental").err
    assert cli(*job, "--resume").status == 0
    assert found() == ["1", "2", "3", "4"] and sorted(os.listdir("out")) == ["Ans", "_manifest.json"]


def test_a_failed_overwrite_leaves_the_earlier_run(cli, save):
    save("in/a.txt", "1")
    cli(*JOB)
    before = snapshot()
    for name in "bcd":
        save(f"in/{name}.txt", "2")
    save("in/e.zip", "broken")
    assert cli(*JOB, "--overwrite", "--threads", "1").status == 1 and snapshot() == before


def test_overwrite_without_links(cli, save, monkeypatch):
    def refuse(*_):
        raise PermissionError

    save("in/a.txt", "1")
    cli(*JOB)
    save("in/a.txt", "2")
    save("in/b.zip", "broken")
    monkeypatch.setattr(os, "link", refuse)
    assert "see out/_errors.csv" in cli(*JOB, "--overwrite", "--on-error", "skip").err
    assert found() == ["2"] and "b.zip is damaged" in Path("out/_errors.csv").read_text()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_of_an_overwrite(cli, save):
    for name in "abcd":
        save(f"in/{name}.txt", "0")
    cli(*JOB)
    shutil.rmtree("in")
    for name in "12":
        save(f"in/{name}.txt", name)
    states = []
    for at, folder in enumerate(killed_folders(*JOB[:-2], "--overwrite")):
        states.append(listed(folder))
        done = cli(*JOB[:-1], folder, "--overwrite" if at % 2 else "--resume")
        if done.status:  # it was killed before it had written anything
            assert "--overwrite" in done.err and cli(*JOB[:-1], folder, "--overwrite").status == 0 and at < 4
        assert found(folder) == ["1", "2"]
    old, new = (["0"] * 4, True), (["1", "2"], True)
    assert states == [old] * states.count(old) + [new] * states.count(new) and old in states


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_of_an_increment(cli, save):
    save("in/m.txt", "1")
    cli(*JOB)
    save("in/a.tgz", tarred({name: name for name in "234"}))
    save("in/n.txt", "5")
    folders = killed_folders(*JOB[:-2], "--incremental")
    save("in/b.txt", "6")
    for folder in folders:
        rows, _ = listed(folder)
        assert rows and rows == list("12345")[: len(rows)]
        assert cli(*JOB[:-1], folder, "--incremental").status == 0
        assert sorted(found(folder)) == list("123456")


def test_a_folder_of_the_first_release_can_be_added_to(cli, save):
    shutil.copytree(FIXTURES / "folder_version_1", "out")
    os.utime(save("a.txt", "1\n22\n"), ns=(10**18, 10**18))
    for names in (["a.txt", save("b.txt", "3")], [save("c.pdf", pdf("4")), "a.txt", "b.txt"]):
        assert cli("run", "-e", RULES, *names, *"--split line -o out --format csv --incremental".split()).status == 0
    rows = [row for path in sorted(Path("out/Ans").iterdir()) for row in path.read_text().splitlines()[1:]]
    assert rows == ["a.txt:1,1,0,1", "a.txt:2,22,0,2", "b.txt:1,3,0,1", "c.pdf:1,4,0,1"]


def test_a_run_of_the_first_release_is_finished_as_it_began(cli, save):
    """That release counted an archive as one document, and read Thumbs.db."""
    names = [save("in/Thumbs.db", "x"), save("in/a.tar", tarred({"x": "", "y": ""}, "")), save("in/b.txt", "7")]
    manifest = json.loads((FIXTURES / "folder_version_1/_manifest.json").read_text())
    stamps = [{"path": it, "bytes": os.stat(it).st_size, "modified": str(os.stat(it).st_mtime_ns)} for it in names]
    manifest["job"] |= {"options": {}, "inputs": stamps}
    save("out/_manifest.json", json.dumps(manifest | {"format": "parquet", "parts": [{"documents": 2, "files": []}]}))
    save("in/c.tar", tarred({"x": "8"}, ""))
    done = cli(*JOB, "--incremental")
    assert found(column="doc_id") == ["in/b.txt", "in/c.tar!x"] and "Thumbs.db is no longer" in done.err
