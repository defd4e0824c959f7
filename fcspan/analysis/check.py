"""From a program's text to the checked program: the passes, in their order."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..syntax import tree
from ..syntax.source import Source
from .declarations import Scope
from .diagnostics import Report, diagnostics, failure
from .elaboration import Draft, check_heads, elaborate
from .flat import FlatRule
from .flattening import flatten
from .inference import Inference, Types
from .lints import lint
from .loading import Loader, read_rules
from .model import Checked, Column, Relation, Select, Type, all_atoms, relations_used
from .outputs import check_names, choose_outputs, column_names
from .places import check_listable, check_supplied, require_places
from .relations import Relations
from .strata import stratify

__all__ = ["check", "read_rules"]


def check(
    source: str,
    *,
    path: str | os.PathLike[str] | None = None,
    functions: Mapping[str, Callable[..., Any]] | None = None,
    included: Mapping[str, str] | None = None,
    outputs: Sequence[str] | None = None,
) -> Checked:
    """Check a program. Raises a `ProgramError` with every fault that doesn't follow from another.

    `included` is the `Checked.included` of an earlier check with the same `path`; then no file is read.
    `outputs` replaces the program's own outputs. Relations of the library that nothing uses are left out.
    """
    report = Report()
    loader = Loader(report, included)
    loader.load(Source(source.removeprefix("\ufeff"), None if path is None else os.fspath(path)))
    scope = Scope(loader.statements, functions or {}, report)
    chosen = choose_outputs(scope, outputs)

    rules: dict[str, list[FlatRule]] = {}
    whole: dict[str, list[FlatRule]] = {}
    for written in scope.needed_rules(chosen):
        rule, is_whole = flatten(written, scope)
        rules.setdefault(rule.relation, []).append(rule)
        if is_whole:
            whole.setdefault(rule.relation, []).append(rule)
        else:
            scope.broken.add(rule.relation)

    drafts: dict[str, list[Draft]] = {}
    columns = {name: _columns(scope, name, [c.type for c in table]) for name, table in _sound_inputs(scope).items()}
    inference = Inference(scope.inputs)
    relations = Relations(drafts, columns)
    for group in stratify(rules, report):
        if _draft_group(group, whole, scope, inference, drafts, columns):
            relations.settle(group)
        else:
            scope.broken.update(group)
            for name in group:
                drafts.pop(name, None)
                columns.pop(name, None)

    for name in chosen:
        if name in columns:
            check_listable(name, f"{name} is an output, which has no caller to give one", drafts, columns, report)
            check_names(scope, name, columns[name])
    built = relations.build(report)
    if report.errors:
        raise failure(report.errors)
    lint(built, drafts, chosen, report)
    unused = _library_inputs(loader) - _used(built) - set(chosen)
    inputs = {
        name: Relation(name, name, table, (), is_input=True)
        for name, table in scope.inputs.items()
        if name not in unused
    }
    return Checked(built, tuple(chosen), diagnostics("warning", report.warnings), loader.included, inputs)


def _library_inputs(loader: Loader) -> set[str]:
    names = (statement.relation for statement in loader.statements if isinstance(statement, tree.Input))
    return {name.text for name in names if name.spot.source.packaged}


def _used(relations: Mapping[str, Relation]) -> set[str]:
    keys = {key for relation in relations.values() for rule in relation.rules for key in relations_used(rule)}
    return {relations[key].name for key in keys}


def _sound_inputs(scope: Scope) -> dict[str, tuple[Column, ...]]:
    return {name: table for name, table in scope.inputs.items() if name not in scope.broken}


def _columns(scope: Scope, relation: str, types: Sequence[Type]) -> tuple[Column, ...]:
    is_input = relation in scope.inputs
    return tuple(
        Column(name, type, outside=is_input and type is Type.STRING)
        for (name, _), type in zip(column_names(scope, relation), types, strict=True)
    )


def _draft_group(
    group: list[str],
    whole: Mapping[str, list[FlatRule]],
    scope: Scope,
    inference: Inference,
    drafts: dict[str, list[Draft]],
    columns: dict[str, tuple[Column, ...]],
) -> bool:
    """Type a group of mutually recursive relations, and give its spans places. Returns whether all of it is sound.

    A rule that uses a faulty relation is passed over, as whatever it got wrong may follow from that fault.
    """
    report = scope.report
    rules = [rule for name in group for rule in whole.get(name, ())]
    sound = scope.broken.isdisjoint(group) and all(scope.broken.isdisjoint(rule.relations()) for rule in rules)
    if not sound:
        scope.broken.update(group)
        rules = [rule for rule in rules if scope.broken.isdisjoint(rule.relations())]
    typed: dict[str, list[tuple[FlatRule, Types]]] = {}
    for rule, types in zip(rules, inference.infer(rules), strict=True):
        typed.setdefault(rule.relation, []).append((rule, types))
    if [name for name, own in typed.items() if not check_heads(own, report)]:
        return False
    errors = len(report.errors)
    for name, own in typed.items():
        drafts[name] = list(filter(None, (elaborate(rule, types, inference, report) for rule, types in own)))
        columns[name] = _columns(scope, name, inference.column_types(name))
    everything = [draft for name in typed for draft in drafts[name]]
    require_places(everything, columns)
    for draft in everything:
        sound &= check_supplied(draft, columns, report)
        for atom in all_atoms(draft.rule.body):
            if isinstance(atom, Select):
                check_listable(atom.relation, f"{atom.policy} needs all its rows", drafts, columns, report)
    return sound and len(report.errors) == errors
