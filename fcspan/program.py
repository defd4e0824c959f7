"""Compiled rules, and the ways to get and run them."""

from __future__ import annotations

import functools
import hashlib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from .analysis.check import read_rules
from .analysis.model import Relation
from .compilations import Compilations
from .errors import InputError, ProgramWarning
from .opening import declared_inputs, needed_inputs, open_run
from .plan.growth import RuleCost, rule_costs
from .plan.model import Recursion
from .plan.printing import describe
from .result import Result
from .runtime.bound_tables import BoundTables
from .runtime.engine import Engine
from .runtime.executor import Run
from .runtime.opened import Opened
from .runtime.options import MAX_MEMORY, TIMEOUT, Limits, check_limits, check_outputs
from .runtime.output import fields_of
from .runtime.short_runs import LONGEST_TEXT, ShortRuns
from .runtime.tables import BoundTable, Cells, check_table_names

if TYPE_CHECKING:
    from .analysis.fragments import Fragments
    from .authoring.profiling import Profile
    from .authoring.scoring import Score
    from .authoring.why.explanation import Explanation
    from .span import Span

Functions = Mapping[str, Callable[..., Any]]


def compile(source: str, *, functions: Functions | None = None) -> Program:
    """Check and plan rules. `functions` are the Python functions that they call, by name, typed by their annotations.

    A `ProgramError` lists every fault. An `include` is relative to the current folder.
    """
    return _warned(Program(source, functions=functions))


