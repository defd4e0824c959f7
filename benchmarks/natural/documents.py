"""Documents of any size: real text, repeated, and generated text that borrows its words. All are reproducible."""

from __future__ import annotations

import functools
import json
import random
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from ..corpus import read

_TITLE_PAGE = 1500  # the length of the book's front matter
_REAL_BASES = 150_000


class Writer(random.Random):
    """A seeded source of random numbers and words."""

    def __init__(self, vocabulary: Sequence[str]) -> None:
        super().__init__(1)
        self._vocabulary = vocabulary

    def word(self) -> str:
        return self.choice(self._vocabulary)

    def words(self, least: int, most: int) -> str:
        return " ".join(self.word() for _ in range(self.randint(least, most)))


class Corpus:
    """The public texts in a data folder."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    @functools.cached_property
    def vocabulary(self) -> list[str]:
        return sorted(set(re.findall(r"\b[a-z]{3,9}\b", read(self._folder, "sherlock.txt"))))

    @functools.cached_property
    def terms(self) -> dict[str, int]:
        """Every second word, with an id."""
        return {word: number for number, word in enumerate(self.vocabulary[::2])}

    def book(self, size: int) -> str:
        return cycle(read(self._folder, "sherlock.txt")[_TITLE_PAGE:], size)

    def tex(self, size: int) -> str:
        return cycle(read(self._folder, "reals.tex"), size)

    def dna(self, size: int) -> str:
        """Random bases follow the genome, since a second copy of it would be one vast repeat."""
        real = cycle(read(self._folder, "chloroplast.txt").replace("\n", ""), min(size, _REAL_BASES))
        return real + "".join(random.Random(1).choices(sorted(set(real[:1000])), k=size - len(real)))


class GeneratedCorpus(Corpus):
    """Stands in for the public texts in tests. It is dense in what the programs seek, so a short text gives rows."""

    def __init__(self) -> None:
        super().__init__(None)

    @functools.cached_property
    def vocabulary(self) -> list[str]:
        rng = random.Random(1)
        syllables = [consonant + vowel for consonant in "bdklmnrst" for vowel in "aeiou"]
        stems = ["".join(rng.choices(syllables, k=rng.randint(2, 3))) for _ in range(300)]
        compounds = [rng.choice(stems) + rng.choice(stems) for _ in range(300)]
        return sorted({*stems, *compounds, "the", "and", "did", "level", "refer", "return"})

    def book(self, size: int) -> str:
        def phrase(w: Writer) -> str:
            a, b, c = (w.choice(["Ann", "Holmes", "Baker", "Street", "Watson", "Irene"]) for _ in range(3))
            verb, word = w.choice(["said", "cried", "asked"]), w.word()
            special = [f"{verb} {a}", f"{a} {b}, {c}", f"{a} and {b}", f'"{word} {a}"', f"{word} the {word}", "did"]
            return w.choice(special) if w.random() < 0.4 else w.words(1, 4) + w.choice(["", "", " return"])

        def sentence(w: Writer, number: int) -> str:
            phrases = " ".join(phrase(w) for _ in range(w.randint(1, 5)))
            return phrases + w.choice(".!?") + w.choice([" ", "\n", "\n\n"])

        return generated(sentence)(self, size)

    def tex(self, size: int) -> str:
        def paragraph(w: Writer, number: int) -> str:
            text = f"{w.words(2, 9)} \\emph{{{w.word()} ${fraction(w)}$}} {w.words(1, 5)}."
            return f"\\begin{{proof}}\n{text}\n\\end{{proof}}" if number % 2 else text

        return generated(paragraph, "\n\n")(self, size)

    def dna(self, size: int) -> str:
        def stretch(w: Writer, number: int) -> str:
            plain, unit = ("".join(w.choices("acgt", k=length)) for length in (150, w.randint(2, 6)))
            half = plain[:11]
            return plain + (unit * 5, half[::-1] + half, half * 2)[number % 3]

        return generated(stretch)(self, size)


Document = Callable[[Corpus, int], str]  # of about that many characters


def cycle(text: str, size: int) -> str:
    return (text * (size // len(text) + 1))[:size]


def generated(piece: Callable[[Writer, int], str], separator: str = "", head: str = "", tail: str = "") -> Document:
    """Whole pieces, each of which is told its number."""

    def document(corpus: Corpus, size: int) -> str:
        writer, pieces = Writer(corpus.vocabulary), list[str]()
        while size > 0:
            pieces.append(piece(writer, len(pieces)))
            size -= len(pieces[-1]) + len(separator)
        return head + separator.join(pieces) + tail

    return document


def prose(piece: Callable[[Writer], str]) -> Document:
    """Lines of words, with one piece in the middle of each."""
    return generated(lambda w, _: f"{w.words(5, 20)} {piece(w)} {w.words(2, 8)}.", "\n")


def book(corpus: Corpus, size: int) -> str:
    return corpus.book(size)


def tex(corpus: Corpus, size: int) -> str:
    return corpus.tex(size)


def dna(corpus: Corpus, size: int) -> str:
    return corpus.dna(size)


# Records


def _section(w: Writer, number: int) -> str:
    heading = f"# {w.words(1, 4)}\n"
    return heading + "\n".join(
        f"{w.words(4, 10)} ${w.randint(1, 999)} {w.words(1, 5)}." for _ in range(w.randint(1, 5))
    )


def _event(w: Writer, time: int) -> str:
    action = w.choice(["login", "logout", "read", "read"])
    user = w.choice(["root", "root", "root", "ann", "bob", "eve", "joe"])
    return f"{time} {action} user={user} bytes={w.randint(1, 9999)}\n"


def _request(w: Writer, number: int) -> str:
    return f"start id={number}\n" + (f"end id={number - w.randint(0, 3)}\n" if w.random() < 0.8 else "")


def _csv_row(w: Writer, number: int) -> str:
    return ",".join(w.choice([w.word(), str(number), f'"{w.word()}, {w.word()}"']) for _ in range(5)) + "\n"


def _bibtex_entry(w: Writer, number: int) -> str:
    kind = w.choice(["article", "book"])
    fields = [f"  {name} = {{{w.words(1, 4)}{w.choice(['', ' {DNA} x'])}}}" for name in ("author", "title", "year")]
    return f"@{kind}{{key{number},\n" + ",\n".join(fields) + "\n}\n\n"


markdown = generated(_section, "\n\n")
events = generated(_event)
requests = generated(_request)
import_tree = generated(lambda w, number: f"m{number + 1} imports m{w.randint(0, number)}\n")
import_chain = generated(lambda w, number: f"m{number} imports m{number + 1}\n")
comma_list = generated(lambda w, _: w.word(), ", ")
csv_file = generated(_csv_row)
bibtex = generated(_bibtex_entry)


# Nested text


def _json_value(w: Writer, depth: int) -> object:
    kind = w.random()
    if depth and kind < 0.25:
        return {w.word(): _json_value(w, depth - 1) for _ in range(w.randint(0, 3))}
    if depth and kind < 0.4:
        return [_json_value(w, depth - 1) for _ in range(w.randint(0, 3))]
    return w.choice([w.randint(0, 9999), w.words(1, 3), True, None, w.word() + ", }"])


def json_object(w: Writer) -> str:
    return json.dumps({w.word(): _json_value(w, 3) for _ in range(w.randint(1, 4))})


def expression(w: Writer, depth: int = 3) -> str:
    def factor() -> str:
        return f"({expression(w, depth - 1)})" if depth and w.random() < 0.2 else str(w.randint(0, 99))

    return factor() + "".join(w.choice("+-*/") + factor() for _ in range(w.randint(1, 3)))


def _product(w: Writer, number: int) -> str:
    return w.choice(["{}*{}+{}", "({}+{})*{}"]).format(w.randint(0, 99), w.randint(0, 99), w.randint(0, 99))


def element(w: Writer, depth: int = 3) -> str:
    tag = w.choice(["div", "p", "b", "span", "li"])
    content = "".join(
        element(w, depth - 1) if depth and w.random() < 0.5 else w.words(1, 3) + " " for _ in range(w.randint(1, 3))
    )
    return f"<{tag}>{content}</{tag}>"


def sexp(w: Writer, depth: int = 3) -> str:
    items = (sexp(w, depth - 1) if depth and w.random() < 0.35 else w.word() for _ in range(w.randint(1, 4)))
    return f"({' '.join(items)})"


def template(w: Writer, depth: int = 2) -> str:
    name = w.word()
    arguments = (
        template(w, depth - 1) if depth and w.random() < 0.3 else w.words(1, 3) for _ in range(w.randint(0, 3))
    )
    return "{{" + "|".join([name, *arguments]) + " }}"


def comment(w: Writer, depth: int = 2) -> str:
    parts = (comment(w, depth - 1) if depth and w.random() < 0.3 else w.words(1, 3) for _ in range(w.randint(1, 3)))
    return f"/* {' '.join(parts)} */"


def fraction(w: Writer) -> str:
    above, below = w.choice([w.word(), "x^{2}"]), w.choice([w.word(), r"\frac{1}{n}"])
    return rf"\frac{{{above}}}{{{below}}}"


json_array = generated(lambda w, _: json_object(w), ", ", "[", "]")
big_json_object = generated(lambda w, _: json_object(w), ", ", '{"items": [', "]}")
long_expression = generated(lambda w, _: expression(w), "+")
sum_of_products = generated(_product, "+")
xml_file = generated(lambda w, _: element(w), "\n", "<root>", "</root>")
sexps = generated(lambda w, _: sexp(w), " ")
code = generated(lambda w, _: f"if ({sexp(w, 1)}) {{ {w.words(2, 6)}; {w.choice(['', '{ x[1]; }'])} }}\n")
