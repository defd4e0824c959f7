import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow as pa
import pytest

import fcspan

NUMBERS = r"Ans(n) <- find(doc, /(?<n>\d+)/)."
TWO = NUMBERS + r" W(w) <- find(doc, /(?<w>[a-z]+)/). output Ans. output W."
ENDLESS = "N(0) <- find(doc, /loop/). N(n + 1) <- N(n). Ans(n) <- find(doc, /(?<m>\\d+)/), n = int(m). Ans(n) <- N(n)."
COMMAND = [sys.executable, "-m", "fcspan"]


@pytest.fixture(autouse=True)
def files(save):
    save("numbers.fcd", NUMBERS)
    save("Ans", "")
    save("a.txt", "a 1\r\nb 22\r\n")
    save("a.csv", "id;Body;who\n007;é 5;NA\n")


def test_run(cli):
    expected = "doc_id,n,n_start,n_end\na.txt:1,1,2,3\na.txt:2,22,2,4\n"
    for words in [("numbers.fcd", "a.txt", "--split", "line"), ("--split", "line", "-e", NUMBERS, "*.txt")]:
        done = cli("run", *words)
        assert (done.status, done.out, done.err) == (0, expected, "")


def test_columns_and_options(cli):
    options = "--text body --id id --keep who --prefixes --offsets bytes --format jsonl --threads 1".split()
    assert json.loads(cli("run", "numbers.fcd", "a.csv", *options).out) == {
        "doc_id": "007", "who": "NA", "n": "5", "n_start": 3, "n_end": 4, "n_prefix": "é ",
    }  # fmt: skip


def test_arrow_on_standard_output(cli):
    data = cli("run", "numbers.fcd", "a.txt", "--format", "arrow").data
    assert pa.ipc.open_stream(data).read_all()["n"].to_pylist() == ["1", "22"]


def test_the_table_escapes_and_aligns(cli, save):
    save("b.txt", "漢字\x1b[2J\u202e\n")
    rules = "Ans(x, y) <- find(doc, /(?s)(?<x>.+)(?<y>z)?/). N(n) <- n = len(doc). output Ans. output N."
    assert cli("run", "-e", rules, "b.txt", "--format", "table").out.splitlines() == [
        "Ans",
        "doc_id  x                    x_start  x_end  y  y_start  y_end",
        "──────  ───────────────────  ───────  ─────  ─  ───────  ─────",
        "b.txt   漢字\\x1b[2J\\u202e\\n        0      8  ∅        ∅      ∅",
        "(1 row)",
        "",
        "N",
        "doc_id  n",
        "──────  ─",
        "b.txt   8",
        "(1 row)",
    ]


