"""A file or a record that can't be read is one failed document."""

import csv
import gzip
import json
import random
import re
import zipfile
from pathlib import Path

import pytest

import fcspan
from fcspan import InputError
from fcspan.connectors import DataWarning, read
from fcspan.connectors.reading import archives
from tests.connectors.producers import mail, pdf, tarred, word, zipped

RULES = r"Ans(n) <- find(doc, /(?<n>\d+)/)."
NUMBERS = fcspan.compile(RULES)


def outcome(name, **options):
    result = NUMBERS.run(read(name, **options), on_error="skip")
    return result.to_arrow()["n"].to_pylist(), {it["doc_id"]: it["error"] for it in result.errors.to_pylist()}


def encrypted_zip():
    data = bytearray(zipped({"s.txt": "9"}))
    data[data.index(b"PK\1\2") + 8] |= 1
    return bytes(data)


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)}) if depth else zipped({"a.txt": "9"})


def test_bad_files_fail_alone(cli, save):
    tar = tarred({"a": "", "b": ""}, "")
    bad = {
        "cut.pdf": (pdf("9")[:500], "damaged, cut short or no PDF"),
        "empty.pdf": (b"", "damaged, cut short or no PDF"),
        "locked.pdf": (pdf("9", encrypt="password"), "is encrypted"),
        "cut.docx": (word("9")[:5000], "not a readable Word file"),
        "locked.docx": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "is encrypted"),
        "cut.zip": (zipped({"a": "9"})[:50], "damaged or cut short"),
        "locked.zip": (encrypted_zip(), "!s.txt is encrypted"),
        "flipped.zip": (zipped({"a": "abcd"}, zipfile.ZIP_STORED).replace(b"abcd", b"ab9d"), "!a is damaged"),
        "deep.zip": (nested(6), "nested more than 5 deep"),
        "slides.pptx": (zipped({"[Content_Types].xml": "9"}), "office file of a kind that can't be read"),
        "cut.tar.gz": (tarred({"a": "9"})[:40], "damaged or cut short"),
        "cut.tar": (tar[:512], "damaged or cut short"),
        "header.tar": (tar[:512] + b"x" + tar[513:], "damaged or cut short"),
        "sealed.eml": ("Subject: 9\nContent-Type: application/pkcs7-mime\n\n9", "is encrypted"),
        "holder.eml": (mail("s", "b", [("x.pdf", b"%PDF-1.4")]).as_bytes(), "!x.pdf is damaged"),
        "wrong.html": (b"<meta charset=utf-8>9\xff", "not valid utf-8.*--encoding"),
        "cut.json": ('[\n{"text": "9"', "not valid JSON"),
        "no.parquet": ("9", "not a readable Parquet"),
    }
    for name, (data, _) in bad.items():
        save(f"in/{name}", data)
    save("in/a.pdf", pdf("1"))
    save("in/z.docx", word("2"))
    found, errors = outcome("in", format="document")
    assert found == ["1", "2"] and len(errors) == len(bad)
    for name, error in errors.items():
        file = name.removeprefix("in/").partition("!")[0]
        assert f"in/{file}" in error and re.search(bad[file][1], error), error
    done = cli("run", "-e", RULES, "in/a.pdf", "in/locked.pdf")
    assert done.status == 1 and "in/locked.pdf is encrypted" in done.err and "--on-error skip" in done.err


def test_other_consumers_get_an_error_or_a_warning(save):
    names = [save("a.txt", "1"), save("b.zip", "PK"), save("c.txt", "2")]
    with pytest.raises(InputError, match="b.zip is damaged"):
        read(names).read_all()
    with pytest.raises(InputError, match="b.zip is damaged"):
        NUMBERS.run(read(names))
    with pytest.warns(DataWarning, match="b.zip is damaged"):
        assert read(names, on_error="skip").read_all()["text"].to_pylist() == ["1", "2"]


def test_limits_on_archives(save, monkeypatch):
    monkeypatch.setattr(archives, "LEAST_BYTES", 1 << 20)
    monkeypatch.setattr(archives, "LEAST_MEMBERS", 50)
    zeros, many = b" " * (3 << 20), dict.fromkeys(map(str, range(99)), "")
    save("in/a.zip", zipped({"a": zeros}))
    save("in/b.tgz", tarred({"a": zeros}))
    save("in/c.zip", zipped({"a.gz": gzip.compress(zeros), "later": "9"}))
    save("in/d.zip", zipped(many))
    save("in/e.tgz", tarred(many))
    found, errors = outcome("in")
    assert not found and [re.search("more than (.*), the limit", it)[1] for it in errors.values()] == [
        *["1 MB"] * 3,
        *["50 members"] * 2,
    ]


