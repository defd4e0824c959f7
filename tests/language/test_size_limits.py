"""At each stated limit a program is taken; past it, it is refused by name."""

import pytest

import fcspan
from fcspan.analysis.check import check
from fcspan.syntax import limits


def listed(form, count, separator=", "):
    return separator.join(form.format(n, n + 1) for n in range(count))


SHAPES = {
    "calls": (limits.MAX_NESTING, "nested more than", lambda n: f"Ans({'lower(' * n}doc{')' * n})."),
    "signs": (limits.MAX_NESTING, "nested more than", lambda n: f"Ans({'-' * (n - 1)}len(doc))."),
    "sum": (limits.MAX_NESTING, "nested more than", lambda n: f"Ans(1{' + 1' * n})."),
    "atoms": (limits.MAX_ATOMS, "atoms", lambda n: f"Ans(x0) <- {listed('x{} = x{} _', n)}."),
    "copies": (limits.MAX_ATOMS, "atoms", lambda n: f"Ans(x0) <- {listed('x{} = x{}', n - 1)}, x{n - 1} = 1.5."),
    "terms": (limits.MAX_TERMS, "terms", lambda n: f"Ans(x0) <- doc = {listed('x{}', n, ' ')}."),
    "columns": (limits.MAX_COLUMNS, "columns", lambda n: f"Ans({listed('{}', n)})."),
    "size": (limits.MAX_PROGRAM_SIZE, "characters", lambda n: "Ans().#".ljust(n)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_limit(shape):
    limit, message, program = SHAPES[shape]
    assert check(program(limit)).outputs == ("Ans",)
    for size in (limit + 1, limit + 5000):
        with pytest.raises(fcspan.ProgramError, match=message):
            check(program(size))


def test_brackets_nest_to_any_depth():
    assert check(f"Ans({'(' * 20_000}1{')' * 20_000}).").relations["Ans"].rules[0].head[0].value == 1


def test_long_chains_and_cycles_need_no_stack():
    rules = listed("R{}(x) <- R{}(x).", 1500, "\n") + '\nR1500(x) <- x = "a" y, R0(y).\nAns() <- R0(upper(doc)).'
    assert check(rules).relations["R1500@0"].columns[0].required
    lets = listed("let L{} = L{}.", 1500, "\n") + "\nlet L1500 = /a/.\nAns() <- doc in L0."
    assert check(lets).relations["Ans"].rules[0].body[0].pattern.text == "a"


def test_a_long_join_is_planned_along_its_links():
    words = ", ".join(f"W(x{n})" for n in (*range(0, 41, 2), *range(1, 41, 2)))
    rules = f"W(w) <- find(doc, /(?<w>\\w+)/). Ans(x0) <- {words}, {listed('follows(x{}, x{}, 1, 1)', 40)}."
    program = fcspan.compile(rules)
    assert "O(n²)" not in program.explain()
    assert program.run("ab " * 43).to_arrow()["x0_start"].to_pylist() == [0, 3, 6]


def test_specialised_copies_are_limited(monkeypatch):
    monkeypatch.setattr("fcspan.analysis.relations.MAX_SPECIALISED", 100)
    args = [f"x{n}" for n in range(20)]
    head = f"R({', '.join(args)})"
    rules = [f"{head} <- {listed('char(x{})', 20)}.", f"Ans() <- R({', '.join(['upper(doc)'] * 10 + ['doc'] * 10)})."]
    rules += [f"{head} <- R({', '.join(order)})." for order in ([*args[1:], "x0"], ["x1", "x0", *args[2:]])]
    with pytest.raises(fcspan.ProgramError, match="more than 100 ways"):
        check("\n".join(rules))


@pytest.mark.parametrize("line", ["Ans(X) <- char(x).\n", "Ans(x) <- Nothing(x).\n", "?.\n"])
def test_only_so_many_errors_are_shown(line):
    with pytest.raises(fcspan.ProgramError, match="only the first 50") as caught:
        check(line * 2000)
    assert len(caught.value._diagnostics) == limits.MAX_ERRORS
