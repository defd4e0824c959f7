"""Other spellings of the closures and the grammars, and searches that only a constraint bounds."""

from __future__ import annotations

import re

from . import brackets, closures, grammars
from .brackets import PARENTHESES
from .case import FLOOR_BESIDE_C, Case, Row, Rows
from .closures import EDGES, NEIGHBOURS, imports
from .documents import (
    book,
    code,
    comma_list,
    comment,
    csv_file,
    dna,
    element,
    events,
    expression,
    import_chain,
    import_tree,
    json_array,
    json_object,
    long_expression,
    prose,
    sexp,
    sum_of_products,
    xml_file,
)
from .further_joins import innermost_groups
from .grammars import ARITHMETIC, JSON, JSON_RIGHT, XML, expression_ends, json_objects
from .joins import NAMES
from .scanning import bracketed, spans

JSON_LEFT = (
    JSON
    + """\
Elements(x) <- x = r "," e, Elements(r), Element(e).
Members(x) <- x = r "," m, Members(r), Member(m).
"""
)
PARENTHESES_RIGHT = """
Bal(x) <- x = "".
Bal(x) <- x = c y, c in /[^()]/, Bal(y).
Bal(x) <- x = "(" y ")" z, Bal(y), Bal(z).
"""


def importers(text: str) -> Rows:
    """All of them reach the root of the tree."""
    return [(module,) for module in imports(text)]


def module_depths(text: str) -> Rows:
    depths = {"m0": 0}
    for module, parent in imports(text).items():
        depths[module] = depths[parent] + 1
    return list(depths.items())[1:]


def token_depths(text: str) -> Rows:
    depth, rows = 0, []
    for match in re.finditer("[()]", text):
        depth += 1 if match[0] == "(" else -1
        rows.append((*match.span(), depth))
    return rows


def keyed_objects(text: str) -> Rows:
    ends = dict(json_objects(text))
    return [(*match.span(1), match.end(), ends[match.end()]) for match in re.finditer(r'"(\w+)": (?=\{)', text)]


def assignments(text: str) -> Rows:
    return [
        (*match.span(1), match.end(), end)
        for match in re.finditer(r"(\w+) = ", text)
        for end in expression_ends(text, match.end())
        if text.startswith(";", end)
    ]


def tags_and_contents(text: str) -> Rows:
    stack, rows = [], []
    for tag in re.finditer(r"<(/?)(\w+)>", text):
        if not tag[1]:
            stack.append(tag)
        elif stack and (opener := stack.pop())[2] == tag[2]:
            rows.append((*opener.span(2), opener.end(), tag.start()))
    return rows


def all_groups(text: str) -> Rows:
    return [span for opener, closer in zip("([{", ")]}", strict=True) for span in bracketed(text, opener, closer)]


def calls(text: str) -> Rows:
    ends = dict(bracketed(text, "(", ")"))
    return [(*match.span(), match.end() + 1, ends[match.end()] - 1) for match in re.finditer(r"\b\w+(?=\()", text)]


def groups_and_next_words(text: str) -> Rows:
    word = re.compile(r" (\w+)")
    return [
        (start + 1, end - 1, *match.span(1))
        for start, end in bracketed(text, "(", ")")
        if (match := word.match(text, end))
    ]


def letters_in_list(text: str) -> Rows:
    return [(sum(map(len, text.split(", "))),)]


def flat_comments(text: str) -> Rows:
    return [(start, text.index("*/", start)) for _, start in spans(r"/\*", text)]


def short_parentheses(text: str) -> Rows:
    rows: list[Row] = []
    for start, _ in spans(r"\(", text):
        end = start
        while end := text.find(")", end, start + 30) + 1:
            rows.append((start, end))
    return rows


def users(text: str) -> Rows:
    return {(user,) for user in re.findall("user=([^ ]*) ", text)}


def long_words_without_e(text: str) -> Rows:
    return spans(r"\b[^\We]{6,}\b", text)


def short_squares(text: str) -> Rows:
    return [span for half in range(5, 13) for span in spans(rf"(?=((.{{{half}}})\2))", text, 1)]


