"""std/tokens."""

import itertools

CUTS = [
    "I| do|n't| think| it|’s| the| dogs|'| fault|,| O'Neil|.",
    "we| ca|n't|,| wo|nt| and| can|not|;| gon|na| go",
    "A| well|-|known| e-mail| non-issue| (|see| p.| 5|)|...| ok|?!| :-)",
    "$|1,234.50| or| 12|%| of| 375|mm|,| 3|-|4| by| the| 10th| at| 09:30| on| 3/4/2021",
    "Dr.| Lee| of| Acme| Inc.| left| the| U.S.| at| 5| p.m|.",
    "<|kim@example.org|>|,| https://example.org/a?b=1|,| example.com| or| notes.pdf|.| 555-0123",
    "co\xadoperate| naïve| #tag| 👍🏽| 今|天| 한국어| end|.|Next",
]


def test_tokens(library):
    found = library("tokens", "output Token.", [cut.replace("|", "") for cut in CUTS])
    assert found == [[token.strip() for token in cut.split("|")] for cut in CUTS]


def test_tokens_lose_no_text(library):
    texts = ["".join(parts) for parts in itertools.product(["a", "n't", "1", " ", ".", "-", "'", "@", "é"], repeat=4)]
    found = library("tokens", "output Token.", texts)
    assert ["".join(tokens) for tokens in found] == [text.replace(" ", "") for text in texts]
