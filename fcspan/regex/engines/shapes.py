"""The engine for an `every` that is a short row of sets in a few lengths, such as `(?<a>[acgt]{8}).{3,8}(?<b>.{8})`.

Such a pattern matches several times at nearly every place. Each way to choose the lengths is a shape, and a shape is
tested at all starts in a window of 64 characters at once. So are the first letters that the rule pairs up, if it does.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import fill, peek, select, trailing_zeros
from ...native.language import Bytes, Struct, Words, inline, llvm, native, sizeof, stack
from ...native.vectors import equal, load, mask, splat, store
from ...routines.text import ALL_32, decode, width
from ..prefilter.candidates import next_start
from ..runs import classify, has_code, insiders, verdict
from ..structures import LetterSet, Site

WINDOW = 64
MOST_SETS = 4
MOST_SHAPES = 64
VECTOR_SLOTS = 4


class Stretch(Struct):
    """A shape has `length` letters of a set from `offset` on."""

    shape: int
    letters: int  # an index into `sets`
    offset: int
    length: int


class Link(Struct):
    """In a shape, the letters at two offsets must pair up."""

    shape: int
    first: int
    second: int


class Shapes(Struct):
    sets: Words
    set_count: int
    count: int
    longest: int
    stretches: int
    stretches_end: int
    offsets: Bytes  # for each shape and slot, in characters
    byte_offsets: int  # for each width of all characters from 1 to 4, and each shape, VECTOR_SLOTS words
    links: int
    links_end: int
    # Letters may pair up if these two Nibbles give their last bytes a bit in common, or with `same` if those are equal.
    first_classes: int
    second_classes: int
    same: int


@llvm("""
%source = inttoptr i64 %offsets to ptr
%target = inttoptr i64 %row to ptr
%four = load <4 x i64>, ptr %source, align 1
%one = insertelement <4 x i64> poison, i64 %at, i32 0
%all = shufflevector <4 x i64> %one, <4 x i64> poison, <4 x i32> zeroinitializer
%sum = add <4 x i64> %four, %all
store <4 x i64> %sum, ptr %target, align 1
ret void""")
def _add_to_four(row: int, offsets: int, at: int) -> None: ...


@native
def list_shapes(ctx: Context, site: Site) -> None:
    shapes, at, row = Shapes(site.matcher.special), site.at, site.top
    members, places, fits = Words(stack(8 * MOST_SETS)), Words(stack(8 * WINDOW + 8)), Words(stack(8 * MOST_SHAPES))
    lasts = Bytes(stack(6 * WINDOW))  # each letter's last byte, then its two classes; each with room to read on
    fill(lasts.address, 0, 6 * WINDOW)
    count, slots, row_size = shapes.count, site.matcher.slots, site.matcher.width
    while row < site.full:
        at = next_start(ctx, site, at)
        if at == 0:
            site.engine = 0
            break
        spend(ctx, WINDOW * count)
        length, size = _read_window(site, shapes, at, members, places, lasts)
        end = at + length * size if size else places[length]
        decided = length if end == site.hi else WINDOW + 1 - shapes.longest
        starts = _fit(shapes, members, lasts, fits) & (-1 >> (64 - decided))
        while starts and row < site.full:
            index = trailing_zeros(starts)
            if size and slots <= VECTOR_SLOTS:
                offsets, start = shapes.byte_offsets + 32 * count * (size - 1), at + index * size
                for shape in range(count):
                    _add_to_four(row, offsets + 32 * shape, start)
                    row += select(fits[shape] >> index & 1 != 0, row_size, 0)
            else:
                for shape in range(count):
                    for slot in range(slots if fits[shape] >> index & 1 else 0):
                        offset = index + shapes.offsets[shape * slots + slot]
                        Words(row)[slot] = at + offset * size if size else places[offset]
                    row += select(fits[shape] >> index & 1 != 0, row_size, 0)
            starts &= starts - 1
        decided = min(decided, trailing_zeros(starts))
        at = at + decided * size if size else places[decided]
    site.top, site.at = row, at


@inline
def _read_window(site: Site, shapes: Shapes, at: int, members: Words, places: Words, lasts: Bytes) -> tuple[int, int]:
    """Fill in `members` with a bit mask for each set over the next 64 characters, and `lasts` with their last bytes.

    Gives the number of characters, and their size in bytes if all have the same. If they differ, the size is 0, and
    `places` has the address of each.
    """
    length = min(WINDOW, site.hi - at)
    valid = -1 >> (64 - length)
    if at + WINDOW <= site.readable and (mask(load(at)) | mask(load(at + 32)) << 32) & valid == 0:
        for index in range(shapes.set_count):
            members[index] = (insiders(shapes.sets[index], at) | insiders(shapes.sets[index], at + 32) << 32) & valid
        store(lasts.address, load(at))
        store(lasts.address + 32, load(at + 32))
        return length, 1
    length, size, alike = 0, width(peek(at)), True
    while length < WINDOW and at < site.hi:
        places[length], first = at, peek(at)
        alike &= width(first) == size
        at += width(first)
        lasts[length], length = peek(at - 1), length + 1
    places[length] = at
    for index in range(shapes.set_count):
        letters, bits = LetterSet(shapes.sets[index]), 0
        for offset in range(length):
            code = decode(places[offset])
            bits |= (verdict(letters, code) if code < 0x80 else int(has_code(letters, code))) << offset
        members[index] = bits
    return length, size if alike else 0


@inline
def _fit(shapes: Shapes, members: Words, lasts: Bytes, fits: Words) -> int:
    """Fill in `fits` with a mask of the starts at which each shape matches, and give the union of the masks."""
    for shape in range(shapes.count):
        fits[shape] = -1
    stretch = Stretch(shapes.stretches)
    while stretch.address < shapes.stretches_end:
        bits, covered = members[stretch.letters] >> stretch.offset, 1
        while covered < stretch.length:
            step = min(covered, stretch.length - covered)
            bits, covered = bits & bits >> step, covered + step
        fits[stretch.shape] &= bits
        stretch = Stretch(stretch.address + sizeof(Stretch))
    if shapes.links < shapes.links_end:
        _pair_up(shapes, lasts.address, fits)
    starts = 0
    for shape in range(shapes.count):
        starts |= fits[shape]
    return starts


@inline
def _pair_up(shapes: Shapes, lasts: int, fits: Words) -> None:
    firsts, seconds, same = lasts + 2 * WINDOW, lasts + 4 * WINDOW, splat(shapes.same)
    for half in range(0, WINDOW, 32):
        store(firsts + half, classify(shapes.first_classes, load(lasts + half)))
        store(seconds + half, classify(shapes.second_classes, load(lasts + half)))
    link = Link(shapes.links)
    while link.address < shapes.links_end:
        bits = 0
        for half in range(0, WINDOW, 32):
            first, second = link.first + half, link.second + half
            paired = load(firsts + first) & load(seconds + second) | same & equal(
                load(lasts + first), load(lasts + second)
            )
            bits |= (mask(equal(paired, splat(0))) ^ ALL_32) << half
        fits[link.shape] &= bits
        link = Link(link.address + sizeof(Link))
