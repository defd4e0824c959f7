import gzip
import json

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fcspan import InputError
from fcspan.connectors import DataWarning, read

pytestmark = pytest.mark.filterwarnings("error::fcspan.connectors.DataWarning")

ROWS = [{"doc_id": "007", "text": 'a, "b"; é\nc'}, {"doc_id": "8", "text": "NA"}]
CSV = 'id,body\n007,"a, ""b""; é\nc"\n8,NA\n'
RECORDS = [{"id": row["doc_id"], "body": row["text"]} for row in ROWS]


def rows(name, **options):
    return read(name, **options).read_all().to_pylist()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", CSV),
        ("A.CSV", CSV.replace("\n", "\r\n").encode("utf-8-sig")),
        ("a.csv", CSV.replace("\n", "\r")),
        ("a.Csv.GZ", gzip.compress(CSV.encode("utf-16"))),
        ("a.csv", 'ID; Body \n\n007;"a, ""b""; é\nc"\n;\n8;NA'),
        ("a.csv", 'id, body\n007, "a, ""b""; é\nc"\n8, NA\n'),
        ("a.csv", 'id, body\n007,"a, ""b""; é\nc"\n8, NA\n'),
        ("a.csv", 'sep=|\nid|body\n007|"a, ""b""; é\nc"\n8|NA\n'),
        ("a.csv", 'id\tbody\n007\t"a, ""b""; é\nc"\n8\tNA\n'),
        ("a.tsv", 'id\tbody\n007\t"a, ""b""; é\nc"\n8\tNA\t\n'),
        ("a.jsonl", "\r\n\r\n".join(map(json.dumps, RECORDS))),
        ("a.json", "\n".join(map(json.dumps, RECORDS))),
        ("a.json", json.dumps(RECORDS, indent=2, ensure_ascii=False).encode("utf-16")),
        ("a.json", json.dumps({"count": 2, "items": RECORDS}, indent=1)),
        ("a.json", json.dumps({key: {at: it[key] for at, it in enumerate(RECORDS)} for key in RECORDS[0]})),
        ("a.ndjson", json.dumps(RECORDS[0]) + '\n{"BODY": "NA", "Id": 8}'),
    ],
)
def test_files_as_people_save_them(save, small_blocks, name, content):
    assert rows(save(name, content), text="body", id="id") == ROWS


@pytest.mark.parametrize("title", ["Report, 2024; final\n\n", "Report,\nMade on Monday,\n,\n"])
def test_a_title_is_skipped_with_a_word(save, title):
    name = save("a.csv", title.replace("Report, 2024; final", '"Report, 2024; final"') + CSV)
    with pytest.warns(DataWarning, match="title"):
        assert rows(name, text="body", id="id") == ROWS
    assert rows(name, text="body", id="id", header_line=title.count("\n") + 1) == ROWS


def test_defaults(save):
    assert rows(save("a.csv", "n,body\n5,x\n6,y\n")) == [{"doc_id": 0, "text": "x"}, {"doc_id": 1, "text": "y"}]
    assert [row["doc_id"] for row in rows(["a.csv", save("b.csv", "n,body\n7,z\n")])] == [0, 1, 2]
    assert [row["doc_id"] for row in rows(["a.csv", save("c.txt", "z")])] == ["a.csv:0", "a.csv:1", "c.txt"]
    assert rows(save("a.csv", "Doc_ID,Text,Who\nx,y,z\n"), keep="who") == [{"doc_id": "x", "text": "y", "who": "z"}]
    assert rows(save("a.json", '["x", null]')) == [{"doc_id": 0, "text": "x"}, {"doc_id": 1, "text": None}]
    assert rows(save("a.csv", "text\n")) == rows(save("b.csv", "")) == rows(save("a.json", "[]")) == []


def test_a_cell_that_spells_a_column_name_is_no_header(save):
    assert [row["text"] for row in rows(save("a.csv", "kind,body\ntext,x\nimage,y\n"), text="body")] == ["x", "y"]


def test_a_first_document_is_not_silently_taken_for_a_header(save):
    name = save("a.csv", "1,the first text\n2,another\n")
    with pytest.warns(DataWarning, match="the first text.*--header-line"):
        assert len(rows(name)) == 1
    assert rows(name, header_line=0, id="1") == [
        {"doc_id": "1", "text": "the first text"},
        {"doc_id": "2", "text": "another"},
    ]


def test_one_column_needs_no_quotes(save):
    assert [row["text"] for row in rows(save("a.csv", 'text\na, b; c\n"d ""e"""\n'))] == ["a, b; c", 'd "e"']


