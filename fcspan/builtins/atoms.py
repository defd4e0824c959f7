"""The built-in atoms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..dictionary.mentions import is_mention
from ..dictionary.near import is_near_mention
from ..dictionary.tolerant import is_mention_under
from ..native.intrinsics import peek, select
from ..routines import measuring, offsets, words
from ..routines.text import width
from .primitives import PRIMITIVES
from .types import Signature, Want

START, END = 0, 1
ArgumentEnd = tuple[int, int]  # the place of a span among an atom's arguments, and START or END


class Precedence(NamedTuple):
    low: ArgumentEnd
    high: ArgumentEnd
    strict: bool = False


@dataclass(frozen=True, kw_only=True)
class AtomRecord:
    """An atom runs as a `test` of known arguments, `makes` its first argument from the others, or `searches`.

    The code is written as in `primitives`. An atom that searches has its own planning in `plan/`.
    """

    name: str
    signature: Signature
    test: str = ""
    makes: str = ""
    searches: bool = False
    equal: tuple[tuple[ArgumentEnd, ArgumentEnd], ...] = ()  # the ends that coincide wherever it holds
    ordered: tuple[Precedence, ...] = ()  # and those that come in this order
    exact: bool = False  # `equal` and `ordered` are all that it says
    ignores: tuple[ArgumentEnd, ...] = ()  # the ends that make no difference to it
    takes_null: bool = False

    @property
    def written_name(self) -> str:
        """What a rule calls it. The internal forms of an atom share its signature's usage."""
        return self.signature.usage.partition("(")[0]

    def __post_init__(self) -> None:
        if not (self.test or self.makes or self.searches):
            raise TypeError(f"the built-in {self.name} has no way to run")


_S, _T, _I = Want.SPAN, Want.TEXT, Want.INT


def _pair(name: str) -> Signature:
    return Signature(f"{name}(a, b)", (_S, _S))


def _mention(name: str, routine: object, rest: str, *wants: Want, searches: bool = True) -> AtomRecord:
    signature = Signature('mention(s, term), mention(s, term, "iu") or mention(s, term, "iu", 1)', (_S, _T, *wants))
    test = f"{routine}(ctx, {{0}}, {{1}}, {{2}}, {{3}}, {rest})"
    return AtomRecord(name=name, signature=signature, test=test, searches=searches)


def _coinciding(name: str, first: int, second: int) -> AtomRecord:
    test, ignores = f"{{{first}}} == {{{2 + second}}}", ((0, 1 - first), (1, 1 - second))
    equal = (((0, first), (1, second)),)
    return AtomRecord(name=name, signature=_pair(name), test=test, equal=equal, exact=True, ignores=ignores)


