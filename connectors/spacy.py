"""The spaCy pipeline component "fcspan". spaCy finds it through the package's entry point."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from spacy.language import Language
from spacy.tokens import Doc, Span, SpanGroup
from spacy.util import filter_spans, minibatch

import fcspan

from .column_function import with_shared_tables
from .problems import check_choice
from .programs import warn_of_skipped

_DEFAULTS = {
    "ents": False,
    "overwrite_ents": False,
    "alignment_mode": "expand",
    "tables": None,
    "functions": None,
    "options": None,
}
_OPTIONS = ("outputs", "timeout", "max_memory", "on_error", "threads")
_SAVED = "rules.json"


def _make(
    nlp: Language,
    name: str,
    rules: str,
    ents: bool | list[str],
    overwrite_ents: bool,
    alignment_mode: str,
    tables: Any,
    functions: Any,
    options: Any,
) -> "_Component":
    """`rules` is their text, or the path of a .fcd file. `ents` is true, or the relations that go into `doc.ents`."""
    check_choice("alignment_mode", alignment_mode, ("strict", "contract", "expand"))
    for option in options or ():
        check_choice("a key of options", option, _OPTIONS)
    component = _Component(ents, overwrite_ents, alignment_mode, tables, functions, dict(options or {}))
    is_path = rules.endswith(".fcd") and "<-" not in rules and "\n" not in rules
    try:
        component.use((fcspan.load if is_path else fcspan.compile)(rules, functions=functions))
    except fcspan.Error as error:
        # While a saved pipeline is being loaded, the config's files may be gone. Its own copy of the rules comes next.
        if name not in getattr(nlp, "_meta", {}).get("components", ()):
            raise
        component.fault = error
    return component


class _Component:
    program: fcspan.Program
    fault: fcspan.Error | None = None

    def __init__(
        self,
        ents: bool | list[str],
        overwrite: bool,
        alignment: str,
        tables: Any,
        functions: Any,
        options: dict[str, Any],
    ) -> None:
        self._wanted_ents, self._overwrite, self._alignment = ents, overwrite, alignment
        self._tables, self._functions, self._options = tables, functions, options

    def use(self, program: fcspan.Program) -> None:
        self.program, self.fault = with_shared_tables(program, self._tables), None
        names = self.program.run([], **self._options).names  # which shows a missing table or a wrong option at once
        self._ents = list(names if self._wanted_ents is True else self._wanted_ents or ())
        for name in self._ents:
            check_choice("a relation in ents", name, names)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        """The rules and their files. spaCy saves the config too, but takes a `$` in it for its own."""
        program = self.program
        saved = {"version": 1, "source": program.source, "path": program._path, "included": program._checked.included}
        try:
            return json.dumps(saved | {"tables": self._tables}).encode()
        except TypeError:  # such tables came from the registry, and will again
            return json.dumps(saved).encode()

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        saved = json.loads(data)
        self._tables = saved.get("tables", self._tables)
        self.use(
            fcspan.Program(saved["source"], functions=self._functions, _path=saved["path"], _included=saved["included"])
        )
        return self

    def to_disk(self, path: Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)
        Path(path, _SAVED).write_bytes(self.to_bytes())

    def from_disk(self, path: Path, *, exclude: Iterable[str] = ()) -> Self:
        return self.from_bytes(Path(path, _SAVED).read_bytes())

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._annotate(batch)
            yield from batch

    def _annotate(self, docs: list[Doc]) -> None:
        if self.fault:
            raise self.fault
        result = self.program.run(docs, **self._options)
        warn_of_skipped(result.errors)
        for name, columns in result._spans.items():
            rows = defaultdict(list)
            for row in result[name].to_pylist():
                rows[row.pop("doc_id")].append(row)
            for place, doc in enumerate(docs):
                doc.spans[name] = self._group(doc, name, next(iter(columns), None), rows[place])
        for doc in docs if self._ents else ():
            self._set_ents(doc, filter_spans(span for name in self._ents for span in doc.spans[name]))

    def _group(self, doc: Doc, name: str, column: str | None, rows: list[dict[str, Any]]) -> SpanGroup:
        """A span for each row, from its first span column. The rows themselves go into the group's `attrs`."""
        spans, placed, unplaced = [], [], []
        for row in rows:
            # A Doc is saved with msgpack, which has no dates.
            row = {key: it.isoformat() if isinstance(it, datetime.date) else it for key, it in row.items()}
            span = None
            if column and row[column]:
                label = row["label"] if isinstance(row.get("label"), str) and row["label"] else name
                span = doc.char_span(
                    row[f"{column}_start"], row[f"{column}_end"], label, alignment_mode=self._alignment
                )
            if span is not None and len(span):
                spans.append(span)
                placed.append(row)
            else:
                unplaced.append(row)
        return SpanGroup(doc, name=name, spans=spans, attrs={"rows": placed, "unplaced": unplaced})

    def _set_ents(self, doc: Doc, found: list[Span]) -> None:
        winners, others = (found, doc.ents) if self._overwrite else (doc.ents, found)
        taken = {token for span in winners for token in range(span.start, span.end)}
        doc.ents = [*winners, *(span for span in others if taken.isdisjoint(range(span.start, span.end)))]


Language.factory("fcspan", default_config=_DEFAULTS, assigns=["doc.spans"], func=_make)
