"""From a program's text to the checked program: the passes, in their order."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..syntax import tree
from ..syntax.source import Source
from .declarations import Scope
from .diagnostics import Report, diagnostics, failure
from .elaboration import Draft, check_heads, elaborate
from .firsts import rank_rules
from .flat import FlatRule
from .flattening import flatten
from .inference import Inference, Types
from .lints import lint
from .loading import Loader, read_rules
from .model import Checked, Column, Relation, Select, Type, all_atoms, relations_used
from .outer_joins import bind_outer_joins
from .outputs import check_names, choose_outputs, column_names
from .places import check_listable, check_supplied, require_places
from .regex_tables import call_regex_relations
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

    flattened = [flatten(written, scope) for written in scope.needed_rules(chosen)]
    scope.broken.update(rule.relation for rule, is_whole in flattened if not is_whole)
    faulty = {id(rule) for rule, is_whole in flattened if not is_whole}
    rules: dict[str, list[FlatRule]] = {}
    for rule in rank_rules([*(rule for rule, _ in flattened), *scope.helpers], scope):
        rules.setdefault(rule.relation, []).append(rule)
    whole = {name: [rule for rule in own if id(rule) not in faulty] for name, own in rules.items()}

    drafts: dict[str, list[Draft]] = {}
    columns = {name: _columns(scope, name, [c.type for c in table]) for name, table in _sound_inputs(scope).items()}
    inference = Inference(scope.inputs)
    relations = Relations(drafts, columns)
    for group in stratify(rules, report):
        if _draft_group(group, whole, scope, inference, drafts, columns, relations):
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
    checked = Checked(built, tuple(chosen), diagnostics("warning", report.warnings), loader.included, inputs)
    return call_regex_relations(checked) if scope.regex_columns else checked


def _library_inputs(loader: Loader) -> set[str]:
    names = (statement.relation for statement in loader.statements if isinstance(statement, tree.Input))
    return {name.text for name in names if name.spot.source.packaged}


def _used(relations: Mapping[str, Relation]) -> set[str]:
    keys = {key for relation in relations.values() for rule in relation.rules for key in relations_used(rule)}
    return {relations[key].name for key in keys}


def _sound_inputs(scope: Scope) -> dict[str, tuple[Column, ...]]:
    return {name: table for name, table in scope.inputs.items() if name not in scope.broken}


def _columns(scope: Scope, relation: str, types: Sequence[Type]) -> tuple[Column, ...]:
    written, _, suffix = relation.partition("#")
    names = [name for name, _ in column_names(scope, written)] if suffix in ("", "ranked") else ["s"]
    names += [f"col{place + 1}" for place in range(len(names), len(types))]
    columns = scope.inputs.get(relation) or [Column("", type) for type in types]
    return tuple(replace(column, name=name) for name, column in zip(names, columns, strict=True))


def _draft_group(
    group: list[str],
    whole: Mapping[str, list[FlatRule]],
    scope: Scope,
    inference: Inference,
    drafts: dict[str, list[Draft]],
    columns: dict[str, tuple[Column, ...]],
    relations: Relations,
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
    for name in typed:
        drafts[name] = [bind_outer_joins(draft, relations.columns_of, report) for draft in drafts[name]]
    everything = [draft for name in typed for draft in drafts[name]]
    require_places(everything, columns)
    for draft in everything:
        sound &= check_supplied(draft, columns, report)
        for atom in all_atoms(draft.rule.body):
            if isinstance(atom, Select):
                check_listable(atom.relation, f"{atom.name} needs all its rows", drafts, columns, report)
        for goal, _ in draft.flat.goals():
            if goal.kind == "element" and goal.name in columns:
                check_listable(goal.name, "a token pattern needs all its rows", drafts, columns, report)
                if goal.name in group and columns[goal.name][0].type is not Type.SPAN:
                    fix = "give its first column spans, and take their text in another relation"
                    report.error(
                        goal.spot, f"{goal.name} stands in a pattern of its own rules, but holds no spans", fix
                    )
    return sound and len(report.errors) == errors
