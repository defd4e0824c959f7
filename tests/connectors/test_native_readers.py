"""Native code reads records as Python alone would, whatever is in them and wherever blocks end."""

import csv
import io
import json
import random
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import fcspan
from fcspan import InputError
from fcspan.connectors import read
from fcspan.connectors.reading import cells, delimited, grids, json_tables, sources
from fcspan.connectors.reading.columns import Broken, Wanted
from fcspan.connectors.reading.listing import describe
from fcspan.connectors.reading.options import Options
from fcspan.connectors.reading.tables import read_columns

LETTERS = [*'ab ,;"\\/\n\r\t\0\x1f{}[]:', "\r\n", "é", "\xa0", "\u3000", "あ", "😀", "x" * 29, "word " * 9]
KEYS = ["text", "n", "m", "TEXT", "N", " n", "m.x", "x", "X", "é", "É", "", "other"]
NUMBERS = [0, -7, 10**17, 2**63 - 1, -(2**63), 10**19, 8 * 10**18, 1.5, -2e-30, 1e300, float("nan")]


@pytest.fixture(autouse=True)
def short_samples(monkeypatch):
    monkeypatch.setattr(json_tables, "_SAMPLE", 2)
    monkeypatch.setattr(grids, "SAMPLE_ROWS", 2)
    monkeypatch.setattr(delimited, "_SAMPLE_LINES", 2)


def text(chance):
    return "".join(chance.choices(LETTERS, k=chance.randrange(5)))


def value(chance, depth=0):
    kind = chance.randrange(8 if depth < 3 else 6)
    if kind == 6:
        return [value(chance, depth + 1) for _ in range(chance.randrange(3))]
    if kind == 7:
        return {key: value(chance, depth + 1) for key in chance.sample(KEYS, chance.randrange(4))}
    return [text(chance), text(chance), text(chance), None, chance.random() < 0.5, chance.choice(NUMBERS)][kind]


def damaged(chance, line):
    at = chance.randrange(len(line) + 1)
    inserted = chance.choice(["", "", '"', ",", "\\", "\\u", "\\ud800", "\\udc00", "0", "-", ".", "e", "}", "]", " "])
    return line[:at] + inserted + line[at + chance.randrange(2) :] if chance.random() < 0.15 else line


def json_file(chance):
    records = []
    for _ in range(30):
        record = {"text": text(chance), "n": value(chance), "m": {"x": value(chance), "other": value(chance)}, "é": 1}
        record = {key: it for key, it in record.items() if chance.random() < 0.9}
        records.append(record | {key: value(chance) for key in chance.sample(KEYS, chance.randrange(2))})
    first = ['{"text": "a", "n": 1, "m": {"x": 1}, "é": 1}'] * 2
    lines = [json.dumps(it, ensure_ascii=chance.random() < 0.5) for it in records]
    options = Options(keep=tuple(chance.sample(["n", "m.x", "m", "é"], chance.randrange(3))))
    if chance.random() < 0.2:
        return "a.json", "[" + chance.choice([",", " ,\r\n "]).join(first + lines) + "]", options
    return "a.jsonl", chance.choice(["\n", "\r\n"]).join(first + [damaged(chance, it) for it in lines]), options