def load(path: str | os.PathLike[str], *, functions: Functions | None = None) -> Program:
    """Compile a file of rules. An `include` is relative to that file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the path of a .fcd file, not {type(path).__name__}")
    path = os.fspath(path)
    return _warned(Program(read_rules(path), functions=functions, _path=path))


def extract(source: str | Program, docs: Any, *, functions: Functions | None = None, **options: Any) -> Any:
    """Compile rules, run them, and give their one output as a pandas DataFrame. The options are those of `run`."""
    if isinstance(source, Program) and functions is not None:
        raise InputError("this program is compiled already; give its functions to fcspan.compile or fcspan.load")
    program = source if isinstance(source, Program) else _warned(Program(source, functions=functions))
    if options.get("outputs") is not None:
        options["outputs"] = check_outputs(options["outputs"])
    if len(names := options.get("outputs") or program.outputs) > 1:
        raise InputError(
            f"extract gives one table, but the outputs are {', '.join(names)}; "
            f"choose one with outputs={names[0]!r}, or get them all with fcspan.compile(source).run(docs)"
        )
    return program.run(docs, **options).to_pandas()


class Program:
    """Rules that are ready to run, from `fcspan.compile` or `fcspan.load`. It pickles, and threads can share it."""

    def __init__(
        self,
        source: str,
        *,
        functions: Functions | None = None,
        _path: str | None = None,
        _included: Mapping[str, str] | None = None,
        _without: frozenset[str] = frozenset(),
    ) -> None:
        if not isinstance(source, str):
            fix = "; fcspan.load takes a path" if isinstance(source, os.PathLike) else ""
            raise InputError(f"the rules must be a str, not {type(source).__name__}{fix}")
        if functions is not None and not isinstance(functions, Mapping):
            raise InputError(f'functions must map names to functions, as in {{"stem": stem}}, not {functions!r:.80}')
        self._source, self._path, self._functions = source, _path, dict(functions or {})
        self._compiled = Compilations(source, _path, self._functions, _included, _without)
        self._checked = self._compiled.checked
        self._default = self._compiled.engine(self._checked, self._checked.outputs)
        self._tables = BoundTables({})
        self._short_runs: ShortRuns | None = None

    @property
    def source(self) -> str:
        """The rules as they were written."""
        return self._source

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the output relations."""
        return self._checked.outputs

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the `input` relations that `run` needs, as tables or as columns of the documents."""
        return tuple(self._needs(None))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What `compile` warned of."""
        return tuple(warning.rendered for warning in self._checked.warnings)

    @property
    def schemas(self) -> dict[str, pa.Schema]:
        """The columns of each output, without `doc_id`."""
        relations = self._checked.relations
        return {name: pa.schema(fields_of(relations[name], False)) for name in self.outputs}

    @functools.cached_property
    def fragments(self) -> Fragments:
        """Which fragments of FC-Datalog the program lies in, and why not in the others."""
        from .analysis.fragments import fragments_of

        return fragments_of(self._checked)

    def explain(self) -> str:
        """The plan: the order of the atoms, each relation's strategy, each regex's engine, and how the work grows."""
        return self._explain(None)

    def with_tables(
        self, tables: Mapping[str, Any], *, timeout: float | None = TIMEOUT, max_memory: int | None = MAX_MEMORY
    ) -> Program:
        """The same rules with copies of these tables, which are checked and indexed once for all its runs.

        Other inputs are still given to `run`. The limits are for the indexing, and can only raise the defaults.
        """
        limits, relations = check_limits(timeout, max_memory), declared_inputs(self._checked)
        check_table_names(relations, tables)
        program = self._with({name: BoundTable.copy_of(relations[name], it) for name, it in tables.items()})
        if not program.inputs:  # otherwise the plan depends on what the runs will bring
            program._short_runs = program._make_short_runs(limits)
        return program

    def run(
        self,
        docs: Any,
        *,
        text: str | None = None,
        id: str | None = None,
        keep: str | Iterable[str] = (),
        tables: Mapping[str, Any] | None = None,
        outputs: str | Iterable[str] | None = None,
        prefixes: bool = False,
        offsets: Literal["chars", "bytes"] = "chars",
        threads: int | None = None,
        batch_size: int | None = None,
        timeout: float | None = TIMEOUT,
        max_memory: int | None = MAX_MEMORY,
        on_error: Literal["raise", "skip"] = "raise",
        progress: Callable[[int, int], object] | None = None,
    ) -> Result:
        """Evaluate the rules on each document.

        Args:
            docs: A str, an iterable of them, a dict of id to text, or a pandas, Polars or Arrow column or table.
            text: The text column; by default `text`, else the only string column besides the id.
            id: The id column; by default `doc_id`, else the pandas index, else the row number.
            keep: Input columns to copy onto each row.
            tables: A dataframe or Arrow table for each `input` relation that no column of `docs` supplies.
            outputs: Relations to give in place of the program's own outputs.
            prefixes: Add `x_prefix`, the text before it, to each span column x.
            offsets: What the `_start` and `_end` columns of results and tables count: code points or UTF-8 bytes.
            threads: By default one for each core.
            batch_size: The documents in a batch; by default as many as make about 2 MB.
            timeout: The seconds that one document may take, or None.
            max_memory: The bytes that one document may take, its rows included, or None.
            on_error: Whether a failed document raises a `DocumentError`, or is skipped and listed in `Result.errors`.
            progress: Called after each batch with the documents and the bytes done so far.
        """
        if (
            (text is None and id is None and tables is None and outputs is None)
            and (batch_size is None and progress is None and prefixes is False)
            and (type(keep) is tuple and not keep and offsets == "chars" and on_error == "raise")
            and (threads is None or (type(threads) is int and threads == 1))
            and self._is_short_run(docs, timeout, max_memory)
        ):
            assert self._short_runs
            return self._short_runs.run(docs if type(docs) is str else docs[0], check_limits(timeout, max_memory))
        return Program._start(**locals()).collect()

    def stream(
        self,
        docs: Any,
        *,
        text: str | None = None,
        id: str | None = None,
        keep: str | Iterable[str] = (),
        tables: Mapping[str, Any] | None = None,
        outputs: str | Iterable[str] | None = None,
        prefixes: bool = False,
        offsets: Literal["chars", "bytes"] = "chars",
        threads: int | None = None,
        batch_size: int | None = None,
        timeout: float | None = TIMEOUT,
        max_memory: int | None = MAX_MEMORY,
        on_error: Literal["raise", "skip"] = "raise",
        progress: Callable[[int, int], object] | None = None,
    ) -> Iterator[Result]:
        """Like `run`, but in bounded memory: it yields a `Result` for each batch, in order, and at least one."""
        return Program._start(**locals()).stream()

    def accepts(
        self,
        text: str,
        *,
        tables: Mapping[str, Any] | None = None,
        timeout: float | None = TIMEOUT,
        max_memory: int | None = MAX_MEMORY,
    ) -> bool:
        """Whether the first output relation has a row for this text."""
        if not isinstance(text, str):
            raise InputError(f"accepts takes one str, not {type(text).__name__}; for many documents, use run")
        if tables is None and (accepting := self._accepting):
            limits, (engine, cells) = check_limits(timeout, max_memory), accepting
            return engine.accepts(text, limits, self._tables.set_up(engine, cells, limits), cells)
        first = self.outputs[:1]
        result = self.run(text, tables=tables, outputs=first, timeout=timeout, max_memory=max_memory)
        return bool(result.to_arrow().num_rows)

    def why(
        self,
        text: Any,
        about: str | Span | None = None,
        *,
        relation: str | Iterable[str] | None = None,
        tables: Mapping[str, Any] | None = None,
        timeout: float | None = TIMEOUT,
        max_memory: int | None = MAX_MEMORY,
    ) -> Explanation:
        """Why there are rows about a part of a text, or why there are none.

        Args:
            text: One document: a str, or anything that `run` takes and that holds just one.
            about: A string, or a `Span` in the text. Without it, all rows are meant.
            relation: One or more relations to ask about in place of the program's outputs.
        """
        from .authoring.why.explanation import explain

        opened = self._open(text, tables=tables, outputs=relation, timeout=timeout, max_memory=max_memory)
        return explain(opened, about, self._compiled.without)

    def score(
        self,
        docs: Any,
        gold: Any,
        *,
        relation: str | None = None,
        match: Literal["exact", "overlap"] = "exact",
        **options: Any,
    ) -> Score:
        """Run the rules, and compare one relation's rows with gold rows. The other options are those of `run`.

        Args:
            gold: A table like the result, of which only the columns that it has are compared; or records with `text`
                and `spans` of `start`, `end` and `label`, which judge just the documents with those texts.
            relation: Needed if the program has several outputs.
            match: With "overlap", spans need only overlap, and each row counts once.
        """
        from .authoring.scoring import check_match, score_results

        check_match(match)
        if relation is None and len(self.outputs) > 1:
            raise InputError(
                f"a score is of one relation, but the outputs are {', '.join(self.outputs)}; "
                f"choose one with relation={self.outputs[0]!r} (--relation {self.outputs[0]})"
            )
        relation = relation or self.outputs[0]
        outputs = None if (relation,) == self.outputs else [relation]
        return score_results(self.stream(docs, outputs=outputs, **options), gold, relation, match)

    def profile(self, docs: Any, **options: Any) -> Profile:
        """Run the rules on one thread, and give each one's share of the time and its rows. Options are as for `run`."""
        from .authoring.profiling import profile

        return profile(self._open(docs, **options | {"threads": 1}), self._compiled.without)

    def __reduce__(self) -> tuple[Any, ...]:
        tables = {name: (table.data, table.offsets) for name, table in self._tables.items()}
        return _restore, (self._source, self._functions, self._path, dict(self._checked.included), tables)

    def __repr__(self) -> str:
        return f"<fcspan.Program {', '.join(self.outputs)}{f' from {self._path}' if self._path else ''}>"

    @functools.cached_property
    def _fingerprint(self) -> str:
        """Changes with the rules and with what they include, but not with where the files lie."""
        texts = [self._source, *sorted(self._checked.included.values())]
        return hashlib.sha256(repr(texts).encode()).hexdigest()

    def _explain(self, outputs: Iterable[str] | None) -> str:
        checked = self._compiled.checked_for(None if outputs is None else check_outputs(outputs))
        checked = self._compiled.with_regexes(checked, self._tables)
        return describe(checked, self._compiled.engine(checked, checked.outputs).plan)

    def _recursions(self) -> tuple[Recursion, ...]:
        return self._default.plan.recursions

    def _costs(self) -> tuple[RuleCost, ...]:
        return rule_costs(self._checked, self._default.plan)

    @functools.cached_property
    def _accepting(self) -> tuple[Engine, dict[str, Cells]] | None:
        return self._self_contained(self.outputs[:1])

    def _with(self, tables: Mapping[str, BoundTable]) -> Program:
        """A program with these tables bound too, which shares this one's checks, plans and machine code."""
        program = object.__new__(Program)
        vars(program).update(vars(self), _tables=BoundTables({**self._tables, **tables}), _short_runs=None)
        vars(program).pop("_accepting", None)
        return program

    def _self_contained(self, outputs: tuple[str, ...]) -> tuple[Engine, dict[str, Cells]] | None:
        """The engine for these outputs and its tables, if they are all bound and hold in every document."""
        per_document = [name for name, it in self._tables.items() if it.per_document]
        engine = self._compiled.engine(self._compiled.with_regexes(self._checked, self._tables), outputs, per_document)
        names, cells = engine.kernel.inputs, self._tables.cells
        return (engine, {name: cells[name] for name in names}) if cells.keys() >= set(names) else None

    def _make_short_runs(self, limits: Limits) -> ShortRuns | None:
        if self.inputs or not (found := self._self_contained(self.outputs)):
            return None
        engine, cells = found
        return ShortRuns(engine, self._tables.set_up(engine, cells, limits), cells)

    def _is_short_run(self, docs: Any, timeout: Any, max_memory: Any) -> bool:
        """Whether `docs` is one short text, and `_short_runs` is there for it."""
        text = docs[0] if type(docs) is list and len(docs) == 1 else docs
        if type(text) is not str or len(text) > LONGEST_TEXT:
            return False
        self._short_runs = self._short_runs or self._make_short_runs(check_limits(timeout, max_memory))
        return self._short_runs is not None

    def _start(self, docs: Any, **options: Any) -> Run:
        checked, per_document, documents, tables, settings = self._open(docs, **options)
        engine = self._compiled.engine(checked, checked.outputs, per_document)
        return Run(engine, documents, tables, settings, self._tables)

    def _open(self, docs: Any, **options: Any) -> Opened:
        return open_run(self._compiled, self._tables, docs=docs, **_RUN_DEFAULTS | options)

    def _needs(self, outputs: tuple[str, ...] | None) -> Mapping[str, Relation]:
        return needed_inputs(self._compiled, self._tables, outputs)


_RUN_DEFAULTS = Program.run.__kwdefaults__ or {}


def _restore(
    source: str,
    functions: Functions,
    path: str | None,
    included: Mapping[str, str],
    tables: Mapping[str, tuple[Mapping[str, Any], str | None]] | None = None,
) -> Program:
    """The first run indexes the tables. A pickle from before there were any lacks that argument."""
    program = Program(source, functions=functions, _path=path, _included=included)
    relations = declared_inputs(program._checked)
    return program._with({name: BoundTable(relations[name], *it) for name, it in (tables or {}).items()})


def _warned(program: Program) -> Program:
    for warning in program.warnings:
        warnings.warn(warning, ProgramWarning, stacklevel=3)
    return program
