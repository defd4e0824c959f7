"""The paper's hardness proofs as tests of the engine: programs with many columns and many rules."""

import random
from itertools import product

import pytest

import fcspan

# A binary counter between two marks. It counts until it overflows, wipes the tape and halts on the first cell.
BLANK, ONE, MARK = range(3)


def counter(cells, symbols):
    """The transitions (state, cell's place or None, read) -> (written, move, state) for a tape of that length."""
    table = {}
    for place, read in product(range(cells), range(symbols)):
        if read == ONE:
            table["Add", place, read] = (BLANK, 1, "Add") if place + 1 < cells else (BLANK, 0, "Wipe")
        elif read == BLANK:
            table["Add", place, read] = (ONE, 0, "Back")
        table["Back", place, read] = (read, -1, "Back") if place else (read, 0, "Add")
        table["Wipe", place, read] = (read, -1, "Wipe") if place else (read, 0, "Halt")
    return table


def random_machine(rng, cells, symbols):
    rows = {
        (state, read): (rng.randrange(symbols), rng.choice([-1, 1]), rng.choice(["Add", "Back", "Wipe", "Halt"]))
        for state, read in product(["Add", "Back", "Wipe"], range(symbols))
    }
    steps = product(rows.items(), range(cells))
    return {(state, at, read): row for ((state, read), row), at in steps if 0 <= at + row[1] < cells}


def halts_clean(table, cells):
    state, place, tape, seen = "Add", 0, (BLANK,) * cells, set()
    while (state, place, tape[place]) in table and (state, place, tape) not in seen:
        seen.add((state, place, tape))
        written, move, state = table[state, place, tape[place]]
        tape, place = (*tape[:place], written, *tape[place + 1 :]), place + move
    return state == "Halt" and place == 0 and not any(tape)


def machine_rules(table, cells, encode):
    """A configuration is an atom: the head's place in the columns that `encode` gives, then a column for each cell."""
    head = [f"h{n}" for n in range(len(encode(0)))]
    tape = [f"c{n}" for n in range(cells)]

    def fixed(names, values):
        return [f'{name} = "{value}"' for name, value in zip(names, values, strict=True)]

    def atom(state, names):
        return f"{state}({', '.join(names)})"

    blank = ", ".join(fixed(head + tape, [*encode(0), *[""] * cells]))
    rules = [f"Ans() <- {blank}, {atom('Add', head + tape)}.", f"{atom('Halt', head + tape)} <- {blank}."]
    rules += [f'{atom(state, head + tape)} <- {blank}, h0 = "b".' for state in ("Add", "Back", "Wipe")]
    moved = [f"{name}'" for name in head + tape]
    for (state, place, read), (written, move, after) in table.items():
        body = fixed([*head, f"c{place}"], [*encode(place), "a" * read])
        body += fixed([*moved[: len(head)], f"c{place}'"], [*encode(place + move), "a" * written])
        body += [f"{name} = {name}'" for name in tape if name != f"c{place}"]
        rules.append(f"{atom(state, head + tape)} <- {', '.join(body)}, {atom(after, moved)}.")
    return "\n".join(rules)


def unary(place):
    return ["a" * place]


def binary(place):
    return ["a" * (place >> bit & 1) for bit in range(4)]


@pytest.mark.parametrize(("cells", "encode", "word"), [(8, unary, "a" * 8), (12, binary, "a")])
def test_a_turing_machine_that_takes_exponentially_many_steps(cells, encode, word):
    table = counter(cells, 2)
    program = fcspan.compile(machine_rules(table, cells, encode))
    assert program.fragments.deterministic and program.fragments.dolla_plus
    assert program.fragments.strictly_decreasing is False
    assert halts_clean(table, cells) and program.accepts(word)
    assert not program.accepts("")  # its symbols aren't factors then


def test_a_turing_machine_that_never_halts_is_rejected():
    table = counter(6, 2) | {("Wipe", 0, BLANK): (BLANK, 0, "Add")}
    assert not fcspan.compile(machine_rules(table, 6, unary)).accepts("a" * 6)


@pytest.mark.parametrize("halts", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_random_turing_machines(seed, halts):
    rng = random.Random(seed)
    while halts_clean(table := random_machine(rng, 4, 3), 4) != halts:
        pass
    assert fcspan.compile(machine_rules(table, 4, unary)).accepts("aaaa") is halts


def random_datalog(rng, domain):
    """Rules as (head, body), where an atom is a relation and its arguments, which are variables or numbers."""
    arities = {"E": 2, "F": 3, "P": 2, "Q": 3, "S": 5}
    rules = [
        ((name, tuple(rng.randrange(domain) for _ in range(arity))), [])
        for name, arity in arities.items()
        for _ in range(8 if name in "EF" else 1)
    ]
    for name in "PQS" * 3:
        body = [(other, tuple(rng.choices("uvwxyz", k=arities[other]))) for other in rng.choices("EEFPQS", k=2)]
        variables = [variable for _, args in body for variable in args]
        rules.append(((name, tuple(rng.choices(variables * 3 + [0], k=arities[name]))), body))
    return rules


def evaluate_datalog(rules):
    facts, count = set(), -1
    while count != (count := len(facts)):
        for (name, head), body in rules:
            assignments = [{}]
            for relation, args in body:
                rows = [row for other, row in facts if other == relation]
                extended = ((dict(values), row) for values in assignments for row in rows)
                assignments = [
                    values
                    for values, row in extended
                    if all(values.setdefault(arg, cell) == cell for arg, cell in zip(args, row, strict=True))
                ]
            facts |= {(name, tuple(values.get(arg, arg) for arg in head)) for values in assignments}
    return facts


@pytest.mark.parametrize("seed", range(4))
def test_classical_datalog_with_unary_constants(seed):
    rules, lines = random_datalog(random.Random(seed), 4), ["output P, Q, S(a, b, c, d, e)."]
    for (name, head), body in rules:
        atoms = [f"{relation}({', '.join(args)})" for relation, args in body]
        atoms += [f'h{n} = "{"a" * arg}"' if isinstance(arg, int) else f"h{n} = {arg}" for n, arg in enumerate(head)]
        lines.append(f"{name}({', '.join(f'h{n}' for n in range(len(head)))}) <- {', '.join(atoms)}.")
    result = fcspan.Program("\n".join(lines)).run("aaaa")
    found = {
        (name, tuple(map(len, list(row.values())[1:]))) for name in "PQS" for row in result.to_arrow(name).to_pylist()
    }
    assert found == {fact for fact in evaluate_datalog(rules) if fact[0] in "PQS"}
