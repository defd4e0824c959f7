"""Says what a syntax error probably is, from the tokens before it and the text after it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from lark import Token, UnexpectedInput, UnexpectedToken

from .source import Fault, Source, Spot

_WORD = re.compile(r"\w+'*|<-|:-|[=!<>&|]+|\S|")
_NEXT_STATEMENT = re.compile(r"[A-Z]\w*\([^\n]{0,400}?\)\s*(<-|:-)|(input|output|let|include)\s|first\s+[A-Z]")
_KEYWORDS = ("input", "output", "let", "include")
_EXPECTED = {
    "NAME": "a name with a capital letter",
    "VAR": "a variable",
    "STRING": "a string",
    "NUMBER": "a number",
    "REGEX": "a regex",
    "COMPARE": "a comparison",
    "IN": "`in`",
    "LPAR": "`(`",
    "RPAR": "`)`",
    "COMMA": "`,`",
    "COLON": "`:`",
    "EQUAL": "`=`",
    "__ANON_0": "`<-`",
    "DOT": "`.`",
    "RSQB": "`]`",
}
_FOREIGN = {
    "&": "join atoms with a comma",
    "&&": "join atoms with a comma",
    "and": "join atoms with a comma",
    "|": "write one rule for each alternative",
    "||": "write one rule for each alternative",
    "or": "write one rule for each alternative",
    ";": "atoms are joined by commas, and a rule ends with a full stop; for a choice, write two rules",
    "!": "negation is written `not`",
    "~": "negation is written `not`, and a regex test `x in /.../`",
    "¬": "negation is written `not`",
    "←": "the arrow is written `<-`",
    "ε": 'the empty string is written ""',
    "==": "equality is written `=`",
    "<>": "inequality is written `!=`",
    "=<": "write `<=`",
    "=>": "write `>=`",
    "=~": "a regex test is written `x in /.../`",
    "'": 'strings take double quotes: "text"',
    "“": 'strings take straight double quotes: "text"',
}


def explain(source: Source, error: UnexpectedInput, tokens: list[Token], start: int) -> tuple[Fault, int]:
    """The fault, and the offset at which parsing failed. It leaves the accepted tokens in `tokens`."""
    at = error.pos_in_stream or 0
    if isinstance(error, UnexpectedToken) and tokens and error.token is tokens[-1]:
        at = tokens.pop().start_pos or 0
    statement = tokens[max((n + 1 for n, token in enumerate(tokens) if token == "."), default=0) :]
    expected = error.expected if isinstance(error, UnexpectedToken) else vars(error)["allowed"]
    for token in statement:
        if token.type == "REGEX" and "\n" in token and "x" not in token.rpartition("/")[2]:
            return _open_regex(source, token.start_pos or 0), token.start_pos or 0
    if len(statement) == 1 and statement[0] in _KEYWORDS and statement[0].end_pos == at:
        if source.text[at : at + 1].isalnum():  # a longer word that starts like a keyword
            at = statement.pop().start_pos or 0
    elif statement and statement[-1] in _KEYWORDS and len(statement) > 1:
        at = statement.pop().start_pos or 0  # read as a variable, but it starts the next statement
    return next(_guesses(source, max(at, start), statement, set(expected))), at


def _guesses(source: Source, at: int, before: list[Token], expected: set[str]) -> Iterator[Fault]:
    """Explanations, the most specific first."""
    match = _WORD.match(source.text, at)
    assert match
    word, rest, spot = match[0], source.text[match.end() : match.end() + 200], Spot(source, at, match.end())
    if not before:
        yield _bad_start(spot, rest)
    last = before[-1]
    last_spot = Spot(source, last.start_pos or 0, last.end_pos or 0)
    gap = Spot(source, last_spot.end, last_spot.end + 1)
    new_line = "\n" in source.text[last_spot.end : at]
    unclosed = sum(token.type in ("LPAR", "CALL", "SPANS") for token in before) > before.count(Token("RPAR", ")"))
    in_body = any(token in ("<-", ":-") for token in before)
    is_rule = before[0].type == "NAME"
    ended = not word or bool(_NEXT_STATEMENT.match(source.text, at))

    if word == '"' and not re.match(r'(\\.|[^"\\\n])*"', source.text[at + 1 : at + 100_000]):
        yield Fault(spot, "the string isn't closed", r'end it with " on the same line; a line break is \n')
    if word == "/" and "REGEX" in expected:
        yield Fault(spot, "a regex can't be empty", "write /(?:)/") if rest[:1] == "/" else _open_regex(source, at)
    if sum(token.type == "LSQB" for token in before) > sum(token.type == "RSQB" for token in before):
        yield from _in_token_pattern(spot, before, gap, expected, ended)
    if "optional(" in before and unclosed:
        opening = before[before.index(Token("CALL", "optional("))].start_pos or 0
        where = Spot(source, opening, opening + len("optional"))
        yield Fault(where, "`optional` is no function, so a space must follow it", "write `optional (...)`")
    if word in _FOREIGN:
        yield Fault(spot, f"unexpected `{word}`", _FOREIGN[word])
    if last.type == "COMPARE" and last + word in _FOREIGN:
        yield Fault(Spot(source, last_spot.start, spot.end), f"unexpected `{last}{word}`", _FOREIGN[last + word])
    for token in before[-3:]:
        if token.type == "VAR" and token in ("and", "or"):
            yield Fault(
                Spot(source, token.start_pos or 0, token.end_pos or 0), f"unexpected `{token}`", _FOREIGN[token]
            )
    if last.type == "REGEX" and last_spot.end == at and word and word not in ",.)":
        fix = r"the flags are i, m, s, x and a; a slash inside a regex is written \/"
        yield Fault(spot, f"unexpected `{spot.brief}` after the regex", fix)
    if word in ("<-", ":-") and in_body:
        head = max((n for n, token in enumerate(before) if token.type == "NAME"), default=0)
        if head and before[head - 1] == ",":
            comma = before[head - 1].start_pos or 0
            yield Fault(Spot(source, comma, comma + 1), "the rule ends with a comma", "end it with a full stop")
    if unclosed and (ended or word in (".", "<-", ":-")) and "RPAR" in expected:
        yield Fault(gap, "missing `)`", "close the bracket here")
    if "DOT" in expected and not unclosed and (ended or (new_line and not in_body and word[0].isupper())):
        yield Fault(gap, "missing full stop", "end each rule and each declaration with `.`")
    if is_rule and last.type == "NAME" and "LPAR" in expected:
        if in_body and word in (",", ".") or len(before) == 1:
            yield Fault(last_spot, f"the relation {last} has no arguments", f"write {last}(x), or {last}() for none")
        yield _capitalised(last_spot)
    if word[:1].isupper() and not re.match(r"\s*\(", rest) and "VAR" in expected:
        yield _capitalised(spot)
    if word == "(" and last.type == "VAR" and len(before) > 1:
        if last_spot.end < at:
            yield Fault(gap, f"a space stands between {last} and `(`", f"write {last}(...)")
        if before[-2] == "not" and before[-2].type == "VAR":
            yield Fault(last_spot, "`not` can't be doubled", "drop both")
        if before[-2].type in ("VAR", "STRING"):  # the call's name was read as one more word
            after = before[-2].end_pos or 0
            if "\n" in source.text[after : last_spot.start]:
                yield Fault(Spot(source, after, after + 1), "missing comma", "put `,` between atoms")
            fix = f"put a comma before it if it is an atom, or name its result: `v = {last}(...)`"
            yield Fault(last_spot, "a call can't stand beside other words in an equation", fix)
    if last.type == "NUMBER" and last_spot.end == at and word[:1].isalpha() or word == "." and rest[:1].isdigit():
        yield Fault(spot, "malformed number", "write digits with an optional fraction, as in 12 or 0.5")
    if word[:1] in ("<", ">", "=") and any(token.type == "COMPARE" for token in before[-8:]) and "COMMA" in expected:
        yield Fault(spot, "comparisons can't be chained", "write two atoms: `a < b, b < c`")
    if word == "/" and last.type == "COMPARE":
        yield Fault(spot, "a regex can't be compared", "write `x in /.../`")
    if last == "in" and word[:1] in ("[", "(", "{"):
        yield Fault(spot, "`in` takes a regex, not a list", "write `x in /one|two/`, or list the values as facts")
    if last == "in" and word[:1].islower():
        yield Fault(
            spot, "`in` takes a regex", f'to say that {spot.brief} contains a text, write `{spot.brief} = _ "text" _`'
        )
    if word == "*" and last == "count(":
        yield Fault(spot, "count takes a variable", "count one of the body's spans, as in count(w)")
    if (
        word[:1] in ("<", ">", "=")
        and unclosed
        and any(a in (",", "<-", "not") and b == "(" for a, b in pairwise(before))
    ):
        yield Fault(spot, "atoms can't be grouped in brackets", "drop the brackets; for a choice, write two rules")
    if word == '"' and last == "r" and last_spot.end == at:
        yield Fault(last_spot, "strings take no prefix", "write a regex between slashes: /.../")
    if word == '"' and "REGEX" in expected:
        yield Fault(spot, "expected a regex, not a string", "write it between slashes: /.../")
    if before[0] in ("input", "output", "let", "first") and "NAME" in expected and word[:1].islower():
        yield Fault(spot, f"the name {word} must start with a capital letter", f"write {_capital(word)}")
    if before[0] == "input" and "COLON" in expected:
        yield Fault(gap, f"the column {last} has no type", f"write `{last}: string`, or span, int or float")
    if last == "," and word in (".", ")"):
        yield Fault(last_spot, f"nothing follows this comma but `{word}`", "remove the comma")
    if in_body and not unclosed and "COMMA" in expected and (word[:1].isalpha() or word[:1] == "_"):
        yield Fault(gap, "missing comma", "put `,` between atoms, or `.` if the rule ends here")
    if unclosed and last.type in ("VAR", "STRING") and (word == '"' or word[:1].isalpha()) and "COMMA" in expected:
        fix = "put a comma between arguments; to join strings, name the result: `x = a b`"
        yield Fault(spot, "an argument is one variable, constant or expression", fix)
    if is_rule and not in_body and not unclosed and last == ")":
        yield Fault(spot, f"expected `<-` or `.` after the head, not `{spot.brief}`", "write `Head(x) <- atom, atom.`")
    if word[:1].isupper() and re.match(r"\s*\(", rest) and "VAR" in expected:
        yield Fault(spot, f"the relation {word} has no value", f"make it an atom of its own: `{word}(x), ...`")
    options = [text for name, text in _EXPECTED.items() if name in expected]
    listed = " or ".join(filter(None, [", ".join(options[:-1]), *options[-1:]]))
    yield Fault(
        spot if word else gap,
        f"unexpected `{spot.brief}`" if word else "the program ends too soon",
        f"expected {listed}",
    )


def _in_token_pattern(spot: Spot, before: list[Token], gap: Spot, expected: set[str], ended: bool) -> Iterator[Fault]:
    word, last = spot.text, before[-1]
    opening = max(place for place, token in enumerate(before) if token.type == "LSQB")
    if before[opening - 1] == "in":
        where = Spot(spot.source, start := before[opening].start_pos or 0, start + 1)
        yield Fault(where, "`in` takes a regex, not a list", "write `x in /one|two/`, or list the values as facts")
    if word == "," and not ended and "]" in spot.source.text[spot.end : spot.end + 200].partition("\n")[0]:
        yield Fault(spot, "a token pattern has no commas", 'put only a space between elements: ["a" "b"]')
    if word == "{" and last.type != "LSQB" and "REPEAT" in expected:
        yield Fault(spot, "malformed repeat", "write {2}, {0,3} or {2,}")
    if word == "{":
        yield Fault(spot, "an element is no dict", 'write "word" for a text, /regex/, or Tag("NOUN") for a relation')
    if word in ("*", "+", "?"):
        fix = (
            "repeats are neither lazy nor possessive here" if last.type == "REPEAT" else f"for any token, write _{word}"
        )
        yield Fault(spot, f"nothing stands before `{word}` that it could repeat", fix)
    if word in ("]", ")", "|") and last.type in ("LSQB", "LPAR", "VBAR", "COLON", "BANG"):
        yield Fault(spot, f"an element is missing before `{word}`", 'write one, such as "word", /regex/ or _')
    if word[:1].isdigit():
        yield Fault(spot, "a number is no element of a token pattern", rf'write "{spot.brief}", or /\d+/ for any')
    if word == "]" or word == ")" or ended or word in (",", "."):
        closing = "]" if "RSQB" in expected and word != "]" else ")"
        yield Fault(gap, f"missing `{closing}`", "close the bracket here")


def _bad_start(spot: Spot, rest: str) -> Fault:
    word = spot.text
    if word[:1].islower() and rest[:1] == "(":
        return Fault(spot, f"the relation {spot.brief} must start with a capital letter", f"write {_capital(word)}")
    if word == "%" or (word == "/" and rest[:1] in ("/", "*")) or word + rest[:1] == "--":
        return Fault(spot, f"unexpected `{word}`", "a comment starts with #")
    fix = "a statement is a rule, `Head(x) <- atom.`, or starts with input, output, first, let or include"
    if rest.startswith((".fcd", "/")):
        fix = "this looks like a file's name, not its rules; read a file with fcspan.load"
    return Fault(spot, f"expected a rule or a declaration, not `{spot.brief}`", fix)


def _capital(word: str) -> str:
    return word[0].upper() + word[1:]


def _capitalised(spot: Spot) -> Fault:
    fix = f'variables start with a small letter: write {spot.brief.lower()}, or "{spot.brief}" for the text'
    return Fault(spot, f"{spot.brief} is capitalised, so it isn't a variable", fix)


def _open_regex(source: Source, at: int) -> Fault:
    fix = r"end it with /, and close each [ in it or write \[; to span lines, it needs the flag x"
    return Fault(Spot(source, at, at + 1), "the regex isn't closed", fix)
