"""Grammars of JSON, arithmetic, XML and lists, for a whole document or for the parts of one."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from .case import FLOOR_BESIDE_C, Case, Rows
from .documents import (
    big_json_object,
    comma_list,
    csv_file,
    element,
    expression,
    json_array,
    json_object,
    long_expression,
    prose,
    sum_of_products,
    xml_file,
)
from .scanning import Span, row_if, spans

JSON = r"""
Ws(x) <- x in /\s*/.
Str(x) <- x in /"([^"\\]|\\.)*"/.
Value(x) <- Str(x).
Value(x) <- x in /-?\d+(\.\d+)?|true|false|null/.
Value(x) <- Object(x).
Value(x) <- x = "[" w "]", Ws(w).
Value(x) <- x = "[" e "]", Elements(e).
Object(x) <- x = "{" w "}", Ws(w).
Object(x) <- x = "{" m "}", Members(m).
Element(x) <- x = a v b, Ws(a), Value(v), Ws(b).
Member(x) <- x = a k b ":" v, Ws(a), Str(k), Ws(b), Element(v).
Elements(x) <- Element(x).
Members(x) <- Member(x).
"""
JSON_RIGHT = (
    JSON
    + """\
Elements(x) <- x = e "," r, Element(e), Elements(r).
Members(x) <- x = m "," r, Member(m), Members(r).
"""
)
JSON_MIXED = (
    JSON
    + """\
Elements(x) <- x = e "," r, Element(e), Elements(r).
Members(x) <- x = r "," m, Members(r), Member(m).
"""
)
ARITHMETIC = r"""
Expr(x) <- Term(x).
Expr(x) <- x = a op b, op in /[+-]/, Expr(a), Term(b).
Term(x) <- Factor(x).
Term(x) <- x = a op b, op in /[*\/]/, Term(a), Factor(b).
Factor(x) <- x in /\d+/.
Factor(x) <- x = "(" e ")", Expr(e).
"""
XML = r"""
Element(x) <- x = "<" t ">" c "</" t ">", t in /\w+/, Content(c).
Content(x) <- x in /[^<]*/.
Content(x) <- x = t e r, t in /[^<]*/, Element(e), Content(r).
"""

_TOKEN = re.compile(r"\d+|.", re.DOTALL)


def is_json(text: str) -> Rows:
    return row_if(json.loads(text))


def json_objects(text: str) -> list[Span]:
    decoder, found = json.JSONDecoder(), []
    for start, _ in spans(r"\{", text):
        try:
            found.append((start, decoder.raw_decode(text, start)[1]))
        except ValueError:
            pass
    return found


def expression_ends(text: str, start: int) -> Iterator[int]:
    """Each end of a token at which an expression from `start` is complete."""
    depth, wants_operand = 0, True
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        if wants_operand and token == "(":
            depth += 1
        elif wants_operand and token.isdigit():
            wants_operand = False
        elif not wants_operand and token in "+-*/":
            wants_operand = True
        elif not wants_operand and token == ")" and depth:
            depth -= 1
        else:
            return
        if not wants_operand and not depth:
            yield match.end()


def is_expression(text: str) -> Rows:
    return row_if(len(text) in expression_ends(text, 0))


def outermost_expressions(text: str) -> Rows:
    found: list[Span] = []
    for start, _ in spans(r"\b\d|\(", text):
        if (not found or start >= found[-1][1]) and (end := max(expression_ends(text, start), default=0)):
            found.append((start, end))
    return found


def value_of_sum(text: str) -> Rows:
    terms = re.findall(r"\((\d+)\+(\d+)\)\*(\d+)|(\d+)\*(\d+)\+(\d+)", text)
    return [(sum((int(a) + int(b)) * int(c) if a else int(p) * int(q) + int(r) for a, b, c, p, q, r in terms),)]


def xml_elements(text: str) -> Rows:
    stack, found = [], []
    for tag in re.finditer(r"<(/?)(\w+)>", text):
        if not tag[1]:
            stack.append((tag[2], tag.start()))
        elif stack and stack[-1][0] == tag[2]:
            found.append((stack.pop()[1], tag.end()))
        else:
            stack.clear()
    return found


def is_xml(text: str) -> Rows:
    return row_if((0, len(text)) in xml_elements(text))


def is_comma_list(text: str) -> Rows:
    return row_if(all(re.fullmatch(r"\w+", item) for item in text.split(", ")))


def list_length(text: str) -> Rows:
    return [(len(text.split(", ")),)]


def is_csv(text: str) -> Rows:
    return row_if(re.fullmatch(r'(?:(?:"[^"]*"|[^,"\n]*+)[,\n])*+', text))


CASES = (
    Case("json_whole_right", JSON_RIGHT + "Ans() <- Value(doc).", json_array, is_json, FLOOR_BESIDE_C),
    Case("json_whole_mixed", JSON_MIXED + "Ans() <- Value(doc).", json_array, is_json, FLOOR_BESIDE_C),
    Case(
        "json_find", JSON_RIGHT + r"Ans(s) <- every(doc, /(?<s>\{.*\})/s), Object(s).", prose(json_object), json_objects
    ),
    Case("json_find_span", JSON_RIGHT + "Ans(s) <- span(s, _, x), Object(x).", prose(json_object), json_objects),
    Case(
        "json_find_span_in_big_json", JSON_RIGHT + "Ans(s) <- span(s, _, x), Object(x).", big_json_object, json_objects
    ),
    Case("arith_whole", ARITHMETIC + "Ans() <- Expr(doc).", long_expression, is_expression),
    Case(
        "arith_find_span",
        ARITHMETIC
        + """\
