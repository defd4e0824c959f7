"""The small operations that plans are made of, each as an expression of native code.

In an expression, `{0}`, `{1}` and so on are the words that it reads. A value is two words.
"""

from __future__ import annotations

from typing import NamedTuple

from ..native.intrinsics import bits_to_float
from ..routines import building, calendar, comparing, layout, measuring, offsets, words
from ..tokens.edges import skip_space


class Operation(NamedTuple):
    name: str
    code: str


_ORDERS = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_SAME_TEXT = f"{comparing.same_text}(ctx, {{0}}, {{1}}, {{2}}, {{3}})"
_TEXT_ORDER = f"{comparing.compare_texts}(ctx, {{0}}, {{1}}, {{2}}, {{3}})"
LETTERS = f"{offsets.count_letters}(ctx, {{0}}, {{1}})"

_TESTS = {
    **{name: f"{{0}} {sign} {{1}}" for name, sign in _ORDERS.items()},
    **{f"float {name}": f"{bits_to_float}({{0}}) {sign} {bits_to_float}({{1}})" for name, sign in _ORDERS.items()},
    **{f"text {name}": f"{_TEXT_ORDER} {sign} 0" for name, sign in _ORDERS.items()},
    "text =": _SAME_TEXT,
    "text !=": f"not {_SAME_TEXT}",
    "as null as": "({0} == 0) == ({1} == 0)",
    "is a span": "0 < {0} <= {1}",
    "length": f"{{2}} <= {{1}} - {{0}} <= 4 * {{3}} and ({{1}} - {{0}} <= {{3}} or {LETTERS} <= {{3}})",
    "length from": f"{{2}} <= {{1}} - {{0}} and (4 * {{2}} <= {{1}} - {{0}} or {{2}} <= {LETTERS})",
}
_WORDS = {
    "min": "min({0}, {1})",
    "max": "max({0}, {1})",
    "plus": "{0} + {1}",
    "saturated": f"{measuring.saturated}({{0}}, {{1}}, {{2}})",
    "microseconds": f"{calendar.about_microseconds}({bits_to_float}({{0}}))",
    "float rank": f"{layout.float_rank}({{0}})",
    "element": "{0} + {1} * {2}",
    "lengthen": "{0} + ({2} - {1})",
    "shorten": "{0} - ({2} - {1})",
    "share": f"{measuring.share}({{0}}, {{1}}, {{2}}, {{3}})",
    "skip": f"{measuring.skip}(ctx, {{0}}, {{1}}, {{2}})",
    "skip back": f"{measuring.skip_back}(ctx, {{0}}, {{1}}, {{2}})",
    "skip space": f"{skip_space}(ctx, {{0}}, ctx.hi)",
    "offset": f"{offsets.offset_of}(ctx, {{0}})",
    "place": f"{measuring.place_at}(ctx, {{0}}, {{1}}, {{2}})",
    "align": f"{measuring.align}(ctx, {{0}})",
    "reach": f"{measuring.reach}({{0}}, {{1}}, {{2}})",
    "move": f"{offsets.move}(ctx, {{0}}, {{1}})",
    "move back": f"{offsets.move}(ctx, {{0}}, -max({{1}}, {-(2**62)}))",
    "words": f"{words.skip_words}(ctx, {{0}}, max({{1}}, 0))",
    "words back": f"{words.skip_words_back}(ctx, {{0}}, max({{1}}, 0))",
}
_VALUES = {
    "locate": f"{building.locate}(ctx, {{0}}, {{1}})",
    "extend": f"{building.extend}(ctx, {{0}}, {{1}}, {{2}}, {{3}})",
    # Like `concat`, but the text lasts only until the next one is spelled.
    "spell": f"{building.spell}(ctx, {{texts}}, {{count}})",
}
PRIMITIVES = {name: Operation(name, code) for name, code in (_TESTS | _WORDS | _VALUES).items()}
