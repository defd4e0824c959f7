from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Column, Relation, Type, is_fact
from .editing import Relations, copying_rule

MANY_FACTS = 8


def tabulate_facts(relations: Relations) -> Relations:
    """Where a relation has many facts beside its rules, move them to a table, which needs no code and has an index.

    Unit("g"). Unit("kg"). ... Unit(x) <- ...   becomes   Unit(x) <- Unit#facts(x). Unit(x) <- ...
    """
    rewritten = dict(relations)
    for key, relation in relations.items():
        facts = tuple(filter(is_fact, relation.rules))
        if MANY_FACTS <= len(facts) < len(relation.rules):
            columns = tuple(Column(it.name, it.type, outside=it.type is Type.STRING) for it in relation.columns)
            table = rewritten[f"{key}#facts"] = Relation(f"{key}#facts", f"{relation.name}#facts", columns, facts)
            others = (rule for rule in relation.rules if not is_fact(rule))
            rewritten[key] = replace(relation, rules=(copying_rule(table), *others))
    return rewritten
