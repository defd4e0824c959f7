"""The cost model's constants. Work is in rough nanoseconds.

There are no statistics, since rules are compiled before any text is seen. So the model assumes ordinary text: a `find`
match is short, so is a piece that some delimiter ends, and a join by a key or to a neighbour gives few rows.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..facts.formulas import Reach
from ..regex.letters import letters_of
from ..regex.prefilter.frequencies import chance_of
from ..regex.syntax import tree
from .sizes import Size, sized, total

STEP = 1.0  # a test or an operation in constant time
ROW = 3.0  # taking a row from a generator
SCAN_LETTER = 0.3  # a regex or a search, for each letter of its text
AUTOMATON_LETTER = 1.0
MATCH = 20.0
CALL = 20.0
LOOKUP = 25.0  # in a hash index or an ordered one
STORE_ROW = 15.0
INDEX_ROW = 10.0
TABLED_CALL = 100.0
SUFFIX_ARRAY_LETTER = 60.0
PYTHON_CALL, PYTHON_LETTER = 1000.0, 100.0

PASSES = 0.5  # the share of rows that pass a test
EQUALS = 0.1  # and that equal a constant
RAREST = 0.001  # matches for each letter; the guess is poor, so no regex is taken to be rarer
TABLE_ROWS = 0.01  # of an input table, for each letter of the document
LIST_ROWS = 30.0  # at least, of a relation that rules derive from constants, as by cutting up a list of words
RECURSIVE_ROWS = 0.02  # likewise, of a recursive relation
FEW = 2.0  # rows
TURNING = 4.0  # times the rows, where a recursion starts to read in a new direction, whose cost it can't yet know
PARTNERS = 30.0  # rows of a document that share a word or a number
WORD, PHRASE = sized(8), sized(60)  # letters


class Estimate(NamedTuple):
    """Of one call of a relation, or of listing its rows."""

    work: Size
    rows: Size
    lengths: tuple[Size, ...]  # of the texts in each column
    setup: Mapping[object, Size]  # the work that is done once for a document, by what it builds

    @property
    def whole_work(self) -> Size:
        return total(self.setup.values()) + self.work


def stretch(reach: Reach, text: Size, *, everywhere: bool = False) -> Size:
    """How much of a text a piece takes. Pieces that start `everywhere` overlap, so a rare delimiter doesn't help."""
    if reach is Reach.ENDLESS or reach is Reach.PHRASE and everywhere:
        return text
    return min(text, PHRASE if reach is Reach.PHRASE else WORD)


def density(node: tree.Node) -> float:
    """A guess at how many matches a regex has for each letter of a text."""
    return min(max(_chance(node), RAREST), 0.2)


def _chance(node: tree.Node) -> float:
    match node:
        case tree.Letter():
            # A costly class isn't worth asking the `regex` package about.
            return (
                chance_of(letters_of(node.chars).first_bytes) if len(node.source) == 1 else _class_chance(node.source)
            )
        case tree.Concat():
            chances = sorted(map(_chance, node.items[:8]))
            return chances[0] * chances[1] ** 0.5 if chances[1:] else min(chances, default=1.0)
        case tree.Choice():
            return min(1.0, sum(map(_chance, node.options[:8])))
        case tree.Group():
            return _chance(node.body)
        case tree.Repeat() if node.least:
            return _chance(node.body)
    return 1.0


def _class_chance(source: str) -> float:
    if source.startswith(("[^", "\\w", "\\S", "\\D", "\\p")) or "a-z" in source or "\\w" in source:
        return 0.8
    return 0.15 if source in ("\\s", "\\W") else 0.03
