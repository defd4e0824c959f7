"""One set of rules with its documents and gold: what the page edits. Each public method answers one of its requests."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

import fcspan
from fcspan.analysis.loading import read_rules
from fcspan.authoring.gold import conform
from fcspan.errors import DocumentError, Error, InputError
from fcspan.runtime.executor import Run

from ..formats import format_of
from ..problems import UsageError
from ..reading.gold import read_gold
from ..writing.atomic import create
from .display import Display
from .editing import compile_rules
from .gold import Gold, stamp
from .questions import Answer

_LIMITS: dict[str, Any] = {"timeout": 5.0, "max_memory": 1 << 29}  # for one document
_PATIENCE = 10.0  # seconds for all of them
_RULES = """\
# Regexes find spans, and rules choose among them. Rows appear as you type.
Ans(name) <- find(doc, /\\b(?<name>[A-Z]\\w+ [A-Z]\\w+)/).
"""
_TEXT = "Ada Lovelace wrote to Charles Babbage on 10 July 1843. You can edit this text, or add your own."


class Inputs(NamedTuple):
    documents: pa.Table | None
    tables: Mapping[str, Any]
    is_cut: bool  # there are more documents


class _Shown(NamedTuple):
    """The last rules that ran, which the page's questions and marks are about."""

    program: fcspan.Program
    documents: pa.Table
    inputs: Inputs
    result: fcspan.Result
    display: Display