E(s) <- span(s, _, x), Expr(x).
Ans(s) <- outermost(s, E).""",
        prose(expression),
        outermost_expressions,
    ),
    Case(
        "arith_find_every",
        ARITHMETIC
        + r"""E(s) <- every(doc, /(?<s>[\d(].*[\d)])/s), Expr(s).
Ans(s) <- outermost(s, E).""",
        prose(expression),
        outermost_expressions,
    ),
    Case(
        "arith_evaluate_whole",
        r"""
Expr(x, v) <- Term(x, v).
Expr(x, u + v) <- x = a "+" b, Expr(a, u), Term(b, v).
Term(x, v) <- Factor(x, v).
Term(x, u * v) <- x = a "*" b, Term(a, u), Factor(b, v).
Factor(x, int(x)) <- x in /\d+/.
Factor(x, v) <- x = "(" e ")", Expr(e, v).
Ans(v) <- Expr(doc, v).""",
        sum_of_products,
        value_of_sum,
    ),
    Case("xml_whole", XML + "Ans() <- Element(doc).", xml_file, is_xml),
    Case("xml_find", XML + r"Ans(s) <- every(doc, /(?<s><\w+>.*<\/\w+>)/s), Element(s).", prose(element), xml_elements),
    Case("xml_find_span", XML + "Ans(s) <- span(s, _, x), Element(x).", prose(element), xml_elements),
    Case("xml_find_span_in_big_xml", XML + "Ans(s) <- span(s, _, x), Element(x).", xml_file, xml_elements),
    Case(
        "comma_list_whole",
        r"""
List(x) <- x in /\w+/.
List(x) <- x = item ", " rest, item in /\w+/, List(rest).
Ans() <- List(doc).""",
        comma_list,
        is_comma_list,
    ),
    Case(
        "comma_list_count",
        r"""
Length(x, 1) <- x in /\w+/.
Length(x, n + 1) <- x = a ", " rest, a in /\w+/, Length(rest, n).
Ans(n) <- Length(doc, n).""",
        comma_list,
        list_length,
    ),
    Case(
        "csv_whole",
        r"""
Field(x) <- x in /[^,"\n]*|"[^"]*"/.
Row(x) <- Field(x).
Row(x) <- x = f "," r, Field(f), Row(r).
File(x) <- x = "".
File(x) <- x = r "\n" rest, Row(r), File(rest).
Ans() <- File(doc).""",
        csv_file,
        is_csv,
        FLOOR_BESIDE_C,
    ),
)
