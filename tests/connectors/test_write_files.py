import csv
import datetime
import io
import json
import os
from pathlib import Path

import fsspec
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fcspan
from fcspan.connectors import DataWarning, read, write
from fcspan.connectors.writing.terminal import TableWriter

AWKWARD = [
    "plain",
    "",
    'a "b", c',
    "line\r\nbreak\n",
    "007",
    " é😀\t",
    "\0\x1b[2J\\",
    "<r><t>x</t></r>",
    "_x0041_",
    None,
]
TABLE = pa.table({"doc_id": range(len(AWKWARD)), "text": AWKWARD})
FORMULAS = pa.table({"text": ["=1+1", "+SUM(A1)", "-2+3", "@x", "\t=1", "-5", "a=b"], "n": [-1] * 7})
WORDS = r"Ans(w) <- find(doc, /(?<w>\w+)/)."
TWO = WORDS + r" N(n) <- find(doc, /(?<n>\d+)/). output Ans. output N."


@pytest.mark.parametrize("suffix", "csv tsv jsonl parquet arrow xlsx csv.gz csv.bz2 jsonl.xz jsonl.zst".split())
def test_text_comes_back_exactly(suffix):
    assert write(TABLE, f"new/a.{suffix}").rows == {"Ans": len(AWKWARD)}
    found = read(f"new/a.{suffix}", newlines="keep").read_all()["text"].to_pylist()
    assert found == (AWKWARD if suffix.startswith(("jsonl", "parquet", "arrow")) else [it or "" for it in AWKWARD])
    assert os.listdir("new") == [f"a.{suffix}"]


def test_csv_tells_null_from_empty():
    write(pa.table({"a,b": ["x", "", None], "n": [1.0, None, 0.1]}), "a.csv")
    assert Path("a.csv").read_bytes() == b'"a,b",n\nx,1.0\n"",\n,0.1\n'
    write(pa.table({"a": ["x", None]}), "a.csv")
    assert Path("a.csv").read_bytes() == b'a\nx\n""\n'


def test_other_types():
    table = pa.table({"on": [datetime.date(2024, 1, 2)], "key": [{"a": 1}], "ok": [True], "x": [float("nan")]})
    write(table, "a.jsonl")
    write(table, "a.csv")
    assert json.loads(Path("a.jsonl").read_text()) == {"on": "2024-01-02", "key": {"a": 1}, "ok": True, "x": None}
    assert Path("a.csv").read_text().splitlines()[1] == '2024-01-02,"{""a"": 1}",true,nan'


@pytest.mark.filterwarnings("error")
def test_formulas_in_csv():
    def cells():
        with open("a.csv", newline="") as file:
            return [row[0] for row in csv.reader(file)][1:]

    with pytest.warns(DataWarning, match="'=1\\+1', in the column text.*--escape-formulas"):
        write(FORMULAS, "a.csv")
    assert cells() == FORMULAS["text"].to_pylist()
    write(FORMULAS, "a.csv", escape_formulas=True)
    assert cells() == ["'=1+1", "'+SUM(A1)", "'-2+3", "'@x", "'\t=1", "-5", "a=b"]
    write(FORMULAS[5:], "a.csv")


def test_xlsx_holds_no_formula_and_loses_nothing():
    write(FORMULAS.append_column("big", pa.array([2**60] * 7)), "a.xlsx")
    _, *rows = openpyxl.load_workbook("a.xlsx").active.iter_rows()
    assert [(row[0].value, row[0].data_type) for row in rows] == [(it, "s") for it in FORMULAS["text"].to_pylist()]
    assert [cell.value for cell in rows[0][1:]] == [-1, str(2**60)]
    with pytest.raises(fcspan.InputError, match="40,000 characters in text"):
        write(pa.table({"text": ["x" * 40_000]}), "b.xlsx")
    assert os.listdir() == ["a.xlsx"]


def test_xlsx_keeps_every_digit_of_a_float():
    floats = [0.1 + 0.2, 1.1 * 1.1, -1 / 3, 1.2345678901234567e-7, 123456789012345.67, 2.5, 3.0]
    write(pa.table({"x": floats}), "a.xlsx")
    _, *rows = openpyxl.load_workbook("a.xlsx").active.iter_rows()
    assert [(cell.value, cell.data_type) for (cell,) in rows] == [(it, "n") for it in floats]


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "jsonl", "parquet", "arrow", "xlsx", "html"])
def test_a_failure_leaves_the_old_file(save, suffix, failure):
    def results():
        yield fcspan.compile(WORDS).run(["a b"])
        raise failure

    name = save(f"a.{suffix}", "old")
    with pytest.raises(failure):
        write(results(), name)
    assert (os.listdir(), Path(name).read_text()) == ([name], "old")


@pytest.mark.posix
def test_a_file_keeps_its_mode_and_its_links(save):
    os.chmod(save("a.csv", ""), 0o600)
    os.symlink("a.csv", "link.csv")
    write(TABLE, "link.csv")
    assert Path("link.csv").is_symlink() and os.stat("a.csv").st_mode & 0o777 == 0o600 and os.path.getsize("a.csv")


