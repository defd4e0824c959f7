"""Corners of token patterns, groups, `first`, `rewrite` and regexes from a table, with their rows written out."""

import pickle

import pytest

import fcspan

WORD = r"W(w) <- find(doc, /[a-z]+/, w). "


def rows(rules, text, **options):
    table = fcspan.compile(rules).run(text, **options).to_arrow().drop_columns("doc_id")
    names = [name for name in table.column_names if not name.endswith(("_start", "_end"))]
    return [tuple(row.values()) for row in table.select(names).to_pylist()]


@pytest.mark.parametrize(
    ("rules", "text", "expected"),
    [
        # A match starts at a whole token, but may go on inside one.
        ('Ans(s) <- find(doc, ["mg"], s).', "81mg mg mgs", [("mg",)]),
        (r'N(n) <- find(doc, /\d+/, n). Ans(s) <- find(doc, [N "MG"], s).', "x81mg 5 mgs", [("81mg",)]),
        (r'Ans(s) <- find(doc, /\d(?<u>\w\w)/), find(u, ["mg"], s).', "1mgs", [("mg",)]),
        ("Ans(s) <- find(doc, [_], s).", "東京ab,é_1\u2003😀", [("東",), ("京",), ("ab",), (",",), ("é_1",), ("😀",)]),
        ('Ans(a, b) <- find(doc, [a:_+ "," b:_+]).', "x , y , z", [("x", "y , z"), ("x , y", "z")]),
        ('D("a", 1). D("b", 2). Ans(s, k) <- find(doc, [D(k)+], s).', "a a b", [("a a", 1), ("b", 2)]),
        ('let P = [x:"a"?]. let Q = P. Ans(s, x) <- find(doc, [Q "b"], s).', "b a b", [("b", None), ("a b", "a")]),
        ('Ans(s) <- every(doc, ["a"*], s).', "b", []),
        # A caller's value is compared after `optional` has run, so it can't turn a match into null.
        (WORD + "R(w, n) <- W(w), optional (n = len(w), n > 1). Ans(w) <- R(w, 2).", "a bc def", [("bc",)]),
        (
            WORD + 'O("a", 1). P(1, "x"). P(2, "y"). Ans(w, t) <- optional P(p, t), optional O(w, p), W(w).',
            "a b",
            [("a", "x"), ("b", None)],
        ),
        (WORD + "Ans(w, count(v)) <- W(w), optional find(w, /a/, v).", "aba c", [("aba", 2), ("c", 0)]),
        (
            WORD + 'Ans(w) <- W(w), not (find(w, /./, c), not (c = "a")), not (c = len(w), c > 2).',
            "aa ab aaa",
            [("aa",)],
        ),
        (WORD + "P(x) <- x = y y. Ans(v) <- W(w), optional find(upper(w), /A./, v), P(v).", "aab ab bb", [("AA",)]),
        ('first Ans. Ans(1) <- doc = "z". Ans(2) <- doc = _ "a". Ans(3).', "ba", [(2,)]),
        (
            WORD
            + 'first K(w, _). K(w, "short") <- char(w). K(w, "other") <- w = _. Ans(w, k) <- W(w), K(upper(w), k).',
            "a bc",
            [("a", "short"), ("bc", "other")],
        ),
        (
            r'E(s, "|") <- find(doc, /\b/, s). E(s, null) <- find(doc, /b/, s). Ans(rewrite(doc, E)).',
            "ab c",
            [("|a| |c|",)],
        ),
        (WORD + 'E(s, "#") <- find(doc, /b c/, s). Ans(rewrite(w, E)) <- W(w).', "ab cd", [("#d",), ("a#",)]),
        (r"Ans(s) <- find(doc, /(a)\1b\Kc/, s).", "aabc", [("c",)]),
        ("Ans(s, t) <- find(upper(doc), /(?<t>A)B/, s).", "ab", [("AB", "A")]),
    ],
)
def test_rows(rules, text, expected):
    assert rows(rules, text) == expected


def test_coalesce_keeps_the_place_of_a_span():
    table = fcspan.compile("Ans(s) <- find(doc, /(?<a>a)|(?<b>b)/), s = coalesce(a, b).").run(" b").to_arrow()
    assert table.to_pylist() == [{"doc_id": 0, "s": "b", "s_start": 1, "s_end": 2}]


def test_new_words_still_work_as_a_programs_own_names():
    def replace(x: str) -> str:
        return x + "!"

    def optional(x: str) -> bool:
        return x != "c"

    rules = r"""
    Ans(first, null, replace(date), next) <- find(doc, /(?<first>\w)(?<null>\w)/), optional(first),
        optional null = date, optional = first, next = len(date), not (next + 1) < 3.
    """
    table = fcspan.compile(rules, functions={"replace": replace, "optional": optional}).run("ab cd").to_arrow()
    assert [list(row.values()) for row in table.to_pylist()] == [[0, "a", 0, 1, "b", 1, 2, "ab!", 2]]


FORMATS = "input F(label: string, pattern: regex). Ans(l, s) <- F(l, p), find(doc, p, s)."


def test_each_run_uses_its_own_regexes():
    program = fcspan.compile(FORMATS)
    for letter in "abcdefab":
        found = program.run("abcdef", tables={"F": {"label": ["x"], "pattern": [letter]}}).to_arrow()
        assert found["s"].to_pylist() == [letter]
    assert len(program._compiled.engines) <= 5


def test_bound_regexes_serve_short_runs_and_pickle():
    program = fcspan.compile(FORMATS).with_tables({"F": {"label": ["x", "y"], "pattern": [r"(\w)\1", None]}})
    for each in (program, pickle.loads(pickle.dumps(program))):
        assert each.run("abb").to_arrow()["s"].to_pylist() == ["bb"]
        assert each.accepts("cc") and not each.accepts("cd")


@pytest.mark.parametrize(
    ("kind", "bad", "cause"), [("find", "a(", r"missing \)"), ("every", r"(a)\1", "back-reference")]
)
def test_a_bad_regex_names_its_row(kind, bad, cause):
    with pytest.raises(fcspan.InputError, match=f"table F, column 'pattern', row 1: .*{cause}"):
        rows(FORMATS.replace("find", kind), "a", tables={"F": {"label": ["x", "y"], "pattern": ["a", bad]}})


def test_null_leaves_a_columns_name_to_the_other_rules():
    program = fcspan.compile("Ans(null, null, null). Ans(n, null, null) <- n = len(doc).")
    assert [(it.name, str(it.type)) for it in program.schemas["Ans"]][:2] == [("n", "int64"), ("col2", "large_string")]


@pytest.mark.parametrize("function", ["int", "float", "date", "timestamp"])
def test_a_second_name_for_a_null_value_is_null(function):
    made = f"A({function}(doc)). "
    assert rows(made + "Ans(y) <- A(x), y = x.", "?") == [(None,)]
    assert rows(made + "Ans(y) <- A(x), A(y), y = x.", "?") == []


def test_deeply_nested_groups_are_planned():
    body = "find(w, /a/)"
    for depth in range(12):
        body = f"not (W(m{depth}), W(n{depth}), contains(m{depth}, n{depth}), before(w, m{depth}), {body})"
    assert rows(f"{WORD} Ans(w) <- W(w), {body}.", "a b c") == [("a",), ("c",)]
