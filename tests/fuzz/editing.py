"""Changes to a case: shuffles that must not matter, random damage, and steps towards a smaller case."""

import re

from fcspan.syntax import tree
from fcspan.syntax.parser import parse
from fcspan.syntax.source import Source

_TOKEN = re.compile(r'"[^"\n]*"|<-|\w+|\s+|.', re.DOTALL)
_SPARES = r"""( ) , . <- :- = != < + - * / % _ " \ # ' [ ] not in doc let input output include x n1 Ans R0 count( len(
find( span( longest( 0 1.5 99999999999999999999 "" "\ud800" "\q" /a/ /(?<x>.)/ /(?&L)/ "std/text" : span é ε""".split()
_SPARES += "optional first null | ! ? {1,2} x: best( nth( rewrite( coalesce( regex".split()
_SPARES += ["\n", " ", "\t", "\0", "\r\n", "\u202e", "(" * 300, "-" * 300]


def parsed_rule(line):
    """The head and the atoms of a line that holds one rule with a body, or else None."""
    match parse(Source(line)):
        case [tree.Rule(head=head, body=body)], [] if body:
            return head, body
    return None


def rule_text(head, atoms):
    return f"{head} <- {', '.join(atoms)}." if atoms else f"{head}."


def shuffled(program, rng):
    """The same rules and atoms in another order, if each statement has a line of its own.

    The rules of a relation that is declared `first` keep their order.
    """
    lines = program.split("\n")
    if not all(len(statements) == 1 and not faults for statements, faults in (parse(Source(line)) for line in lines)):
        return program
    for number, line in enumerate(lines):
        if rule := parsed_rule(line):
            lines[number] = rule_text(rule[0].spot.text, rng.sample([atom.spot.text for atom in rule[1]], len(rule[1])))
    ranked = re.findall(r"^\s*first\s+(\w+)", program, re.MULTILINE)
    in_order = [line for line in lines if line.strip().partition("(")[0] in ranked]
    rest = iter(in_order)
    return "\n".join(next(rest) if line in in_order else line for line in rng.sample(lines, len(lines)))


def damaged(program, rng):
    tokens = _TOKEN.findall(program)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randrange(len(tokens) + 1)
        new = rng.choice([[], [rng.choice(_SPARES)], rng.choices(tokens or ["."])])
        tokens[at : at + rng.choice([0, 1, 1, 1, 3])] = new
    return "".join(tokens)


def damaged_case(case, rng):
    """A table whose declaration was hit is dropped, since its rows may no longer fit."""
    program = damaged(case["program"], rng)
    intact = set(program.split("\n")) & set(case["program"].split("\n"))
    declared = {found[1] for line in intact if (found := re.match(r"input (\w+)\(", line))}
    tables = {name: rows for name, rows in case.get("tables", {}).items() if name in declared}
    return case | {"program": program, "tables": tables}


def smaller(case):
    """Cases that are each a little smaller."""
    docs, lines = case["docs"], case["program"].split("\n")
    tables = case.get("tables", {})

    def with_line(number, *new):
        return case | {"program": "\n".join([*lines[:number], *new, *lines[number + 1 :]])}

    for number in range(len(docs) if len(docs) > 1 else 0):
        kept = {
            name: [
                row | {"doc_id": 0} if "doc_id" in row else row for row in rows if row.get("doc_id", number) == number
            ]
            for name, rows in tables.items()
        }
        yield case | {"docs": [docs[number]], "tables": kept}
    if without := case.get("without"):
        yield case | {"without": []}
    for number in reversed(range(len(lines))):
        yield with_line(number)
    for name in tables:
        if f"input {name}(" not in case["program"]:
            yield case | {"tables": {other: rows for other, rows in tables.items() if other != name}}
    for number, line in enumerate(lines):
        if rule := parsed_rule(line):
            head, atoms = rule[0], [atom.spot.text for atom in rule[1]]
            for dropped in range(len(atoms)):
                yield with_line(number, rule_text(head.spot.text, atoms[:dropped] + atoms[dropped + 1 :]))
            args = [arg.spot.text for arg in head.args]
            for dropped in range(len(args)):
                yield with_line(
                    number, rule_text(f"{head.relation.text}({', '.join(args[:dropped] + args[dropped + 1 :])})", atoms)
                )
            if head.relation.text != "Ans" and not any(line.startswith("output") for line in lines):
                others = [other for other in lines if not other.startswith("Ans(")]
                yield case | {"program": re.sub(rf"\b{head.relation.text}\b", "Ans", "\n".join(others))}
    for name, rows in tables.items():
        for dropped in range(len(rows)):
            yield case | {"tables": tables | {name: rows[:dropped] + rows[dropped + 1 :]}}
    if not any(key.endswith("_end") for rows in tables.values() for row in rows for key in row):
        for number, doc in enumerate(docs):
            for dropped in range(len(doc)):
                yield case | {"docs": [*docs[:number], doc[:dropped] + doc[dropped + 1 :], *docs[number + 1 :]]}
    for name in without or ():
        yield case | {"without": [other for other in without if other != name]}


def shrink(case, fails):
    """A case that still fails, and from which no step leads to another."""
    while (step := next((other for other in smaller(case) if other != case and fails(other)), None)) is not None:
        case = step
    return case
