"""Input that isn't ordinary text has a defined result."""

import itertools
import random

import numpy as np
import pyarrow as pa
import pytest

import fcspan


@pytest.fixture(scope="module")
def whole():
    return fcspan.compile("Ans(s) <- at(s, 0, len(doc)).")


def unchecked(parts, of):
    offsets = np.cumsum([0, *map(len, parts)], dtype=np.int32 if of == pa.string() else np.int64)
    return pa.Array.from_buffers(of, len(parts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(parts))])


def decoded(data):
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def test_nul_and_empty_documents(whole):
    assert whole.run(["a\0b", "", None, "\0"]).to_arrow().to_pydict() == {
        "doc_id": [0, 1, 3],
        "s": ["a\0b", "", "\0"],
        "s_start": [0, 0, 0],
        "s_end": [3, 0, 1],
    }
    assert whole.run(pa.array(["", ""])).to_arrow()["s"].to_pylist() == ["", ""]


def test_a_lone_surrogate(whole):
    with pytest.raises(fcspan.DocumentError, match="surrogate") as caught:
        whole.run(["a", "b\udc80"])
    assert caught.value.doc_id == 1
    with pytest.raises(fcspan.DocumentError, match="surrogate"):
        whole.accepts("\ud800")


@pytest.mark.parametrize("of", [pa.string(), pa.large_string()], ids=str)
@pytest.mark.parametrize("damage", [0, 0.001, 0.1])
def test_exactly_the_invalid_documents_fail(whole, of, damage):
    """The cuts fall anywhere, so a letter may straddle two documents."""
    chance = random.Random(damage)
    pieces = [piece.encode() for piece in ["a", "plain" * 30, "é", "日", "𝔲"]]
    data = b"".join(
        chance.choice([b"\xff", b"\x80", b"\xe6\x97", b"\xed\xa0\x80"] if chance.random() < damage else pieces)
        for _ in range(8000)
    )
    cuts = sorted(chance.choices(range(len(data)), k=4000) + list(range(200)) + [200] * 3)
    parts = [data[start:end] for start, end in itertools.pairwise(cuts)]
    result = whole.run(unchecked(parts, of), on_error="skip", threads=1)
    valid = [(number, text) for number, text in enumerate(map(decoded, parts)) if text is not None]
    assert [tuple(row.values()) for row in result.to_arrow().to_pylist()] == [(n, t, 0, len(t)) for n, t in valid]
    assert result.errors["doc_id"].to_pylist() == [n for n, part in enumerate(parts) if decoded(part) is None]


def test_what_a_null_hides_is_not_judged(whole):
    _, offsets, data = unchecked([b"a", b"\xff", "é".encode()], pa.string()).buffers()
    docs = pa.Array.from_buffers(pa.string(), 3, [pa.py_buffer(b"\x05"), offsets, data])
    assert whole.run(docs).to_arrow()["s_end"].to_pylist() == [1, 1]


def test_bytes_are_utf8_and_numbers_are_refused(whole):
    assert whole.run(["é".encode()]).to_arrow()["s"].to_pylist() == ["é"]
    for docs in (["a", 1], pa.array([1, 2]), 7):
        with pytest.raises(fcspan.InputError):
            whole.run(docs)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("count", [0, 1, 3, 21])
def test_a_source_that_raises_gives_its_documents_first(whole, threads, count):
    def docs():
        yield from ["a"] * count
        raise OSError("the disk is gone")

    seen = []
    with pytest.raises(OSError, match="disk"):
        for result in whole.stream(docs(), threads=threads, batch_size=2, on_error="skip"):
            seen += result.to_arrow()["doc_id"].to_pylist()
    assert seen == list(range(count))


def test_a_lone_ascii_text_is_read_in_place_and_outlives_its_caller():
    program = fcspan.compile(r"Ans(x) <- find(doc, /(?<x>\d+)/).")
    result = program.run("".join(["a" * 1_000_000, "42"]))
    assert result._parts[0].texts[0].as_py().endswith("a42")
    assert result.to_arrow().to_pylist() == [{"doc_id": 0, "x": "42", "x_start": 1_000_000, "x_end": 1_000_002}]
    assert program.run("é7").to_arrow()["x_start"].to_pylist() == [1]
    assert program.run("a").to_arrow().num_rows == program.run("").to_arrow().num_rows == 0
    with pytest.raises(fcspan.DocumentError, match="UTF-8"):
        program.accepts("\ud800")
