import warnings

import pytest

import fcspan


def warnings_of(element):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fcspan.compile(f'include "std/patterns". Ans(s) <- find(doc, [{element} "mg"], s).').warnings


@pytest.mark.parametrize(
    ("element", "letter"),
    [(r"/\d+\.\d+/", r"\."), (r"/-?\d+/", "-"), (r"/a|\s/", r"\s"), ("/!{2}/", "!"), ("IPV4", r"\.")],
)
def test_a_regex_that_reaches_beyond_a_token_warns(element, letter):
    [warning] = warnings_of(element)
    assert f"`{letter}` can never match" in warning


@pytest.mark.parametrize("element", [r"/\d+|%/", r"/[\w.]+/", r"/\$\d*/", "/.+/", r"/a(?!\.b)/", "/!+/", "Ipv4"])
def test_a_regex_whose_letters_all_fit_a_token_does_not(element):
    assert not warnings_of(element)
