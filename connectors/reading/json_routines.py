"""The native loop that checks regular JSON records, and finds the cells of the wanted fields.

A function gives the end of what it read, or 0 to leave the record to Python. The text ends with a NUL, which is
valid nowhere, so only loads of vectors need to heed its end.
"""

from fcspan.native.intrinsics import peek, trailing_zeros
from fcspan.native.language import Words, inline, native
from fcspan.native.vectors import at_least, equal, load, mask, splat

from .cell_routines import (
    ABSENT,
    BACKSLASH,
    CELL_WORDS,
    ESCAPED,
    INTEGER,
    MINUS,
    NESTED,
    NULL,
    PLAIN,
    QUOTE,
    SCALAR,
    hex_number,
)

# A field is the address and size of its key, the field that holds it or -1, and its flags.
FIELD_WORDS = 4
NEEDED = 1  # Python must see a record that lacks it
FLAT = 2  # Python must see a record in which it is an array or an object
PARENT = 4  # other fields lie within it

_OPEN_OBJECT = 123  # each closing bracket comes two after the opening one
_OPEN_ARRAY = 91
_COMMA = 44
_COLON = 58
_DOT = 46
_DEEPEST = 64
_LONGEST_NUMBER = 100


@inline
def _past_space(start: int) -> int:
    at = start
    while peek(at) <= 32 and (peek(at) == 32 or peek(at) == 10 or peek(at) == 9):
        at += 1
    return at


@inline
def _plain_end(start: int, hi: int) -> int:
    """The first quote, backslash or control character."""
    at = start
    while at + 32 <= hi:
        here = load(at)
        found = mask(equal(here, splat(QUOTE)) | equal(here, splat(BACKSLASH)) | at_least(splat(31), here))
        if found != 0:
            return at + trailing_zeros(found)
        at += 32
    while peek(at) > 31 and peek(at) != QUOTE and peek(at) != BACKSLASH:
        at += 1
    return at


@native
def _escaped_end(start: int, hi: int) -> int:
    """The closing quote of a string, from where its plain part stops."""
    at = start
    while peek(at) == BACKSLASH:
        match peek(at + 1):
            case 34 | 47 | 92 | 98 | 102 | 110 | 114 | 116:
                at += 2
            case 117:
                code = hex_number(at + 2)
                at += 6
                if code < 0 or code >> 10 == 0xDC00 >> 10:
                    return 0
                if code >> 10 == 0xD800 >> 10:
                    if peek(at) != BACKSLASH or peek(at + 1) != 117 or hex_number(at + 2) >> 10 != 0xDC00 >> 10:
                        return 0
                    at += 6
            case _:
                return 0
        if peek(at) != BACKSLASH:
            at = _plain_end(at, hi)
    return at if peek(at) == QUOTE else 0


@inline
def _past_digits(start: int) -> int:
    at = start
    while peek(at) >= 48 and peek(at) <= 57:
        at += 1
    return at


@inline
def _past_word(start: int, letters: int) -> int:
    """`letters` holds the word, with its first letter lowest."""
    at = start
    rest = letters
    while rest != 0:
        if peek(at) != rest & 255:
            return 0
        at += 1
        rest = rest >> 8
    return at


@inline
def _number(start: int) -> tuple[int, int]:
    first = start + int(peek(start) == MINUS)
    whole = _past_digits(first)
    if whole == first or (peek(first) == 48 and whole > first + 1) or whole - first > _LONGEST_NUMBER:
        return 0, 0
    at = whole
    if peek(at) == _DOT:
        at = _past_digits(whole + 1)
        if at == whole + 1:
            return 0, 0
    if peek(at) | 32 == 101:
        exponent = at + 1 + int(peek(at + 1) == MINUS or peek(at + 1) == 43)
        at = _past_digits(exponent)
        if at == exponent:
            return 0, 0
    fits = whole - first < 19 or (whole - first == 19 and peek(first) < 57)
    return at, INTEGER if at == whole and fits else SCALAR


@inline
def _value(start: int, hi: int, depth: int) -> tuple[int, int]:
    """Its end and its kind."""
    first = peek(start)
    if first == QUOTE:
        end = _plain_end(start + 1, hi)
        if peek(end) == QUOTE:
            return end + 1, PLAIN
        end = _escaped_end(end, hi)
        return end + int(end != 0), ESCAPED
    if first == _OPEN_OBJECT or first == _OPEN_ARRAY:
        return _nested(start, hi, depth + 1), NESTED
    if first == 110:
        return _past_word(start, 0x6C6C756E), NULL
    if first == 116:
        return _past_word(start, 0x65757274), SCALAR
    if first == 102:
        return _past_word(start, 0x65736C6166), SCALAR
    return _number(start)


@inline
def _key_end(start: int, hi: int) -> int:
    """Its closing quote."""
    if peek(start) != QUOTE:
        return 0
    end = _plain_end(start + 1, hi)
    return end if peek(end) == QUOTE else _escaped_end(end, hi)


@inline
def _past_colon(key_end: int) -> int:
    if key_end == 0:
        return 0
    at = _past_space(key_end + 1)
    return _past_space(at + 1) if peek(at) == _COLON else 0


