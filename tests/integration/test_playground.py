"""The playground in Chromium, used as a person would use it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from fcspan.view.tokens import tokens

MARKUP = """<img src=x onerror="document.title='ran'"><script>document.title='ran'</script>"""
TEXTS = {"first": "😀 Order 12345 ships,\x07 order 678 waits.", MARKUP: f"{MARKUP} 99999"}
NUMBERS = r"Ans(n) <- find(doc, /(?<n>\d+)/), len(n) = 5."
ENDLESS = "Ans(1) <- doc = a b c d e f g h i j _, " + " * ".join(f"len({it})" for it in "abcdefghij") + " = -1."


class Page:
    def __init__(self, browser, folder):
        self.browser, self.folder = browser, folder

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.textContent)"
        return self.browser.execute_script(script, selector)

    def until(self, condition):
        waiting = WebDriverWait(self.browser, 60, 0.05, [StaleElementReferenceException])
        return waiting.until(lambda _: condition(), "\n".join(self.texts("#problems, #status, #rows, #why")))

    def shows(self, selector, text):
        self.until(lambda: any(text in it for it in self.texts(selector)))

    def has_rows(self, *spans):
        self.until(lambda: self.all("#rows[aria-busy=false]") and self.texts("#rows .span") == list(spans))
        assert self.all("#status.ran")

    def write(self, rules):
        """Replace the rules in one edit, as pasting does."""
        self.all("#source")[0].send_keys(Keys.CONTROL, "a")
        self.browser.execute_cdp_cmd("Input.insertText", {"text": rules})

    def drag_over(self, text):
        script = """const runs = [...document.querySelectorAll("[data-at]")];
            const run = runs.find((it) => it.textContent.includes(arguments[0]));
            const range = new Range(), start = run.textContent.indexOf(arguments[0]);
            range.setStart(run.firstChild, start), range.setEnd(run.firstChild, start + arguments[0].length);
            return range.getBoundingClientRect()"""
        box, actions = self.browser.execute_script(script, text), ActionChains(self.browser, duration=20)
        pointer, middle = actions.w3c_actions.pointer_action, round(box["top"] + box["height"] / 2)
        pointer.move_to_location(round(box["left"]) + 1, middle).pointer_down()
        pointer.move_to_location(round(box["right"]) - 1, middle).pointer_up()
        actions.perform()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("playground")
    records = (json.dumps({"doc_id": doc_id, "text": text}) for doc_id, text in TEXTS.items())
    (folder / "docs.jsonl").write_text("\n".join(records))
    command = [sys.executable, "-m", "fcspan", "play", "rules.fcd", "docs.jsonl", "--gold", "gold.csv", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield folder, re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def opened(browser, served):
    browser.set_window_size(1300, 900)
    browser.get(served[1])
    page = Page(browser, served[0])
    page.until(lambda: page.all("#status.ran"))
    return page


@pytest.fixture
def page(opened):
    opened.write(NUMBERS)
    opened.has_rows("12345", "99999")
    yield opened
    assert opened.browser.title == "fcspan playground" and not opened.all("main img, main script")


def test_rows_and_highlights_follow_the_typing(page):
    page.all("#source")[0].send_keys(Keys.BACKSPACE * 4, "< 5.")
    page.has_rows("678")
    assert page.texts("#documents mark") == ["678"] and page.all("#documents .tag")[0].get_attribute("data-tag") == "n"


def test_a_row_and_its_spans_light_up_together(page):
    ActionChains(page.browser).move_to_element(page.all("#rows tbody tr")[1]).perform()
    assert page.texts("mark.lit") == ["99999"]
    ActionChains(page.browser).move_to_element(page.all("#documents mark")[0]).perform()
    assert page.texts("tr.lit .span") == ["12345"]


def test_an_error_stands_at_its_place(page):
    page.write('# 😀\nWord("😀"). Ans(w) <- Wrod(w).')
    page.shows("#problems", "no relation Wrod; did you mean Word?")
    assert page.texts("#colours .fault") == ["Wrod"] and page.texts("#problems button") == ["line 2"]


def test_names_are_completed_and_bring_their_include(page):
    page.all("#source")[0].send_keys(Keys.BACKSPACE, ", Palin")
    page.shows("#completions", "Palindrome(x)")
    page.all("#source")[0].send_keys(Keys.TAB, "n).")
    page.has_rows("99999")
    assert page.all("#source")[0].get_property("value") == f'include "std/strings".\n{NUMBERS[:-1]}, Palindrome(n).'


def test_the_editor_colours_as_pygments_does(page):
    source = (Path(__file__).parents[2] / "fcspan/std/patterns.fcd").read_text(encoding="utf-8") + 'A(n / 2 / é) ["'
    script = """const done = arguments[1];
        request("start").then((it) => done(new Lexer(it.language).tokens(arguments[0]).map((t) => [t.kind, t.text])))"""
    assert page.browser.execute_async_script(script, source) == list(map(list, tokens(source)))


def test_a_click_shows_why_and_a_selection_why_not(page):
    page.all("#documents mark")[0].click()
    page.shows("#why .row", 'Ans("12345" at 8–13)')
    page.drag_over("678")
    page.shows("#why .fails", 'len("678") = 5 doesn\'t hold')
    assert page.texts("#why-title, #why .summary") == ["Why not", 'There is no row about "678" at 28–31.']


def test_marking_rows_gives_a_score_and_a_gold_file(page):
    page.all("#rows button.right")[0].click()
    page.shows("#score", "F1 1.00")
    page.all("#rows tbody tr")[0].send_keys(Keys.DOWN)
    page.browser.switch_to.active_element.send_keys("n")
    page.shows("#score", "F1 0.67precision 0.50recall 1.00")
    assert not (page.folder / "gold.csv").exists() and not (page.folder / "rules.fcd").exists()
    page.all("#save-gold")[0].click()
    page.all("#source")[0].send_keys(Keys.CONTROL, "s")
    page.shows("#save-rules", "Saved")
    page.shows("#toast", "Saved gold.csv")
    assert (page.folder / "gold.csv").read_text().split() == ["doc_id,n,n_start,n_end", "first,12345,8,13"]
    assert (page.folder / "rules.fcd").read_text() == NUMBERS
    page.all("#rows button.right")[0].click()
    page.until(lambda: not page.all("tr.right"))


def test_an_endless_rule_is_replaced(page):
    page.write(ENDLESS)
    page.until(lambda: page.all("#status.running"))
    page.write(NUMBERS.replace("5", "3"))
    page.has_rows("678")


def test_markup_stays_text(page):
    page.write(f"output Ans(s, label). Ans(s, {json.dumps(MARKUP)}) <- find(doc, /<img.*>/, s). # {MARKUP}")
    page.has_rows(MARKUP)
    assert page.texts("#documents h3") == list(TEXTS) and page.texts("#rows td")[2] == MARKUP
    assert page.texts("#documents .text")[1] == TEXTS[MARKUP]
    page.all("#rows tbody tr")[0].click()
    page.shows("#why .rule", "<img src=x")
    assert not page.all("main img, main script")
    page.write(f"Ans(x) <- include {MARKUP}")
    page.until(lambda: page.all("#problems li"))


def test_nothing_overflows_a_narrow_window(page):
    metrics = {"width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 380
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
