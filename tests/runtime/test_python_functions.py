"""Python functions in rules, and the regexes that go to the `regex` package."""

import itertools
import pickle
import threading
import time
from collections.abc import Iterable

import numpy as np
import pytest
import regex

import fcspan
from fcspan import Span

EACH_WORD = r"find(doc, /(?<w>\w+)/)"


def run(source, docs, *, functions, **options):
    table = fcspan.compile(source, functions=functions).run(docs, **options).to_arrow()
    table.validate(full=True)
    return [tuple(row.values()) for row in table.to_pylist()]


def giving(value, annotation):
    def f(w):
        return value

    f.__annotations__ = {"w": str, "return": annotation}
    return {"f": f}


def is_short(w: str) -> bool:
    return len(w) < 3


def letters(text: str) -> Iterable[tuple[Span, str]]:
    return [(Span(at, at + 1), letter.upper()) for at, letter in enumerate(text) if letter.isalpha()]


def test_a_test_and_its_negation():
    functions = {"is_short": is_short}
    assert run(f"Ans(text(w)) <- {EACH_WORD}, is_short(w).", "é long", functions=functions) == [(0, "é")]
    assert run(f"Ans(text(w)) <- {EACH_WORD}, not is_short(w).", "é long", functions=functions) == [(0, "long")]


def test_arguments_of_each_type():
    def show(w: str, n: int, x: float) -> str:
        return repr((w, n, x))

    source = f"Ans(show(w, 0 - len(w), len(w) / 4)) <- {EACH_WORD}."
    assert run(source, "日本", functions={"show": show}) == [(0, "('日本', -2, 0.5)")]


@pytest.mark.parametrize(
    ("value", "annotation", "expected"),
    [
        ("", str, ""),
        ("a\0é", str, "a\0é"),
        (None, str | None, None),
        (0, int, 0),
        (np.int32(-7), int, -7),
        (2**63, int, None),
        (3, float, 3.0),
        (-0.0, float, 0.0),
        (float("inf"), float, None),
        (10**400, float, None),
    ],
    ids=lambda it: repr(it)[:12],
)
def test_results(value, annotation, expected):
    assert repr(run("Ans(f(doc)) <- doc = _.", "a", functions=giving(value, annotation))) == repr([(0, expected)])


@pytest.mark.parametrize("padding", ["", "é", "日" * 600])
def test_spans_count_from_the_first_argument_wherever_it_stands(padding):
    source = r"Ans(s, u) <- find(doc, /<(?<part>[^>]*)>/), letters(part, s, u)."
    text = f"é <{padding}a b> <{padding}a b>"
    expected = [(0, m[0], *m.span(), m[0].upper()) for m in regex.finditer(r"\w", text, pos=1)]
    assert run(source, text, functions={"letters": letters}) == expected


def test_each_text_is_asked_about_once_in_a_document():
    asked = []

    def stem(w: str) -> str:
        asked.append(w)
        return w[:1]

    long = "x" * 400
    words = [f"w{number}" for number in range(100)] + [f"{long}a{long}", f"{long}b{long}"]
    source = f"Ans(w, stem(w)) <- {EACH_WORD}. Ans(w, stem(lower(w))) <- {EACH_WORD}."
    assert len(run(source, [" ".join(words * 3)] * 2, functions={"stem": stem})) == 6 * len(words)
    assert sorted(asked) == sorted(words * 2)


def test_python_is_asked_last_and_never_about_null():
    asked = []

    def note(w: str) -> bool:
        asked.append(w)
        return True

    source = r'Ans(w) <- note(w), find(doc, /(?<w>\w+)?;/), w = "k" _, len(w) > 1.'
    assert run(source, "k; ; no; key;", functions={"note": note}) == [(0, "key", 9, 12)]
    assert asked == ["key"]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_is_the_cause_of_a_document_error(threads):
    def invert(n: int) -> float:
        return 1 / n

    program = fcspan.compile(f"\nAns(invert(int(w))) <- {EACH_WORD}.", functions={"invert": invert})
    docs = {"a": "1", "b": "2 0", "c": "4"}
    with pytest.raises(fcspan.DocumentError, match=r"line 2.*invert\(0\) raised ZeroDivisionError") as caught:
        program.run(docs, threads=threads, batch_size=1)
    assert caught.value.doc_id == "b"
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    result = program.run(docs, on_error="skip", threads=threads)
    assert result.to_arrow().to_pydict() == {"doc_id": ["a", "c"], "col1": [1.0, 0.25]}
    assert result.errors["doc_id"].to_pylist() == ["b"]
    with pytest.raises(fcspan.DocumentError) as caught:
        program.accepts("0")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exit_is_not_skipped(threads):
    def leave(w: str) -> bool:
        raise SystemExit(3)

    with pytest.raises(SystemExit):
        run(
            "Ans() <- leave(doc).",
            ["a", "b"],
            functions={"leave": leave},
            on_error="skip",
            threads=threads,
            batch_size=1,
        )


