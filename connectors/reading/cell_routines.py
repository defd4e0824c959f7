"""Native loops that make Arrow columns of cells: the places of values in the text of a CSV or JSON file."""

from fcspan.native.intrinsics import copy, peek, trailing_zeros
from fcspan.native.language import Bytes, Words, inline, native
from fcspan.native.vectors import equal, load, mask, splat, store

from .line_routines import CR, LF

CELL_WORDS = 3  # a cell is its kind, its start and its end

# The kinds. The bounds of a text leave out its quotes.
ABSENT = 0
NULL = 1
PLAIN = 2  # a text as it stands
QUOTED = 3  # a text of CSV with doubled quotes, or with a CR that is to become LF
ESCAPED = 4  # a text of JSON with escapes
INTEGER = 5  # that surely fits a word
SCALAR = 6  # any other number, true or false
NESTED = 7

QUOTE = 34
BACKSLASH = 92
MINUS = 45


@inline
def find_any(start: int, hi: int, a: int, b: int, c: int) -> int:
    """The first place of one of three bytes, or `hi`."""
    at = start
    while at + 32 <= hi:
        here = load(at)
        found = mask(equal(here, splat(a)) | equal(here, splat(b)) | equal(here, splat(c)))
        if found != 0:
            return at + trailing_zeros(found)
        at += 32
    while at < hi and peek(at) != a and peek(at) != b and peek(at) != c:
        at += 1
    return at


@inline
def hex_number(start: int) -> int:
    """The value of four hexadecimal digits, or -1. It reads no further than the first byte that is none."""
    number = 0
    for at in range(start, start + 4):
        letter = peek(at) | 32
        if peek(at) >= 48 and peek(at) <= 57:
            number = 16 * number + peek(at) - 48
        elif letter >= 97 and letter <= 102:
            number = 16 * number + letter - 87
        else:
            return -1
    return number


@inline
def _copy_text(target: int, start: int, end: int, hi: int) -> int:
    """It may write 32 bytes too many."""
    if end + 32 > hi:
        copy(target, start, end - start)
    else:
        for at in range(start, end, 32):
            store(target + at - start, load(at))
    return target + end - start


@inline
def _put_letter(target: Bytes, code: int) -> int:
    if code < 0x80:
        target[0] = code
        return 1
    size = 2 + int(code >= 0x800) + int(code >= 0x10000)
    target[0] = (0xF00 >> size) | (code >> (6 * size - 6))
    for index in range(1, size):
        target[index] = 0x80 | ((code >> (6 * (size - 1 - index))) & 63)
    return size


@inline
def _escaped_by(letter: int) -> int:
    match letter:
        case 98:
            return 8
        case 102:
            return 12
        case 110:
            return 10
        case 114:
            return 13
        case 116:
            return 9
    return letter


@native
def _unescape(target: int, start: int, end: int, hi: int) -> int:
    """The escapes are known to be sound."""
    at = start
    to = target
    while at < end:
        if peek(at) != BACKSLASH:
            stop = min(find_any(at, hi, BACKSLASH, QUOTE, QUOTE), end)
            to = _copy_text(to, at, stop, hi)
            at = stop
        elif peek(at + 1) != 117:
            Bytes(to)[0] = _escaped_by(peek(at + 1))
            to += 1
            at += 2
        else:
            code = hex_number(at + 2)
            at += 6
            if code >> 10 == 0xD800 >> 10:
                code = 0x10000 + ((code & 0x3FF) << 10) + (hex_number(at + 2) & 0x3FF)
                at += 6
            to += _put_letter(Bytes(to), code)
    return to


@native
def _unquote(target: int, start: int, end: int, hi: int, replaced: int) -> int:
    at = start
    to = target
    while at < end:
        stop = min(find_any(at, hi, QUOTE, QUOTE, replaced), end)
        to = _copy_text(to, at, stop, hi)
        if stop == end:
            break
        is_quote = peek(stop) == QUOTE
        Bytes(to)[0] = QUOTE if is_quote else LF
        to += 1
        at = stop + 1 + int(is_quote or (peek(stop) == CR and peek(stop + 1) == LF))
    return to


@native
def copy_texts(cells: Words, stride: int, count: int, hi: int, replaced: int, target: int, offsets: Words) -> int:
    """Write every `stride`th cell as an Arrow array's data and offsets. `replaced` is CR, or QUOTE to keep those."""
    to = target
    offsets[0] = 0
    for row in range(count):
        kind = cells[row * stride]
        start = cells[row * stride + 1]
        end = cells[row * stride + 2]
        if kind == ESCAPED:
            to = _unescape(to, start, end, hi)
        elif kind == QUOTED:
            to = _unquote(to, start, end, hi, replaced)
        elif kind > NULL:
            to = _copy_text(to, start, end, hi)
        offsets[row + 1] = to - target
    return to - target


@native
def parse_integers(cells: Words, stride: int, count: int, target: Words) -> int:
    for row in range(count):
        number = 0
        if cells[row * stride] == INTEGER:
            start = cells[row * stride + 1]
            is_negative = peek(start) == MINUS
            for at in range(start + int(is_negative), cells[row * stride + 2]):
                number = 10 * number + peek(at) - 48
            if is_negative:
                number = -number
        target[row] = number
    return count
