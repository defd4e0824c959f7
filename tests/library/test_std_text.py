"""std/text against Python's string methods, and std/abbreviations on sentences of each kind that it knows."""

import itertools
import re

import pytest

import fcspan
from benchmarks.library.hard_sentences import HARD_SENTENCES

TEXTS = ["".join(parts) for size in range(6) for parts in itertools.product(["é", " ", "\n", "\r", "."], repeat=size)]


def paragraphs(text):
    runs = itertools.groupby(text.splitlines(keepends=True), str.isspace)
    return ["".join(lines).strip() for blank, lines in runs if not blank]


@pytest.mark.parametrize(
    ("relation", "split"), [("Word", re.compile(r"\w+").findall), ("Line", str.splitlines), ("Paragraph", paragraphs)]
)
def test_parts(library, relation, split):
    assert library("text", f"output {relation}.", TEXTS) == list(map(split, TEXTS))


@pytest.mark.parametrize(
    ("gap", "sentences"),
    [
        (" ", ["It costs 3.50 at example.org.", "Really?!", "Yes...", "No stop"]),
        ("\n", ['"Why?" she asked.', '"Because."', "(See Fig. 2, e.g. Part B.)", "So am I.", "Good,\nthen."]),
        ("  ", ["Dr. X met Mrs. Y. Z at 5 p.m. on Monday.", "Fruit (apples etc.), too.", "Это всё.", "Да!"]),
        ("", ["今天下雨。", "「真的吗？」", "是的！"]),
        ("\n\n", ["A heading", "ends here.", "so does this"]),
    ],
)
def test_sentences(library, gap, sentences):
    assert library("text", "output Sentence.", [f" {gap.join(sentences)}\n"]) == [sentences]


def test_hard_sentences(library):
    found = library("text", "output Sentence.", [text.replace("¦", "") for text in HARD_SENTENCES])
    assert found == [[sentence.strip() for sentence in text.split("¦")] for text in HARD_SENTENCES]


@pytest.mark.filterwarnings("error")
def test_only_std_sentences_reads_no_stop(library):
    rules, docs = 'NoStop("abbr."). NoStop("z. B."). output Sentence.', ["An Abbr. Here. Obst, z. B. The pear."]
    assert library("sentences", rules, docs) == [["An Abbr. Here.", "Obst, z. B. The pear."]]
    assert library("text", rules, docs) == [["An Abbr.", "Here.", "Obst, z. B.", "The pear."]]


def test_sentences_leave_out_only_white_space_and_stops_that_stand_alone():
    texts = [*TEXTS, *(text.replace("¦", "") for text in HARD_SENTENCES)]
    outside, reached = [list(text) for text in texts], [0] * len(texts)
    for row in fcspan.compile('include "std/text". output Sentence.').run(texts).to_arrow().to_pylist():
        doc, sentence, start, end = row.values()
        assert start >= reached[doc] and sentence == sentence.strip() and sentence.strip(".!?… \r\n")
        outside[doc][start:end], reached[doc] = "\0" * (end - start), end
    for text, left in zip(texts, outside, strict=True):
        assert all(re.fullmatch(r"\0+|[.!?…]+", word) for word in "".join(left).split()), text


def test_stops_alone_are_no_sentence(library):
    found = library("text", "output Sentence.", [" . ", "?!", "One.\n\n. . .\n\nTwo."])
    assert found == [[], [], ["One.", "Two."]]


ABBREVIATIONS = {
    "Cows had timed artificial insemination (TAI) in May.": [("TAI", "timed artificial insemination")],
    "We use a hidden Markov model (HMM; see below).": [("HMM", "hidden Markov model")],
    "Ask the Department of Defense [DD] first.": [("DD", "Department of Defense")],
    "It has a sensor for solid state storage (SSS).": [("SSS", "solid state storage")],
    "Treated with 2,4-dichlorophenol (DCP) or thyroxine (T4).": [("DCP", "2,4-dichlorophenol"), ("T4", "thyroxine")],
    "The mean voltage (V) rose.": [("V", "voltage")],
    "Это Московский государственный университет (МГУ).": [("МГУ", "Московский государственный университет")],
    "The pain was less (P<0.05) with more morphine (2 mg) in older cohorts (others).": [],
    "It rose sharply. Trials (RST) agree.": [],
    "Rates differ in all of these five very large groups (RG).": [],
    "They had TAI (timed artificial insemination) in the USA (twice).": [("TAI", "timed artificial insemination")],
    'A Power & Light ("PL") CD40 ligand(CD40L)': [("PL", "Power & Light"), ("CD40L", "CD40 ligand")],
    "Protease-activated receptor 2 (PAR 2) in the first group (Fig 2)": [("PAR 2", "Protease-activated receptor 2")],
    "(AB) opens the text.": [],
}


def test_abbreviations(library):
    found = library("abbreviations", "output Abbreviation.", list(ABBREVIATIONS))
    assert dict(zip(ABBREVIATIONS, found, strict=True)) == ABBREVIATIONS
