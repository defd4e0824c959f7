"""The specialised tools. Each function sets one up, and gives a function from texts to its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

Row = tuple[Any, ...]  # the document's number, a start, an end, and perhaps a value
Finder = Callable[[Sequence[str]], list[Row]]
Judge = Callable[[Sequence[str], Sequence[tuple[int, int]]], list[Row]]  # it also gets a concept in each text

_PRESIDIO = {
    "email": "EmailRecognizer",
    "url": "UrlRecognizer",
    "ip": "IpRecognizer",
    "mac": "MacAddressRecognizer",
    "phone": "PhoneRecognizer",
    "card": "CreditCardRecognizer",
    "iban": "IbanRecognizer",
    "ssn": "UsSsnRecognizer",
}


def _english(*pipes: str) -> Any:
    import spacy

    nlp = spacy.blank("en")
    for pipe in pipes:
        nlp.add_pipe(pipe)
    return nlp


def spacy_tokens() -> Finder:
    tokenizer = _english().tokenizer
    return lambda texts: [
        (number, token.idx, token.idx + len(token))
        for number, doc in enumerate(tokenizer.pipe(texts))
        for token in doc
        if not token.is_space
    ]


def spacy_sentences() -> Finder:
    nlp = _english("sentencizer")
    return lambda texts: [
        (number, it.start_char, it.start_char + len(it.text.rstrip()))
        for number, doc in enumerate(nlp.pipe(texts))
        for it in doc.sents
    ]


def pysbd_sentences() -> Finder:
    import pysbd

    segment = pysbd.Segmenter(language="en", clean=False, char_span=True).segment
    return lambda texts: [
        (number, it.start, it.start + len(it.sent.rstrip()))
        for number, text in enumerate(texts)
        for it in segment(text)
    ]


def negspacy_negated() -> Judge:
    import negspacy.negation  # noqa: F401  # It registers the component.

    nlp = _english("sentencizer", "negex")

    def negated(texts: Sequence[str], concepts: Sequence[tuple[int, int]]) -> Iterator[Row]:
        for number, (doc, concept) in enumerate(zip(nlp.pipe(texts, disable=["negex"]), concepts, strict=True)):
            doc.ents = [doc.char_span(*concept, label="concept", alignment_mode="expand")]
            if nlp.get_pipe("negex")(doc).ents[0]._.negex:
                yield number, *concept

    return lambda texts, concepts: list(negated(texts, concepts))


def recognizers(kind: str) -> Finder:
    from recognizers_date_time import DateTimeRecognizer
    from recognizers_number import NumberRecognizer
    from recognizers_number_with_unit import NumberWithUnitRecognizer

    model = {
        "number": lambda: NumberRecognizer("en-us").get_number_model(),
        "percent": lambda: NumberRecognizer("en-us").get_percentage_model(),
        "money": lambda: NumberWithUnitRecognizer("en-us").get_currency_model(),
        "quantity": lambda: NumberWithUnitRecognizer("en-us").get_dimension_model(),
        "date": lambda: DateTimeRecognizer("en-us").get_datetime_model(),
    }[kind]()

    def value(resolution: Any) -> Any:
        try:
            return resolution["values"][0]["value"] if kind == "date" else float(resolution["value"].rstrip("%"))
        except (AttributeError, LookupError, TypeError, ValueError):  # It found a place, but no single value.
            return None

    return lambda texts: [
        (number, it.start, it.end + 1, value(it.resolution))
        for number, text in enumerate(texts)
        for it in model.parse(text)
    ]


def presidio() -> Finder:
    """Its pattern recognisers for the eight kinds, with no language model. Overlaps go to the leftmost."""
    import tldextract
    from presidio_analyzer import predefined_recognizers

    # The e-mail recogniser would otherwise download the list of public suffixes.
    tldextract.extract = tldextract.TLDExtract(suffix_list_urls=(), cache_dir=None)
    recognisers = {kind: getattr(predefined_recognizers, name)() for kind, name in _PRESIDIO.items()}

    def find(texts: Sequence[str]) -> Iterator[Row]:
        for number, text in enumerate(texts):
            results = [
                (found.start, -found.end, -found.score, kind)
                for kind, it in recognisers.items()
                for found in it.analyze(text, it.supported_entities, None)
            ]
            reached = 0
            for start, end, _, kind in sorted(results):
                if start >= reached:
                    yield number, start, (reached := -end), kind

    return lambda texts: list(find(texts))
