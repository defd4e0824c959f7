"""Timeouts, the memory limit, and what a failed document leaves behind."""

import random
import time

import numpy as np
import pyarrow as pa
import pytest

import fcspan

NOISE = "".join(random.Random(1).choices("ab", k=300_000))
WORDS = " ".join(f"w{number}" for number in range(100_000))
WORD = r"W(w) <- find(doc, /(?<w>\w+)/)."

# Each would take hours, in little memory, and gives no row.
ENDLESS = {
    "splits": ("Ans() <- doc = x y z _, len(x) * len(y) * len(z) = -1.", NOISE),
    "factors": ("Ans() <- span(s, _, _), start(s) * end(s) = -1.", NOISE),
    "pairs": (f"{WORD} Ans() <- W(a), W(b), W(c), start(a) * start(b) * start(c) = -1.", WORDS),
    "range join": (f"{WORD} Ans() <- W(a), W(b), follows(a, b, 0, 999999), start(a) * start(b) = -1.", WORDS),
    "every": ("Ans() <- every(doc, /(?<x>.+)(?<y>.+)/), len(x) * len(y) = -1.", NOISE),
    "find in find": ("Ans() <- doc = _ x, find(x, /(?<y>a)/), len(x) * len(y) = -1.", NOISE),
    "membership": ("Ans() <- doc = _ x, x = y _, y in /(a|bb?)*ab{40}/, len(x) * len(y) = -1.", NOISE),
    "negation": ("Ans() <- doc = x y _, not Short(x, y). Short(x, y) <- doc = x y _, len(x) * len(y) > -1.", NOISE),
    "functions": ("Ans() <- doc = _ x y, int(x) = int(y) * 0 - 1.", "0" * 300_000),
    "counting": ("N(0) <- doc = _. N(n + 1) <- N(n). Ans() <- N(n), n < 0.", "a"),
    "doubling": ('S(text(doc)) <- doc = _. S(concat(x, "a")) <- S(x). Ans() <- S(x), len(x) < 0.', "a"),
    "grammar": (
        'G(x) <- char(x). G(x) <- x = y z w, G(y), G(z), G(w). Ans() <- doc = x y, G(x), y = "c".',
        "a" * 100_000 + "c",
    ),
    "aggregate": ("Ans(sum(n)) <- doc = x y _, n = len(x) * len(y).", NOISE),
    "back-reference": (r"Ans() <- doc in /(.*)(.*)(.*)\3\2\1./.", NOISE[:20_000]),
    "backtracking": (r"Ans(x) <- find(doc, /(?<x>(a|aa)+)\1\1(?<!a)/).", "a" * 5000),
    "fallback": (r"Ans(x) <- find(doc, /(?<x>(?:(a|aa)+){e<=1})(?<!a)\d/).", "a" * 5000),
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_every_kind_of_loop_times_out(kind):
    source, text = ENDLESS[kind]
    with pytest.raises(fcspan.DocumentError, match=r"line 1.*timeout of 0\.05 s") as caught:
        fcspan.Program(source).run({"monster": text}, timeout=0.05)
    assert caught.value.doc_id == "monster"


def test_slow_python_times_out():
    def slow(w: str) -> bool:
        time.sleep(0.06)
        return True

    with pytest.raises(fcspan.DocumentError, match="timeout"):
        fcspan.compile("Ans() <- slow(doc).", functions={"slow": slow}).accepts("a", timeout=0.05)


def test_the_timeout_is_for_each_document():
    def slow(w: str) -> bool:
        time.sleep(0.01)
        return True

    program = fcspan.compile("Ans() <- slow(doc).", functions={"slow": slow})
    assert program.run(["a"] * 80, timeout=0.5, threads=1).to_arrow().num_rows == 80


GREEDY = {
    "rows": ("Ans(i, j) <- span(s, _, _), at(s, i, j).", NOISE, {}),
    "text of rows": ("Ans(s) <- span(s, _, _), start(s) = 0.", NOISE[:10_000], {}),
    "prefixes": (f"output W. {WORD}", WORDS[:30_000], {"prefixes": True}),
    "tables": (*ENDLESS["counting"], {}),
    "strings": (*ENDLESS["doubling"], {}),
    "aggregate": (*ENDLESS["aggregate"], {}),
}


@pytest.mark.parametrize("kind", GREEDY)
def test_every_kind_of_memory_counts(kind):
    source, text, options = GREEDY[kind]
    with pytest.raises(fcspan.DocumentError, match="line 1.*max_memory, 10,000,000 bytes"):
        fcspan.Program(source).run(text, max_memory=10_000_000, **options)


def test_kept_text_counts():
    program, table = fcspan.compile(f"output W. {WORD}"), pa.table({"text": [WORDS[:30_000]]})
    assert program.run(table, max_memory=10_000_000).to_arrow().num_rows > 5000
    with pytest.raises(fcspan.DocumentError, match="max_memory"):
        program.run(table, max_memory=10_000_000, keep="text")


def test_duplicates_do_not_pile_up():
    program = fcspan.compile("Ans(n) <- doc = x y _, n = (len(x) + len(y)) % 3.")
    assert program.run(NOISE[:2000], max_memory=1_000_000).to_arrow()["n"].to_pylist() == [0, 1, 2]


def test_the_memory_limit_is_for_each_document():
    result = fcspan.compile(f"output W. {WORD}").run(["a b c d e f g h"] * 20_000, max_memory=500_000, threads=1)
    assert result.to_arrow().num_rows == 160_000


FRAGILE = rf"""output W. output Upper. output Piece.
{WORD}
Upper(upper(w)) <- W(w).
Piece(s) <- doc = "!" _, span(s, _, _).
"""


@pytest.mark.parametrize(("threads", "batch_size"), [(1, None), (1, 2), (3, 1)])
@pytest.mark.parametrize("size", [500, 20_000], ids=["when its rows are sealed", "while its rule runs"])
def test_a_failed_document_leaves_no_rows_and_harms_no_other(threads, batch_size, size):
    program, monster = fcspan.compile(FRAGILE), "!" + WORDS[:size]
    docs = dict(enumerate([monster, "a é", monster, monster, "!b", "c", monster]))
    options = {"max_memory": 10_000_000, "threads": threads, "batch_size": batch_size}
    result = program.run(docs, on_error="skip", **options)
    expected = program.run({number: text for number, text in docs.items() if text != monster})
    assert all(result[name].equals(expected[name]) and expected[name].num_rows for name in program.outputs)
    assert result.errors["doc_id"].to_pylist() == [0, 2, 3, 6]
    assert all("line 4" in error and "max_memory" in error for error in result.errors["error"].to_pylist())


def test_the_first_failure_in_order_is_raised():
    source, slow = ENDLESS["splits"]
    with pytest.raises(fcspan.DocumentError) as caught:
        fcspan.compile(source).run(["a", slow, "\ud800", "\ud800"], timeout=0.2, threads=4, batch_size=1)
    assert caught.value.doc_id == 1


def test_a_program_is_sound_after_failing_at_any_point():
    source = rf"""{WORD} Pal(x) <- x = "". Pal(x) <- char(x). Pal(x) <- x = c y c, char(c), Pal(y).
        Ans(lower(a), count(b)) <- W(a), W(b), follows(a, b, 0, 40), every(b, /(?<p>\d\d+)/), Pal(p)."""
    text = WORDS[:40_000].replace("w", "É")
    expected, program = fcspan.compile(source).run(text).to_arrow(), fcspan.compile(source)
    failures = sum(program.run(text, max_memory=int(1.3**n), on_error="skip").errors.num_rows for n in range(30, 60))
    failures += sum(program.run(text, timeout=1e-5 * 1.5**n, on_error="skip").errors.num_rows for n in range(15))
    assert failures > 10
    assert program.run(text).to_arrow().equals(expected)


def zeros(*sizes):
    """Documents of NULs, which take no memory until they are written to."""
    offsets = np.cumsum([0, *sizes])
    data = np.zeros(offsets[-1], np.uint8)
    return data, pa.Array.from_buffers(pa.large_string(), len(sizes), [None, pa.py_buffer(offsets), pa.py_buffer(data)])


@pytest.fixture
def uncopied(monkeypatch):
    monkeypatch.setattr("fcspan.runtime.executor.CHECKED", False)


def test_a_batch_of_more_than_4_gb(uncopied):
    data, docs = zeros(*[1_500_000_000] * 3, 5)
    data[-5:] = list("é é".encode())
    result = fcspan.compile("Ans(s) <- len(doc) < 9, at(s, 2, 3).").run(docs, batch_size=4, offsets="bytes")
    assert result.to_arrow().to_pylist() == [{"doc_id": 3, "s": "é", "s_start": 3, "s_end": 5}]


def test_a_document_past_the_limit_is_refused(uncopied):
    _, docs = zeros(1, 2_000_000_001, 2)
    result = fcspan.compile("Ans(len(doc)) <- doc = _.").run(docs, on_error="skip", batch_size=3)
    assert result.to_arrow()["col1"].to_pylist() == [1, 2]
    assert "limit of 2,000,000,000 bytes" in result.errors["error"][0].as_py()


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        ('R(x) <- x = "". R(x) <- x = "a" y "b", R(y).', "a" * 5_000_000 + "b" * 5_000_000),
        ('R(x) <- x = "". R(x) <- x = "(" y ")" z, R(y), R(z).', "(" * 5_000_000 + ")" * 5_000_000),
        ('R(x) <- x = "". R(x) <- x = c y, char(c), S(y). S(x) <- x = c y, char(c), R(y).', "é" * 5_000_000),
    ],
    ids=["linear", "non-linear", "mutual"],
)
def test_recursion_as_deep_as_a_10_mb_document(rules, text):
    program = fcspan.compile(f"Ans() <- R(doc). {rules}")
    assert program.run([text, text[:-1]], threads=2, batch_size=1).to_arrow()["doc_id"].to_pylist() == [0]


@pytest.mark.parametrize(
    ("pattern", "text"),
    [("(a+)+b", "a" * 1_000_000), (r"\d+x", "1" * 1_000_000), ("[ab]*a[ab]{24}c", NOISE), ("c[ab]{24}a[ab]*", NOISE)],
    ids=["nested repeats", "digits", "many states forwards", "many states backwards"],
)
def test_regular_patterns_finish_on_hostile_text(pattern, text):
    for atom in (f"find(doc, /(?<x>{pattern})/)", f"every(doc, /(?<x>{pattern})/)", f"doc in /{pattern}/, x = doc"):
        assert not fcspan.compile(f"Ans(x) <- {atom}.").accepts(text, timeout=20)
