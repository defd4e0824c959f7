"""What spaCy found in its Docs, as the annotation columns that std/spacy declares."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..analysis.model import Relation, Type
from ..errors import InputError, ProgramWarning
from .input_arrays import from_numbers, from_texts, is_null, is_spacy_doc

Matrix = NDArray[np.uint64]  # a Doc's rows: two columns of offsets for each span, and then the hash of any string


def _tokens(doc: Any, *attributes: str) -> Matrix:
    rows: Matrix = doc.to_array(["IDX", "LENGTH", *attributes])
    rows[:, 1] += rows[:, 0]
    return rows


def _arcs(doc: Any) -> Matrix:
    tokens = _tokens(doc, "DEP", "HEAD")
    distances = tokens[:, 3].astype(np.int64)
    children = np.flatnonzero(distances)
    return np.hstack([tokens[children + distances[children], :2], tokens[children, :3]])


def _entities(doc: Any) -> Matrix:
    return np.array([(span.start_char, span.end_char, span.label) for span in doc.ents], np.uint64)


def _sentences(doc: Any) -> Matrix:
    is_split = len(doc) and (doc.has_annotation("SENT_START") or "sents" in doc.user_hooks)
    return np.array([(span.start_char, span.end_char) for span in (doc.sents if is_split else ())], np.uint64)


class _Layer(NamedTuple):
    types: tuple[Type, ...]
    rows: Callable[[Any], Matrix]
    attribute: str  # which spaCy sets on the tokens once it has looked
    component: str  # which does that


_LAYERS = {
    "Tag": _Layer((Type.SPAN, Type.STRING), lambda doc: _tokens(doc, "POS"), "POS", "a tagger or a morphologizer"),
    "Lemma": _Layer((Type.SPAN, Type.STRING), lambda doc: _tokens(doc, "LEMMA"), "LEMMA", "a lemmatizer"),
    "Entity": _Layer((Type.SPAN, Type.STRING), _entities, "ENT_IOB", "ner or an entity_ruler"),
    "Sent": _Layer((Type.SPAN,), _sentences, "SENT_START", "a parser or a sentencizer"),
    "Arc": _Layer((Type.SPAN, Type.SPAN, Type.STRING), _arcs, "DEP", "a parser"),
}


def supplied_by_docs(wanted: Mapping[str, Relation]) -> list[Relation]:
    """The relations that have the names and the column types of those in std/spacy."""
    known = (relation for name, relation in wanted.items() if name in _LAYERS)
    return [it for it in known if tuple(column.type for column in it.columns) == _LAYERS[it.name].types]


def annotations_of(docs: Sequence[Any], relation: Relation, first_row: int = 0) -> pa.Array:
    """For each Doc, a list of the relation's rows. Offsets count code points."""
    names = [it.name + side for it in relation.columns if it.type is Type.SPAN for side in ("_start", "_end")]
    labelled = relation.columns[-1].type is Type.STRING
    matrices, labels, bounds = [np.zeros((0, len(names) + labelled), np.uint64)], [], [0]
    for row, doc in enumerate(docs, first_row):
        rows = matrices[0]
        if is_spacy_doc(doc):
            rows = _rows_of(doc, relation.name).reshape(-1, rows.shape[1])
            labels += _strings(rows[:, -1].tolist(), doc.vocab.strings) if labelled else []
        elif not is_null(doc):
            raise InputError(f"docs, row {row}: the rules read {relation.name}, so it must be a spaCy Doc too")
        matrices.append(rows)
        bounds.append(bounds[-1] + len(rows))
    columns = [from_numbers(np.ascontiguousarray(it)) for it in np.concatenate(matrices).T[: len(names)]]
    if labelled:
        names, columns = [*names, relation.columns[-1].name], [*columns, from_texts(labels, relation.name)]
    return pa.LargeListArray.from_arrays(from_numbers(np.array(bounds)), pa.StructArray.from_arrays(columns, names))


def _rows_of(doc: Any, name: str) -> Matrix:
    layer = _LAYERS[name]
    if not doc.has_annotation(layer.attribute) and not (name == "Sent" and "sents" in doc.user_hooks):
        message = f"the rules read {name}, but a Doc has no {layer.attribute}; run {layer.component} on it first"
        warnings.warn(message, ProgramWarning, stacklevel=1)
    return layer.rows(doc)


def _strings(hashes: list[int], store: Any) -> list[str | None]:
    known = {key: store[key] or None for key in set(hashes)}
    return list(map(known.__getitem__, hashes))