def test_an_oversized_file_isnt_read(save):
    with open("big.pdf", "wb") as file:
        file.write(b"%PDF-1.4")
        file.truncate(1 << 30)
    assert "big.pdf is larger than 512 MB" in outcome("big.pdf")[1]["big.pdf"]


# Stands in for PDFium, which no file is known to crash.
UNSOUND_PARSER = """
import ctypes, os, sys
class PdfiumError(Exception): pass
raw = None
def PdfDocument(data):
    if b"crash" in data: os.abort()
    if b"swell" in data: bytearray(1 << 30)
    sum(range(1 << 60))
"""


def test_a_parser_that_crashes_hangs_or_swells(save, monkeypatch):
    monkeypatch.syspath_prepend(Path(save("unsound/pypdfium2.py", UNSOUND_PARSER)).parent.resolve())
    names = [save(f"{it}.pdf", it) for it in ("crash", "hang", "swell")] + [save("a.docx", word("1"))]
    found, errors = outcome(names, timeout=2, max_memory=300 << 20, threads=1)
    assert found == ["1"]
    assert "crashed its parser" in errors["crash.pdf"]
    assert "timeout of 2 s" in errors["hang.pdf"]
    assert "needs more than 300 MB" in errors["swell.pdf"]


@pytest.mark.filterwarnings("ignore::fcspan.connectors.DataWarning")
def test_random_damage_is_never_more_than_a_failed_document(save):
    chance = random.Random(1)
    message = mail("s", "é", [("a.zip", zipped({"a": "1"}))]).as_bytes()
    sound = {"pdf": pdf("1", pageCompression=0), "zip": zipped({"a.txt": "1" * 99, "b.csv": "text\n2"}), "eml": message}
    sound |= {"tar": tarred({"a": "1"}, "")[:2048], "tgz": tarred({"a": "1"}), "docx": word("1")}
    for suffix, data in sound.items():
        for number in range(30):
            damaged = bytearray(data)
            for _ in range(3):
                damaged[chance.randrange(len(data))] = chance.randrange(256)
            save(f"in/{number}.{suffix}", bytes(damaged))
    found, errors = outcome(["in", save("last.txt", "77")], format="document")
    assert found[-1] == "77" and len(errors) > 30 and all(name.partition("!")[0] in errors[name] for name in errors)


@pytest.mark.parametrize("before", [1, 1500])
@pytest.mark.parametrize(
    ("name", "broken", "cause"),
    [
        ("a.csv", b"x,9,9", "3 cells"),
        ("a.csv", b'x,"9', "never closed"),
        ("a.csv", b'x,"9" 9', "text follows"),
        ("a.csv", b"x\xff,9", "can't be decoded"),
        ("a.jsonl", b'{"k": "x", "text": "9', "not valid JSON"),
        ("a.jsonl", b'{"k": "x", "text":', "not valid JSON"),
        ("a.jsonl", b'"text": "9"}', "not valid JSON"),
        ("a.jsonl", b"[INFO] 9", "not valid JSON"),
        ("a.json", b'{"text": "9",}', "not valid JSON"),
        ("a.jsonl", b"9", "must be an object"),
        ("a.jsonl", b'{"text": ["9"]}', "the text is"),
        ("a.jsonl", b'{"text": "9\\ud800"}', "surrogate"),
        ("a.jsonl", b'{"k": "\xff", "text": "9"}', "can't be decoded"),
    ],
)
def test_a_broken_line_is_skipped_and_listed(cli, save, before, name, broken, cause):
    def line(text):
        return (f"éé,{text}" if name == "a.csv" else json.dumps({"k": "éé", "text": text}, ensure_ascii=False)).encode()

    header = [b"k,text"] * (name == "a.csv")
    save(name, b"\n".join([*header, *[line("-")] * before, broken, line("1"), line("2")]))
    done = cli("run", "-e", RULES, name, "--on-error", "skip", "-o", "o.csv")
    assert done.status == 0 and f"skipped 1 of {before + 3:,} documents" in done.err
    assert Path("o.csv").read_text().splitlines()[1:] == [f"{before + 1},1,0,1", f"{before + 2},2,0,1"]
    ((number, error),) = list(csv.reader(Path("o.csv.errors.csv").read_text().splitlines()))[1:]
    assert number == str(before) and f"{name}, line {before + len(header) + 1}: " in error and cause in error
    assert cli("run", "-e", RULES, name).status == 1


def test_the_rest_of_a_broken_record_is_no_document(save):
    found, errors = outcome(save("a.csv", 'k,text\na,1\nb,"9\n9\n9"x\nc,2\n'), id="k")
    assert (found, list(errors)) == (["1", "2"], ["a.csv:3", "a.csv:4", "a.csv:5"])
    found, errors = outcome(save("a.jsonl", '{"text": "1"}\n{\n  "text": "9"\n  "b": "9"\n}\n{"text": "2"}'))
    assert (found, list(errors)) == (["1", "2"], [1])