def csv_file(chance):
    lines, delimiter = [], chance.choice(",;")
    for _ in range(30):
        file = io.StringIO()
        writer = csv.writer(file, delimiter=delimiter, quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
        writer.writerow([text(chance) for _ in range(chance.choice([3] * 9 + [0, 1, 2, 4]))])
        lines.append(damaged(chance, file.getvalue()[:-2]))
    content = chance.choice(["\n", "\r\n", "\r"]).join(
        [delimiter.join(it) for it in (["n", "text", "m"], "abc")] + lines
    )
    keep = tuple(chance.sample(["n", "m"], chance.randrange(3)))
    options = Options(keep=keep, encoding="utf-8", newlines=chance.choice(["keep", "normalize"]))
    return "a.csv", content, replace(options, delimiter=delimiter, quotes=chance.random() < 0.9)


def spelt(value):
    """Alike whether a batch's column holds text, ints or floats, which depends on where batches end."""
    try:
        number = json.loads(value) if isinstance(value, str) else value
    except ValueError:
        return value
    return number if isinstance(number, int | float) and value in (number, json.dumps(number)) else value


def outcome(name, options):
    found = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            for it in read_columns(describe(name), Wanted.of_documents(options), options):
                rows = [] if isinstance(it, Broken) else it.to_pylist()
                found += [it] if isinstance(it, Broken) else [{key: spelt(row[key]) for key in row} for row in rows]
        except InputError as error:
            found.append(str(error))
    return found, [str(it.message) for it in caught]


@pytest.mark.parametrize("make", [csv_file, json_file])
def test_native_code_agrees_with_python(monkeypatch, make, seeds=range(100)):
    scan, counts = cells.Cells.scan, []
    for seed in seeds:
        chance = random.Random(seed)
        name, content, options = make(chance)
        Path(name).write_bytes(content.encode())
        monkeypatch.setattr(sources, "BATCH_BYTES", 1 << 20)
        monkeypatch.setattr(cells.Cells, "scan", lambda *_: 0)
        expected = outcome(name, options)
        monkeypatch.setattr(sources, "BATCH_BYTES", chance.choice([17, 300, 1 << 20]))
        monkeypatch.setattr(cells.Cells, "scan", lambda *it: counts.append(scan(*it)) or counts[-1])
        assert outcome(name, options) == expected, seed
    assert sum(counts) > 4 * len(seeds)


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.json"])
def test_regular_records_are_all_read_natively(monkeypatch, name):
    rows = [{"n": str(number), "text": f'é "{number}",\n😀'} for number in range(500)]
    with open(name, "w", encoding="utf-8", newline="") as file:
        if name == "a.csv":
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        else:
            file.write(json.dumps(rows, indent=1) if name == "a.json" else "\r\n".join(map(json.dumps, rows)))
    scan, counts = cells.Cells.scan, []
    monkeypatch.setattr(cells.Cells, "scan", lambda *it: counts.append(scan(*it)) or counts[-1])
    assert outcome(name, Options(keep=("n",))) == ([row | {"n": int(row["n"])} for row in rows], [])
    assert sum(counts) >= 497


@pytest.mark.filterwarnings("ignore::fcspan.connectors.DataWarning")
@pytest.mark.parametrize("suffix", ["csv", "tsv", "jsonl"])
def test_small_files_read_together_as_each_alone(monkeypatch, save, suffix):
    def regular(number):
        if suffix == "jsonl":
            return "".join(json.dumps({"n": number, "text": f"é\n{at}"}) + "\r\n" for at in range(number % 3))
        return ("n,text\r\n" + f'{number},"é\r\n"\r\n' * (number % 3)).replace(",", "," if suffix == "csv" else "\t")

    def documents():
        result = fcspan.compile("Ans(text(doc)) <- find(doc, /^/).").run(
            read("in", keep="n"), keep="n", on_error="skip"
        )
        return result.to_arrow(), result.errors

    odd = ['{"n": 1.5, "TEXT": "a"}', '{"n": 1, "text": "cut', '[{"n": 2, "text": "b"}]', '{"n": null, "text": null}']
    if suffix != "jsonl":
        odd = [regular(0) + it for it in ('1,"open', "1,2,3", "1", '1\t"a" b')] + ["text;n\na;1\n"]
    for number in range(120):
        save(f"in/{number:03}.{suffix}", odd[number // 20 % len(odd)] if number % 20 == 19 else regular(number))
    scan, counts = cells.Cells.scan_files, []
    monkeypatch.setattr(cells.Cells, "scan_files", lambda *it: counts.append(scan(*it)) or counts[-1])
    together = documents()
    monkeypatch.setattr(cells.Cells, "scan_files", lambda *_: 0)
    assert documents() == together and sum(counts) > 30 and together[0].num_rows > 100


def test_a_small_file_with_other_columns_is_noticed(save):
    for first, last, message in [
        ('{"text": "a", "n": 1}', '{"text": "b", "n": 1, "Doc_ID": 5}', "only some of the files have a doc_id"),
        ('{"text": "a", "n": 1}', '{"text": "b"}', "3.jsonl has no column n"),
    ]:
        with pytest.raises(InputError, match=message):
            read([save(f"{at}.jsonl", it) for at, it in enumerate([first] * 3 + [last])], keep="n").read_all()
