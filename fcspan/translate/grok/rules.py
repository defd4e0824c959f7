r"""Writes grok expressions as rules: a named regex for each definition that is used, and a rule for each expression.

    took %{NUMBER:ms:float}   becomes   Ans(float(ms)) <- find(doc, /(?:took (?<ms>(?&NUMBER))).*/ms).

The `.*` takes the rest of the document, so that only the first match counts.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence, Set
from difflib import get_close_matches

from ...analysis.diagnostics import failure
from ...regex.syntax.pattern import Pattern, PatternError, parse_pattern
from ...syntax.source import Fault, Source, Spot
from ..text import atom, comment
from .dialect import respell

_MAX_DEPTH = 64
_RESERVED = ("doc", "not", "in", "input", "output", "let", "include", "null", "doc_id")
_TYPES = {"": "", "string": "", "int": "int", "integer": "int", "long": "int", "float": "float", "double": "float"}


def grok_to_rules(expressions: Sequence[str], definitions: Mapping[str, Spot]) -> str:
    """Raises `ProgramError`, with the place in the expression or the definition."""
    translator = _Translator(definitions)
    translated = [translator.translate(Spot(Source(text), 0, len(text)), ()) for text in expressions]
    columns = list(dict.fromkeys(name for it in translated for name in it.names))
    lines = [f"let {name} = {pattern}." for name, pattern in translator.lets.items()]
    lines += [""] * bool(lines) + [f"output {atom('Ans', columns) if columns else 'Ans'}."]
    lines += ["first Ans."] * (len(expressions) > 1)
    for text, it in zip(expressions, translated, strict=True):
        head = [_value(name, translator.types[name]) if name in it.names else "null" for name in columns]
        # After a match that took the rest of the document, `find` would still give an empty one at its end.
        search = f"(?:{it.text}).*" if it.lengths[0] else rf"\A.*?(?:{it.text})"
        lines += ["", comment(text), f"{atom('Ans', head)} <-\n    find(doc, /{search}/ms)."]
    return "\n".join(lines) + "\n"


def _value(name: str, types: set[str]) -> str:
    """A column has one type, so a field that is written with several gets the one that loses nothing."""
    if types == {"int"}:
        return f"coalesce(int({name}), int(float({name})))"  # Logstash reads 1.5 as 1
    return name if "" in types else f"float({name})"


class _Translator:
    """Gathers the named regexes and the fields that expressions use."""

    def __init__(self, definitions: Mapping[str, Spot]) -> None:
        self.lets: dict[str, Pattern] = {}
        self.types: dict[str, set[str]] = {}
        self._definitions = definitions
        self._let_names: dict[str, str] = {}
        self._variables: dict[tuple[str, ...], str] = {}

    def translate(self, spot: Spot, callers: tuple[str, ...]) -> Pattern:
        """The regex for the grok text at the spot. `callers` are the definitions that led to it."""
        try:
            text = respell(spot.text, functools.partial(self._reference, callers), self._variable)
        except PatternError as error:
            start = spot.start + (error.offset or 0)
            raise failure([Fault(Spot(spot.source, start, start + 1), error.message, error.fix)]) from None
        try:
            return parse_pattern(text or "(?:)", "ms", self.lets)
        except PatternError as error:
            raise failure([Fault(spot, error.message, error.fix)]) from None

    def _reference(self, callers: tuple[str, ...], name: str, field: str | None, offset: int) -> str:
        if name in callers:
            circle = " -> ".join([*callers[callers.index(name) :], name])
            raise PatternError(f"the grok pattern {name} is circular: {circle}", offset, "change one of them")
        if len(callers) > _MAX_DEPTH:
            raise PatternError(f"grok patterns are nested more than {_MAX_DEPTH} deep", offset, "write some of them in")
        if name not in self._definitions:
            close = get_close_matches(name.upper(), self._definitions, 1, 0.75)
            hint = f"; did you mean {close[0]}?" if close else ""
            fix = "add it to the definitions; none are built in, so name Logstash's folder of patterns too"
            raise PatternError(f"no grok pattern {name}{hint}", offset, fix)
        if name not in self._let_names:
            pattern = self.translate(self._definitions[name], (*callers, name))
            let = name if re.match("[A-Z]", name) else f"GROK_{name}"
            while let == "Ans" or let in self.lets:
                let += "_"
            self._let_names[name], self.lets[let] = let, pattern
        use = f"(?&{self._let_names[name]})"
        return f"(?<{self._variable(field, offset)}>{use})" if field else use

    def _variable(self, field: str, offset: int) -> str:
        """The variable for `name` or `name:type`. Each field has its own, but `[a][b]` and `a.b` are one field."""
        name, _, type = field.partition(":")
        if type not in _TYPES:
            raise PatternError(f"no grok type {type}", offset, "write :int or :float, or no type for text")
        path = tuple(re.findall(r"[^.\[\]]+", name))
        if path not in self._variables:
            self._variables[path] = _free_variable("_".join(path), self.types.keys())
        self.types.setdefault(self._variables[path], set()).add(_TYPES[type])
        return self._variables[path]


def _free_variable(field: str, taken: Set[str]) -> str:
    """A valid variable like the field's name, whose columns clash with none of the taken variables'."""
    name = re.sub(r"\W+", "_", field).strip("_")
    name = name.lower() if name[:1].isupper() else name
    name = name if re.match("[a-z]", name) else f"field_{name}"
    used = {*_RESERVED, *(column for other in taken for column in _columns(other))}
    while not used.isdisjoint(_columns(name)):
        name += "_"
    return name


def _columns(name: str) -> list[str]:
    return [name, f"{name}_start", f"{name}_end", f"{name}_prefix"]