@native
def _nested(start: int, hi: int, depth: int) -> int:
    """Pass over an array or an object."""
    closing = peek(start) + 2
    at = _past_space(start + 1)
    if peek(at) == closing:
        return at + 1
    while depth < _DEEPEST:
        if peek(start) == _OPEN_OBJECT:
            at = _past_colon(_key_end(at, hi))
            if at == 0:
                return 0
        end, kind = _value(at, hi, depth)
        if end == 0:
            return 0
        at = _past_space(end)
        if peek(at) != _COMMA:
            return at + 1 if peek(at) == closing else 0
        at = _past_space(at + 1)
    return 0


@inline
def _difference(a: int, b: int, size: int) -> int:
    """The bits in which any two bytes differ. It is 32 at most for keys that differ only in case."""
    bits = 0
    for index in range(size):
        bits |= peek(a + index) ^ peek(b + index)
    return bits


@inline
def _is_odd(start: int, end: int) -> bool:
    """Whether Python might take a key for another: by its dots, escapes, outer spaces or Unicode's rules."""
    for at in range(start, end):
        if peek(at) > 127 or peek(at) == BACKSLASH or peek(at) == _DOT:
            return True
    return peek(start) == 32 or peek(end - 1) == 32


@native
def _object(start: int, hi: int, row: Words, fields: Words, width: int, parent: int, is_wary: int) -> int:
    """Note the cells of the fields within `parent`. If it `is_wary`, it gives up at a key that may stand for one."""
    at = _past_space(start + 1)
    if peek(at) == _OPEN_OBJECT + 2:
        return at + 1
    while True:
        key = at + 1
        key_end = _key_end(at, hi)
        at = _past_colon(key_end)
        if at == 0:
            return 0
        found = -1
        for index in range(width):
            field = FIELD_WORDS * index
            if fields[field + 1] == key_end - key and fields[field + 2] == parent:
                difference = _difference(key, fields[field], key_end - key)
                if difference == 0:
                    found = index
                elif difference == 32 and is_wary != 0:
                    return 0
        if found < 0 and is_wary != 0 and _is_odd(key, key_end):
            return 0
        flags = fields[FIELD_WORDS * found + 3] if found >= 0 else 0
        end = 0
        kind = NESTED
        if flags & PARENT != 0 and peek(at) == _OPEN_OBJECT:
            end = _object(at, hi, row, fields, width, found, is_wary)
        else:
            end, kind = _value(at, hi, 0)
        if end == 0:
            return 0
        if found >= 0:
            if row[CELL_WORDS * found] != ABSENT or (kind == NESTED and flags & FLAT != 0):
                return 0
            quotes = int(peek(at) == QUOTE)
            row[CELL_WORDS * found] = kind
            row[CELL_WORDS * found + 1] = at + quotes
            row[CELL_WORDS * found + 2] = end - quotes
        at = _past_space(end)
        if peek(at) != _COMMA:
            return at + 1 if peek(at) == _OPEN_OBJECT + 2 else 0
        at = _past_space(at + 1)


@native
def scan_objects(
    lo: int, hi: int, cells: Words, stride: int, capacity: int, stop: Words, fields: Words, in_array: int
) -> int:
    """Count the records that were read, and set `stop` to where the next begins. In an array, each needs a comma."""
    width = stride // CELL_WORDS
    is_nested = False
    for index in range(width):
        is_nested = is_nested or fields[FIELD_WORDS * index + 2] >= 0
    is_wary = is_nested  # since a key with a dot wins over a path
    count = 0
    stop[0] = _past_space(lo)
    while count < capacity and peek(stop[0]) == _OPEN_OBJECT:
        row = Words(cells.address + 8 * stride * count)
        for index in range(width):
            row[CELL_WORDS * index] = ABSENT
        end = _object(stop[0], hi, row, fields, width, -1, int(is_wary))
        if end == 0:
            return count
        lacks_some = False
        for index in range(width):
            if row[CELL_WORDS * index] == ABSENT:
                if fields[FIELD_WORDS * index + 3] & NEEDED != 0:
                    return count
                lacks_some = True
        if lacks_some and not is_wary:
            is_wary = True  # and read it again, as the field may be spelt otherwise
            continue
        end = _past_space(end)
        if in_array != 0:
            if peek(end) != _COMMA:
                return count
            end = _past_space(end + 1)
        stop[0] = end
        count += 1
    return count


@inline
def _starts_key(at: int, key: int, size: int) -> bool:
    """In any letter case, and maybe as the last step of a key with dots."""
    return (peek(at - 1) == QUOTE or peek(at - 1) == _DOT) and _difference(at, key, size) | 32 == 32


@native
def count_numbers(lo: int, hi: int, key: int, size: int, allows_floats: int) -> int:
    """How often a key, given with its closing quote, has a number or a null; or -1 if it has anything else.

    The text must end with a brace.
    """
    count = 0
    for base in range(lo + 1, hi - size, 32):
        candidates = (1 << min(hi - size - base, 32)) - 1
        if base + size + 32 <= hi:
            firsts = equal(load(base) | splat(32), splat(peek(key) | 32))
            candidates = mask(firsts & equal(load(base + size - 1), splat(QUOTE)))
        while candidates != 0:
            at = base + trailing_zeros(candidates)
            candidates &= candidates - 1
            value = _past_colon(at + size - 1) if _starts_key(at, key, size) else 0
            if value != 0:
                end, kind = _number(value)
                if peek(value) != 110 and (end == 0 or (kind != INTEGER and allows_floats == 0)):
                    return -1
                count += 1
    return count
