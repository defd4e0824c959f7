"""spaCy's Docs as documents, and the pipeline component."""

import pickle
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import spacy
from spacy.tokens import Doc, DocBin

import fcspan
import fcspan.connectors.spacy
from fcspan.connectors import DataWarning

DOSES = r"Dose(dose, mg) <- find(doc, /(?<dose>(?<n>\d+) ?mg)/), mg = int(n). output Dose."
BUYERS = """include "std/spacy".
Ans(who, what) <- Lemma(verb, "buy"), Arc(verb, who, "nsubj"), Arc(verb, what, "dobj"), Entity(who, "PERSON")."""


@pytest.fixture
def nlp():
    return spacy.blank("en")


@pytest.fixture
def parsed(nlp):
    return Doc(
        nlp.vocab,
        words=["Zoë", "bought", "🍵", ".", "Go"],
        spaces=[True, True, False, True, False],
        pos=["PROPN", "VERB", "NOUN", "PUNCT", "VERB"],
        lemmas=["Zoë", "buy", "🍵", ".", "go"],
        heads=[1, 1, 1, 1, 4],
        deps=["nsubj", "ROOT", "dobj", "punct", "ROOT"],
        ents=["B-PERSON", "O", "O", "O", "O"],
    )


def texts_of(table):
    names = [name for name in table.column_names if not name.endswith(("_start", "_end"))]
    return [tuple(row.values()) for row in table.select(names).to_pylist()]


def spans(group):
    return [(span.text, span.label_) for span in group]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("offsets", ["chars", "bytes"])
def test_the_relations_are_what_spacy_says(nlp, parsed, offsets):
    program, names = fcspan.compile(BUYERS), ["Tag", "Lemma", "Entity", "Sent", "Arc"]
    result = program.run([None, nlp(""), parsed], outputs=names, offsets=offsets)
    assert {name: texts_of(result[name]) for name in names} == {
        "Tag": [(2, token.text, token.pos_) for token in parsed],
        "Lemma": [(2, token.text, token.lemma_) for token in parsed],
        "Entity": [(2, "Zoë", "PERSON")],
        "Sent": [(2, "Zoë bought 🍵."), (2, "Go")],
        "Arc": [(2, "bought", "Zoë", "nsubj"), (2, "bought", "🍵", "dobj"), (2, "bought", ".", "punct")],
    }
    assert result["Sent"]["s_start"].to_pylist() == [0, 14 if offsets == "chars" else 18]


@pytest.mark.parametrize(
    ("form", "options", "ids"),
    [
        (lambda doc: doc, {}, [(0,)]),
        (lambda doc: (doc for _ in range(3)), {"batch_size": 2}, [(0,), (1,), (2,)]),
        (lambda doc: {"a": None, "b": doc}, {}, [("b",)]),
        (lambda doc: pd.Series([None, doc], ["a", "b"]), {}, [("b",)]),
        (lambda doc: pd.DataFrame({"n": [5, 6], "doc": [None, doc]}), {"text": "doc", "keep": "n"}, [(1, 6)]),
        (lambda doc: DocBin(docs=[doc]).get_docs(spacy.blank("en").vocab), {}, [(0,)]),
    ],
)
def test_docs_are_documents_in_any_container(parsed, form, options, ids):
    found = fcspan.compile(BUYERS).run(form(parsed), **options).to_arrow()
    assert texts_of(found) == [(*it, "Zoë", "🍵") for it in ids]
    plain = fcspan.compile('Ans(x) <- mention(x, "Go").').run(form(parsed), **options).to_arrow()
    assert texts_of(plain) == [(*it, "Go") for it in ids]


def test_a_table_or_a_column_wins_over_the_docs(parsed):
    program = fcspan.compile(BUYERS)
    assert not program.run([parsed], tables={"Entity": []}).to_arrow()
    assert not program.run(pd.DataFrame({"text": [parsed, None], "Entity": [[], []]})).to_arrow()


def test_what_is_missing_is_named(nlp, parsed):
    program = fcspan.compile('include "std/spacy". Ans(s, pos) <- Tag(s, pos).')
    with pytest.warns(fcspan.ProgramWarning, match="no POS; run a tagger"):
        assert texts_of(program.run(nlp("a b")).to_arrow()) == [(0, "a", None), (0, "b", None)]
    with pytest.warns(fcspan.ProgramWarning, match="sentencizer"):
        assert not program.run(nlp("a b"), outputs="Sent").to_arrow()
    for docs, message in [(["a"], "table Tag.* is missing"), ([parsed, "a"], "row 1: .* must be a spaCy Doc")]:
        with pytest.raises(fcspan.InputError, match=message):
            program.run(docs)


def test_the_component_fills_spans(nlp):
    nlp.add_pipe("fcspan", config={"rules": DOSES})
    texts = ["😀 take 5 mg, then x20mgs", "", "none"] * 3
    for doc in (
        nlp(texts[0]),
        [*nlp.pipe(texts, batch_size=2)][6],
        Doc(nlp.vocab).from_bytes(nlp(texts[0]).to_bytes()),
    ):
        assert spans(doc.spans["Dose"]) == [("5 mg", "Dose"), ("x20mgs", "Dose")] and not doc.ents
        assert doc.spans["Dose"].attrs["rows"][1] == {"dose": "20mg", "dose_start": 19, "dose_end": 23, "mg": 20}
    assert not len(nlp("none").spans["Dose"])


