from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Aggregate, Call, Relation, Rule, Var, has_aggregates, is_closed
from ..graphs import components
from .editing import Relations, callees, copying_rule, count_uses


def push_down_extremes(relations: Relations) -> Relations:
    """Take a `min` or a `max` within each rule of the join that it reads, where an ordered index can answer it.

    Ans(v, min(d)) <- Gap(v, d).   becomes   Ans(v, min(d)) <- Gap#1(v, d).

    Each rule of Gap gives a relation with `min` in its head, and Gap#1 is their union.
    """
    rewritten = dict(relations)
    groups = (
        components(relations, lambda key: callees(relations[key])) if any(map(_extreme, relations.values())) else []
    )
    joins = {keys[0] for keys in groups if len(keys) == 1 and _is_plain_join(relations[keys[0]])}
    for number, (key, relation) in enumerate(item for item in relations.items() if _extreme(item[1])):
        (rule,), extreme = relation.rules, _extreme(relation)
        assert extreme and isinstance(extreme.term, Var)
        call = next((it for it in rule.body if isinstance(it, Call) and extreme.term in it.args), None)
        uses = count_uses(rule)
        if call and call.relation in joins and uses[extreme.term] == 2:
            joined, place = relations[call.relation], call.args.index(extreme.term)
            if all(isinstance(it.head[place], Var) for it in joined.rules):
                kept = [at for at, arg in enumerate(call.args) if not isinstance(arg, Var) or uses[arg] > 1]
                union, *parts = _folded(joined, f"#{number + 1}", kept, place, extreme)
                rewritten |= {it.key: it for it in (union, *parts)}
                narrower = replace(call, relation=union.key, args=tuple(call.args[at] for at in kept))
                body = tuple(narrower if atom is call else atom for atom in rule.body)
                rewritten[key] = replace(relation, rules=(replace(rule, body=body, counted=(extreme.term,)),))
    return rewritten


def _extreme(relation: Relation) -> Aggregate | None:
    """Its only aggregate, if that is the least or the greatest of a variable that is a number."""
    match [term for rule in relation.rules for term in rule.head if isinstance(term, Aggregate)]:
        case [Aggregate(function="min" | "max", term=Var() as var) as aggregate] if not var.type.is_text:
            return aggregate
    return None


def _is_plain_join(relation: Relation) -> bool:
    plain = is_closed(relation) and not has_aggregates(relation) and relation.key not in callees(relation)
    return plain and any(sum(isinstance(atom, Call) for atom in rule.body) > 1 for rule in relation.rules)


def _folded(joined: Relation, suffix: str, kept: list[int], place: int, extreme: Aggregate) -> list[Relation]:
    """The union, and then a relation for each rule."""
    columns = tuple(joined.columns[at] for at in kept)

    def folded(rule: Rule) -> Rule:
        var = rule.head[place]
        assert isinstance(var, Var)
        head = tuple(replace(extreme, term=var) if at == place else rule.head[at] for at in kept)
        return replace(rule, head=head, counted=(var,))

    key, name = joined.key + suffix, joined.name + suffix
    parts = [Relation(f"{key}#{n}", f"{name}#{n}", columns, (folded(it),)) for n, it in enumerate(joined.rules, 1)]
    return [Relation(key, name, columns, tuple(map(copying_rule, parts))), *parts]
