"""Random programs: every yes is checked against all steps on all short words, and every no against its witness."""

import json
import os
import random
import re
from itertools import product

import pytest

from fcspan.analysis.check import check
from fcspan.analysis.fragments import fragments_of, recursion_shape
from fcspan.analysis.model import DOC, Builtin, Call, Compare, Const, Equation, Member, Not, variables_of
from fcspan.errors import ProgramError
from fcspan.graphs import components

PROGRAMS = int(os.environ.get("FCSPAN_TEST_ROUNDS", "1")) * 40
DOCUMENTS = ["".join(letters) for length in range(4) for letters in product("ab", repeat=length)] + ["aabb", "abaab"]
STRING = r'"(?:\\.|[^"\\])*"'

ATOMS = [
    *['{t} = ""', "{t} = {a} {b}", "{t} = {b} {a}"] * 3,
    *["{t} = {a}", "{t} = {a} {b} {a}", "{b} = {t} {a}", "{b} = {a} {t}", "doc = {t} {a} _", "doc = _ {a} {t}"],
    *["doc = {t}", "{t} = {T}", "{t} = {b} {b}", "{t} = {T} {b}", "{v} = {V} {a} {b}", "{v} {a} = {a} {V}"],
    *["{v} {V} = {V} {v}", "{v} in /a*/", "{v} in /[ab]b+/", "char({v})", "{t} = {b} {a} {v}"],
]
TESTS = ["{v} != {a}", "not {t} = {T}", "{t} not in /a*/", "c not in /a/, char(c)", "{t} < {T}", "{t} >= {T}"]


def random_program(rng, atoms):
    top = ["x", "y"][: rng.choice([1, 1, 2])]
    rules = []
    for _ in range(rng.randint(1, 3)):
        body = []
        for _ in range(rng.randint(1, len(top) + 1)):
            names = {
                "t": top,
                "b": ["v", "w"][: len(top)],
                "v": [*top, "v", "w"],
                "a": ['"a"', '"b"', '"a"', '"b"', "c"],
            }
            atom = re.sub(r"\{(\w)\}", lambda m, names=names: rng.choice(names[m[1].lower()]), rng.choice(atoms))
            body.append(atom)
        if re.search(r"\bc\b", " ".join(body)):
            body.append(rng.choice(["char(c)", "c in /[ab]/", "c in /[^a]/"]))
        used = sorted(set(re.findall(r"\b[vw]\b", " ".join(body))))
        body += [f"{name} = {name}" for name in top if not re.search(rf"\b{name}\b", " ".join(body))]
        if rng.random() < 0.8:
            body.append(f"R({', '.join(rng.choice(used * 4 + top) for _ in top)})")
        rules.append(f"R({', '.join(top)}) <- {', '.join(body)}.")
    return "\n".join([*rules, "output R."])


def holds(atom, values):
    def spell(*terms):
        return "".join(term.value if isinstance(term, Const) else values[term] for term in terms)

    match atom:
        case Equation():
            return spell(*atom.left) == spell(*atom.right)
        case Builtin():
            return len(spell(*atom.args)) == 1
        case Member():
            return atom.pattern.compiled.fullmatch(spell(atom.term)) is not None
        case Compare():
            left, right = spell(atom.left), spell(atom.right)
            return {"!=": left != right, "<": left < right, ">=": left >= right}[atom.operator]
        case Not():
            return not holds(atom.body[0], values)
    return True


def steps(rule, document):
    """The paper's relation W, by trying every factor for every variable."""
    factors = {document[i:j] for j in range(len(document) + 1) for i in range(j + 1)}
    assignments = [{DOC: document}]
    for atom in rule.body:
        for variable in variables_of(atom):
            if assignments and variable not in assignments[0]:
                assignments = [values | {variable: factor} for values in assignments for factor in factors]
        assignments = [values for values in assignments if holds(atom, values)]
    bottom = [term for atom in rule.body if isinstance(atom, Call) for term in atom.args]
    return {(tuple(values[v] for v in rule.head), tuple(values[v] for v in bottom)) for values in assignments}


def choices(rules, document):
    found = {}
    for index, rule in enumerate(rules):
        for top, bottom in steps(rule, document):
            found.setdefault(top, set()).add((index, bottom))
    return found


def has_cycle(table):
    def after(top):
        return [bottom for _, bottom in table.get(top, ()) if bottom]

    return any(len(group) > 1 or group[0] in after(group[0]) for group in components(table, after))


def programs(seed, atoms):
    rng = random.Random(seed)
    for _ in range(PROGRAMS):
        source = random_program(rng, atoms)
        try:
            yield source, check(source)
        except ProgramError:
            continue


@pytest.mark.parametrize("seed", range(4))
def test_flags_are_sound(seed):
    seen = []
    for source, checked in programs(seed, ATOMS):
        rules, found = checked.relations["R"].rules, fragments_of(checked)
        seen.append(found.deterministic)
        assert found.deterministic or not (found.dolla or found.dolla_plus), source
        assert found.deterministic is not None or not found.olla, source
        for document in DOCUMENTS if found.deterministic else ():
            table = choices(rules, document)
            assert all(len(options) == 1 for options in table.values()), (source, document)
            assert not (found.strictly_decreasing and has_cycle(table)), (source, document)
        if found.deterministic is False:
            pattern = rf"(?:for|to) R\(({STRING}(?:, {STRING})*)\)(?: in the document ({STRING}))?"
            args, document = re.search(pattern, found.reasons["deterministic"]).groups()
            top = tuple(json.loads(f"[{args}]"))
            document = json.loads(document) if document else max(top, key=len)
            assert len(choices(rules, document)[top]) > 1, (source, found.reasons)
    assert seen.count(True) >= PROGRAMS / 8 and seen.count(False) >= PROGRAMS / 8 >= seen.count(None)


@pytest.mark.parametrize("seed", range(10, 14))
def test_shapes_are_sound(seed):
    proven = 0
    for source, checked in programs(seed, ATOMS + TESTS):
        rules = [rule for rule in checked.relations["R"].rules if any(isinstance(atom, Call) for atom in rule.body)]
        shape = recursion_shape(checked.relations, ["R"])
        proven += bool(rules) and shape.deterministic and shape.decreasing
        for document in DOCUMENTS if shape.deterministic or shape.decreasing else ():
            table = choices(rules, document)
            assert not shape.deterministic or all(len(options) == 1 for options in table.values()), (source, document)
            assert not (shape.decreasing and has_cycle(table)), (source, document)
    assert proven >= PROGRAMS / 10
