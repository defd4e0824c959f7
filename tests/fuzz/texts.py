"""Texts for random cases: as constants, as regexes, and damaged a little."""

import json

import regex


def quoted(text):
    return json.dumps(text, ensure_ascii=False)


def escaped(text):
    """A regex for the text, which may stand between slashes or inside a class."""
    return regex.escape(text, literal_spaces=True).replace("/", r"\/").replace("\n", "n")


def word(rng, alphabet, least=0, most=2):
    return "".join(rng.choices(alphabet, k=rng.randint(least, most)))


def mutated(rng, text, alphabet):
    """The text with one letter added, dropped, changed, doubled or moved."""
    at = rng.randint(0, max(len(text) - 1, 0))
    pair, letter = text[at : at + 2], rng.choice(alphabet)
    new = rng.choice([letter + pair, pair + letter, pair[1:], letter + pair[1:], pair[:1] + pair, pair[::-1]])
    return text[:at] + new + text[at + 2 :]
