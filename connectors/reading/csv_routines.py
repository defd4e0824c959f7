"""The native loop that finds the cells of regular CSV records, as Python's `csv` would."""

from fcspan.native.intrinsics import peek
from fcspan.native.language import Struct, Words, inline, native

from .cell_routines import CELL_WORDS, PLAIN, QUOTE, QUOTED, find_any
from .line_routines import CR, LF


class Dialect(Struct):
    delimiter: int
    quote: int  # -1 if quotes are plain text
    width: int  # the table's columns
    least: int  # the cells that a record needs to have all the wanted ones
    slots: Words  # for each column, its place among the wanted cells, or -1


@inline
def _is_filled(start: int, end: int) -> bool:
    """Whether a text surely holds more than space. Beyond ASCII, spaces begin with C2, E1, E2 or E3 80."""
    for at in range(start, end):
        byte = peek(at)
        if (byte > 32 and byte < 128) or (byte > 0xC2 and byte < 0xE1) or byte > 0xE3:
            return True
        if byte == 0xE3 and peek(at + 1) != 0x80:
            return True
    return False


@native
def scan_records(lo: int, hi: int, cells: Words, stride: int, capacity: int, stop: Words, dialect: Dialect) -> int:
    """Count the records that were read, and set `stop` to where the next begins. Empty rows are passed over."""
    delimiter = dialect.delimiter
    count = 0
    at = lo
    stop[0] = lo
    while at < hi and count < capacity:
        column = 0
        size = 0
        is_filled = False
        while True:
            kind = PLAIN
            start = at
            end = at
            if peek(at) == dialect.quote:
                start = at + 1
                end = find_any(start, hi, QUOTE, QUOTE, CR)
                while end < hi and (peek(end) == CR or peek(end + 1) == QUOTE):
                    kind = QUOTED
                    end = find_any(end + 1 + int(peek(end) == QUOTE), hi, QUOTE, QUOTE, CR)
                if end == hi:
                    return count
                at = end + 1
            else:
                end = find_any(at, hi, delimiter, LF, CR)
                at = end
            if column >= dialect.width:
                if end > start:
                    return count
            elif dialect.slots[column] >= 0:
                cell = count * stride + CELL_WORDS * dialect.slots[column]
                cells[cell] = kind
                cells[cell + 1] = start
                cells[cell + 2] = end
            size += end - start
            is_filled = is_filled or _is_filled(start, end)
            column += 1
            if at == hi or peek(at) != delimiter:
                break
            at += 1
        if at < hi:
            if peek(at) != LF and peek(at) != CR:
                return count
            at += 1 + int(peek(at) == CR and peek(at + 1) == LF)
        if size > 0:
            if not is_filled or column < dialect.least:
                return count
            count += 1
        stop[0] = at
    return count
