"""UTF-8 text between two addresses: its letters, order, hash and validity. Nothing here reads outside the text."""

from __future__ import annotations

from ..native.intrinsics import memcmp, peek, peek32, peek64, trailing_zeros
from ..native.language import inline, llvm, native
from ..native.vectors import equal, load, mask, splat
from .utf8 import block_faults, is_faultless, is_narrow_128

ALL_32 = 0xFFFF_FFFF
TOP_BITS = 0x8080_8080_8080_8080 - (1 << 64)
_WIDE_STRETCH = 2048  # bytes after a letter of three or four in which validation expects more of them

# The hash multiplies words of text xored with these, and a factor of 0 would lose the state. Each has a byte that UTF-8
# never has, so text is unlikely to cancel one.
_SALT = 0x2D35_FFCC_AA6C_78A5
_PEPPER = 0x4B33_A62E_D4FE_D4A3


@inline
def width(first_byte: int) -> int:
    return 1 + (first_byte >= 0xC0) + (first_byte >= 0xE0) + (first_byte >= 0xF0)


@inline
def continuations(at: int) -> int:
    """A bit for each of 32 bytes that doesn't start a character."""
    return mask(equal(load(at) & splat(0xC0), splat(0x80)))


@inline
def letter_before(at: int) -> int:
    """The start of the code point that ends at `at`."""
    at -= 1
    while peek(at) & 0xC0 == 0x80:
        at -= 1
    return at


@inline
def decode(at: int) -> int:
    first = peek(at)
    if first < 0x80:
        return first
    point = (first & 0x3F) << 6 | peek(at + 1) & 0x3F
    if first < 0xE0:
        return point
    point = (point << 6 | peek(at + 2) & 0x3F) & 0x1FFFF
    if first < 0xF0:
        return point
    return (point & 0xFFFF) << 6 | peek(at + 3) & 0x3F


@native
def equal_bytes(a: int, b: int, size: int) -> bool:
    if size > 16:
        return a == b or (peek64(a) == peek64(b) and memcmp(a, b, size) == 0)
    if size >= 8:
        return (peek64(a) ^ peek64(b)) | (peek64(a + size - 8) ^ peek64(b + size - 8)) == 0
    return short_word(a, size) == short_word(b, size)


@inline
def short_word(at: int, size: int) -> int:
    """Up to 8 bytes as a little-endian number."""
    if size >= 4:
        return peek32(at) | peek32(at + size - 4) << 8 * (size - 4)
    if size == 0:
        return 0
    return peek(at) | peek(at + (size >> 1)) << 8 * (size >> 1) | peek(at + size - 1) << 8 * (size - 1)


@native
def common_prefix(a: int, b: int, size: int) -> int:
    """How many of their first `size` bytes two texts share. That may be inside a code point."""
    if a == b:
        return size
    done = 0
    while done + 32 <= size:
        different = mask(equal(load(a + done), load(b + done))) ^ ALL_32
        if different:
            return done + trailing_zeros(different)
        done += 32
    while done + 8 <= size:
        different = peek64(a + done) ^ peek64(b + done)
        if different:
            return done + (trailing_zeros(different) >> 3)
        done += 8
    different = short_word(a + done, size - done) ^ short_word(b + done, size - done)
    return min(done + (trailing_zeros(different) >> 3), size)


@native
def text_order(alo: int, ahi: int, blo: int, bhi: int) -> int:
    """Negative, zero or positive. The order of UTF-8's bytes is that of its code points."""
    size = min(ahi - alo, bhi - blo)
    shared = common_prefix(alo, blo, size)
    if shared < size:
        return peek(alo + shared) - peek(blo + shared)
    return (ahi - alo) - (bhi - blo)


@llvm("""
%x = zext i64 %a to i128
%y = zext i64 %b to i128
%product = mul i128 %x, %y
%shifted = lshr i128 %product, 64
%high = trunc i128 %shifted to i64
%low = trunc i128 %product to i64
%r = xor i64 %high, %low
ret i64 %r""")
def _folded_product(a: int, b: int) -> int:  # type: ignore[empty-body]
    """The two halves of the 128-bit product, xored."""


@inline
def mix(a: int, b: int) -> int:
    """A step of hashing."""
    return _folded_product(a ^ _SALT, b ^ _PEPPER)


@native
def hash_text(lo: int, hi: int) -> int:
    """64 bits, in the manner of wyhash. They differ between processes, so that no text is slow to hash every time."""
    size = hi - lo
    state = int(hash_text) * _SALT  # type: ignore[call-overload]  # where the system happened to load this code
    if size < 8:
        return mix(mix(short_word(lo, size), state), size)
    last = max(lo, hi - 16)
    while lo < last:
        state = mix(peek64(lo), peek64(lo + 8) ^ state)
        lo += 16
    return mix(mix(peek64(last), peek64(hi - 8) ^ state), size)


@native
def first_non_ascii(lo: int, hi: int) -> int:
    """The address of the first byte beyond ASCII, or `hi`."""
    if hi - lo < 32:
        while lo + 8 <= hi and peek64(lo) & TOP_BITS == 0:
            lo += 8
        bits = short_word(lo, min(hi - lo, 8)) & TOP_BITS
        return min(lo + (trailing_zeros(bits) >> 3), hi)
    while lo + 128 <= hi and mask(load(lo) | load(lo + 32) | load(lo + 64) | load(lo + 96)) == 0:
        lo += 128
    while lo + 32 < hi and mask(load(lo)) == 0:
        lo += 32
    lo = min(lo, hi - 32)
    return min(lo + trailing_zeros(mask(load(lo))), hi)


@native
def first_invalid(lo: int, hi: int) -> int:
    """The start of the first sequence that isn't UTF-8, or `hi`. Surrogates and overlong forms aren't."""
    at = first_non_ascii(lo, hi)
    while at < min(lo + 3, hi):  # a block looks three bytes back
        size = _valid_width(at, hi)
        if size == 0:
            return at
        at += size
    if at < hi and hi - lo >= 35:
        stop = at
        while at + 128 > stop and at + 128 <= hi:
            while at + 128 <= hi and (_is_ascii_128(at) or is_narrow_128(at)):
                at += 128
            stop = min(at + _WIDE_STRETCH, hi)
            while at + 128 <= stop and (_is_ascii_128(at) or _valid_128(at)):
                at += 128
        while at + 32 <= hi and is_faultless(block_faults(at)):
            at += 32
        if at + 32 > hi and is_faultless(block_faults(hi - 32)):
            at = hi
        at = letter_before(at)  # the letter before a block's edge may be cut short
    while at < hi:
        size = _valid_width(at, hi)
        if size == 0:
            return at
        at += size
    return hi


@inline
def _is_ascii_128(at: int) -> bool:
    return mask(load(at - 3) | load(at) | load(at + 32) | load(at + 64) | load(at + 96)) == 0


@inline
def _valid_128(at: int) -> bool:
    return is_faultless(block_faults(at) | block_faults(at + 32) | block_faults(at + 64) | block_faults(at + 96))


@inline
def _valid_width(at: int, hi: int) -> int:
    """The size of the letter at `at`, or 0 if it isn't one."""
    first = peek(at)
    if first < 0x80:
        return 1
    size = width(first)
    if first < 0xC2 or first > 0xF4 or at + size > hi:
        return 0
    for following in range(at + 1, at + size):
        if peek(following) & 0xC0 != 0x80:
            return 0
    second = peek(at + 1)
    if first == (0xED if second >= 0xA0 else 0xE0) or first == (0xF4 if second >= 0x90 else 0xF0):
        return 0
    return size
