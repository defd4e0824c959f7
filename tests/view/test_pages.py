"""The highlighted pages of results, in a notebook and in a file."""

from html.parser import HTMLParser

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcspan
from fcspan.connectors import write
from fcspan.view.highlight import Mark, highlight


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.pieces, self._title = set(), [], ""
        self.feed(source)
        self.close()

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._title = dict(attributes).get("title", "")

    def handle_endtag(self, tag):
        self._title = ""

    def handle_data(self, data):
        self.pieces.append((data, self._title))


@settings(deadline=None)
@given(
    st.text("ab<&é\"' ", min_size=12, max_size=12),
    st.sets(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=8),
)
def test_each_letter_names_just_the_spans_over_it(text, pairs):
    spans = {tuple(sorted(pair)) for pair in pairs}
    page = Page(highlight(text, [Mark(start, end, 0, "x") for start, end in spans]))
    assert "".join(data for data, _ in page.pieces) == text
    titles = [set(title.splitlines()) for data, title in page.pieces for _ in data]
    assert titles == [{f"x {start}–{end}" for start, end in spans if start <= at < end} for at in range(12)]


@pytest.mark.parametrize("offsets", ["chars", "bytes"])
def test_a_result_shows_its_spans_and_escapes_its_text(tmp_path, offsets):
    markup = '<img src=x onerror="alert(1)"></style><script>alert(1)</script>'
    program = fcspan.compile(r"Ans(w, t) <- find(doc, /(?<w>wörd)/), t = text(doc).")
    result = program.run({markup: f"é {markup} wörd\x1b\u202e"}, offsets=offsets)
    write(result, tmp_path / "a.html")
    for source in [result._repr_html_(), (tmp_path / "a.html").read_text(encoding="utf-8")]:
        page = Page(source)
        assert not page.tags & {"img", "script"} and "\x1b" not in source and "\u202e" not in source
        assert [data for data, title in page.pieces if title] == ["wörd"]
        assert (markup, "") in page.pieces


def test_a_large_result_gives_a_small_page_with_full_counts(tmp_path):
    program = fcspan.compile(r"Ans(w) <- find(doc, /(?<w>\w+)/).")
    texts = [" " * 1_000_000 + "word " * 100_000, "", *["a b"] * 50_000]
    write(program.stream(texts), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert len(page) < 4 << 20 and len(program.run(texts)._repr_html_()) < 1 << 20
    assert "200,000 rows in 50,001 of 50,002 documents" in page and "The first 500 documents" in page
