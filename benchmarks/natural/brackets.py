"""Nested brackets of many kinds."""

from __future__ import annotations

import re

from .case import Case, Rows
from .documents import bibtex, code, comment, fraction, prose, sexp, sexps, template, tex
from .scanning import bracketed, row_if, spans

BRACES = """
Bal(x) <- x = "".
Bal(x) <- x = y c, c in /[^{}]/, Bal(y).
Bal(x) <- x = y "{" z "}", Bal(y), Bal(z).
"""
PARENTHESES = BRACES.replace("{", "(").replace("}", ")")
GROUPS = PARENTHESES + 'Group(x) <- x = "(" y ")", Bal(y).\n'
STRINGS = 'include "std/strings".\n'


def groups(text: str) -> Rows:
    return bracketed(text, "(", ")")


def templates(text: str) -> Rows:
    return bracketed(text, "{{", "}}")


def template_bodies(text: str) -> Rows:
    return [(start + 2, end - 2) for start, end in bracketed(text, "{{", "}}")]


def comments(text: str) -> Rows:
    return bracketed(text, "/*", "*/")


def blocks(text: str) -> Rows:
    return [(start + 1, end - 1) for start, end in bracketed(text, "{", "}")]


def _named_arguments(pattern: str, text: str) -> Rows:
    """The pattern captures a name, and ends with an opening brace."""
    ends = dict(bracketed(text, "{", "}"))
    return [
        match.span(1) + (match.end(), ends[match.end() - 1] - 1)
        for match in re.finditer(pattern, text)
        if match.end() - 1 in ends
    ]


def macros(text: str) -> Rows:
    return _named_arguments(r"\\(\w+)\{", text)


def bibtex_fields(text: str) -> Rows:
    return _named_arguments(r"(\w+) = \{", text)


def fractions(text: str) -> Rows:
    ends = dict(bracketed(text, "{", "}"))
    return [
        (start, middle - 1, middle + 1, ends[middle] - 1)
        for _, start in spans(r"\\frac\{", text)
        if (middle := ends.get(start - 1, -1)) in ends
    ]


def all_brackets_pair(text: str) -> Rows:
    pairs = sum(len(bracketed(text, opener, closer)) for opener, closer in zip("([{", ")]}", strict=True))
    return row_if(2 * pairs == len(re.findall(r"[][(){}]", text)))


def all_parentheses_pair(text: str) -> Rows:
    return row_if(2 * len(bracketed(text, "(", ")")) == len(re.findall("[()]", text)))


def groups_inside_groups(text: str) -> Rows:
    stack, rows = [], []  # of each open group, the start and the groups seen in it
    for match in re.finditer("[()]", text):
        if match[0] == "(":
            stack.append([match.end(), 0])
        elif stack:
            start, count = stack.pop()
            rows.append((start, match.start(), count))
            if stack:
                stack[-1][1] += count + 1
    return rows


CASES = (
    Case(
        "sexp_find",
        r"""
Sexp(x) <- x in /[^\s()]+/.
Sexp(x) <- x = "(" l ")", Items(l).
Items(x) <- Sexp(x).
Items(x) <- x = a w r, Sexp(a), w in /\s+/, Items(r).
Ans(s) <- every(doc, /(?<s>\(.*\))/s), Sexp(s).""",
        prose(sexp),
        groups,
    ),
    Case(
        "wiki_templates",
        r"""
Body(x) <- x = "".
Body(x) <- x = y c, c in /[^{}]/, Body(y).
Body(x) <- x = y "{{" z "}}", Body(y), Body(z).
Ans(b) <- every(doc, /\{\{(?<b>.*)\}\}/s), Body(b).""",
        prose(template),
        template_bodies,
    ),
    Case(
        "wiki_templates_named",
        r"""
Template(x) <- x = "{{" b "}}", Body(b).
Body(x) <- x in /[^{}]*/.
Body(x) <- x = t u r, t in /[^{}]*/, Template(u), Body(r).
Ans(s) <- every(doc, /(?<s>\{\{.*\}\})/s), Template(s).""",
        prose(template),
        templates,
    ),
    Case(
        "nested_comments",
        r"""
Comment(x) <- x = "/*" b "*/", Inside(b).
Inside(x) <- Plain(x).
Inside(x) <- x = t c r, Plain(t), Comment(c), Inside(r).
Plain(x) <- not x = _ "/*" _, not x = _ "*/" _, x = _.
Ans(s) <- every(doc, /(?<s>\/\*.*\*\/)/s), Comment(s).""",
        prose(comment),
        comments,
    ),
    Case("latex_macros_readme", BRACES + r"Ans(n, a) <- every(doc, /\\(?<n>\w+)\{(?<a>.*)\}/s), Bal(a).", tex, macros),
    Case(
        "latex_two_arguments",
        BRACES + r"Ans(a, b) <- every(doc, /\\frac\{(?<a>.*)\}\{(?<b>.*)\}/s), Bal(a), Bal(b).",
        prose(fraction),
        fractions,
    ),
    Case(
        "bibtex_fields",
        BRACES + r"Ans(name, v) <- every(doc, /\b(?<name>\w+) = \{(?<v>.*)\}/s), Bal(v).",
        bibtex,
        bibtex_fields,
    ),
    Case("std_balanced_whole", STRINGS + "Ans() <- Balanced(doc).", code, all_brackets_pair),
    Case("std_balanced_find", STRINGS + r"Ans(b) <- every(doc, /\{(?<b>.*)\}/s), Balanced(b).", code, blocks),
    Case(
        "dyck_textbook_whole",
        """
S(x) <- x in /[^()]*/.
S(x) <- x = "(" y ")", S(y).
S(x) <- x = y z, S(y), S(z).
Ans() <- S(doc).""",
        sexps,
        all_parentheses_pair,
    ),
    Case(
        "brackets_by_spans",
        r"""
Open(o) <- find(doc, /(?<o>\()/).
Close(c) <- find(doc, /(?<c>\))/)."""
        + PARENTHESES
        + "Ans(s) <- Open(o), Close(c), between(g, o, c), Bal(g), cover(s, o, c).",
        prose(sexp),
        groups,
    ),
    Case("parens_span", GROUPS + "Ans(s) <- span(s, _, x), Group(x).", prose(sexp), groups),
    Case("parens_helper_every", GROUPS + r"Ans(s) <- every(doc, /(?<s>\(.*\))/s), Group(s).", prose(sexp), groups),
    Case(
        "parens_count_inside",
        r"""
Bal(x, 0) <- x = "".
Bal(x, n) <- x = y c, c in /[^()]/, Bal(y, n).
Bal(x, m + n + 1) <- x = y "(" z ")", Bal(y, m), Bal(z, n).
Ans(a, n) <- every(doc, /\((?<a>.*)\)/s), Bal(a, n).""",
        prose(sexp),
        groups_inside_groups,
    ),
)
