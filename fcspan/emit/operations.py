"""The expression for each named test and operation of a plan. `{0}`, `{1}` and so on are the words that it reads."""

from ..automata.mentions import is_mention
from ..native.intrinsics import bits_to_float, peek
from ..routines import building, comparing, measuring, numbers, numerals, offsets, strings, words
from ..routines.text import width

_ORDERS = {"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_X, _Y = f"{bits_to_float}({{0}})", f"{bits_to_float}({{2}})"
_SAME_TEXT = f"{comparing.same_text}(ctx, {{0}}, {{1}}, {{2}}, {{3}})"
_LETTERS = f"{offsets.count_letters}(ctx, {{0}}, {{1}})"

TESTS = {
    **{name: f"{{0}} {sign} {{1}}" for name, sign in _ORDERS.items()},
    **{f"float {name}": f"{_X} {sign} {bits_to_float}({{1}})" for name, sign in _ORDERS.items()},
    **{
        f"text {name}": f"{comparing.compare_texts}(ctx, {{0}}, {{1}}, {{2}}, {{3}}) {sign} 0"
        for name, sign in _ORDERS.items()
    },
    "text =": _SAME_TEXT,
    "text !=": f"not {_SAME_TEXT}",
    "as null as": "({0} == 0) == ({1} == 0)",
    "char": f"0 < {{1}} - {{0}} <= 4 and {{1}} - {{0}} == {width}({peek}({{0}}))",
    "length": f"{{2}} <= {{1}} - {{0}} <= 4 * {{3}} and ({{1}} - {{0}} <= {{3}} or {_LETTERS} <= {{3}})",
    "before": "{1} <= {2}",
    "contains": "{0} <= {2} and {3} <= {1}",
    "overlaps": "{0} < {3} and {2} < {1}",
    "follows": f"{{4}} <= {measuring.distance}(ctx, {{1}}, {{2}}) <= {{6}}",
    "follows_words": f"{{1}} <= {{2}} and {{4}} <= {words.count_words}(ctx, {{1}}, {{2}}, max({{6}}, 0)) <= {{6}}",
    "mention": f"{is_mention}(ctx, {{0}}, {{1}}, {{2}}, {{3}}, False)",
    "mention_i": f"{is_mention}(ctx, {{0}}, {{1}}, {{2}}, {{3}}, True)",
}

OPERATIONS = {
    # These give one word.
    "min": "min({0}, {1})",
    "max": "max({0}, {1})",
    "element": "{0} + {1} * {2}",
    "lengthen": "{0} + ({2} - {1})",
    "shorten": "{0} - ({2} - {1})",
    "share": f"{measuring.share}({{0}}, {{1}}, {{2}}, {{3}})",
    "skip": f"{measuring.skip}(ctx, {{0}}, {{1}}, {{2}})",
    "skip back": f"{measuring.skip_back}(ctx, {{0}}, {{1}}, {{2}})",
    "horizon": f"{measuring.horizon}(ctx, {{0}}, {{1}})",
    "horizon back": f"{measuring.horizon_back}(ctx, {{0}}, {{1}})",
    "offset": f"{offsets.offset_of}(ctx, {{0}})",
    "address": f"{offsets.address_at}(ctx, {{0}})",
    "place": f"{measuring.place_at}(ctx, {{0}}, {{1}}, {{2}})",
    "reach": f"{measuring.reach}({{0}}, {{1}}, {{2}})",
    "move": f"{offsets.move}(ctx, {{0}}, {{1}})",
    "move back": f"{offsets.move}(ctx, {{0}}, -max({{1}}, {-(2**62)}))",
    "words": f"{words.skip_words}(ctx, {{0}}, max({{1}}, 0))",
    "words back": f"{words.skip_words_back}(ctx, {{0}}, max({{1}}, 0))",
    # These give a value.
    "locate": f"{building.locate}(ctx, {{0}}, {{1}})",
    "extend": f"{building.extend}(ctx, {{0}}, {{1}}, {{2}}, {{3}})",
    "len": f"{_LETTERS}, 1",
    "start": f"{offsets.offset_of}(ctx, {{0}}), 1",
    "end": f"{offsets.offset_of}(ctx, {{1}}), 1",
    "lower": f"{strings.lower}(ctx, {{0}}, {{1}})",
    "upper": f"{strings.upper}(ctx, {{0}}, {{1}})",
    "trim": f"{strings.trim}(ctx, {{0}}, {{1}})",
    "text int": f"{numerals.parse_int}(ctx, {{0}}, {{1}})",
    "text float": f"{numerals.parse_float}(ctx, {{0}}, {{1}})",
    "int float": f"{numbers.float_value}(float({{0}}))",
    "float int": f"{numbers.truncate}({_X})",
    "int +": f"{numbers.add_ints}({{0}}, {{2}})",
    "int -": f"{numbers.subtract_ints}({{0}}, {{2}})",
    "int *": f"{numbers.multiply_ints}({{0}}, {{2}})",
    "int /": f"{numbers.divide_ints}({{0}}, {{2}})",
    "int %": f"{numbers.modulo_ints}({{0}}, {{2}})",
    **{f"float {sign}": f"{numbers.float_value}({_X} {sign} {_Y})" for sign in "+-*/"},
    "float %": f"{numbers.modulo_floats}({_X}, {_Y})",
}
