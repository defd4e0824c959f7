"""Regexes from a table. An atom that takes one becomes a call of a relation with a rule for each regex.

Formats(l, p), find(x, p, s)   becomes   Formats(l, p), Regexes#1(p, x, s)
                                         Regexes#1("a+", x, s) <- find(x, /a+/, s).  ...

The rules are filled in when the table is known. From then on they are like any others, and share one scan.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..regex.syntax.pattern import Pattern, check_every, parse_pattern, with_whole_match
from ..syntax import tree
from .model import (
    DOC,
    Atom,
    Call,
    Checked,
    Column,
    Compute,
    Const,
    Group,
    Match,
    Member,
    OuterJoin,
    Relation,
    Rule,
    Split,
    Type,
    Var,
)

TableColumn = tuple[str, int]
Sources = dict[str, frozenset[TableColumn]]  # for each variable, the columns of input tables that its regexes come from
RegexColumns = dict[TableColumn, frozenset[TableColumn]]  # likewise for each column that holds only regexes

PLACEHOLDER = parse_pattern("(?!)", "", {})  # it matches nothing


@dataclass(frozen=True)
class TablePattern(Pattern):
    """Stands in an atom for the regexes that a variable holds, until the program is checked."""

    variable: Var = DOC
    tables: frozenset[TableColumn] = frozenset()


def regex_columns(inputs: Mapping[str, Sequence[Column]], rules: Iterable[tree.Rule]) -> RegexColumns:
    """Those of input tables, and those to which every rule passes on a regex."""
    declared = [(name, at) for name, columns in inputs.items() for at, it in enumerate(columns) if it.is_regex]
    mixed: set[TableColumn] = set()
    rules = list(rules) if declared else []
    while True:
        found: RegexColumns = {column: frozenset([column]) for column in declared}
        before, others = None, set[TableColumn]()
        while before != found:
            before, others = dict(found), set()
            for rule in rules:
                variables = regex_variables(rule.body, found)
                for place, arg in enumerate(rule.head.args):
                    column, name = (rule.head.relation.text, place), getattr(arg, "name", None)
                    if name in variables and column not in mixed:
                        found[column] = found.get(column, frozenset()) | variables[name]
                    elif name != "null":
                        others.add(column)
        if others.isdisjoint(found):
            return found
        mixed |= others & found.keys()


def regex_variables(body: Iterable[tree.Literal], columns: RegexColumns) -> Sources:
    found: Sources = {}
    for literal in body if columns else ():
        if isinstance(literal, tree.Group) and literal.keyword == "optional":
            found |= regex_variables(literal.body, columns)
        elif isinstance(literal, tree.RelationAtom):
            for place, arg in enumerate(literal.args):
                if isinstance(arg, tree.Variable) and arg.name not in ("_", "doc"):
                    if tables := columns.get((literal.relation.text, place)):
                        found[arg.name] = found.get(arg.name, frozenset()) | tables
    return found


def call_regex_relations(checked: Checked) -> Checked:
    """Take each `TablePattern` out into a relation. For now, its one rule has the placeholder."""
    added: dict[str, Relation] = {}
    tables: dict[str, frozenset[TableColumn]] = {}

    def called(atom: Atom, rule: Rule) -> Atom:
        if isinstance(atom, Group):
            return replace(atom, body=tuple(called(it, rule) for it in atom.body))
        if not (isinstance(atom, Match | Member | Split | Compute) and isinstance(atom.pattern, TablePattern)):
            return atom
        tables[key := f"Regexes#{len(added) + 1}"] = atom.pattern.tables
        added[key], call = _relation_for(atom, atom.pattern.variable, key, rule)
        # A function gives null for null, where a call would fail.
        return (
            OuterJoin((call,), frozenset(), (atom.target,), written=atom.written) if isinstance(atom, Compute) else call
        )

    relations = {
        key: replace(it, rules=tuple(replace(r, body=tuple(called(atom, r) for atom in r.body)) for r in it.rules))
        for key, it in checked.relations.items()
    }
    return replace(checked, relations=relations | added, regex_relations=tables)


def _relation_for(atom: Match | Member | Split | Compute, regex: Var, key: str, rule: Rule) -> tuple[Relation, Call]:
    inputs = atom.args if isinstance(atom, Compute) else (atom.term if isinstance(atom, Member) else atom.source,)
    own = [DOC if term == DOC else Var(f"text{place}", term.type) for place, term in enumerate(inputs)]
    result = Var("result", Type.STRING if isinstance(atom, Compute) else own[0].type)
    outputs: tuple[Var, ...]
    match atom:
        case Match():
            outputs, atom = atom.captures, replace(atom, source=own[0], captures=(result,) * len(atom.captures))
        case Member():
            outputs, atom = (), replace(atom, term=own[0])
        case Split():
            outputs, atom = (atom.piece,), replace(atom, piece=result, source=own[0])
        case Compute():
            outputs, atom = (atom.target,), replace(atom, target=result, args=tuple(own))
    head = [*(var for var in own if var != DOC), *[result] * len(outputs)]
    outside = frozenset(var for var in head if var.type is Type.STRING)
    columns = (Column(var.name, var.type, required=var != result, outside=var in outside) for var in head)
    template = _rule_for(Rule((Const("", Type.STRING), *head), (atom,), rule.origin, outside), PLACEHOLDER)
    relation = Relation(key, key, (Column("regex", Type.STRING, outside=True, is_regex=True), *columns), (template,))
    return relation, Call(key, (regex, *(term for term in inputs if term != DOC), *outputs), written=atom.written)


def rule_for_regex(relation: Relation, text: str) -> Rule:
    """A rule for one of `Checked.regex_relations`. Raises `PatternError`."""
    return _rule_for(relation.rules[0], parse_pattern(text, "", {}))


def _rule_for(template: Rule, pattern: Pattern) -> Rule:
    (atom,), text = template.body, pattern.text
    assert isinstance(atom, Match | Member | Split | Compute)
    if isinstance(atom, Match):
        if atom.kind == "every":
            check_every(pattern, binds=False)
        bound = with_whole_match(pattern, as_group=atom.kind == "every") if atom.captures else pattern
        pattern = replace(bound, names=tuple(name for name in bound.names if name not in pattern.names))
    return replace(
        template, head=(Const(text, Type.STRING), *template.head[1:]), body=(replace(atom, pattern=pattern),)
    )
