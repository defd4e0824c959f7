"""Texts on which backtracking takes hours or for ever. The timeout only keeps a failure from hanging the tests."""

import random

import pytest

from fcspan.native.context import TIMED_OUT

from .harness import Sites, expected, use_of

MILLION = 1_000_000


def sites_of(source, kind, engine="", **options):
    sites = Sites(use_of(source, kind, **options), engine=engine)
    sites.workspace.ctx.timeout = 60 * 10**9
    return sites


@pytest.mark.parametrize(
    ("source", "kind", "piece", "end", "count"),
    [
        (r"(?:a+)+b", "find", "a", " b", 0),
        (r"(?:a|aa)*b", "full", "a", "cb", 0),
        (r"(?:a|ab)*", "full", "ab", "", 1),
        (r"(?:ж*)*(?:ж*)*я", "find", "ж", " я", 1),
        (r"\d+\d+x", "find", "1", " 11x", 1),
        (r"\d*x|\d", "find", "1", "", MILLION),
        (r"(?=\d+x)\d|y", "find", "1", "y", 1),
        (r"(?<=x\d+)\d", "find", "1", "x111", 2),
        (r".*.*=.*;", "find", "=", "\n=;", 1),
        (r"(?<x>\d+)x", "every", "1", " x", 0),
        (r"(?<x>\d+)x", "every", "1", "x", MILLION),
        (r"(?<x>(?:\d|\d\d)+)x", "every", "1", "x", MILLION),
        (r"(?<x>a).*(?<y>b)", "every", "a", "b", MILLION),
        (r"(?<x>a).*(?<y>b)", "every", "b", "abb", 2),
        (r"\w+\b(?<x>.)", "every", "a", " ", 1),
        (r"(?:a|a)*(?<x>b)(?:b*)*", "every", "a", "b", 1),
        (r"(?:a*)*b", "ends", "a", "b", 1),
    ],
)
def test_linear_time(source, kind, piece, end, count):
    sites = sites_of(source, kind, wanted=("x",) if kind == "every" and "y" not in source else None)
    assert sites.count(piece * MILLION + end) == count


@pytest.mark.parametrize(
    ("source", "kind"),
    [("[aж]{24}a", "find"), ("[aж]*a[aж]{24}", "ends"), ("(?<=a[aж]{24})жжж", "find"), ("(?<x>[aж]{24})a", "every")],
)
def test_a_dfa_with_millions_of_states(source, kind):
    text = "".join(random.Random(1).choices("aж", k=800_000))
    sites = sites_of(source, kind, wanted=("x",) if kind == "every" else None, engine="dfa")
    if kind == "find":
        assert sites.rows(text) == expected(sites.uses[0], text)
    elif kind == "ends":
        assert sites.rows(text) == [((0, at + 25),) for at in range(len(text) - 24) if text[at] == "a"]
    else:
        assert sites.rows(text) == [((at - 24, at),) for at in range(24, len(text)) if text[at] == "a"]


def test_every_when_the_forward_cache_fills():
    text = "".join(random.Random(2).choices("ab", k=300_000))
    sites = sites_of(r"(?<x>^)[ab]*a[ab]{22}(?<y>b)", "every", wanted=("x", "y"), engine="dfa")
    places = [at for at in range(23, len(text)) if text[at - 23] + text[at] == "ab"]
    assert sites.rows(text) == [((0, 0), (at, at + 1)) for at in places]


def test_millions_of_matches_take_no_memory():
    sites = sites_of("(?<x>a+)", "every")
    assert sites.count("a" * 4000) == 4000 * 4001 // 2
    assert sites.workspace.ctx.used < 1 << 20


@pytest.mark.parametrize("source", ["(?<x>a+)(?<y>a+)", "(?<x>(?:a|aa)+)(?<y>a+)"])
def test_a_timeout_stops_it_and_leaves_it_usable(source):
    sites = sites_of(source, "every")
    sites.workspace.ctx.timeout = 10**7
    sites.workspace.load(b"a" * 200_000)
    assert sites.status() == TIMED_OUT
    sites.workspace.ctx.timeout = 60 * 10**9
    assert sorted(set(sites.rows("aaaab"))) == expected(sites.uses[0], "aaaab")