_IN_TURN = (Precedence((0, END), (1, START)),)
_FAR_ENDS = ((0, START), (1, END))
_WRITTEN = (
    AtomRecord(
        name="char",
        signature=Signature("char(x)", (_T,)),
        test=f"0 < {{1}} - {{0}} <= 4 and {{1}} - {{0}} == {width}({peek}({{0}}))",
    ),
    AtomRecord(name="missing", signature=Signature("missing(x)", (Want.ANY,)), test="{1} == 0", takes_null=True),
    AtomRecord(
        name="find",
        signature=Signature("find(source, /regex/) or find(source, /regex/, match)", (_T, Want.REGEX)),
        searches=True,
    ),
    AtomRecord(
        name="every",
        signature=Signature("every(source, /regex/) or every(source, /regex/, match)", (_T, Want.REGEX)),
        searches=True,
    ),
    AtomRecord(name="span", signature=Signature("span(s, prefix, factor)", (_S, _T, _T)), searches=True),
    AtomRecord(
        name="same",
        signature=_pair("same"),
        test="{0} == {2} and {1} == {3}",
        equal=(((0, START), (1, START)), ((0, END), (1, END))),
        exact=True,
    ),
    AtomRecord(
        name="before", signature=_pair("before"), test="{1} <= {2}", ordered=_IN_TURN, exact=True, ignores=_FAR_ENDS
    ),
    AtomRecord(
        name="contains",
        signature=_pair("contains"),
        test="{0} <= {2} and {3} <= {1}",
        ordered=(Precedence((0, START), (1, START)), Precedence((1, END), (0, END))),
        exact=True,
    ),
    AtomRecord(
        name="overlaps",
        signature=_pair("overlaps"),
        test="{0} < {3} and {2} < {1}",
        ordered=(Precedence((0, START), (1, END), strict=True), Precedence((1, START), (0, END), strict=True)),
        exact=True,
    ),
    AtomRecord(
        name="follows",
        signature=Signature("follows(a, b, min, max)", (_S, _S, _I, _I)),
        test=f"{{4}} <= {measuring.distance}(ctx, {{1}}, {{2}}) <= {{6}}",
        ignores=_FAR_ENDS,
    ),
    AtomRecord(
        name="follows_words",
        signature=Signature("follows_words(a, b, min, max)", (_S, _S, _I, _I)),
        test=f"{{1}} <= {{2}} and {{4}} <= {words.count_words}(ctx, {{1}}, {{2}}, max({{6}}, 0)) <= {{6}}",
        ordered=_IN_TURN,
        ignores=_FAR_ENDS,
    ),
    AtomRecord(
        name="at",
        signature=Signature("at(s, start, end)", (_S, _I, _I)),
        makes=f"{offsets.address_at}(ctx, {{0}}), {offsets.address_at}(ctx, {{2}})",
        searches=True,
    ),
    AtomRecord(
        name="cover",
        signature=Signature("cover(s, a, b)", (_S, _S, _S)),
        makes="min({0}, {2}), max({1}, {3})",
        ordered=tuple(
            it for part in (1, 2) for it in (Precedence((0, START), (part, START)), Precedence((part, END), (0, END)))
        ),
    ),
    AtomRecord(
        name="between",
        signature=Signature("between(s, a, b)", (_S, _S, _S)),
        makes="{1}, {2}",
        equal=(((0, START), (1, END)), ((0, END), (2, START))),
        exact=True,
        ignores=((1, START), (2, END)),
    ),
    AtomRecord(
        name="left",
        signature=Signature("left(s, a, n)", (_S, _S, _I)),
        makes=f"{select}({{2}} < 0, 0, {PRIMITIVES['move back'].code.format('{0}', '{2}')}), {{0}}",
        equal=(((0, END), (1, START)),),
        ignores=((1, END),),
    ),
    AtomRecord(
        name="right",
        signature=Signature("right(s, a, n)", (_S, _S, _I)),
        makes=f"{{1}}, {select}({{2}} < 0, 0, {offsets.move}(ctx, {{1}}, {{2}}))",
        equal=(((0, START), (1, END)),),
        ignores=((1, START),),
    ),
    AtomRecord(name="split", signature=Signature("split(s, a, /regex/)", (_S, _S, Want.REGEX)), searches=True),
    _mention("mention", is_mention, "False"),
)
_INTERNAL = (
    # The flags are a constant that is spelled in the order of `flags.LETTERS`. Only with edits can it be empty.
    _mention("mention_flags", is_mention_under, "{4}, {5}", _T),
    _mention("mention_edits", is_near_mention, "{4}, {5}, {6}", _T, _I),
    _mention("whole_words", is_mention, "False", searches=False),
    # p is an empty span at the end of a, or further on in the white space there. It runs only from a to p.
    AtomRecord(name="across_space", signature=Signature("across_space(p, a)", (_S, _S)), searches=True),
    # Three of Allen's relations between intervals, which join the pieces of a regex formula that was cut.
    _coinciding("meets", END, START),
    _coinciding("starts", START, START),
    _coinciding("finishes", END, END),
)

ATOMS = {record.name: record for record in _WRITTEN}  # those that a rule can name
CORE_ATOMS = ATOMS | {record.name: record for record in _INTERNAL}
MENTIONS = {2: "mention", 3: "mention_flags", 4: "mention_edits"}  # by the number of their arguments
