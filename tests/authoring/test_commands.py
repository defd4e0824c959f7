import json
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell
from pygments.token import Token

import fcspan
from fcspan.connectors.cli import main
from fcspan.view.lexer import RuleLexer

ROOT = Path(__file__).parents[2]
RULES = r"Ans(k, v, int(v) / 4, text(e), date(2024, 1, 2)) <- find(doc, /(?<k>[a-zé]+)=(?<v>\d+)?(?<e>x*)/)."


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("r.fcd").write_text(RULES, encoding="utf-8")
    Path("docs.csv").write_text("doc_id,text\n007,é=1 b=\nx,c=3x and d\n", encoding="utf-8")

    def run(*words):
        status = main(words)
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("gold", ["gold.csv", "gold.tsv", "gold.jsonl", "gold.parquet", "gold.xlsx", "gold/"])
def test_an_earlier_run_is_a_regression_test(run, gold):
    run("run", "r.fcd", "docs.csv", "-o", gold)
    status, said = run("score", "r.fcd", "docs.csv", "--gold", gold, "--at-least", "1")
    assert status == 0 and said.splitlines()[-1].split() == ["all", "1.000", "1.000", "1.000", "3", "0", "0"]
    status, said = run("score", "-e", RULES.replace("é", ""), "docs.csv", "--gold", gold, "--at-least", "0.9")
    assert status == 1 and "1 missed row:" in said and "F1 is 0.8, which is below 0.9" in said


def test_labelled_texts_are_their_own_input(run):
    records = [{"text": "a 12", "spans": [{"start": 2, "end": 3, "label": "N"}]}, {"text": "7", "spans": []}]
    Path("gold.jsonl").write_text("\n".join(map(json.dumps, records)))
    words = "score", "-e", r'Ans(s, "N") <- find(doc, /\d+/, s).', "gold.jsonl", "--gold", "gold.jsonl"
    assert "N          0.000   0.000" in run(*words)[1]
    assert "N          0.500   1.000" in run(*words, "--match", "overlap")[1]


def test_a_misspelt_column_of_the_gold_is_refused(run):
    Path("gold.csv").write_text("doc_id;k;vv\nx;c;3\n")
    status, said = run("score", "r.fcd", "docs.csv", "--gold", "gold.csv")
    assert status == 1 and "the gold has a column 'vv'" in said


def test_why_at_a_place_skips_documents_that_are_too_short(run):
    status, said = run("why", "r.fcd", "docs.csv", "--at", "9:10")
    assert status == 0 and said.startswith('x: There is no row about "d"')


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["--at", "9:99"], "past the end of the document 007"),
        (["--at", "9:10", "--doc", "007"], "offsets up to 6"),
        (["--at", "3:2"], "can't lie after the end"),
        (["--about", ""], "needs some text"),
        (["--at", "0:1", "--relation", "Nope"], "Nope"),
    ],
)
def test_a_wrong_question_is_a_wrong_call(run, words, fault):
    status, said = run("why", "r.fcd", "docs.csv", *words)
    assert status == 2 and fault in said


def test_why_finds_the_document(run):
    assert run("why", "r.fcd", "docs.csv", "--about", "3")[1].startswith('x: 1 row about "3" at 2–3.')
    assert run("why", "r.fcd", "docs.csv", "--about", "and")[1].startswith('x: There is no row about "and"')
    assert "isn't in the text" in run("why", "r.fcd", "docs.csv", "--about", "nowhere")[1]
    answer = json.loads(run("why", "r.fcd", "docs.csv", "--doc", "007", "--at", "4:5", "--json")[1])
    assert (answer["doc_id"], answer["found"], answer["steps"][0]["row"][1:]) == (
        "007",
        True,
        [None, None, "", "2024-01-02"],
    )
    assert run("why", "r.fcd", "docs.csv", "--doc", "y") == (2, "fcspan: error: there is no document with the id y\n")


def test_explain_profiles_if_it_has_an_input(run):
    plan, with_input = run("explain", "r.fcd")[1], run("explain", "r.fcd", "docs.csv")[1]
    assert with_input.startswith(plan) and with_input.splitlines()[-1].split()[2:5] == ["3", "3", "r.fcd:1"]


def test_the_cell_magic(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    try:
        shell.run_cell("%load_ext fcspan\ndocs = ['a b', 'b']\ndef loud(x: str) -> str: return x.upper()")
        line = '%%fcspan hits = docs, tables={"T": ["b"]}, functions={"loud": loud}'
        shown = shell.run_cell(f"{line}\ninput T(t: string).\nAns(s, loud(s)) <- T(t), mention(s, t).").result
        assert shown is shell.user_ns["hits"] and shown["Ans"]["col2"].to_pylist() == ["B", "B"]
        assert isinstance(shell.run_cell("%%fcspan\nAns(1).").result, fcspan.Program)
        capsys.readouterr()
        assert isinstance(shell.run_cell("%%fcspan docs\nAns(x) <- Nope(x).").error_in_exec, fcspan.ProgramError)
        assert "no relation Nope" in (said := "".join(capsys.readouterr())) and "Traceback" not in said
    finally:
        InteractiveShell.clear_instance()


def test_the_lexer_tells_regexes_from_divisions_and_loses_nothing():
    source = 'first A.\nA(n / 2 / x) <- find(doc, [x:/[/]/i "#" /b/]), not y in /c/, optional B(first). # "'
    found = [(kind, text) for _, kind, text in RuleLexer().get_tokens_unprocessed(source)]
    assert [text for kind, text in found if kind is Token.String.Regex] == ["/[/]/i", "/b/", "/c/"]
    assert [text for kind, text in found if kind is Token.Keyword] == ["first", "not", "in", "optional"]
    assert [text for kind, text in found if kind in Token.Comment] == ['# "']
    for text in [source, "/[" * 2000, *(it.read_text(encoding="utf-8") for it in ROOT.glob("fcspan/std/*.fcd"))]:
        assert "".join(it for _, _, it in RuleLexer().get_tokens_unprocessed(text)) == text


@pytest.mark.parametrize("inputs", [[], ["docs.csv"]])
def test_explain_plans_the_relation_that_is_asked_for(run, inputs):
    status, said = run("explain", "-e", f"{RULES} Other(x) <- find(doc, /and/, x).", *inputs, "--relation", "Other")
    assert status == 0 and "output Other" in said and "output Ans" not in said
