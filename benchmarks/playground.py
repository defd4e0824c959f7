"""The time from a key press in the playground until the new rows are painted, on each sample corpus, in Chromium."""

from __future__ import annotations

import importlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .timing import print_table

BOUND = 200  # milliseconds, for the median and for nine presses in ten
PRESSES = 20

# Each press adds or deletes a digit of a test in the first rule, so the rules are checked, planned and compiled anew.
_PREPARE = """const area = document.getElementById("source");
area.focus();
const at = area.value.indexOf("<-") + 2, test = " len(doc) != 10000";
area.setSelectionRange(at, at);
document.execCommand("insertText", false, `${test},`);
area.setSelectionRange(at + test.length, at + test.length);"""
_WATCH = """window.measured = new Promise((resolve) => {
  document.addEventListener("keydown", (press) => {
    const observer = new MutationObserver(() => {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - press.timeStamp)));
    });
    observer.observe(document.querySelector("#rows"), { childList: true });
  }, { once: true });
});"""


def main() -> None:
    with _playground() as url, _browser() as browser:
        browser.get(url)
        _settle(browser)
        lines, is_slow = [], False
        for example in browser.find_elements("css selector", "#examples button"):
            example.click()
            _settle(browser)
            browser.execute_script(_PREPARE)
            _settle(browser)
            times = sorted(_press(browser, "7" if number % 2 == 0 else "\ue003") for number in range(PRESSES))
            figures = statistics.median(times), times[9 * PRESSES // 10 - 1], times[-1]
            is_slow |= figures[1] >= BOUND
            lines.append([example.text, *(f"{it:.0f}" for it in figures), BOUND])
    print_table(["corpus", "median ms", "9 in 10 ms", "slowest ms", "bound ms"], lines)
    if is_slow:
        raise SystemExit(f"rows took more than {BOUND} ms to follow a key press")


def _press(browser: Any, key: str) -> float:
    browser.execute_script(_WATCH)
    browser.switch_to.active_element.send_keys(key)
    milliseconds = float(browser.execute_async_script("window.measured.then(arguments[0])"))
    assert browser.find_elements("css selector", "#rows tbody tr"), "the rules gave no rows"
    return milliseconds


def _settle(browser: Any) -> None:
    """Wait until the page has rows, and is no longer waiting for others."""
    for _ in range(120):
        time.sleep(0.5)
        if browser.find_elements("css selector", "body:has(#status.ran) #rows[aria-busy=false] tbody tr"):
            return
    raise SystemExit("the playground shows no rows")


@contextmanager
def _playground() -> Iterator[str]:
    command = [sys.executable, "-m", "fcspan", "play", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout and (url := re.search(r"http://\S+", process.stdout.readline()))
            yield url[0]
        finally:
            process.terminate()


@contextmanager
def _browser() -> Iterator[Any]:
    webdriver = importlib.import_module("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        raise SystemExit("this benchmark needs `chromium` and `chromedriver` on the PATH")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        flags = ["headless", "disable-background-networking", "window-size=1360,900", f"user-data-dir={profile}"]
        for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):  # root must say so
            options.add_argument(f"--{flag}")
        with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
            yield browser


if __name__ == "__main__":
    main()