def test_tables_get_their_declared_types(cli, save):
    rules = "input T(name: string, n: int). Ans(name, n + 1) <- T(name, n), mention(_, name)."
    save("t.csv", "About,Values\nName,N\nb,4.1E+01\nz,\ny,NaN\n")
    assert cli("run", "-e", rules, "a.txt", "--table", "T=t.csv").out == "doc_id,name,col2\na.txt,b,42\n"
    save("t.csv", "name,n\nb,many\n")
    assert "t.csv: 'many' in the column n" in cli("run", "-e", rules, "a.txt", "--table", "T=t.csv").err
    save("t.txt", "b \n\nz\n")
    rules = "input T(name: string). Ans(name) <- T(name), mention(_, name)."
    assert cli("run", "-e", rules, "a.txt", "--table", "T=t.txt").out == "doc_id,name\na.txt,b\n"


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet", "xlsx"])
def test_one_runs_output_is_anothers_input(cli, suffix):
    assert cli("run", "numbers.fcd", "a.csv", "--text", "body", "-o", f"n.{suffix}").status == 0
    rules = "input N(n: span). Ans(s) <- N(n), left(s, n, 2)."
    done = cli("run", "-e", rules, "a.csv", "--text", "body", "--table", f"N=n.{suffix}")
    assert done.out == "doc_id,s,s_start,s_end\n0,é ,0,2\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "usage"),
        (["run", "numbers.fcd"], "name the input"),
        (["run", "none.fcd", "a.txt"], "there is no file none.fcd"),
        (["run", NUMBERS, "a.txt"], "put -e before"),
        (["run", "numbers.fcd", "none.txt"], "there is no file none.txt"),
        (["run", "-e", "Ans(x) <- Nothing(x).", "a.txt"], "^"),
        (["run", "numbers.fcd", "a.csv", "--text", "x"], "its columns are 'id', 'Body', 'who'"),
        (["run", "numbers.fcd", "a.txt", "--threads", "0"], "--threads"),
        (["run", "numbers.fcd", "a.txt", "--timeout", "nan"], "--timeout"),
        (["run", "numbers.fcd", "a.txt", "--relation", "Other"], "Other"),
        (["run", "numbers.fcd", "a.txt", "--table", "T=a.csv"], "no input T"),
        (["run", "-e", "input T(x: string). Ans(x) <- T(x).", "a.txt"], "--table T=PATH"),
        (["run", "numbers.fcd", "a.txt", "--resume"], "needs a folder"),
        (["run", "numbers.fcd", "a.csv", "-o", "a.csv"], "also an input"),
        (["run", "numbers.fcd", "a.txt", "-o", "a.txt/b.csv"], "can't write"),
        (["run", "numbers.fcd", "a.txt", "-o", "."], "Ans is in the way"),
        (["run", "-e", TWO, "a.txt"], "--relation Ans"),
        (["check", "-e", "Ans(x"], "^"),
        (["from-regex", "(a|b)*a"], "deterministic"),
    ],
)
def test_a_wrong_call_exits_with_2(cli, words, message):
    done = cli(*words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_failed_document_stops_the_run_or_is_listed(cli, save):
    words = ["run", "-e", ENDLESS, save("b.txt", "1\nloop\n3\n"), "--split", "line", "--max-memory", "4M"]
    done = cli(*words, "-o", "out.csv")
    assert done.status == 1 and "b.txt:2" in done.err and not Path("out.csv").exists()
    done = cli(*words, "-o", "out.csv", "--on-error", "skip")
    assert done.status == 0 and "skipped 1 of 3 documents; see out.csv.errors.csv" in done.err
    assert Path("out.csv").read_text() == "doc_id,n\nb.txt:1,1\nb.txt:3,3\n"
    assert Path("out.csv.errors.csv").read_text().startswith("doc_id,error\nb.txt:2,")
    assert "'b.txt:2'" in cli(*words, "--on-error", "skip").err


def test_a_corrupt_line_can_be_skipped(cli, save):
    words = ["run", "numbers.fcd", save("b.log", "é 1\n".encode() + b"\xff 2\n3"), "--split", "line"]
    assert cli(*words).status == 1
    done = cli(*words, "--on-error", "skip")
    assert done.out.splitlines()[1:] == ["b.log:1,1,2,3", "b.log:3,3,0,1"] and "skipped 1 of 3" in done.err


def test_the_output_is_not_read_as_input(cli, save):
    save("d/a.txt", "1")
    for _ in range(2):
        assert cli("run", "numbers.fcd", "d", "-o", "d/out.csv").status == 0
    assert Path("d/out.csv").read_text().count("\n") == 2


def test_check_explain_and_from_regex(cli):
    program = fcspan.load("numbers.fcd")
    assert cli("explain", "numbers.fcd").out.strip() == program.explain().strip()
    assert "linear" in cli("check", "numbers.fcd").out.lower()
    assert json.loads(cli("check", "numbers.fcd", "--json").out)["linear"] == program.fragments.linear
    done = cli("check", "-e", "Ans(x) <-\n Nothing(x).", "--json")
    assert done.status == 2 and json.loads(done.out)["errors"][0]["line"] == 2
    translated = fcspan.compile(cli("from-regex", "(ab)*c", "--fragment", "dolla").out)
    assert translated.accepts("ababc") and not translated.accepts("abac")


def test_standard_input_and_no_pandas():
    script = "import sys, fcspan.connectors.cli as cli; cli.main(); print('pandas' in sys.modules)"
    words = [sys.executable, "-c", script, "run", "numbers.fcd", "-", "--input-format", "csv"]
    done = subprocess.run(words, input=b"text\nx 7\n", capture_output=True, check=True)
    assert done.stdout == b"doc_id,n,n_start,n_end\n0,7,2,3\nFalse\n"


@pytest.mark.parametrize("options", [[], ["--format", "jsonl"], ["--split", "paragraph"]])
def test_a_small_run_imports_nothing_slow_that_it_does_not_use(save, options):
    script = "import sys, fcspan.connectors.cli as cli; cli.main(); print(*sys.modules, file=sys.stderr)"
    words = [sys.executable, "-c", script, "run", "numbers.fcd", save("b.txt", "x 7"), *options]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "n_start" in done.stdout
    slow = {"pandas", "pyarrow.compute", "pyarrow.parquet", "fsspec", "rich", "charset_normalizer", "xlsxwriter"}
    own = {f"fcspan.{name}" for name in ("authoring", "view.page", "translate", "analysis.fragments", "connectors.sql")}
    assert (slow | own) & set(done.stderr.split()) == set()


def test_a_closed_pipe_ends_it_quietly(save):
    words = [*COMMAND, "run", "numbers.fcd", save("b.txt", "1 2 3\n" * 200_000), "--split", "line"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@pytest.mark.posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_file(number):
    os.mkdir("out")
    words = [*COMMAND, "run", "numbers.fcd", "-", "--split", "line", "-o", "out/a.parquet", "--threads", "1"]
    with subprocess.Popen(
        words, stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        process.stdin.write(b"1\n")
        process.stdin.flush()
        while not os.listdir("out") and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert (process.wait(60), process.stderr.read()) == (128 + number, b"fcspan: interrupted\n")
    assert not os.listdir("out")


@pytest.mark.parametrize("reaction", ["raise ImportError", "time.sleep(600)"], ids=["changed", "swallowed"])
def test_an_interrupt_that_a_library_mishandles_still_ends_it(reaction):
    script = f"""
import signal, sys, time
from fcspan.connectors.cli import main, rules

def mishandle(arguments):
    try:
        signal.raise_signal(signal.SIGTERM)
    except BaseException:
        pass
    {reaction}

rules.inspect = mishandle
sys.exit(main(["explain", "numbers.fcd"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (143, b"fcspan: interrupted\n")


@pytest.mark.posix
def test_at_a_terminal_a_long_run_shows_progress():
    ours, theirs = os.openpty()
    words = [*COMMAND, "run", "numbers.fcd", "-", "--split", "line", "-o", "out.csv"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        while b"documents" not in shown:
            shown += os.read(ours, 4096)
        process.stdin.write(b"1\n")
        process.stdin.close()
        while b"wrote 1 row from 1 document to out.csv" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert process.returncode == 0


def test_text_is_utf8_with_plain_line_ends_on_every_system(save):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONUTF8", "PYTHONIO"))}
    save("ж/語.txt", "語 1")
    done = subprocess.run(
        [*COMMAND, "run", "numbers.fcd", os.path.join("ж", "*.txt")], capture_output=True, env=environment
    )
    assert done.stdout.decode() == "doc_id,n,n_start,n_end\nж/語.txt,1,2,3\n"
    done = subprocess.run([*COMMAND, "explain", "-e", "Ans() <- doc in /語/."], capture_output=True, env=environment)
    assert "doc in /語/" in done.stdout.decode() and b"\r" not in done.stdout


@pytest.mark.skipif(os.name != "nt", reason="only Windows keeps an open file from being replaced")
def test_an_output_that_is_open_elsewhere_is_kept(cli, save):
    with open(save("out.csv", "old")):
        done = cli("run", "numbers.fcd", "a.txt", "-o", "out.csv")
    assert done.status == 1 and "open in another program" in done.err
    assert Path("out.csv").read_text() == "old" and not list(Path().glob(".out*"))
