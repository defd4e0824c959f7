"""`fcspan run std/NAME` and `fcspan from-grok`."""

import pytest

import fcspan


def test_a_library_file_runs_by_its_name(cli, save):
    notes = save("notes.txt", "Seen on 3/4/2021 by kim@example.org")
    assert cli("run", "std/pii", notes).out.splitlines()[1] == "notes.txt,kim@example.org,20,35,email"
    both = cli("run", "std/dates", notes)
    assert both.status == 0 and "2021-03-04" in both.out and "DateDayFirst" in both.out and "2021-04-03" in both.out
    assert cli("run", "std/dates", notes, "--relation", "Date").out.splitlines()[1].endswith(",8,16,2021-03-04")


@pytest.mark.parametrize("name", ["abbreviations", "patterns", "sentences", "text", "tokens"])
def test_the_listed_relations_can_be_outputs(cli, name):
    assert cli("check", f"std/{name}").status == 0


def test_a_file_of_that_name_comes_first(cli, save):
    save("std/dates", 'Ans("mine").')
    assert cli("run", "std/dates", save("notes.txt", "x")).out.splitlines()[1] == "notes.txt,mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "std/context", "-"], "need a caller"),
        (["run", "std/date", "-"], "std/dates"),
        (["run", "std/_words", "-"], "there is no file"),
        (["from-grok", "%{WORD:w}"], "no grok pattern WORD"),
        (["from-grok", "x", "--definitions", "absent"], "can't read the definitions in absent"),
    ],
)
def test_errors(cli, words, message):
    result = cli(*words)
    assert result.status == 2 and message in result.err


def test_from_grok_prints_rules(cli, save):
    rules = cli("from-grok", "n=%{INT:n:int}", "%{INT:other}", "--definitions", save("patterns", r"INT \d+")).out
    assert fcspan.compile(rules).run(["1 n=2", "3"]).to_arrow().select(["n", "other"]).to_pylist() == [
        {"n": 2, "other": None},
        {"n": None, "other": "3"},
    ]


def test_redacting_a_column(cli, save):
    rules = """include "std/pii". Edit(s, concat("<", kind, ">")) <- Pii(s, kind).
        Ans(text) <- text = rewrite(doc, Edit)."""
    tickets = save("tickets.csv", 'id,text\n7,"Call 212-555-0123, or kim@example.org"\n8,Thanks\n')
    lines = cli("run", "-e", rules, tickets, "--id", "id").out.splitlines()
    assert lines == ["doc_id,text", '7,"Call <phone>, or <email>"', "8,Thanks"]
