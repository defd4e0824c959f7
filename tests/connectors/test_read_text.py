import bz2
import gzip
import lzma
import os
import re
from pathlib import Path

import fsspec
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fcspan import InputError
from fcspan.connectors import DataWarning, read
from fcspan.connectors.reading.lines import blocks_of, line_ids, split_lines
from fcspan.connectors.reading.options import Options
from fcspan.connectors.reading.splitting import split_text

TEXT = "Zoë paid 5 €\n\nsecond “part”\nof it\n"


def documents(*args, **options):
    table = read(*args, **options).read_all()
    table.validate(full=True)
    return list(zip(table["doc_id"].to_pylist(), table["text"].to_pylist(), strict=True))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.filterwarnings("error")
def test_splits_whatever_the_encoding_and_line_ends(save, small_blocks, encoding, newline):
    name = save("a.txt", TEXT.replace("\n", newline).encode(encoding))
    assert documents(name) == [("a.txt", TEXT)]
    lines = [(f"a.txt:{number}", line) for number, line in enumerate(TEXT.splitlines(), 1)]
    assert documents(name, split="line") == lines
    assert documents(name, split="paragraph") == [("a.txt:1", "Zoë paid 5 €"), ("a.txt:3", "second “part”\nof it")]


def test_keeps_line_ends_on_request(save):
    name = save("a.txt", "\ufeffa\r\nb\r\n \r\nc\r")
    assert documents(name, newlines="keep") == [("a.txt", "a\r\nb\r\n \r\nc\r")]
    assert documents(name, newlines="keep", split="paragraph") == [("a.txt:1", "a\r\nb"), ("a.txt:4", "c")]


def test_a_record_holds_its_stack_trace(save, small_blocks):
    name = save("app.log", "banner\n2024 boom 2025\n  at f\n\n  at g\n2025 fine\n")
    assert documents(name, record_start=r"\d{4} ") == [
        ("app.log:1", "banner"),
        ("app.log:2", "2024 boom 2025\n  at f\n\n  at g"),
        ("app.log:6", "2025 fine"),
    ]


def test_a_record_start_that_never_matches_warns(save):
    with pytest.warns(DataWarning, match="no line starts with a match"):
        assert documents(save("a", "1 a\n2 b\n"), record_start=r"/\d/") == [("a:1", "1 a\n2 b")]


@settings(deadline=None)
@given(st.lists(st.lists(st.sampled_from([b"\n", b"\r", b"a", b"\x0b", b"x" * 31])).map(b"".join)))
def test_native_splitting_is_pythons(chunks):
    found = []
    for block in blocks_of(chunks):
        assert block.line == len(found) + 1
        found += [line.encode() for line in split_lines(block)[0].to_pylist()]
    assert found == b"".join(chunks).splitlines()


@pytest.mark.filterwarnings("ignore:.*no line starts with a match")
@settings(deadline=None)
@given(
    st.lists(st.lists(st.sampled_from([b"\n", b"\n", b"a", b"/", b" "])).map(b"".join)),
    st.sampled_from([r"/", r"(?i)(?P<X>A)[/\]]", r"\/|$", r"(a)\1", r"(?!\s)"]),
)
def test_pieces_dont_depend_on_the_blocks(chunks, pattern):
    def pieces(**options):
        batches = split_text("", blocks_of(chunks), Options(**options))
        return [it for ids, texts in batches for it in zip(ids.to_pylist(), texts.to_pylist(), strict=True)]

    paragraphs, records, before = [], [], ""
    for number, line in enumerate(b"".join(chunks).decode().splitlines(), 1):
        if line.strip():
            paragraphs.append((f":{number}", [line])) if not before.strip() else paragraphs[-1][1].append(line)
        records.append((f":{number}", [line])) if number == 1 or re.match(pattern, line) else records[-1][1].append(
            line
        )
        before = line
    assert pieces(split="paragraph") == [(id, "\n".join(lines)) for id, lines in paragraphs]
    assert pieces(record_start=pattern) == [(id, "\n".join(lines)) for id, lines in records]


@settings(deadline=None)
@given(st.lists(st.integers(0, 1200) | st.integers(0, 2**62)).map(sorted), st.text(max_size=70))
def test_native_ids_are_pythons(numbers, name):
    assert line_ids(name, np.array(numbers, np.int64)).to_pylist() == [f"{name}:{it}" for it in numbers]


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_compression_is_known_by_content(save, compress):
    data = compress(TEXT.encode())
    assert documents(save("rotated.1", data + data)) == [("rotated.1", TEXT * 2)]
    with pytest.raises(InputError, match="cut.gz is damaged or cut short"):
        documents(save("cut.gz", data[:-9]))


