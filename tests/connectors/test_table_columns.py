"""Where a table's columns come from, and their types."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import fsspec
import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fcspan import InputError
from fcspan.connectors import DataWarning, read, write
from fcspan.connectors.reading import sources, surveying

pytestmark = pytest.mark.filterwarnings("error::fcspan.connectors.DataWarning")


def columns(name, **options):
    return read(name, **options).read_all().to_pydict()


def lines(records):
    return "".join(json.dumps(it) + "\n" for it in records)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ('{"status":"ok","data":{"items":[{"text":"INV-1"}]}}', "--records data.items"),
        ('{"status":"ok","errors":[{"code":1}],"items":[{"text":"INV-1"}]}', "--records items"),
        ('{"level":"info","message":{"body":"INV-1"}}\n' * 2, "--text message.body"),
        ('{"level":"information","message":{"text":"INV-1"}}\n' * 2, "--text message.text"),
        ('{"n":1,"a":{"b":{"c":"INV-1"}}}\n' * 2, "--text a.b.c"),
        ('{"id":"a","turns":[{"said":"INV-1"}]}\n' * 2, "--records turns --text said"),
        ('{"status":"ok","texts":["INV-1"]}', "--records texts"),
    ],
)
def test_nested_text_is_never_passed_over_in_silence(cli, save, content, flags):
    words = ["run", "-e", r"Ans(x) <- find(doc, /(?<x>INV-\d)/).", save("a.json", content)]
    refused = cli(*words)
    assert refused.status == 2 and flags in refused.err
    done = cli(*words, *flags.split())
    assert "0,INV-1,0,5" in done.out and not done.err


def test_a_likely_guess_is_made_with_a_word(save):
    with pytest.warns(DataWarning, match="took 'msg' for the text.*--text meta.host"):
        assert columns(save("a.jsonl", '{"msg": "hello", "meta": {"host": "a"}}\n' * 2))["text"] == ["hello"] * 2
    with pytest.raises(InputError, match="no array item for --records; its arrays are data.items"):
        read(save("a.json", '{"data": {"items": []}}'), records="item")


def test_nested_fields(save):
    records = [{"Message": {"body": "a", "id": 1}, "k.x": "flat", "k": {"x": "nested"}}, {"Message": None, "k.x": "f"}]
    pq.write_table(pa.Table.from_pylist(records), "a.parquet")
    expected = {"doc_id": [1, None], "text": ["a", None], "k.x": ["flat", "f"]}
    assert columns("a.parquet", text="message.body", id="message.id", keep="k.x") == expected
    with pytest.warns(DataWarning, match="line 2: there is no 'message.body'"):
        assert columns(save("a.jsonl", lines(records)), text="message.body", id="message.id", keep="k.x") == expected
    assert columns(save("one.json", '{"m": {"b": "x", "list": [{"a": 1}]}}'), text="m.b")["text"] == ["x"]


@pytest.mark.parametrize(
    ("last", "kept"),
    [
        ({"n": 1.5}, [7.0, 1.5]),
        ({"N": 1.5}, [7.0, 1.5]),
        ({"n": "007"}, ["7", "007"]),
        ({"n": True}, ["7", "true"]),
        ({"n": [1]}, ["7", "[1]"]),
        ({"n": 2**63}, ["7", str(2**63)]),
        ({"n": None, "other": {"n": "x"}}, [7, None]),
        ({"n": -(2**62)}, [7, -(2**62)]),
    ],
)
def test_a_late_value_widens_its_column(save, monkeypatch, last, kept):
    monkeypatch.setattr(sources, "BATCH_BYTES", 5003)
    monkeypatch.setattr(surveying, "_HELD_BYTES", 1)
    first, rest = lines([{"text": "a", "n": 7}] * 2000), lines([{"text": "b"} | last])
    for names in ([save("a.jsonl", first + rest)], [save("b.jsonl", first), save("c.jsonl", rest)]):
        found = columns(names, keep="n")["n"]
        assert [repr(found[0]), repr(found[-1])] == list(map(repr, kept))
    assert columns("a.jsonl", id="n")["doc_id"][-1] == kept[-1]


def test_types_that_show_late_in_pipes_tables_and_after_nulls(cli, save):
    records = [{"text": "a", "n": 1, "m": None, "z": None}] * 3000 + [{"text": "b", "n": 1.5, "m": 2}]
    found = read(save("a.jsonl", lines(records)), keep=["n", "m", "z"]).schema.types[2:]
    assert found == [pa.float64(), pa.int64(), pa.large_string()]
    rules = "input T(n: float, m: int). Ans(n, m) <- T(n, m), m > 0."
    assert cli("run", "-e", rules, save("a.txt", ""), "--table", "T=a.jsonl").out.endswith("a.txt,1.5,2\n")
    words = [sys.executable, "-m", "fcspan", "run", "-e", "Ans() <- find(doc, /b/).", "-", "--input-format", "jsonl"]
    done = subprocess.run([*words, "--keep", "n"], input=lines(records), capture_output=True, text=True)
    assert done.stdout == "doc_id,n\n3000,1.5\n"


def test_files_of_different_types(save):
    for name, values in {"a": pa.nulls(1), "b": pa.array([1], pa.int8()), "c": pa.array([2**40])}.items():
        pq.write_table(pa.table({"text": ["x"], "n": values}), f"{name}.parquet")
    assert columns("*.parquet", keep="n")["n"] == [None, 1, 2**40]
    names = [save("a.jsonl", lines([{"text": "", "n": 2**53 + 1}])), save("b.jsonl", '{"text": "", "n": 0.5}')]
    assert columns(names, keep="n")["n"] == [str(2**53 + 1), "0.5"]


@pytest.mark.parametrize("spell", [str, "{}/**/*".format, lambda it: Path(it).resolve().as_uri()])
def test_a_partitioned_dataset(save, spell):
    table = pa.table({"text": ["a", "b", "c"], "day": ["2026-01-01", "a/b c", None], "n": ["007"] * 3})
    pq.write_to_dataset(table, "set", ["day", "n"], basename_template="{i}.parquet")
    pq.write_metadata(table.schema, "set/_common_metadata")
    for name in ["_temporary/0/p.parquet", "_old/p.parquet", "_p.parquet", ".git/config", "Thumbs.db", "_notes"]:
        save(f"set/{name}", Path("set/day=2026-01-01/n=007/0.parquet").read_bytes())
    found = read(spell("set"), keep=["day", "n", "_file"]).read_all().sort_by("text")
    assert found.select(table.schema.names).to_pydict() == table.to_pydict()
    assert found["_file"][0].as_py().endswith("set/day=2026-01-01/n=007/0.parquet")


def test_paths_give_columns_to_texts_too(save):
    for name in ["d/day=1/a.txt", "d/day=2/b.txt", "d/_temporary/0/day=1/a.txt", "d/desktop.ini"]:
        save(name, "x\ny".encode("utf-16" if "2" in name else "utf-8"))
    found = columns("d", keep=["day", "_file"], split="line")
    assert found["day"] == list("1122") and found["_file"] == ["d/day=1/a.txt"] * 2 + ["d/day=2/b.txt"] * 2
    assert columns(save("day=1/a.csv", "text,day\nx,own"), keep="day")["day"] == ["own"]
    assert len(columns("d/_temporary")["text"]) == len(columns("d/_temp*/*/*/*")["text"]) == 1


def test_many_small_files_by_line(save):
    contents = ["a\r\nb", "", "\n", "c\r", "".join(f"{n}\n" for n in range(12))]
    names = [save(f"{at}.log", content) for at, content in enumerate(contents)]
    expected = [
        (f"{name}:{at}", line)
        for name, it in zip(names, contents, strict=True)
        for at, line in enumerate(it.splitlines(), 1)
    ]
    for newlines in ("keep", "normalize"):
        assert list(zip(*columns(names, split="line", newlines=newlines).values(), strict=True)) == expected


@pytest.mark.parametrize("method", ["write_parquet", "write_ipc", "write_ipc_stream"])
def test_an_unused_column_of_wide_integers(method):
    wide = {"n": pl.Series([1, 2**100], dtype=pl.Int128), "l": pl.Series([[1], []], dtype=pl.List(pl.Int128))}
    name = "a.parquet" if "parquet" in method else "a.arrow"
    getattr(pl.DataFrame(wide | {"text": ["a", "b"], "k": [3, 4]}), method)(name)
    assert columns(name, keep="k") == {"doc_id": [0, 1], "text": ["a", "b"], "k": [3, 4]}
    with pytest.raises(InputError, match="128-bit integers of l"):
        read(name, keep="l")


def test_a_workbook_shows_codes_as_excel_does():
    cells = [
        ("007", "@", "007"),
        (7, "000", "007"),
        (12345, "000", "12345"),
        (0, "00000", "00000"),
        (12345678, r"000\-00\-0000", "012-34-5678"),
        (42, '"INV-"0000', "INV-0042"),
        (5551234, r"[<=9999999]###\-####;\(###\)\ ###\-####", "555-1234"),
        (2125551234, r"[<=9999999]###\-####;\(###\)\ ###\-####", "(212) 555-1234"),
        (1234, "#,##0.00", "1234"),
        (7, '0" kg"', "7"),
        (7.5, "000", "7.5"),
    ]
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Codes")
    sheet["C3"], sheet["D3"] = "text", "other"
    for row, (value, code, _) in enumerate(cells, 4):
        sheet.cell(row, 3, value).number_format = code
    book.save("a.xlsx")
    assert columns("a.xlsx")["text"] == [shown for *_, shown in cells]


def test_tables_have_options_of_their_own(cli, save):
    book = openpyxl.Workbook()
    for name, rows in {"Old": [["term", "n"], ["dog", 1]], "New": [["term", "n"], ["term", "n"], ["cat", 42]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    sheet["B3"].number_format = '"No. "000'
    book.save("terms.xlsx")
    rules = "input C(term: string, n: int). Ans(n) <- C(term, n), mention(_, term)."
    words = ["run", "-e", rules, "--table", "C=terms.xlsx", "--format", "text"]
    table, text = save("a.csv", "text\ndog cat"), save("a.txt", "dog cat")
    guessed = cli(*words, table)
    assert guessed.out == "1\n" and "Choose with --table-sheet" in guessed.err
    for flags in (
        [table, "--table-sheet", "C=New", "--table-header-line", "2"],
        [text, "--sheet", "New", "--header-line", "2"],
    ):
        done = cli(*words, *flags)
        assert (done.out, done.err) == ("42\n", "")
    assert "no --table gives" in cli(*words, table, "--table-sheet", "D=New").err


def test_annotations_come_from_the_documents_files(cli, save):
    rules = "input Ent(s: span, label: string). Ans(label, s) <- Ent(s, label)."
    records = [{"text": "é Ann", "Ent": [{"s_start": 2, "s_end": 5, "label": "P"}]}, {"text": "b", "Ent": []}] * 600
    pq.write_table(pa.Table.from_pylist(records[1:2]), "a.parquet")
    pq.write_table(pa.Table.from_pylist(records), "b.parquet")
    for names in (["a.parquet", "b.parquet"], [save("a.jsonl", lines(records)), save("b.jsonl", '{"text": "c"}')]):
        assert cli("run", "-e", rules, *names, "--format", "text").out == "Ann\n" * 600
    refused = cli("run", "-e", rules, save("a.csv", "text\nx"))
    assert refused.status == 2 and "pass --table Ent=PATH, or give a.csv a column Ent" in refused.err


def test_a_byte_order_mark_for_excel(cli, save):
    write(pa.table({"a": ["é"]}), "a.csv", bom=True)
    assert Path("a.csv").read_bytes() == "a\né\n".encode("utf-8-sig")
    words = ["run", "-e", "Ans(x) <- find(doc, /(?<x>é)/).", save("a.txt", "é"), "--bom"]
    assert cli(*words, "-o", "out/", "--format", "tsv").status == 0
    assert Path("out/Ans/part-00000.tsv").read_bytes().startswith(b"\xef\xbb\xbfdoc_id\t")
    assert "not for parquet" in cli(*words, "-o", "a.parquet").err


def test_write_takes_storage_options():
    os.mkdir("bucket")
    options = {"path": os.path.abspath("bucket"), "fs": fsspec.filesystem("file")}
    write(pa.table({"a": [1]}), "dir://a.csv", storage_options=options)
    assert os.listdir("bucket") == ["a.csv"] and Path("bucket/a.csv").read_text() == "a\n1\n"


def test_only_a_killed_runs_temporary_file_is_cleared_away():
    endless = "import pyarrow as pa, time; from fcspan.connectors import write\n"
    endless += (
        "write(pa.RecordBatchReader.from_batches(pa.schema([('a', pa.int64())]), map(time.sleep, [99])), 'a.csv')"
    )
    with subprocess.Popen([sys.executable, "-c", endless]) as process:
        try:
            while not os.listdir() and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.1)
            write(pa.table({"a": [1]}), "a.csv")
            assert len(os.listdir()) == 2
        finally:
            process.kill()
    write(pa.table({"a": [1]}), "a.csv")
    assert os.listdir() == ["a.csv"]
