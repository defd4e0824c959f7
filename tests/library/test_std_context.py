"""std/context."""

import pytest

import fcspan
from benchmarks.library.marks import unmark

FINDINGS = "find(doc, /(?<s>fever|cough|rash|asthma)/i)"

MARKED = {
    "Negated": [
        "Denies\n⟦fever⟧, ⟦cough⟧ or ⟦rash⟧. Has asthma.",
        "No ⟦fever⟧ but a cough; she doesn’t have a ⟦rash⟧, and she has asthma",
        "⟦Asthma⟧ was ruled out. The ⟦rash⟧ has resolved. The cough was negative for ⟦asthma⟧.",
        "⟦Fever⟧: no\nCough: yes\n⟦Rash⟧ - none\n⟦asthma⟧-free since May",
        "No ⟦fever⟧\nCough since May",
        "No ⟦fever⟧  SKIN: rash",
        "No change in the cough. Asthma is not ruled out. The film (not shown) suggests asthma. No. 5 has a rash.",
    ],
    "Uncertain": ["Possible ⟦asthma⟧, but a clear rash. A ⟦fever⟧ cannot be ruled out. In May cough began."],
    "Historical": ["History of ⟦asthma⟧, presents with a cough. ⟦Rash⟧ two years ago. A 3-day history of fever."],
    "Family": ["Her mother had ⟦asthma⟧, and she has a cough. ⟦Rash⟧ in her brother. His wife reports a fever."],
}


@pytest.mark.parametrize("relation", MARKED)
def test_scopes(library, relation):
    texts, expected = zip(*map(unmark, MARKED[relation]), strict=True)
    assert library("context", f"Ans(s) <- {FINDINGS}, {relation}(s).", list(texts)) == list(expected)


@pytest.mark.filterwarnings("error")
def test_cues_from_facts_and_from_a_table():
    program = fcspan.compile(f"""
        include "std/context".
        input Cues(text: string).
        ContextCue(text, "negated", "before") <- Cues(text).
        ContextCue("not a trace", "none", "before").
        ContextEnd("aber", "negated").
        Ans(s) <- {FINDINGS}, Negated(s).""")
    result = program.run("Kein fever, aber cough. Not a trace rash.", tables={"Cues": {"text": ["kein"]}})
    assert result.to_arrow()["s"].to_pylist() == ["fever"]
