"""Each engine has a name, a switch puts a general one in its place, and hard constructs stay native."""

from unittest import mock

import pytest
import regex

import fcspan
from fcspan.regex import meta
from fcspan.regex.engines import compiling
from fcspan.regex.meta import GENERAL_ENGINES
from tests.respelling.steps import run_counted

from .harness import Sites, use_of

TEXT = "Anna saw 12 abba, then “Жж жЖ” and 345 baab; the the END end. " * 40
CHOSEN = {
    "runs": r"find(doc, /\b(?<x>\w{3,})\b/)",
    "backtracking": r"find(doc, /(?<x>\d+) \w/)",
    "dfa": r"find(doc, /(?<=\d+ )(?<x>\w)/)",
    "shapes": r"every(doc, /(?<x>[ab]{2}).{0,2}(?<y>[ab])/)",
    "gaps": r"every(doc, /(?<x>END).*(?<y>Anna)/)",
    "pairs": r"every(doc, /(?<x>[a-z ]{3,60})(?<y>[a-z ]{3,60})/), x = y",
}


def spans(rules, text, **options):
    table = fcspan.compile(rules).run(text, **options).to_arrow()
    return list(zip(table["x_start"].to_pylist(), table["x_end"].to_pylist(), strict=True))


@pytest.mark.parametrize("name", CHOSEN)
def test_each_engine_is_named_and_can_be_replaced(name, monkeypatch):
    monkeypatch.delenv("FCSPAN_REGEX_ENGINE", raising=False)
    rules = f"Ans(x{', y' * ('<y>' in CHOSEN[name])}) <- {CHOSEN[name]}."
    assert f"native {name}" in fcspan.compile(rules).explain()
    expected = spans(rules, TEXT)
    for engine in GENERAL_ENGINES:
        monkeypatch.setenv("FCSPAN_REGEX_ENGINE", engine)
        assert spans(rules, TEXT) == expected != []
        assert name != "runs" or f"native {engine}" in fcspan.compile(rules).explain()


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("FCSPAN_REGEX_ENGINE", "fast")
    with pytest.raises(fcspan.InputError, match="set it to backtracking, compiled, dfa"):
        fcspan.compile("Ans(x) <- find(doc, /(?<x>a)/).").run("a")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_hot_pattern_is_compiled_in_mid_run_and_again_for_new_kinds_of_text(threads):
    pattern = r"(?<x>(?:\d+\.)+\d+|[a-f]+(?::[a-f]+)+)(?= )"
    texts = ["10.0.0.7 and 1.2. " * 100_000] * 2 + ["ab:c:fe or a: " * 200_000] * 2
    expected = [it.span() for text in texts for it in regex.finditer(pattern, text)]
    assert spans(f"Ans(x) <- find(doc, /{pattern}/).", texts, threads=threads) == expected


@pytest.mark.parametrize("letters", [r"\w", "[a-z]", "[^ ,.]"])
@pytest.mark.parametrize("usual", ["ab, c. ", "abcdefghijklmnopqrstuvwxyzabcdefghijklm, abcdefghij. "])
def test_compiled_runs_take_lengths_and_letters_that_came_late(letters, usual, monkeypatch):
    monkeypatch.delenv("FCSPAN_REGEX_ENGINE", raising=False)
    monkeypatch.setattr(meta, "HOT", 2000)
    pattern = rf"(?<x>{letters}+, (?!{letters}{{0,3}}q)(?={letters}{{1,12}}\.){letters}{{1,10}}?\.)"
    late = [f"{word[:size]}, {word[-size:]}. " for word in ("a" * 70, "aé語" * 30, "abq" * 5) for size in range(1, 70)]
    text = usual * 5000 + "".join(late)
    with mock.patch.object(compiling, "compile_matcher", wraps=compiling.compile_matcher) as compiler:
        found = spans(f"Ans(x) <- find(doc, /{pattern}/).", text)
    assert compiler.called and found == [it.span() for it in regex.finditer(pattern, text)]


def test_a_look_behind_of_a_few_lengths_needs_no_automaton(monkeypatch):
    monkeypatch.delenv("FCSPAN_REGEX_ENGINE", raising=False)
    assert "native backtracking" in fcspan.compile(r"Ans(x) <- find(doc, /(?<!\d|\d\.)(?<x>\d)/).").explain()


@pytest.mark.parametrize("pattern", [r"(?<x>(?>a+b?|c)+)d", r"(?<x>(?:(?>a|ab)a*)+)d", r"(?<x>(?:a|b)++)d"])
def test_atomic_groups_take_linear_time(pattern):
    program = fcspan.compile(f"Ans(x) <- find(doc, /{pattern}/).")
    assert "fallback" not in program.explain()
    short, long = (run_counted(program, "a" * size + " aad") for size in (50_000, 200_000))
    assert long.rows == [(200_001, 200_003)] and long.steps < 6 * short.steps


@pytest.mark.parametrize(
    ("pattern", "flags"), [(r"\b(?<x>\w+)\s+\g<x>\b", ""), (r"\b(?<x>\w+) \1\b", "i"), (r"(?<x>\S+) \1", "ia")]
)
def test_a_doubled_word(pattern, flags):
    rules = f"Ans(x) <- find(doc, /{pattern}/{flags})."
    assert "fallback" not in fcspan.compile(rules).explain()
    assert spans(rules, TEXT) == [it.span("x") for it in regex.finditer(f"(?{flags or 'u'}){pattern}", TEXT)] != []


def test_the_regex_package_goes_on_where_a_back_reference_takes_too_long():
    pattern, text = r"(?<x>[^k]+)[^k]*\g<x>!", "aa!k" * 3 + "abcdefghij" * 12 + "k" + "bb!k" * 2
    assert Sites(use_of(pattern, "find")).rows(text) is None
    expected = [it.span("x") for it in regex.finditer(pattern, text)]
    assert spans(f"Ans(x) <- find(doc, /{pattern}/).", [text, text], timeout=5) == expected * 2 and len(expected) == 5


@pytest.mark.parametrize(
    "pattern",
    [
        r"[^\s\S]",
        r"\ud800",
        r'\("\ud800"',
        r"\w+ [^\s\S]",
        r"[^\s\S]|12",
        r"[^\s\S]*12",
        r"(?!)a|12",
        r"(?P=y)(?<y>a)|12",
    ],
)
def test_a_class_without_letters_matches_nothing(pattern):
    texts = ["abc", "é+é+(a)", TEXT]
    expected = [it.span() for text in texts for it in regex.finditer(pattern, text)]
    assert spans(f"Ans(x) <- find(doc, /(?<x>{pattern})/).", texts, timeout=5) == expected