@pytest.mark.posix
def test_folders_and_globs_come_sorted_and_once(save):
    for name in ["d/b.txt", "d/a/z.txt", "d/_notes.txt", "d/.git/config", "d/_SUCCESS", "d/[x].txt"]:
        save(name, name)
    os.symlink("..", "d/a/loop")
    assert [text for _, text in documents("d")] == ["d/[x].txt", "d/_notes.txt", "d/a/z.txt", "d/b.txt"]
    assert [text for _, text in documents([Path("d/b.txt"), "d/?.txt", "d/[x].txt"])] == ["d/b.txt", "d/[x].txt"]
    for path, message in [("d/*.log", "no file matches"), ("e", "there is no file e")]:
        with pytest.raises(InputError, match=message):
            read(path)


def test_empty_files_and_odd_names(save):
    name = save(os.fsdecode(b"caf\xe9.txt"), "")
    assert documents(name) == [("caf\\xe9.txt", "")]
    assert documents(name, split="line") == documents(name, split="paragraph") == []


def test_urls():
    memory = fsspec.filesystem("memory")
    memory.pipe({"/urls/a.log.gz": gzip.compress(b"x\ny"), "/urls/b.log": b"z"})
    expected = [("memory:///urls/a.log.gz:1", "x"), ("memory:///urls/a.log.gz:2", "y"), ("memory:///urls/b.log:1", "z")]
    assert documents("memory://urls", split="line") == documents("memory://urls/*.log*", split="line") == expected
    with pytest.raises(InputError, match="there is no file"):
        read("memory://urls/c.log")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", TEXT),
        ("cp1252", "Le garçon a mangé une crème brûlée à Noël."),
        ("cp1252", "São João, Søren på Ærø: „groß“"),
        ("cp1250", "Zażółć gęślą jaźń, Łódź jest piękna"),
        ("cp1251", "Иван Петров живёт в Москве и работает врачом"),
        ("cp1250", "Děkuji, přeji hezký večer"),
        ("cp1254", "Türkçe ığdır şehri çok güzel değil mi"),
        ("cp950", "你好世界，今天天氣很好，我們去公園"),
        ("utf-16-le", TEXT),
        ("utf-16-be", "Иван Петров живёт в Москве\n"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_guess_is_announced(save, encoding, text):
    name = save("a.txt", text.encode(encoding))
    with pytest.warns(DataWarning, match=f"a.txt.*guessed {encoding}.*--encoding"):
        assert documents(name) == [("a.txt", text)]
    assert documents(name, encoding=encoding) == [("a.txt", text)]


def test_the_first_accent_may_come_late(save, small_blocks):
    with pytest.warns(DataWarning, match="line 101"):
        assert documents(save("a.txt", b"plain\n" * 100 + b"caf\xe9"), split="line")[-1] == ("a.txt:101", "café")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("ok\nПривет, мир".encode("cp1251"), {}, "line 2: this is not UTF-8, and could be cp1251 ('Привет, мир') or"),
        ("é\né\n".encode() + b"\xff", {}, "line 3: this is not valid utf-8"),
        (b"caf\xe9\n" + b"plain\n" * 9 + "café".encode(), {}, "line 11: this is UTF-8, but other lines are not"),
        (b"a\r\nb\xe9", {"encoding": "utf-8"}, "line 2: this is not valid utf-8"),
        (b"a\nb\n\x81", {"encoding": "cp1252"}, "line 3: this is not valid cp1252"),
        ("a\nb".encode("utf-16") + b"\0\xd8", {}, "line 2: this is not valid utf-16"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\n", {}, "line 1: this looks like binary data"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*guessed cp1252")
def test_what_cant_be_decoded_names_the_line_and_the_flag(save, request, content, options, message):
    if "other lines" in message:
        request.getfixturevalue("small_blocks")
    with pytest.raises(InputError, match=f"a.txt, {re.escape(message)}.*--encoding"):
        documents(save("a.txt", content), **options)


def test_replacement_is_announced(save):
    with pytest.warns(DataWarning, match="line 2"):
        assert documents(save("a", "é\n".encode() + b"\xff"), encoding_errors="replace") == [("a", "é\n\ufffd")]


def test_nul_is_text(save):
    assert documents(save("a", "ab\0cd \0\0\0\0 e\n")) == [("a", "ab\0cd \0\0\0\0 e\n")]


@pytest.mark.parametrize(
    "options",
    [{"split": "word"}, {"encoding": "klingon"}, {"encoding": "idna"}, {"record_start": "("}, {"keep": "author"}],
)
def test_wrong_options_fail_at_once(save, options):
    with pytest.raises(InputError):
        read(save("a.txt", "a"), **options)
