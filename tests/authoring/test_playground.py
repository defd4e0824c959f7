"""The playground's server, as its page talks to it. The page itself is tested in tests/integration."""

import csv
import http.client
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import openpyxl
import pytest

from fcspan.connectors.cli import main
from fcspan.connectors.cli.arguments import parse_arguments
from fcspan.connectors.cli.play import open_playground

CORPORA = Path(__file__).parents[2] / "corpora"
WORDS = r'Ans(w, "word") <- find(doc, /(?<w>[a-zé]+)/).'
# It tries every way to cut the text into eleven pieces, which takes no memory.
ENDLESS = "Ans(1) <- doc = a b c d e f g h i j _, " + " * ".join(f"len({it})" for it in "abcdefghij") + " = -1."


class Client:
    def __init__(self, server):
        self.server, self.workspace = server, next(iter(server.workspaces))

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(*self.server.server_address)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        return response.status, content

    def __call__(self, action, **body):
        content = json.dumps({"workspace": self.workspace, **body})
        return json.loads(self.send("POST", f"/{action}?token={self.server.token}", content)[1])


@pytest.fixture
def play(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rules").mkdir()
    Path("rules/a.fcd").write_text(WORDS, encoding="utf-8")
    Path("docs.csv").write_text("doc_id,text\na,é one 2\nb,three\n", encoding="utf-8")
    with ExitStack() as stack:

        def start(*words):
            server = stack.enter_context(open_playground(parse_arguments(["play", *words])))
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            stack.callback(server.shutdown)
            return Client(server)

        yield start


def rows(answer):
    return [(it["cells"][0]["text"], it["verdict"]) for it in answer["relations"][0]["rows"]]


def test_it_answers_only_its_own_page(play):
    client = play("rules/a.fcd")
    (address, port), query = client.server.server_address, f"?token={client.server.token}"
    assert address == "127.0.0.1" and client.server.url == f"http://127.0.0.1:{port}/{query}"
    saving = json.dumps({"workspace": "a.fcd", "rules": "changed"})
    for method, path, body in [("GET", "/", None), ("GET", "/script.js", None), ("POST", "/save_rules", saving)]:
        for refused in [
            client.send(method, path, body),
            client.send(method, f"{path}?token=wr%C3%B6ng", body),
            client.send(method, path + query, body, Host=f"other.example:{port}"),
            client.send(method, path + query, body, Origin="http://other.example"),
            client.send(method, path + query, body, Origin="http://127.0.0.1:1"),
            client.send(method, path + query, body, Origin="null"),
        ]:
            assert refused[0] == 403 and client.server.token.encode() not in refused[1]
        assert Path("rules/a.fcd").read_text(encoding="utf-8") == WORDS
        assert client.send(method, path + query, body, Origin=f"http://127.0.0.1:{port}")[0] == 200
    assert client.send("GET", f"/../server.py{query}")[0] == 404
    assert client.send("POST", f"/cancel{query}", '{"workspace": "a.fcd"}')[0] == 404
    assert client.send("POST", f"/evaluate{query}", "[1")[0] == 400


def test_includes_stay_in_the_folder_of_the_rules(play):
    Path("rules/own.fcd").write_text('Own("x").')
    Path("rules/relay.fcd").write_text('include "../outside.fcd".')
    for name in ("outside.fcd", "rules-too/outside.fcd"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("the private text")
    targets = ["../outside.fcd", "../none.fcd", "../rules-too/outside.fcd", os.path.abspath("outside.fcd"), "relay.fcd"]
    if os.name != "nt":
        Path("rules/link.fcd").symlink_to("../outside.fcd")
        targets.append("link.fcd")
    client = play("rules/a.fcd", "docs.csv")
    for target in targets:
        [problem] = client("evaluate", rules=f"{WORDS}\ninclude {json.dumps(target)}.")["problems"]
        assert "can't include" in problem["message"] and (problem["line"], problem["column"]) == (2, 9)
    assert "private" not in json.dumps(client("evaluate", rules='include "std/../../outside".'))
    assert rows(client("evaluate", rules='include "own.fcd". include "std/strings". Ans(x) <- Own(x).'))[0] == ("x", "")
    assert "can't include" in play()("evaluate", rules='include "rules/own.fcd".')["problems"][0]["message"]


def test_each_example_gives_its_expected_rows(play):
    client = play()
    for folder in sorted(it.parent for it in CORPORA.glob("*/rules.fcd")):
        client.workspace = folder.name
        answer = client("evaluate", rules=client("open")["rules"])
        with (folder / "expected.csv").open(encoding="utf-8") as file:
            assert [text for text, _ in rows(answer)] == [row[1] for row in csv.reader(file)][1:]
    assert "only to a file that it was given" in client("save_rules", rules="")["error"]


def test_an_endless_rule_is_cancelled_by_the_next_edit(play, monkeypatch):
    monkeypatch.setattr("fcspan.connectors.playground.workspace._LIMITS", {"timeout": None})
    client = play("rules/a.fcd")
    workspace = client.server.workspaces["a.fcd"]
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(client, "evaluate", rules=ENDLESS)
        while not (workspace._running and workspace._running._busy):
            assert not endless.done(), endless.result()
        assert rows(client("evaluate", rules=WORDS)) and endless.result() == {"stale": True}


def test_marks_build_a_gold_file_that_scores_alike(play, capsys):
    client = play("rules/a.fcd", "docs.csv", "--gold", "gold.csv")
    assert client("evaluate", rules=WORDS)["relations"][0]["score"] is None
    client("mark", key="r0", verdict="right")
    client("mark", key="r1", verdict="wrong")
    client("mark", key="r2", verdict="right")
    answer = client("add", relation="Ans", document=0, start=6, end=7, values={"col2": "word"})
    assert rows(answer) == [("é", "right"), ("one", "wrong"), ("2", "missed"), ("three", "right")]
    assert answer["relations"][0]["score"]["f1"] == pytest.approx(2 / 3) and not Path("gold.csv").exists()
    client("save_gold")
    assert main(["score", "rules/a.fcd", "docs.csv", "--gold", "gold.csv"]) == 0
    assert "0.667   0.667  0.667" in capsys.readouterr().out
    assert rows(play("rules/a.fcd", "docs.csv", "--gold", "gold.csv")("evaluate", rules=WORDS)) == rows(answer)


def test_a_gold_file_keeps_what_no_mark_touches(play):
    Path("gold.csv").write_text("doc_id,w,col2,w_start,w_end,note\na,one,word,2,5,sure\nz,far,word,0,3,not read\n")
    client = play("rules/a.fcd", "docs.csv", "--gold", "gold.csv")
    client("evaluate", rules=WORDS)
    client("mark", key="r2", verdict="right")
    client("save_gold")
    assert Path("gold.csv").read_text().splitlines()[1:] == [
        "a,one,word,2,5,sure",
        "z,far,word,0,3,not read",
        "b,three,word,0,5,",
    ]

    record = {"text": "é one 2", "meta": {"by": "tool"}, "spans": [{"start": 0, "end": 1, "label": "word", "id": 7}]}
    Path("gold.jsonl").write_text(json.dumps(record))
    client = play("rules/a.fcd", "docs.csv", "--gold", "gold.jsonl")
    assert rows(client("evaluate", rules=WORDS)) == [("é", "right"), ("one", "wrong"), ("three", "")]
    client("mark", key="r1", verdict="right")
    client("save_gold")
    record["spans"].append({"start": 2, "end": 5, "label": "word"})
    assert json.loads(Path("gold.jsonl").read_text(encoding="utf-8")) == record


@pytest.mark.filterwarnings("ignore:.*has the sheets")
@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_gold_is_not_saved_over_a_workbook_with_other_sheets(play, state):
    def save_marked():
        book.save("gold.xlsx")
        client = play("rules/a.fcd", "docs.csv", "--gold", "gold.xlsx")
        client("evaluate", rules=WORDS)
        client("mark", key="r2", verdict="right")
        return client("save_gold").get("error"), [it.max_row for it in openpyxl.load_workbook("gold.xlsx")]

    book = openpyxl.Workbook()
    book.active.append(["doc_id", "w"])
    book.active.append(["a", "one"])
    notes = book.create_sheet("Notes")
    notes.sheet_state = state
    assert save_marked() == (None, [3])  # an empty sheet is no loss
    notes.append(["keep me"])
    error, sizes = save_marked()
    assert "would lose" in error and sizes == [2, 1]


def test_rules_are_saved_only_when_asked_and_never_over_a_newer_file(play):
    Path("rules/a.fcd").write_bytes(b"# one\r\nAns(1).\r\n")
    client = play("rules/a.fcd")
    client("evaluate", rules="Ans(2).\n")
    assert Path("rules/a.fcd").read_bytes() == b"# one\r\nAns(1).\r\n"
    assert client("save_rules", rules="Ans(2).\n") == {} and Path("rules/a.fcd").read_bytes() == b"Ans(2).\r\n"
    Path("rules/a.fcd").write_text("# edited elsewhere")
    assert "changed on disk" in client("save_rules", rules="Ans(3).")["error"]
    assert Path("rules/a.fcd").read_text() == "# edited elsewhere"


def test_a_fold_opens(play):
    client = play("-e", "Ans(1).")
    client("evaluate", rules='include "std/strings". Ans(s) <- find(doc, /.+/, s), Palindrome(s).', texts=["a" * 99])
    steps = client("why", document=0, key="r0")["steps"]
    [folded] = [number for number, step in steps.items() if step["folded"]]
    assert len(client("unfold", step=int(folded))["steps"]) == 11
