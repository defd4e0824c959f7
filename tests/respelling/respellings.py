"""Mechanical changes to rule text that keep its meaning. Each edits the text at the places that the parser gives."""

import random
from collections import Counter, defaultdict

import regex

from fcspan.syntax import tree
from fcspan.syntax.parser import parse
from fcspan.syntax.source import Source

POLICIES = {"outermost", "innermost", "leftmost", "longest"}
AGGREGATES = {"count", "sum", "min", "max", "avg"}


def wrap_calls(text):
    """Each call goes through a relation of one rule.

    Ans(x) <- R(x).   becomes   Ans(x) <- ViaR(x).  ViaR(v1) <- R(v1).
    """
    statements = _statements(text)
    rules = _rules(statements)
    arities = {it.relation.text: len(it.columns) for it in statements if isinstance(it, tree.Input)}
    arities |= {atom.relation.text: len(atom.args) for atom in _nodes(rules, tree.RelationAtom)}
    bodies = [rule.body for rule in rules]
    names = [atom.relation for atom in _nodes(bodies, tree.RelationAtom)]
    names += [atom.args[1] for atom in _nodes(bodies, tree.Apply) if atom.function.text in POLICIES]
    prefix = _unused("Via", text)
    text = _edit(text, [(name.spot, prefix + name.text) for name in names])
    for name in dict.fromkeys(name.text for name in names):
        columns = ", ".join(f"v{number + 1}" for number in range(arities[name]))
        text += f"\n{prefix}{name}({columns}) <- {name}({columns})."
    return text


def shuffle_atoms(text, seed):
    """Each body has its atoms in another order. The seed 0 reverses them, and the others draw at random."""
    rng, edits = random.Random(seed), []
    for rule in _rules(_statements(text)):
        order = rng.sample(rule.body, len(rule.body)) if seed else rule.body[::-1]
        edits += [(atom.spot, other.spot.text) for atom, other in zip(rule.body, order, strict=True)]
    return _edit(text, edits)


def capture_matches(text):
    """Each `find` and `every` also captures its whole match, which nothing reads.

    find(doc, /a(?<x>b)/)   becomes   find(doc, /(?<whole1>a(?<x>b))/)

    Left alone are those under `not`, where a new variable is an error; those beside an aggregate, which would range
    over it; and patterns that refer to a group by its number.
    """
    prefix, edits = _unused("whole", text), []
    for rule in _rules(_statements(text)):
        if any(call.function.text in AGGREGATES for call in _nodes(rule.head, tree.Apply)):
            continue
        for atom in rule.body:
            if not (isinstance(atom, tree.Apply) and atom.function.text in ("find", "every")):
                continue
            pattern = atom.args[1]
            inner, flags = (f"(?&{pattern.text})", "") if isinstance(pattern, tree.Name) else pattern[1:]
            if not regex.search(r"\\[1-9]|\\g<\d|\(\?\(?[R\d]", inner):
                end_of_comment = "\n" if "x" in flags else ""
                edits.append((pattern.spot, f"/(?<{prefix}{len(edits) + 1}>{inner}{end_of_comment})/{flags}"))
    return _edit(text, edits)


def mirror_recursion(text):
    """Left recursion becomes right recursion and the reverse, in the three shapes where that keeps the meaning."""
    relations = defaultdict(list)
    for rule in _rules(_statements(text)):
        relations[rule.head.relation.text].append(rule)
    edits = []
    for name, rules in relations.items():
        steps = [rule for rule in rules if any(it.relation.text == name for it in _nodes(rule.body, tree.RelationAtom))]
        bases = [rule for rule in rules if rule not in steps]
        if len(bases) != 1:
            continue
        # All of a relation's recursive rules must turn together, and from the same side.
        for mirror in _mirror_repetition, _mirror_list, _mirror_closure:
            turned = ([mirror(bases[0], step, side) for step in steps] for side in (0, -1))
            if found := next(filter(all, turned), None):
                edits += [edit for rule in found for edit in rule]
                break
    return _edit(text, edits)


def _mirror_repetition(base, step, side):
    """R(x) <- x = "".  R(x) <- x = y "a" c, R(y), ...   becomes   R(x) <- x = "a" c y, R(y), ..."""
    if (equation := _peeling(step, side)) and _condition(base, _only_variable(base.head)) == [("=", "@", '""')]:
        words = [word.spot.text for word in equation.words]
        return [(equation.spot, " ".join(words[1:] + words[:1] if side == 0 else words[-1:] + words[:-1]))]
    return None


