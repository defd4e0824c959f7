"""A fallback ends at its deadline even where the `regex` package doesn't notice it."""

import threading

import pytest
import regex

import fcspan
from fcspan.runtime import fallback

FUZZY = r"(?:kettle){e<=1}"
FIND = f"Ans(x) <- find(doc, /(?<x>{FUZZY})/)."
LONG = "é kettle " * fallback.SHORT_TEXT


@pytest.fixture
def stuck(monkeypatch):
    """Searches of a text with "!" never see their timeout, unless it is brief. Gives those that have ended."""
    release, ended, real = threading.Event(), [], fallback._matches

    def matches(use, text, timeout):
        if "!" in text:
            if timeout == fallback.BRIEF:
                assert len(text) <= fallback.SHORT_TEXT
                raise TimeoutError("regex timed out")
            ended.append(release.wait(30))
        return real(use, text, timeout)

    monkeypatch.setattr(fallback, "_matches", matches)
    yield ended
    release.set()


@pytest.mark.parametrize("rules", [FIND, f"Ans(doc) <- doc in /{FUZZY}/."])
@pytest.mark.parametrize("text", ["!", LONG + "!"], ids=["short", "long"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_that_overruns_is_left_behind(stuck, rules, text, threads):
    program = fcspan.compile(rules)
    result = program.run([text, "kettle"], timeout=0.2, on_error="skip", threads=threads, batch_size=1)
    assert stuck == []
    assert result.errors["doc_id"].to_pylist() == [0] and "timeout" in result.errors["error"][0].as_py()
    assert result.to_arrow()["doc_id"].to_pylist() == [1]


def test_a_search_that_gives_up_early_starts_again(monkeypatch):
    timeouts, real = [], fallback._matches

    def matches(use, text, timeout):
        timeouts.append(timeout)
        yield from real(use, text, 60)
        if len(timeouts) < 3:
            raise TimeoutError("regex timed out")

    monkeypatch.setattr(fallback, "_matches", matches)
    assert fcspan.compile(FIND).run("kettle").to_arrow()["x"].to_pylist() == ["kettle"]
    assert len(timeouts) == 3 and timeouts == sorted(timeouts)


@pytest.mark.parametrize("timeout", [60, None])
@pytest.mark.parametrize("has_threads", [True, False])
def test_the_rows_of_a_long_text(monkeypatch, timeout, has_threads):
    if not has_threads:
        monkeypatch.setattr("fcspan.runtime.threads._on_a_thread", lambda job: False)
    table = fcspan.compile(FIND).run(LONG, timeout=timeout).to_arrow()
    assert table["x_start"].to_pylist() == [match.start() for match in regex.finditer(FUZZY, LONG)]


def test_the_rows_of_a_long_text_count_towards_its_memory():
    with pytest.raises(fcspan.DocumentError, match="max_memory"):
        fcspan.compile(FIND).run(LONG, max_memory=50_000)