def test_rows_without_tokens_are_not_lost(nlp):
    rules = DOSES + 'Day(day) <- day = date("2024-03-02", "%Y-%m-%d"). output Day.'
    nlp.add_pipe("fcspan", config={"rules": rules, "alignment_mode": "strict"})
    doc = Doc(nlp.vocab).from_bytes(nlp("x20mgs").to_bytes())
    assert not len(doc.spans["Dose"]) and doc.spans["Dose"].attrs["unplaced"][0]["mg"] == 20
    assert list(doc.spans["Day"].attrs["unplaced"]) == [{"day": "2024-03-02"}]


@pytest.mark.parametrize(("overwrite", "first"), [(False, ("York", "GPE")), (True, ("New York Times", "ORG"))])
def test_ents_on_request(nlp, overwrite, first):
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "GPE", "pattern": name} for name in ("York", "Oslo")])
    rules = "input Names(name: string, label: string). Ans(s, label) <- Names(name, label), mention(s, name)."
    names = {"name": ["New York Times", "York Times", "Acme"], "label": ["ORG", "PART", "ORG"]}
    nlp.add_pipe(
        "fcspan", config={"rules": rules, "tables": {"Names": names}, "ents": True, "overwrite_ents": overwrite}
    )
    doc = nlp("New York Times, Oslo, Acme")
    assert spans(doc.ents) == [first, ("Oslo", "GPE"), ("Acme", "ORG")] and len(doc.spans["Ans"]) == 3


def test_the_component_reads_the_components_before_it(nlp, parsed, tmp_path):
    (tmp_path / "buyers.fcd").write_text(BUYERS)
    nlp.add_pipe("fcspan", config={"rules": str(tmp_path / "buyers.fcd")})
    assert spans(nlp(parsed).spans["Ans"]) == [("Zoë", "Ans")]


def test_functions_come_from_spacys_registry_and_failures_can_be_skipped(nlp):
    def safe(text: str) -> bool:
        return 1 / len(text.strip("!")) > 0

    spacy.registry.misc("test_functions", func=lambda: {"safe": safe})
    config = {"functions": {"@misc": "test_functions"}, "options": {"on_error": "skip"}}
    nlp.add_pipe("fcspan", config=config | {"rules": "Ans(doc) <- safe(doc)."})
    with pytest.warns(DataWarning, match="skipped 1 document"):
        assert [len(doc.spans["Ans"]) for doc in nlp.pipe(["a", "!"])] == [1, 0]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"rules": "Ans(x) <- Nothing(x)."}, "no relation Nothing"),
        ({"rules": "none.fcd"}, "can't read none.fcd"),
        ({"rules": "input T(x: string). Ans(x) <- T(x)."}, "table T.* is missing"),
        ({"rules": DOSES, "ents": ["Does"]}, "choose from Dose"),
        ({"rules": DOSES, "options": {"offsets": "bytes"}}, "can't be 'offsets'"),
    ],
)
def test_mistakes_show_when_it_is_added(nlp, config, message):
    with pytest.raises(fcspan.Error, match=message):
        nlp.add_pipe("fcspan", config=config)


AWKWARD = 'Ans(x) <- find(doc, /(?<x>[$]\\d+ ?%|é")$/).  # $$5; 100%\n\n'


def test_it_pickles_and_runs_in_processes(nlp):
    nlp.add_pipe("fcspan", config={"rules": AWKWARD})
    copy = pickle.loads(pickle.dumps(nlp))
    assert [spans(doc.spans["Ans"]) for doc in copy.pipe(["$5 %", "$5 % x"], n_process=2)] == [[("$5 %", "Ans")], []]


def test_a_saved_pipeline_loads_without_an_import(nlp, tmp_path):
    nlp.add_pipe("fcspan", config={"rules": AWKWARD})
    nlp.to_disk(tmp_path)
    script = "import spacy, sys; print(ascii(spacy.load(sys.argv[1]).get_pipe('fcspan').program.source))"
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True).strip() == ascii(AWKWARD)


def test_a_saved_pipeline_holds_its_files_and_tables(nlp, tmp_path):
    (folder := tmp_path / "rules").mkdir()
    (folder / "main.fcd").write_text('include "terms.fcd". Ans(s) <- Terms(t), mention(s, t).')
    (folder / "terms.fcd").write_text("input Terms(term: string).")
    nlp.add_pipe("fcspan", config={"rules": str(folder / "main.fcd"), "tables": {"Terms": ["US$$"]}})
    nlp.to_disk(tmp_path / "model")
    shutil.rmtree(folder)
    doc = spacy.load(tmp_path / "model")("in US$$")
    assert spans(doc.spans["Ans"]) == [("US$$", "Ans")]