class Workspace:
    ACTIONS = ("open", "evaluate", "mark", "add", "clear", "why", "unfold", "save_rules", "save_gold", "export_gold")

    def __init__(
        self,
        name: str,
        read: Callable[[fcspan.Program], Inputs] | None,
        *,
        rules: str | None = None,
        rules_path: str | None = None,
        gold_path: str | None = None,
        relations: Sequence[str] | None = None,
    ) -> None:
        self.name, self._read, self._relations = name, read, relations
        self._rules_path, self._gold_path = rules_path, gold_path
        if gold_path and (os.path.isdir(gold_path) or format_of(gold_path) in (None, "text", "html")):
            raise UsageError(f"the gold {gold_path} must be a file such as gold.csv or gold.jsonl")
        self._stamps = {path: stamp(path) for path in (rules_path, gold_path)}
        written = read_rules(rules_path) if rules_path and os.path.exists(rules_path) else rules
        self._line_end = "\r\n" if written and "\r\n" in written else "\n"
        self._rules = _RULES if written is None else written.replace("\r\n", "\n").replace("\r", "\n")
        self._saved = None if written is None else self._rules
        self._own_texts: list[str] | None = None
        self._inputs: dict[object, Inputs] = {}
        self._golds: dict[str, Gold] = {}
        self._filed: str | None = None  # the relation whose gold is in the file
        self._shown: _Shown | None = None
        self._answer: Answer | None = None
        self._lock, self._edit = threading.RLock(), object()
        self._running: Run | None = None

    def open(self) -> dict[str, Any]:
        return {"rules": self._rules, "saved": self._saved, "rulesFile": self._rules_path, "goldFile": self._gold_path}

    def cancel(self) -> object:
        """Stop the run under way, and those that wait for it. Gives the token of the next."""
        self._edit = edit = object()
        if running := self._running:
            running._cancel()
        return edit

    def evaluate(self, rules: str, texts: list[str] | None = None) -> dict[str, Any]:
        """Run the rules. `texts` replace the documents that were typed into the page."""
        edit = self.cancel()
        self._rules = str(rules)
        if texts is not None:
            self._own_texts = [str(it).encode(errors="replace").decode() for it in texts]
        with self._lock:
            started = time.perf_counter()
            program, problems = compile_rules(rules, self._rules_path) if edit is self._edit else (None, [])
            answer: dict[str, Any] = {"problems": problems}
            try:
                if program and edit is self._edit:
                    answer |= self._run(program, edit)
                elif self._shown is None and edit is self._edit:  # the documents can be read meanwhile
                    answer["documents"] = self._run(fcspan.Program('Ans("") <- 0 = 1.'), edit, ())["documents"]
            except (Error, OSError) as error:
                answer["failure"] = str(error).partition("\nTo go on past")[0]
            answer["milliseconds"] = round(1000 * (time.perf_counter() - started))
            return answer if edit is self._edit else {"stale": True}

    def mark(self, key: str, verdict: str) -> dict[str, Any]:
        with self._lock:
            shown = self._require_shown()
            relation, row = shown.display.rows[key]
            self._golds[relation].mark(row, verdict, shown.result[relation].schema, _texts(shown.documents))
            return self._show(shown)

    def add(self, relation: str, document: int, start: int, end: int, values: dict[str, str]) -> dict[str, Any]:
        """Put a row that the rules miss into the gold. The place is that of its first span."""
        with self._lock:
            shown = self._require_shown()
            texts, schema = _texts(shown.documents), shown.result[relation].schema
            doc_id, span = list(texts)[document], shown.result._spans[relation][0]
            row: dict[str, Any] = {name: value or None for name, value in values.items()}
            row |= {"doc_id": doc_id, span: texts[doc_id][start:end], f"{span}_start": start, f"{span}_end": end}
            [row] = conform({name: [value] for name, value in row.items()}, schema, relation).to_pylist()
            self._golds[relation].mark(row, "right", schema, texts)
            return self._show(shown)

    def clear(self, relation: str) -> dict[str, Any]:
        with self._lock:
            self._golds[relation].clear()
            return self._show(self._require_shown())

    def why(self, document: int, about: str | list[int] | None = None, key: str | None = None) -> dict[str, Any]:
        """About a text, about a place, or about the row that has this key."""
        shown = self._require_shown()
        only = None if key is None else shown.display.rows[key]
        explanation = shown.program.why(
            shown.documents[document : document + 1],
            fcspan.Span(*about) if isinstance(about, list) else about,
            relation=only[0] if only else shown.result.names,
            tables=shown.inputs.tables,
            **_LIMITS,
        )
        self._answer = answer = Answer(explanation)
        return answer.first(only)

    def unfold(self, step: int) -> dict[str, Any]:
        if self._answer is None:
            raise InputError("there is no explanation to open")
        return self._answer.open(step)

    def save_rules(self, rules: str) -> dict[str, Any]:
        with self._lock:
            path = self._writable(self._rules_path, "fcspan play RULES.fcd")
            with create(path) as file:
                file.write(rules.replace("\n", self._line_end).encode())
            self._stamps[path], self._saved = stamp(path), rules
            return {}

    def save_gold(self) -> dict[str, Any]:
        with self._lock:
            path, shown = self._writable(self._gold_path, "--gold FILE"), self._require_shown()
            if self._filed not in shown.result.names:
                raise InputError(f"{path} holds the gold of {self._filed}, which is no output now")
            self._golds[self._filed].save(path, shown.result[self._filed].schema)
            self._stamps[path] = stamp(path)
            return self._show(shown)

    def export_gold(self, relation: str) -> dict[str, Any]:
        with self._lock:
            self._golds[relation].is_changed = False
            return {"text": self._golds[relation].as_lines(), **self._show(self._require_shown())}

    def _writable(self, path: str | None, how: str) -> str:
        if path is None:
            raise InputError(f"the playground saves only to a file that it was given, as in {how}")
        if stamp(path) not in (self._stamps[path], None):
            raise InputError(f"{path} has changed on disk since it was read; download your version, and merge the two")
        return path

    def _require_shown(self) -> _Shown:
        if self._shown is None:
            raise InputError("the rules have not run yet; correct their errors first")
        return self._shown

    def _run(self, program: fcspan.Program, edit: object, relations: Sequence[str] | None = None) -> dict[str, Any]:
        needs = tuple((name, it.columns) for name, it in program._needs(None).items())
        if needs not in self._inputs:
            self._inputs[needs] = self._read(program) if self._read else Inputs(None, {}, False)
        inputs = self._inputs[needs]
        documents = self._with_own_texts(inputs.documents)
        deadline = time.monotonic() + _PATIENCE

        def check_time(*_: int) -> None:
            if time.monotonic() > deadline:
                raise DocumentError(f"the rules took more than {_PATIENCE:g} s; make them more selective")

        options = {"tables": inputs.tables, "outputs": self._relations if relations is None else None, **_LIMITS}
        self._running = run = program._start(documents, threads=1, progress=check_time, **options)
        try:
            if edit is not self._edit:
                return {}
            result = run.collect()
        finally:
            self._running = None
        shown = _Shown(program, documents, inputs, result, Display({}))
        return self._show(shown) if relations is None else {"documents": self._drawn(shown, Display(_texts(documents)))}

    def _show(self, shown: _Shown) -> dict[str, Any]:
        display, result = Display(_texts(shown.documents)), shown.result
        relations = [display.relation(result, name, self._gold_of(name, result)) for name in result.names]
        self._shown = shown._replace(display=display)
        documents = self._drawn(shown, display)
        return {"relations": relations, "documents": documents, "cut": shown.inputs.is_cut, "filed": self._filed}

    def _drawn(self, shown: _Shown, display: Display) -> list[dict[str, Any]]:
        given = shown.inputs.documents.num_rows if shown.inputs.documents else 0
        return display.documents(shown.documents["doc_id"].to_pylist()[given:])

    def _gold_of(self, relation: str, result: fcspan.Result) -> Gold:
        if relation not in self._golds:
            file = None
            if self._gold_path and self._filed is None:
                if os.path.exists(self._gold_path):
                    file = read_gold(self._gold_path, relation, result[relation].column_names)
                self._filed = relation
            self._golds[relation] = Gold(relation, file)
        return self._golds[relation]

    def _with_own_texts(self, documents: pa.Table | None) -> pa.Table:
        if self._own_texts is None:
            self._own_texts = [] if documents else [_TEXT]
        if documents is None:
            documents = pa.schema({"doc_id": pa.large_string(), "text": pa.large_string()}).empty_table()
        ids = documents["doc_id"].to_pylist()
        if len(set(ids)) < len(ids):
            raise InputError("two documents have the same id; choose a column that tells them apart with --id")
        if pa.types.is_integer(documents["doc_id"].type):
            own: list[Any] = [max(ids, default=-1) + 1 + it for it in range(len(self._own_texts))]
        else:
            own = [f"your text {it + 1}" for it in range(len(self._own_texts))]
        rows = [{"doc_id": doc_id, "text": text} for doc_id, text in zip(own, self._own_texts, strict=True)]
        return pa.concat_tables([documents, pa.Table.from_pylist(rows, documents.schema)])


def _texts(documents: pa.Table) -> dict[Any, str]:
    pairs = zip(documents["doc_id"].to_pylist(), documents["text"].to_pylist(), strict=True)
    return {doc_id: text or "" for doc_id, text in pairs}
