import pytest

import fcspan
from fcspan.connectors import write

RULES = r"""
Pair(pair) <- every(doc, /\b(?<pair>[A-Z]\w+ [A-Z]\w+)\b/).
Mail(mail, host) <- find(doc, /(?<mail>\w+@(?<host>[\w.]+\w))/).
output Pair.
output Mail.
"""
MARKUP = """<script>document.title = 'ran'</script><img src=x onerror="document.title = 'ran'"> &amp;"""
TEXTS = {"note 1": "Ask Mary Ann Evans,\nat mary@example.org 😀 or 連絡@example.jp.", MARKUP: f"{MARKUP} Sam Lee"}


@pytest.mark.parametrize("in_notebook", [False, True])
def test_the_page_shows_text_as_text_with_its_spans(browser, tmp_path, in_notebook):
    result, path = fcspan.compile(RULES).run(TEXTS), tmp_path / "page.html"
    if in_notebook:  # where no content security policy stands behind the escaping
        path.write_text(f'<!doctype html><meta charset="utf-8">{result._repr_html_()}', encoding="utf-8")
    else:
        write(result, path)
    browser.get(path.as_uri())
    browser.save_screenshot(tmp_path / "page.png")

    def select(selector):
        return browser.find_elements("css selector", selector)

    assert browser.title != "ran" and not select("script, img, link")
    assert [it.text for it in select("h3")] == list(TEXTS)
    assert [it.text for it in select(".text")] == list(TEXTS.values())
    assert [it.text.strip() for it in select("label")] == ["pair 4", "mail 2", "host 2"]

    marks = {it.text: it for it in select("mark")}

    def layers(text):
        return marks[text].value_of_css_property("background-image").count("linear-gradient")

    assert [layers(text) for text in ("Ann", "mary@", "example.org")] == [3, 2, 3]  # the underlines, and a tint
    select("label")[0].click()
    assert [layers(text) for text in ("Ann", "mary@")] == [0, 2]


def test_a_large_result_makes_a_light_page(browser, tmp_path):
    write(fcspan.compile(RULES).stream([TEXTS["note 1"] * 10] * 20_000), tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    assert "in 20,000 of 20,000 documents" in browser.find_element("css selector", ".total").text
    assert browser.execute_script("return document.querySelectorAll('*').length") < 150_000