_CLOSURES = (
    Case(
        "closure_adjacent_double",
        NEIGHBOURS
        + """\
Ans(a, b) <- Next(a, b).
Ans(a, c) <- Ans(a, b), Ans(b, c).""",
        book,
        closures.chained_names,
    ),
    Case(
        "merge_adjacent_right",
        NAMES
        + """\
Run(s) <- Name(s).
Run(s) <- Name(a), Run(b), follows(a, b, 0, 2), cover(s, a, b).
Ans(s) <- outermost(s, Run).""",
        book,
        closures.runs_of_names,
    ),
    Case(
        "closure_graph_left",
        EDGES
        + """\
Ans(a, b) <- Edge(a, b).
Ans(a, c) <- Ans(a, b), Edge(b, c).""",
        import_tree,
        closures.ancestors,
    ),
    Case(
        "reach_from_one_double",
        EDGES
        + """\
Reach(a, b) <- Edge(a, b).
Reach(a, c) <- Reach(a, b), Reach(b, c).
Ans(b) <- Reach("m0", b).""",
        import_chain,
        closures.rest_of_chain,
    ),
    Case(
        "reach_to_one",
        EDGES
        + """\
Reach(a, b) <- Edge(a, b).
Reach(a, c) <- Reach(a, b), Edge(b, c).
Ans(a) <- Reach(a, "m0").""",
        import_tree,
        importers,
    ),
    Case(
        "depth_in_tree",
        EDGES
        + """\
Ans(a, 1) <- Edge(a, "m0").
Ans(a, d + 1) <- Edge(a, b), Ans(b, d).""",
        import_tree,
        module_depths,
    ),
)
_TOKENS = (
    Case(
        "token_groups",
        r"""
Open(o) <- find(doc, /(?<o>\()/).
Close(c) <- find(doc, /(?<c>\))/).
Item(s) <- find(doc, /(?<s>\w+)/).
Item(s) <- Group(s).
Begun(s) <- Open(s).
Begun(s) <- Begun(b), Item(i), between(gap, b, i), gap in / ?/, cover(s, b, i).
Group(s) <- Begun(b), Close(c), end(b) = start(c), cover(s, b, c).
Ans(s) <- Group(s).""",
        prose(sexp),
        brackets.groups,
    ),
    Case(
        "token_depth",
        r"""
Token(t, 1) <- find(doc, /(?<t>\()/).
Token(t, -1) <- find(doc, /(?<t>\))/).
First(min(start(t))) <- Token(t, _).
Next(a, min(start(b))) <- Token(a, _), Token(b, _), before(a, b).
Ans(t, step) <- First(start(t)), Token(t, step).
Ans(b, d + step) <- Ans(a, d), Next(a, i), Token(b, step), start(b) = i.""",
        prose(sexp),
        token_depths,
    ),
)
_GRAMMARS = (
    Case("json_whole_left", JSON_LEFT + "Ans() <- Value(doc).", json_array, grammars.is_json, FLOOR_BESIDE_C),
    Case(
        "json_find_left_in_line",
        JSON_LEFT + r"Ans(s) <- every(doc, /(?<s>\{.*\})/), Object(s).",
        prose(json_object),
        json_objects,
    ),
    Case(
        "json_find_between",
        JSON_RIGHT
        + r"""Open(o) <- find(doc, /(?<o>\{)/).
Close(c) <- find(doc, /(?<c>\})/).
Ans(s) <- Open(o), Close(c), before(o, c), cover(s, o, c), Object(s).""",
        prose(json_object),
        json_objects,
    ),
    Case(
        "json_keyed_objects",
        JSON_RIGHT + r'Ans(k, v) <- every(doc, /"(?<k>\w+)": (?<v>.*)/s), Object(v).',
        json_array,
        keyed_objects,
    ),
    Case(
        "arith_whole_ambiguous",
        r"""
Expr(x) <- x in /\d+/.
Expr(x) <- x = "(" e ")", Expr(e).
Expr(x) <- x = a op b, op in /[-+*\/]/, Expr(a), Expr(b).
Ans() <- Expr(doc).""",
        long_expression,
        grammars.is_expression,
    ),
    Case(
        "arith_whole_operator_facts",
        r"""
Op("+"). Op("-"). Op("*"). Op("/").
Number(x) <- x in /\d+/.
Operand(x) <- Number(x).
Operand(x) <- x = "(" e ")", Expr(e).
Expr(x) <- Operand(x).
Expr(x) <- x = a op b, Operand(a), Op(op), Expr(b).
Ans() <- Expr(doc).""",
        long_expression,
        grammars.is_expression,
    ),
    Case(
        "arith_assignments",
        ARITHMETIC + r"Ans(v, e) <- every(doc, /\b(?<v>\w+) = (?<e>.+);/), Expr(e).",
        prose(lambda w: f"{w.word()} = {expression(w)};"),
        assignments,
    ),
    Case(
        "arith_evaluate_right",
        r"""
Sum(x, v) <- Product(x, v).
Sum(x, u + v) <- x = a "+" b, Product(a, u), Sum(b, v).
Product(x, v) <- Factor(x, v).
Product(x, u * v) <- x = a "*" b, Factor(a, u), Product(b, v).
Factor(x, int(x)) <- x in /\d+/.
Factor(x, v) <- x = "(" e ")", Sum(e, v).
Ans(v) <- Sum(doc, v).""",
        sum_of_products,
        grammars.value_of_sum,
    ),
    Case(
        "xml_whole_tag_helpers",
        r"""
Opens(x, name) <- x = "<" name ">", name in /\w+/.
Closes(x, name) <- x = "</" name ">", name in /\w+/.
Element(x) <- x = o c e, Opens(o, name), Content(c), Closes(e, name).
Content(x) <- x = "".
Content(x) <- x = c n, Content(c), Node(n).
Node(x) <- char(x), x != "<".
Node(x) <- Element(x).
Ans() <- Element(doc).""",
        xml_file,
        grammars.is_xml,
    ),
    Case(
        "xml_tags_captured",
        XML + r"Ans(t, c) <- every(doc, /<(?<t>\w+)>(?<c>.*)<\/(?<u>\w+)>/s), t = u, Content(c).",
        prose(element),
        tags_and_contents,
    ),
    Case(
        "comma_list_ambiguous",
        r"""
List(x) <- x in /\w+/.
List(x) <- x = a ", " b, List(a), List(b).
Ans() <- List(doc).""",
        comma_list,
        grammars.is_comma_list,
    ),
    Case(
        "comma_list_letters",
        r"""
Item(x) <- x in /\w+/.
Letters(x, len(x)) <- Item(x).
Letters(x, n + len(last)) <- x = rest ", " last, Letters(rest, n), Item(last).
Ans(n) <- Letters(doc, n).""",
        comma_list,
        letters_in_list,
    ),
    Case(
        "csv_whole_left",
        r"""
Field(x) <- x not in /.*[,"\n].*/s, x = _.
Field(x) <- x = "\"" y "\"", not y = _ "\"" _.
Row(x) <- Field(x).
Row(x) <- x = r "," f, Row(r), Field(f).
File(x) <- x = "".
File(x) <- x = rest r "\n", File(rest), Row(r).
Ans() <- File(doc).""",
        csv_file,
        grammars.is_csv,
        FLOOR_BESIDE_C,
    ),
)
_BRACKETS = (
    Case(
        "brackets_pair_facts",
        r"""
Pair("(", ")"). Pair("[", "]"). Pair("{", "}").
Group(x) <- x = o y c, Pair(o, c), Bal(y).
Bal(x) <- x in /[^()\[\]{}]*/.
Bal(x) <- x = t g r, t in /[^()\[\]{}]*/, Group(g), Bal(r).
Ans(s) <- span(s, _, x), Group(x).""",
        code,
        all_groups,
    ),
    Case(
        "dyck_textbook_find",
        r"""
S(x) <- x = "".
S(x) <- x in /[^()]/.
S(x) <- x = "(" y ")", S(y).
S(x) <- x = y z, S(y), S(z).
Ans(s) <- every(doc, /(?<s>\((?<inside>.*)\))/s), S(inside).""",
        prose(sexp),
        brackets.groups,
    ),
    Case(
        "calls_in_line",
        PARENTHESES_RIGHT + r"Ans(f, a) <- every(doc, /\b(?<f>\w+)\((?<a>.*)\)/), Bal(a).",
        prose(lambda w: w.word() + sexp(w)),
        calls,
    ),
    Case(
        "parens_then_word",
        PARENTHESES + r"Ans(a, w) <- every(doc, /\((?<a>.*)\) (?<w>\w+)\b/s), Bal(a).",
        prose(sexp),
        groups_and_next_words,
    ),
)
_CONSTRAINTS = (
    Case(
        "comment_by_not", r'Ans(b) <- every(doc, /\/\*(?<b>.*)\*\//s), not b = _ "*/" _.', prose(comment), flat_comments
    ),
    Case(
        "parens_by_not",
        'Ans(s) <- span(s, _, x), x = "(" y ")", not y = _ "(" _, not y = _ ")" _.',
        prose(sexp),
        innermost_groups,
    ),
    Case("parens_by_length", r"Ans(s) <- every(doc, /(?<s>\(.*\))/s), len(s) <= 30.", prose(sexp), short_parentheses),
    Case("field_by_equation", 'Ans(u) <- doc = _ "user=" u " " _, not u = _ " " _.', events, users),
    Case(
        "words_by_constraints",
        r'Ans(w) <- every(doc, /\b(?<w>.+)\b/), w not in /.*\W.*/, not w = _ "e" _, len(w) > 5.',
        book,
        long_words_without_e,
    ),
    Case("squares_bounded", "Ans(s) <- span(s, _, x), x = y y, len(x) >= 10, len(x) < 25.", dna, short_squares),
)
CASES = (*_CLOSURES, *_TOKENS, *_GRAMMARS, *_BRACKETS, *_CONSTRAINTS)