def _mirror_list(base, step, side):
    """R(x) <- Item(x).  R(x) <- x = r "," i, R(r), Item(i).   becomes   R(x) <- x = i "," r, R(r), Item(i)."""
    if not (equation := _peeling(step, side)) or not isinstance(item := equation.words[-1 - side], tree.Variable):
        return None
    rest, name = equation.words[side], _only_variable(base.head)
    is_closed = {it.name for it in _nodes(base, tree.Variable)} <= {name, "_"}
    is_once = sum(word.spot.text == item.name for word in equation.words) == 1
    asked = [atom for atom in _condition(step, item.name) if atom[:2] != ("=", _only_variable(step.head))]
    if name and is_closed and is_once and asked == _condition(base, name):
        return [(rest.spot, item.name), (item.spot, rest.name)]
    return None


def _mirror_closure(base, step, side):
    """R(a, b) <- E(a, b).  R(a, c) <- R(a, b), E(b, c).   becomes   R(a, c) <- E(a, b), R(b, c)."""
    atoms = [base.head, *base.body, step.head, *step.body]
    if (len(base.body), len(step.body)) != (1, 2) or not all(map(_is_pair, atoms)):
        return None
    whole, edge = base.head.relation.text, base.body[0].relation.text
    start, end = _arguments(step.head)
    first, second = sorted(step.body, key=lambda atom: _arguments(atom)[0] != start)
    joint = _arguments(first)[1]
    if (
        _arguments(base.head) == _arguments(base.body[0])
        and (_arguments(first), _arguments(second)) == ([start, joint], [joint, end])
        and [first.relation.text, second.relation.text] == ([whole, edge] if side == 0 else [edge, whole])
    ):
        return [(first.relation.spot, second.relation.text), (second.relation.spot, first.relation.text)]
    return None


def _peeling(rule, side):
    """In R(x) <- x = ... y, R(y), ... the words after `=`, if y is at that side and x and y stand nowhere else."""
    whole, uses = _only_variable(rule.head), Counter(it.name for it in _nodes(rule, tree.Variable))
    recursive = [
        _only_variable(atom)
        for atom in rule.body
        if isinstance(atom, tree.RelationAtom) and atom.relation.text == rule.head.relation.text
    ]
    for atom in rule.body:
        match atom:
            case tree.Comparison(_, "=", tree.Variable(_, name), tree.Concat(_, words)) if name == whole:
                rest = words[side].spot.text
                if rest in recursive and uses[whole] == uses[rest] == 2:
                    return atom.right
    return None


def _condition(rule, variable):
    """The atoms that mention a variable, as tuples of their parts in which it is "@"."""

    def parts(node):
        match node:
            case tree.Variable(_, name) if name == variable:
                return ("@",)
            case tree.Variable() | tree.Constant() | tree.Regex() | tree.Name():
                return (node.spot.text,)
            case tree.Comparison(_, operator, left, right):
                return (operator, *parts(left), *parts(right))
            case tree.Apply(_, function, args):
                return (function.text, "(", *parts(args), ")")
        kind, children = ((type(node).__name__,), node[1:]) if hasattr(node, "spot") else ((), node)
        return (*kind, *(part for child in children for part in parts(child)))

    return sorted(atom for atom in map(parts, rule.body) if "@" in atom)


def _only_variable(atom):
    return atom.args[0].name if len(atom.args) == 1 and isinstance(atom.args[0], tree.Variable) else None


def _is_pair(atom):
    """Whether it is R(a, b), with two different named variables."""
    return (
        isinstance(atom, tree.RelationAtom)
        and [type(it) for it in atom.args] == [tree.Variable] * 2
        and len(set(_arguments(atom)) - {"_"}) == 2
    )


def _arguments(atom):
    return [it.spot.text for it in atom.args]


def _statements(text):
    statements, faults = parse(Source(text))
    assert not faults, faults
    return statements


def _rules(statements):
    return [it for it in statements if isinstance(it, tree.Rule)]


def _nodes(node, kind):
    if isinstance(node, kind):
        yield node
    if isinstance(node, tuple | list):
        for child in node:
            yield from _nodes(child, kind)


def _unused(prefix, text):
    while prefix in text:
        prefix += "x"
    return prefix


def _edit(text, edits):
    for spot, new in sorted(edits, key=lambda edit: -edit[0].start):
        text = text[: spot.start] + new + text[spot.end :]
    return text


RESPELLINGS = {
    "wrapped calls": wrap_calls,
    "reversed atoms": lambda text: shuffle_atoms(text, 0),
    "shuffled atoms, seed 1": lambda text: shuffle_atoms(text, 1),
    "shuffled atoms, seed 2": lambda text: shuffle_atoms(text, 2),
    "outer captures": capture_matches,
    "mirrored recursion": mirror_recursion,
}
