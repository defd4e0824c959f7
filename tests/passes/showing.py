"""Rewritten rules and a plan's steps as text, to compare with the fixtures."""

from dataclasses import fields

from fcspan.analysis.display import show_rule
from fcspan.builtins.primitives import Operation
from fcspan.graphs import components
from fcspan.plan.model import Derived
from fcspan.plan.printing import show_adorned
from fcspan.plan.steps import Address, Adorned, Block
from fcspan.pushdown.construction import Machine
from fcspan.regex.letters import ALL_BYTES
from fcspan.regex.sets import RegexSet
from fcspan.regex.syntax.charset import CharSet
from fcspan.regex.use import Use
from fcspan.rewrite.editing import callees


def show_relations(relations, outputs):
    """Those that the outputs use, callers first."""
    for keys in reversed(components(outputs, lambda key: callees(relations[key]))):
        for relation in (relations[key] for key in keys):
            for rule in relation.rules:
                yield show_rule(relations, relation.name, rule) + (f"  # the {rule.needs}" if rule.needs else "")


def show_plan(plan):
    for name, rules in plan.outputs.items():
        yield from _section(plan, f"output {name}", rules)
    for key, stored in plan.stored.items():
        if isinstance(stored.source, Derived):
            yield from _section(plan, f"stored {key}", stored.source.rules)
    for group in reversed(plan.groups):
        for procedure in group.procedures:
            heading = f"{show_adorned(plan.relations, procedure.adorned)}: {group.strategy}" + ", inline" * group.inline
            heading += "".join(f", {it.iterations} iterations at once" for it in procedure.unrolled)
            yield from _section(plan, heading, procedure.rules)


def _section(plan, heading, rules):
    yield heading
    for rule in rules:
        lines = ", ".join(str(it.rule.origin.line) for it in (rule, *rule.merged))
        yield f"  line {lines}" + (f", case {chr(rule.case[1])!r} at {rule.case[0]}" if rule.case else "")
        yield from _steps(plan, rule.steps, "    ")
        if rule.results:
            yield f"    {'fold in' if rule.streams else 'give'} {' '.join(map(_operand, rule.results))}"


def _steps(plan, steps, indent):
    for step in steps:
        inner = step.body if isinstance(step, Block) else getattr(step, "until", ())
        if isinstance(step, Block):
            yield indent + ("not" if step.negated else "once")
        else:
            settings = (it for it in fields(step)[2:] if it.compare and getattr(step, it.name) != it.default)
            words = [type(step).__name__, *(_setting(plan, it.name, getattr(step, it.name)) for it in settings)]
            written = f"{' '.join(step.writes)} = " if step.writes else ""
            yield f"{indent}{written}{' '.join(filter(None, words))}({' '.join(map(_operand, step.reads))})"
        yield from _steps(plan, inner, indent + "  ")


def _setting(plan, name, value):
    match value:
        case bool():
            return name * value
        case Operation():
            return f"`{value.name}`"
        case Adorned():
            return show_adorned(plan.relations, value)
        case Use():
            return f"{value.kind} {value.pattern}" + " paired" * bool(value.pairing)
        case RegexSet() | tuple() if name in ("regexes", "origins"):
            return ""
        case tuple() if name == "columns":
            return "; ".join(" ".join(map(_operand, column)) for column in value)
        case Machine():
            return f"{len(value.moves)} states"
        case CharSet():
            return f"one of {len(value)}"
        case int() if name == "wanted" and value != ALL_BYTES:
            return f"for [{''.join(chr(byte) for byte in range(256) if value >> byte & 1)}]"
    return "" if value is None else name if name == "until" else f"{name}={value}"


def _operand(operand):
    if isinstance(operand, Address):
        return "table" if len(operand.text) >= 256 else f'"{operand.text.decode()}"+{operand.offset}'
    return str(operand)