@pytest.mark.parametrize(
    ("atom", "annotation", "value", "message"),
    [
        ("f(doc)", bool, "yes", "returned 'yes', where it must give a bool"),
        ("_ = f(doc)", str, b"a", "a str"),
        ("_ = f(doc)", str, "\ud800", "lone surrogates"),
        ("0 < f(doc)", int, 1.5, "an int"),
        ("0 < f(doc)", float, "1", "a float"),
        ("f(doc, _)", Iterable[tuple[str]], None, "an iterable of tuples"),
        ("f(doc, _)", Iterable[tuple[str]], "abc", "an iterable of tuples"),
        ("f(doc, _, _)", Iterable[tuple[Span, str]], [Span(0, 1)], r"yielded Span.* a tuple of \(Span, str\)"),
        ("f(doc, _)", Iterable[tuple[Span]], [("a",)], "a fcspan.Span"),
        ("f(doc, _)", Iterable[tuple[Span]], [(Span(0, 3),)], "end <= 2"),
        ("f(doc, _)", Iterable[tuple[Span]], [(Span(-1, 1),)], "0 <= start"),
        ("f(doc, _)", Iterable[tuple[Span]], [(Span(2, 1),)], "start <= end"),
    ],
    ids=ascii,
)
def test_a_wrong_result_fails_the_document(atom, annotation, value, message):
    with pytest.raises(fcspan.DocumentError, match=message):
        run(f"Ans() <- {atom}.", "éé", functions=giving(value, annotation))


@pytest.mark.parametrize(("limit", "value"), [("timeout", 0.05), ("max_memory", 100_000)])
def test_an_endless_atom_hits_a_limit(limit, value):
    functions = giving(itertools.repeat(("again",)), Iterable[tuple[str]])
    with pytest.raises(fcspan.DocumentError, match=f"raise {limit}"):
        run("Ans(x) <- f(doc, x).", "a", functions=functions, **{limit: value})


def test_a_function_may_run_the_program_that_calls_it():
    def inner(w: str) -> bool:
        return w == "a" or program.accepts(w[1:])

    program = fcspan.compile(f"Ans(w) <- {EACH_WORD}, inner(w).", functions={"inner": inner})
    assert program.run("cba cbx").to_arrow()["w"].to_pylist() == ["cba"]


def test_other_threads_run_while_native_code_follows_a_call():
    called = threading.Event()

    def note(w: str) -> int:
        if w:
            called.set()
        return -1

    source = "Ans() <- n = note(doc), doc = x y z _, len(x) * len(y) * len(z) = n."
    docs = ["", "a" * 100_000]
    stream = fcspan.compile(source, functions={"note": note}).stream(docs, threads=2, batch_size=1, timeout=None)
    assert next(stream).to_arrow().num_rows == 0
    assert called.wait()
    time.sleep(0.05)  # which never returns if the kernel keeps the GIL
    stream.close()


def test_functions_travel_in_a_pickle():
    program = pickle.loads(pickle.dumps(fcspan.compile("Ans() <- is_short(doc).", functions={"is_short": is_short})))
    assert [program.accepts("a"), program.accepts("long")] == [True, False]


def test_the_regex_package_gives_the_same_spans():
    pattern = r"(?<a>(?:\w\w){e<=1})(?<b>!)?"
    text = "é日本! ab c𝔲 " * 100
    expected = [
        (0, m["a"], *m.span("a"), *((m["b"], *m.span("b")) if m["b"] else [None] * 3))
        for m in regex.finditer(pattern, text)
    ]
    assert run(f"Ans(a, b) <- find(doc, /{pattern}/).", text, functions=None) == expected
    assert run("Ans() <- doc in /(?:été){e<=1}/.", ["eté", "ete", "été"], functions=None) == [(0,), (2,)]
