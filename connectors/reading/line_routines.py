"""Native loops that cut text into lines. A line ends at LF, CR LF or CR."""

from fcspan.native.intrinsics import copy, count_ones, peek, trailing_zeros
from fcspan.native.language import Bytes, Words, inline, native, stack
from fcspan.native.vectors import equal, load, mask, splat, store

LF = 10
CR = 13
SLACK = 32  # bytes that a routine may write past the end of its output


@native
def count_line_ends(lo: int, hi: int) -> int:
    count = 0
    at = lo
    while at + 33 <= hi:
        here = load(at)
        lone_cr = mask(equal(here, splat(CR))) & (mask(equal(load(at + 1), splat(LF))) ^ -1)
        count += count_ones(mask(equal(here, splat(LF))) | lone_cr)
        at += 32
    while at < hi:
        if peek(at) == LF or (peek(at) == CR and (at + 1 == hi or peek(at + 1) != LF)):
            count += 1
        at += 1
    return count


@inline
def _copy_to_line_end(start: int, hi: int, target: int) -> int:
    at = start
    while at + 32 <= hi:
        here = load(at)
        store(target + at - start, here)
        ends = mask(equal(here, splat(LF)) | equal(here, splat(CR)))
        if ends != 0:
            return at + trailing_zeros(ends)
        at += 32
    while at < hi and peek(at) != LF and peek(at) != CR:
        Bytes(target)[at - start] = peek(at)
        at += 1
    return at


@native
def copy_lines(lo: int, hi: int, target: int, offsets: Words, starts: Words) -> int:
    """Write the lines, without their ends, as an Arrow array's data and offsets, and note where each began."""
    count = 0
    size = 0
    at = lo
    offsets[0] = 0
    while at < hi:
        end = _copy_to_line_end(at, hi, target + size)
        starts[count] = at - lo
        size += end - at
        count += 1
        offsets[count] = size
        at = end + 1
        if at < hi and peek(end) == CR and peek(at) == LF:
            at += 1
    return count


@native
def write_ids(prefix: int, prefix_size: int, numbers: Words, count: int, target: int, offsets: Words) -> int:
    """Write the prefix followed by each number, as an Arrow array's data and offsets."""
    digits = stack(64)
    first = 32  # the number so far stands in digits[first:32]
    previous = -1
    size = 0
    offsets[0] = 0
    for index in range(count):
        number = numbers[index]
        if number != previous + 1 or number % 10 == 0:  # otherwise only the last digit is new
            first = 32
            rest = number
            while rest != 0 or first == 32:
                first -= 1
                Bytes(digits)[first] = 48 + rest % 10
                rest = rest // 10
        copy(target + size, prefix, prefix_size)
        store(target + size + prefix_size, load(digits + first))
        size += prefix_size + 32 - first
        Bytes(target)[size - 1] = 48 + number % 10
        previous = number
        offsets[index + 1] = size
    return size


@native
def write_counted_ids(
    prefixes: int, bounds: Words, counts: Words, total: int, numbers: Words, target: int, offsets: Words
) -> int:
    """`write_ids` for each of several prefixes, with so many of the numbers."""
    size = 0
    done = 0
    for index in range(total):
        own = Words(offsets.address + 8 * done)
        start = bounds[index]
        more = write_ids(prefixes + start, bounds[index + 1] - start, numbers, counts[index], target + size, own)
        for row in range(counts[index] + 1):
            own[row] += size
        size += more
        done += counts[index]
    return size
