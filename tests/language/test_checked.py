"""What the checker works out: types, names, ranges and the types of Python functions."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pytest

import fcspan
from fcspan.analysis.check import check
from fcspan.syntax import parser

PAL = 'Pal(x) <- x = "". Pal(x) <- x = c y c, char(c), Pal(y). '


def columns(source, relation="Ans", **options):
    """As in `name: type flags`."""
    flags = ("required", "ranging", "outside")
    found = check(source, **options).relations[relation].columns
    return [" ".join([f"{c.name}: {c.type.value}", *(flag for flag in flags if getattr(c, flag))]) for c in found]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Ans(x, y) <- find(doc, /(?<x>.)/), find(text(x), /(?<y>.)/).", ["x: span", "y: string"]),
        ("Ans(1, 2). Ans(n, m) <- n = 0.5, m = len(doc).", ["col1: float", "col2: int"]),
        ("N(1). Ans(n, m) <- N(n), n = 1.0, m = n / 1.", ["n: int", "m: float"]),
        ("Ans(x) <- char(x). Ans(y) <- doc = y _.", ["col1: string ranging"]),
        ('output Ans(a, b). Ans(x, "label") <- doc = x _.', ["a: string", "b: string outside"]),
        ("Ans(x, u) <- u = upper(x).", ["x: string ranging", "u: string outside"]),
        ("Ans(x) <- x = lower(x).", ["x: string ranging"]),
        ("Ans(x, u) <- u = lower(x), u = x _.", ["x: string ranging", "u: string outside"]),
        ('T("zz"). Ans(x, y) <- T(x), x = y _, doc = _ y.', ["x: string outside", "y: string"]),
        ('Ans("zz"). Ans(x) <- x = y y.', ["col1: string ranging outside"]),
        ("Ans(x) <- Ans(x).", ["x: string"]),
        ("Ans(min(w), avg(len(w))) <- find(doc, /(?<w>.)/).", ["col1: string", "col2: float"]),
    ],
)
def test_columns(source, expected):
    assert columns(source) == expected


def test_only_the_spans_that_nothing_places_are_required():
    source = "R(l, s, n) <- at(s, n, _), left(l, s, 2). Ans(l) <- R(l, doc, _)."
    assert columns(source, "R") == ["l: span", "s: span required", "n: int"]
    with pytest.raises(fcspan.ProgramError, match="R is an output"):
        check(source, outputs=["R"])


def test_a_copy_is_made_only_for_a_string_that_may_be_outside():
    assert list(check(PAL + 'Ans() <- Pal(doc), Pal(""), Pal(trim(doc)).').relations) == ["Pal", "Ans"]
    assert columns(PAL + "Ans() <- Pal(lower(doc)).", "Pal@0") == ["x: string required outside"]


def test_a_specialised_call_can_supply_the_next():
    source = PAL + "Rest(x, y) <- x = _ y. Ans(y) <- Pal(y), Rest(lower(doc), y)."
    assert {"Pal@0", "Rest@0"} <= set(check(source).relations)
    assert columns(source) == ["y: string outside"]


def test_outputs_replace_those_of_the_program():
    assert check("A(1). B(2).", outputs=["B", "A"]).outputs == ("B", "A")
    with pytest.raises(fcspan.ProgramError, match="did you mean Login"):
        check("Login(1).", outputs=["Logins"])


class Entity(NamedTuple):
    place: fcspan.Span
    score: float


def postponed(text: "str", limit: "int" = 3) -> "str | None": ...
def entities(text: str) -> Iterator[Entity]: ...
def words(text: str) -> list[fcspan.Span]: ...
def scaled(scale: float, text: str) -> float: ...
def untyped(text): ...
def unknown_result(text: str) -> dict: ...
def unknown_rows(text: str) -> Iterable[tuple[str, ...]]: ...
def spans_of_number(number: int) -> Iterable[tuple[fcspan.Span]]: ...


class Model:
    def __call__(self, text: "str") -> "int": ...


@pytest.mark.parametrize(
    ("function", "rule", "expected"),
    [
        (postponed, "Ans(f(doc), f(doc, 1)).", ["col1: string outside", "col2: string outside"]),
        (entities, "Ans(s, p) <- f(doc, s, p).", ["s: span", "p: float"]),
        (words, "Ans(s) <- f(doc, s).", ["s: span"]),
        (functools.partial(scaled, 2.0), "Ans(f(doc)).", ["col1: float"]),
        (functools.cache(scaled), "Ans(f(2, doc)).", ["col1: float"]),
        (Model(), "Ans(f(doc)).", ["col1: int"]),
    ],
)
def test_python_function_is_typed(function, rule, expected):
    assert columns(rule, functions={"f": function, "unused": untyped}) == expected


@pytest.mark.parametrize(
    ("function", "rule", "message"),
    [
        (untyped, "Ans(f(doc)).", "parameter text"),
        (unknown_result, "Ans(f(doc)).", "return annotation"),
        (unknown_rows, "Ans(x) <- f(doc, x).", "unknown types"),
        (spans_of_number, "Ans(x) <- f(1, x).", "takes no text first"),
        (3, "Ans(f(doc)).", "isn't callable"),
        (postponed, "Ans() <- f(doc).", "isn't an atom"),
        (postponed, "Ans(f()).", "takes 1 argument, not 0"),
        (entities, "Ans(s) <- f(doc, s).", "takes 3 arguments, not 2"),
        (entities, 'Ans(s) <- f("text", s, _).', "takes a span here"),
    ],
)
def test_python_function_is_refused(function, rule, message):
    with pytest.raises(fcspan.ProgramError, match=message):
        check(rule, functions={"f": function})


def test_a_rule_is_quoted_on_one_line_without_its_comments():
    source = '\n  Ans(x) <-  # why\n    x in /a#b/,\n    x != "c # d".'
    origin = check(source).relations["Ans"].rules[0].origin
    assert (origin.line, origin.column, origin.text) == (2, 3, 'Ans(x) <- x in /a#b/, x != "c # d".')


def test_a_damaged_cache_of_the_grammar_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setattr(parser, "cache_folder", lambda: tmp_path)
    parser._parser.__wrapped__()
    (entry,) = tmp_path.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[: len(whole) // 2])
    assert parser._parser.__wrapped__().parse("") == []
    assert entry.stat().st_size > len(whole) // 2