def test_a_table_is_cut_only_to_fit_a_terminal():
    file = io.BytesIO()
    table = pa.table({"doc_id": ["a:1", "logs/2024/auth.log:1000"], "x": ["b", "y" * 50]})
    writer = TableWriter(file, table.schema, None, width=24)
    for rows in (table[:1], table[1:]):
        writer.write(rows)
    assert file.getvalue().decode().splitlines()[2:] == ["a:1     b", "…s/2024/auth.log:1000  yyyyyyyyyyy…"]


def test_urls():
    write(TABLE, "memory://written/a.parquet")
    assert read("memory://written/a.parquet").read_all()["text"].to_pylist() == AWKWARD
    assert fsspec.filesystem("memory").find("/written") == ["/written/a.parquet"]


def test_an_empty_result_has_its_columns():
    result = fcspan.compile(WORDS).run([])
    write(result, "a.csv")
    write(result, "a.parquet")
    write(result, "out/")
    assert Path("a.csv").read_text() == "doc_id,w,w_start,w_end\n"
    assert pq.read_table("a.parquet").schema == pq.read_table("out/Ans").schema == result.to_arrow().schema


def test_several_relations():
    program = fcspan.compile(TWO)
    texts = [f"word {n}" for n in range(20)]
    result = program.run(texts)
    with pytest.raises(fcspan.InputError, match="Ans, N.*--relation"):
        write(result, "a.csv")
    assert write(result, "a.csv", relation="N").rows == {"N": 20}
    write(result, "a.xlsx")
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Ans", "N"]
    assert write(program.stream(texts, batch_size=2), "out").rows == {"Ans": 40, "N": 20}
    assert len(os.listdir("out/N")) > 1
    assert all(pq.read_table(f"out/{name}").equals(result[name]) for name in result)


def test_skipped_documents_are_listed_beside_the_file():
    program = fcspan.compile(WORDS)
    summary = write(program.stream(["a", "\ud800", "b"], on_error="skip", batch_size=1), "a.parquet")
    assert (summary.documents, summary.skipped, summary.errors_path) == (3, 1, "a.parquet.errors.csv")
    assert read(summary.errors_path).read_all()["doc_id"].to_pylist() == ["1"]
    write(program.run("a"), "a.parquet")
    assert os.listdir() == ["a.parquet"]


@pytest.mark.parametrize("path", ["a.txt", "a.json", "a.parquet.gz", ""])
def test_unknown_formats_are_refused(path):
    with pytest.raises(fcspan.InputError):
        write(TABLE, path)
    assert not os.listdir()


@pytest.mark.parametrize(
    ("head", "flags", "printed"),
    [
        ("n, x", [], 'a,"b\nc\n'),
        ("n, x", ["--prefixes"], 'a,"b\nc\n'),
        ("x, int(n)", [], "1\n20\n"),
        ("x, int(x)", [], "\n\n"),
    ],
)
def test_text_is_the_last_column_as_it_is(cli, save, head, flags, printed):
    rules = rf"Ans({head}) <- find(doc, /(?<n>\d+)=(?<x>\S+)/)."
    done = cli("run", "-e", rules, save("in.txt", '1=a,"b 20=c'), "--format", "text", *flags)
    assert (done.status, done.out) == (0, printed)


def test_a_txt_file_is_plain_text_unless_that_would_lose_a_column(cli, save):
    text = save("in.log", "a=1 b=2")
    assert cli("run", "-e", r"Ans(v) <- find(doc, /(?<v>\d)/).", text, "-o", "out.TXT").status == 0
    assert Path("out.TXT").read_text() == "1\n2\n"
    pairs = ["run", "-e", r"Ans(k, v) <- find(doc, /(?<k>\w)=(?<v>\d)/).", text, "-o", "pairs.txt"]
    refused = cli(*pairs)
    assert refused.status == 2 and "only the last column, v" in refused.err and not Path("pairs.txt").exists()
    assert cli(*pairs, "--format", "text").status == 0 and Path("pairs.txt").read_text() == "1\n2\n"


@pytest.mark.parametrize("path", ["a.csv", "a.jsonl", "a.parquet", "out/"])
@pytest.mark.parametrize(
    "rules", ["Ans(b, a) <- a = 1, b = 2.", "Ans(a, b) <- a = 1, b = 2. B(1). output Ans. output B."]
)
def test_results_of_other_rules_are_not_written_under_the_first_ones_names(path, rules):
    results = [fcspan.compile(it).run("") for it in ("Ans(a, b) <- a = 1, b = 2.", rules)]
    with pytest.raises(fcspan.InputError, match=r"result 2 has .*but the first has Ans\(doc_id, a, b\)"):
        write(results, path)
    assert not os.path.isfile(path)


def test_outputs_that_differ_in_case_never_share_a_folder(monkeypatch):
    result = fcspan.compile("Url(1). URL(2). output Url. output URL.").run("")
    Path("probe").touch()
    if not Path("PROBE").exists():
        assert write(result, "apart/").rows == {"Url": 1, "URL": 1}
        monkeypatch.setattr("fcspan.connectors.writing.folder._ignores_case", lambda _: True)
    with pytest.raises(fcspan.InputError, match="Url and URL would share a folder"):
        write(result, "out/")