def test_quotes_in_tsv_may_be_plain_text(save):
    assert [row["text"] for row in rows(save("a.tsv", 'n\ttext\n1\t"Hi," he said\n2\t"x"\n'))] == [
        '"Hi," he said',
        '"x"',
    ]


def test_a_very_long_cell(save):
    text = "word, word\n" * 500_000
    assert rows(save("a.csv", f'n,text\n1,"{text}"\n2,b\n')) == [
        {"doc_id": 0, "text": text},
        {"doc_id": 1, "text": "b"},
    ]


def test_cells_can_be_split(save):
    assert rows(save("a.csv", 'doc_id,text,who\nx,"a\nb",me\ny,,you\n'), split="line", keep=["who"]) == [
        {"doc_id": "x:1", "text": "a", "who": "me"},
        {"doc_id": "x:2", "text": "b", "who": "me"},
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", 'n,text\n1,"a\nb"\n2,"open\n3,c\n', "a.csv, line 4: a quote is never closed.*--no-quotes"),
        ("a.csv", 'n,text\n1,"a" b\n', "a.csv, line 2: text follows.*--no-quotes"),
        ("a.csv", "n,text\n1,a\n2,b, c\n", "a.csv, line 3: 3 cells.*--delimiter"),
        ("a.csv", "a,b\nx,y\n", "which column of a.csv.*--text.*'a', 'b'"),
        ("a.csv", "Text,TEXT\nx,y\n", "2 columns called text"),
        ("a.jsonl", '{"text": "a"}\n{"text": b}\n', "a.jsonl, line 2: this is not valid JSON"),
        ("a.jsonl", '{"text": "a"}\n{"text": "b', "a.jsonl, line 2: this is not valid JSON"),
        ("a.json", '["a",\n"b"', "a.json, line 2: this is not valid JSON"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.jsonl", '"a"\n"\\ud800"\n', "a.jsonl, line 2.*surrogate.*--encoding-errors"),
        ("a.jsonl", '{"text": "a"}\n{"text": ["b"]}', "a.jsonl, line 2: the text is"),
        ("a.parquet", "text\n", "a.parquet is not a readable Parquet file"),
        ("a.arrow", "text\n", "a.arrow is not a readable Arrow file"),
        ("a.xlsx", "text\n", "a.xlsx is not a readable workbook"),
    ],
)
def test_broken_files_are_named(save, name, content, message):
    with pytest.raises(InputError, match=message):
        rows(save(name, content))


def test_missing_texts_are_announced(save):
    with pytest.warns(DataWarning, match="a.csv, line 3: too few cells"):
        assert [row["text"] for row in rows(save("a.csv", "n,text\n1,a\n2\n3,b\n"))] == ["a", None, "b"]
    with pytest.warns(DataWarning, match="a.jsonl, line 2: there is no 'text'"):
        assert [row["text"] for row in rows(save("a.jsonl", '{"text": "a"}\n{"body": "b"}'))] == ["a", None]


def test_an_id_never_loses_its_zeros(save):
    with pytest.raises(InputError, match="b.jsonl: the column doc_id holds"):
        rows([save("a.jsonl", '{"doc_id": 1, "text": "a"}'), save("b.jsonl", '{"doc_id": "007", "text": "a"}')])


def test_parquet_and_arrow_keep_types():
    table = pa.table({"ID": pa.array([7, 8], pa.int16()), "body": pa.array(["a", None]).dictionary_encode()})
    pq.write_table(table, "a.parquet", row_group_size=1)
    for name, new in [("a.arrow", pa.ipc.new_file), ("a.arrows", pa.ipc.new_stream)]:
        with new(name, table.schema) as writer:
            writer.write(table)
    for name in ["a.parquet", "a.arrow", "a.arrows"]:
        found = read(name, id="id").read_all()
        assert found.to_pydict() == {"doc_id": [7, 8], "text": ["a", None]}
        assert found["doc_id"].type == pa.int16()


def test_workbooks():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in [[], [None, "Report"], [], [None, "ID", "Body"], [None, *RECORDS[0].values()], [], [None, 8, "NA"]]:
        sheet.append(row)
    book.save("a.XLSX")
    with pytest.warns(DataWarning) as caught:
        assert rows("a.XLSX", text="body", id="id") == ROWS
    assert "read only 'Data'" in str(caught[0].message)
    assert rows("a.XLSX", text="body", id="id", sheet="data", header_line=4) == ROWS
    with pytest.raises(InputError, match="no sheet 'x'"):
        read("a.XLSX", sheet="x")


def test_a_header_line_past_the_end_is_reported(save):
    with pytest.warns(DataWarning, match="nothing from line 9 on"):
        assert rows(save("a.csv", CSV), header_line=9) == []
