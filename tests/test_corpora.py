"""Each sample corpus's expected rows are what a plain Python program finds, and what its command prints."""

import csv
import email.policy
import html
import io
import json
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import docx
import pypdfium2
import pytest

ROOT = Path(__file__).parent.parent


def read(path):
    return (ROOT / "corpora" / path).read_text(encoding="utf-8")


def records(path):
    return list(csv.DictReader(io.StringIO(read(path))))


def span(match, group=0):
    return match[group], *match.span(group)


def tickets():
    for ticket in records("tickets/tickets.csv"):
        for found in re.finditer(r"\b([A-Z]{2}\d\d[A-Z\d ]+|\d[\d -]+)\d\b", ticket["text"]):
            code = re.sub("[ -]", "", found[0])
            if not code.isdigit():
                if int("".join(str(int(c, 36)) for c in code[4:] + code[:4])) % 97 == 1:
                    yield ticket["doc_id"], *span(found), "iban"
            elif len(code) >= 13:
                if sum(sum(divmod(int(c) * (1 + n % 2), 10)) for n, c in enumerate(code[::-1])) % 10 == 0:
                    yield ticket["doc_id"], *span(found), "card"


def source():
    for path in ("source/billing.js", "source/login.js"):
        text = read(path)
        for call in re.finditer(r"log\.(\w+)\(", text):
            end, depth = call.end(), 1
            while depth:
                depth += {"(": 1, ")": -1}.get(text[end], 0)
                end += 1
            for word in re.compile(r"\w+").finditer(text, call.end(), end):
                if word[0] in ("password", "secret", "token"):
                    yield f"corpora/{path}", *span(call, 1), *span(word)


def notes():
    classes = {drug["name"]: drug["class"] for drug in records("notes/drugs.csv")}
    names = "|".join(sorted(classes, key=len, reverse=True))
    for note in map(json.loads, read("notes/notes.jsonl").splitlines()):
        for found in re.finditer(rf"(?i)\b({names})\W+(?:[a-z]+\W+)?([\d.]+) (mg|µg|units)", note["text"]):
            words = re.findall(r"\w+", note["text"][: found.start()].lower())
            if not {"no", "not", "stop", "hold", "allergic"}.intersection(words[-2:]):
                yield note["doc_id"], *span(found, 1), classes[found[1].lower()], found[2], found[3]


def logs():
    failures = Counter()
    for found in re.finditer(r"sshd\S+ (Failed|Accepted) .* (\S+) from (\S+)", read("logs/auth.log")):
        failures[found[3]] += found[1] == "Failed"
        if found[1] == "Accepted" and failures[found[3]] >= 3:
            yield "corpora/logs/auth.log", *span(found, 2), *span(found, 3), failures[found[3]]


def documents():
    def pages(data):
        return [(page.get_textpage().get_text_range(), at) for at, page in enumerate(pypdfium2.PdfDocument(data), 1)]

    inbox = ROOT / "corpora/documents/inbox"
    message = email.message_from_bytes((inbox / "overdue.eml").read_bytes(), policy=email.policy.default)
    page = re.sub(r"<script>.*</script>|<!--.*-->|<[^>]*>", "", (inbox / "portal.html").read_text("cp1252"))
    texts = {
        "2025.zip!december/last.pdf": pages(zipfile.Path(inbox / "2025.zip", "december/last.pdf").read_bytes()),
        "overdue.eml": [(message.get_body().get_content(), "")],
        "overdue.eml!copy.pdf": pages(next(message.iter_attachments()).get_content()),
        "portal.html": [(html.unescape(page), "")],
        "reminder.docx": [(it.text, "") for it in docx.Document(inbox / "reminder.docx").paragraphs],
        "statement.pdf": pages((inbox / "statement.pdf").read_bytes()),
    }
    for name, parts in texts.items():
        found = [(*it, number) for text, number in parts for it in re.findall(r"(INV-\d+).*€([\d,]+\.\d+)", text)]
        for invoice, amount, number in sorted(found):
            yield f"corpora/documents/inbox/{name}", invoice, f"{float(amount.replace(',', '')):g}", number


CORPORA = pytest.mark.parametrize("corpus", [tickets, source, notes, logs, documents], ids=lambda it: it.__name__)


def expected(corpus):
    return list(csv.reader(io.StringIO(read(f"{corpus.__name__}/expected.csv"))))


@CORPORA
def test_plain_python_finds_the_expected_rows(corpus):
    assert [list(map(str, row)) for row in corpus()] == expected(corpus)[1:]


@CORPORA
def test_the_command_in_the_readme_prints_them(corpus):
    (command,) = re.findall(rf"^fcspan (run corpora/{corpus.__name__}/.*)", read("README.md"), re.MULTILINE)
    done = subprocess.run(
        [sys.executable, "-m", "fcspan", *command.split()], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert (done.returncode, done.stderr) == (0, "")
    printed = [[re.sub(r"^(\d+)\.0$", r"\1", cell) for cell in row] for row in csv.reader(io.StringIO(done.stdout))]
    assert printed == expected(corpus)
