"""Other spellings of any program: calls through wrapper relations, repeated atoms, and another order.

Most keep the meaning. Some change it a little, as a repeated variable does on null. The reference evaluates the
respelt program, so either kind is a fair case, and the second kind catches a pass that unfolds a wrapper carelessly.
"""

import regex

import fcspan
from fcspan.analysis.check import check
from fcspan.syntax import tree

from .bodies import POLICIES
from .editing import parsed_rule, rule_text, shuffled
from .functions import FUNCTIONS


def respelt(program, rng):
    """The program after up to four changes, less those that the checker refuses. Half of the results are shuffled."""
    changes = rng.choice([0, 0, 0, 0, 1, 1, 2, 2, 3, 4])
    try:
        types = _column_types(program) if changes else None
        for number in range(changes if types else 0):
            program = _changed(kept := program, f"Via{number}", types, rng)
            if more := _column_types(program):
                types = more
            else:
                program = kept
    except _CheckerFault:
        return program  # for the oracle to report
    return shuffled(program, rng) if rng.random() < 0.5 else program


class _CheckerFault(Exception):
    pass


def _column_types(program):
    """By relation, or None if the program is refused."""
    try:
        relations = check(program, functions=FUNCTIONS).relations
    except fcspan.ProgramError:
        return None
    except Exception as error:
        raise _CheckerFault from error
    return {name: [column.type.value for column in relation.columns] for name, relation in relations.items()}


def _changed(program, name, types, rng):
    """The program with one atom repeated, or routed through a new relation of the given name."""
    lines = program.split("\n")
    rules = {number: rule for number, line in enumerate(lines) if (rule := parsed_rule(line))}
    sites = [(number, at, literal) for number, (_, body) in rules.items() for at, literal in enumerate(body)]
    if not sites:
        return program
    repeats = rng.random() < 0.2
    weights = [1 if repeats else _weight(_positive(literal)) for _, _, literal in sites]
    [(number, at, literal)] = rng.choices(sites, [weight + 1e-9 for weight in weights])
    head, body = rules[number]
    atoms, atom = [other.spot.text for other in body], _positive(literal)
    if repeats or not _weight(atom):
        atoms.append(atoms[at])
    else:
        call, wrapper = _wrapped(atom, name, types, rng)
        atoms[at] = call if atom is literal else f"not {call}"
        lines.append(wrapper)
    lines[number] = rule_text(head.spot.text, atoms)
    return "\n".join(lines)


def _positive(literal):
    is_plain_negation = isinstance(literal, tree.Group) and literal.keyword == "not" and not literal.has_brackets
    return literal.body[0] if is_plain_negation else literal


def _weight(atom):
    """How much the atom is worth wrapping; 0 if it can't be."""
    match atom:
        case tree.RelationAtom():
            return 6
        case tree.Apply(function=function) if function.text in POLICIES:
            return 6
        case tree.Apply(function=function, args=[tree.Variable(name="doc"), tree.Regex()]):
            return 2 * (function.text in ("find", "every"))
        case tree.Membership(subject=tree.Variable()) | tree.Apply(function=tree.Name(text="char")):
            return 1
    return 0


def _wrapped(atom, name, types, rng):
    """An atom that goes through the relation `name`, and that relation's rule."""
    if isinstance(atom, tree.RelationAtom):
        columns, body = _through_call(atom, types[atom.relation.text], rng)
    elif isinstance(atom, tree.Membership):
        columns, body = [("p", atom.subject.spot.text)], [f"p in {atom.pattern.spot.text}"]
    elif atom.function.text == "char":
        columns, body = [("p", atom.args[0].spot.text)], ["char(p)"]
    elif atom.function.text in POLICIES:
        relation = atom.args[1].text
        args = ", ".join(["p", *"_" * (len(types[relation]) - 1)])
        return f"{atom.function.text}({atom.args[0].spot.text}, {name})", f"{name}(p) <- {relation}({args})."
    else:
        captures = dict.fromkeys(regex.findall(r"\(\?<(\w+)>", atom.spot.text))
        columns, body = [(capture, capture) for capture in captures], [atom.spot.text]
    columns += _extra_columns(columns, name, rng)
    rng.shuffle(columns)
    head, args = (", ".join(column[side] for column in columns) for side in (0, 1))
    return f"{name}({args})", rule_text(f"{name}({head})", body)


def _through_call(atom, types, rng):
    """The wrapper's columns, each as its term in the head and the caller's argument, and the wrapper's body."""
    columns, inner, more, parameters = [], [], [], {}
    for place, (arg, type) in enumerate(zip(atom.args, types, strict=True)):
        text, parameter = arg.spot.text, f"p{place}"
        if (isinstance(arg, tree.Constant) or text in ("_", "doc")) and rng.random() < 0.6:
            inner.append(text)
            continue
        if text in parameters and text != "_" and rng.random() < 0.7:
            inner.append(parameters[text])
            continue
        parameters[text] = term = passed = parameter
        roll = rng.random()
        if type == "span" and roll < 0.1:
            term = f"text({parameter})"
        elif type == "string" and roll < 0.1:
            passed = f"q{place}"
            more.append(f"{parameter} = {passed}")
        elif type == "string" and roll < 0.16:
            passed = rng.choice(["lower({})", 'concat({}, "")', "text({})"]).format(parameter)
        elif type == "string" and roll < 0.24 and text != "_":
            text = rng.choice(["lower({})", 'concat({}, "")', "text({})"]).format(text)
        elif type in ("int", "float") and roll < 0.1:
            term = f"{parameter} + 0"
        columns.append((term, text))
        inner.append(passed)
    return columns, [f"{atom.relation.text}({', '.join(inner)})", *more]


def _extra_columns(columns, name, rng):
    """Mostly none; else one that repeats a column, or holds a constant, a string from outside the document or null."""
    unused = rng.choice(["_", "_", f"spare{name[-1]}"])
    extras = [("7", "7"), ('"zz"', '"zz"'), ('"zz"', unused), ('int("")', unused)]
    if columns:
        term, arg = rng.choice(columns)
        extras += [(term, arg), (term, arg), (term, unused)]
    return [rng.choice(extras)] * (rng.random() < 0.3)
