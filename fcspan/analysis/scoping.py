"""Finds the variables that belong to a `not`: those that stand only inside its brackets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from ..syntax.source import Spot
from .flat import Arg, FlatRule, Goal


def scope_variables(rule: FlatRule, error: Callable[[Spot, str, str], None]) -> FlatRule:
    """The rule with each negation's `local` filled in. A name that is local to several gets primes."""
    variables, taken = dict(rule.variables), set[str]()

    def scoped(goals: Iterable[Goal], outer: set[str]) -> tuple[Goal, ...]:
        visible = outer | _visible(goals)
        return tuple(
            negation(it, visible) if it.kind == "not" else it._replace(body=scoped(it.body, visible)) for it in goals
        )

    def negation(goal: Goal, visible: set[str]) -> Goal:
        own = sorted(_visible(goal.body) - visible)
        if goal.local is None:
            for name in own:
                fix = "write `_` for any value (in a regex, a group without a name), or bind it in a positive atom"
                fix = "test for null with missing(x)" if name == "null" else fix
                error(rule.variables[name], f"the variable {name} stands only under `not`", fix)
            return goal
        names = {name: name for name in own}
        for name in taken.intersection(own):
            while names[name] in variables:
                names[name] += "'"
            variables[names[name]] = variables[name]
        taken.update(local := frozenset(names.values()))
        return goal._replace(body=scoped([_renamed(it, names) for it in goal.body], visible), local=local)

    if not any(goal.body for goal in rule.body):
        return rule
    return rule._replace(body=scoped(rule.body, {"doc", *_named(rule.head)}), variables=variables)


def _named(args: Iterable[Arg]) -> set[str]:
    return {arg.value for arg in args if isinstance(arg.value, str) and "#" not in arg.value}


def _visible(goals: Iterable[Goal]) -> set[str]:
    """The named variables that stand under no further `not`."""
    return {name for goal in goals if goal.kind != "not" for name in _named(goal.args) | _visible(goal.body)}


def _renamed(goal: Goal, names: Mapping[str, str]) -> Goal:
    def arg(old: Arg) -> Arg:
        return old._replace(value=names.get(old.value, old.value)) if isinstance(old.value, str) else old

    return goal._replace(
        inputs=tuple(map(arg, goal.inputs)),
        outputs=tuple(map(arg, goal.outputs)),
        regex=goal.regex and arg(goal.regex),
        body=tuple(_renamed(inner, names) for inner in goal.body),
    )
