"""Runs a regex's prefilter (see `probes.py`), which finds the places where a match may start, 64 at a time."""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import below, peek, peek64, rarely, trailing_zeros
from ...native.language import Vector, inline, native
from ...native.vectors import HAS_SHUFFLE, at_least, equal, load, mask, splat
from ..runs import classify, filter_wide, has_letter_before, insiders, skip_bytes_back, take_run
from ..structures import UNBOUNDED, LetterSet, Probes, Site

LOOK_AHEAD = 1 << 12  # how far a search runs on into the batch's next documents
FOLD = 0x2020_2020_2020_2020
GRAM_SPREAD = 0x2545_F491_4F6C_DD1D
GRAM_BITS = 16
STRETCH = 1 << 16  # how far it goes between two calls of `spend`


@inline
def next_start(ctx: Context, site: Site, at: int) -> int:
    """The first place from `at` on where a match may start, or 0. `at` may be inside a character."""
    matcher = site.matcher
    while True:
        if rarely(at > site.until):
            at = _next_region(ctx, site, at) if at <= site.last else 0
            if at == 0:
                return 0
        bits = site.bits >> (at - site.base) if below(at - site.base, 64) else 0
        at = at + trailing_zeros(bits) if bits else _next_block(ctx, site, at)
        if rarely(at > site.until):
            continue
        if at < site.hi and not matcher.first_bytes[peek(at)]:
            at += 1
        elif matcher.look_behind and at > site.lo and has_letter_before(matcher.look_behind, at):
            _, at = take_run(ctx, site, matcher.look_behind, at, 0, UNBOUNDED)
            at += 1
        else:
            return at


@inline
def after_failure(ctx: Context, site: Site, at: int) -> int:
    """The next place to try when no match starts at `at`.

    If the pattern starts with an unbounded run, no match can start later in the same run either, so all of it is
    skipped.
    """
    end = at
    if site.matcher.lead:
        _, end = take_run(ctx, site, site.matcher.lead, at, 0, UNBOUNDED)
    return max(end, at + 1)


@native
def _next_block(ctx: Context, site: Site, at: int) -> int:
    """Move `site.bits` on to the next candidate, and give it; or any place past the last."""
    matcher = site.matcher
    if not matcher.start_probes:
        spend(ctx, 64)
        site.base, site.bits = at, -1
        return at
    leads = matcher.whole_document != 0 and not matcher.inner_probes
    at, bits = site.base + 64 if below(at - site.base, 64) else at, 0
    while bits == 0 and at <= site.last:
        site.base, bits = _search(ctx, site, matcher.start_probes, at, site.last, leads)
        at = site.base + 64
        if bits and site.lo + 3 <= site.base <= min(site.last, site.readable - 72):
            bits = _filter_candidates(site, site.base, bits)
    site.bits = bits
    return site.base + trailing_zeros(bits) if bits else site.last + 1


@inline
def _filter_candidates(site: Site, at: int, bits: int) -> int:
    """Drop the candidates that would fail at once. This is branch-free, so it is quicker than trying each."""
    matcher = site.matcher
    bits &= -1 >> max(0, 63 - (site.last - at))
    if matcher.look_behind:
        bits &= ~(_behind_members(matcher.look_behind, at) | _behind_members(matcher.look_behind, at + 32) << 32)
    if matcher.grams:
        rest = bits
        while rest:
            index = trailing_zeros(rest)
            slot = ((peek64(at + index) | FOLD) & matcher.gram_mask) * GRAM_SPREAD >> (64 - GRAM_BITS)
            bits ^= (~matcher.grams[slot >> 3] >> (slot & 7) & 1) << index
            rest &= rest - 1
    elif matcher.first_letters:
        leads = matcher.first_letters.doubtful_leads
        doubtful = bits & (insiders(leads, at) | insiders(leads, at + 32) << 32)
        bits ^= doubtful ^ filter_wide(matcher.first_letters, at, doubtful)
    return bits


@inline
def _behind_members(letters: LetterSet, at: int) -> int:
    """A bit for each of 32 places that surely follows a member of the set, or lies inside one."""
    bits = insiders(letters.address, at - 1)
    if mask(load(at - 1)):
        long = mask(at_least(load(at - 3), splat(0xE0)))
        bits |= insiders(letters.sure_leads, at - 2) | insiders(letters.sure_leads, at - 3) & long
    return bits


@native
def _next_region(ctx: Context, site: Site, at: int) -> int:
    """Find the next hit of the inner probes, and give the earliest start of a match that contains it, or 0.

    `site.until` gets the latest such start.
    """
    matcher = site.matcher
    probes = matcher.inner_probes
    last = site.hi - probes.reach
    base, bits = _search(ctx, site, probes, at + matcher.near, last, matcher.whole_document != 0)
    hit = base + trailing_zeros(bits)
    if bits == 0 or hit > last:
        return 0
    site.until = min(hit - matcher.near, site.last)
    if matcher.anchored:
        return at
    for leg in range(0, 2 * matcher.leg_count, 2):
        floor, alphabet = max(at, hit - matcher.legs[leg]), matcher.legs[leg + 1]
        hit = skip_bytes_back(ctx, site, alphabet, hit, floor) if alphabet else floor
    hit = min(hit, site.until)
    site.base, site.bits = hit - 63, 1 << 63  # this place is most often the start, so it is tried without a search
    return hit


@inline
def _search(ctx: Context, site: Site, probes: Probes, at: int, last: int, leads: bool) -> tuple[int, int]:
    """The first block of 64 places in which the probes hit, and a bit for each hit.

    With `leads`, the search runs on into the batch's next documents, and records the stretch without hits in
    `site.gap`. The kernel then skips the documents in that stretch without a call.
    """
    start, stop = at, last + 1
    if leads:
        gap = site.gap
        if gap[0] == ctx.batch_serial and gap[1] <= at < gap[2]:
            at = gap[2]
        stop = max(stop, min(stop + LOOK_AHEAD, site.readable - probes.reach + 1))
    bits = 0
    while bits == 0 and at < stop:
        before = at
        at, bits = _scan(probes, at, min(stop, at + STRETCH), site.readable)
        spend(ctx, 4 + ((at - before) >> 4))
    if leads:
        hit = at + trailing_zeros(bits) if bits else at
        if hit > last:
            site.gap[0], site.gap[1], site.gap[2] = ctx.batch_serial, start, hit
    return at, bits


@inline
def _scan(probes: Probes, at: int, stop: int, readable: int) -> tuple[int, int]:
    """A block that starts before `stop` and its hits, or a later place with no hits before it."""
    limit = min(stop, readable - probes.reach - 62)
    while probes.sieve and at < min(limit, readable - 71):
        at, bits = _sample(probes, at, min(limit, readable - 71))
        bits &= _hits(probes, at) | _hits(probes, at + 32) << 32 if bits and HAS_SHUFFLE else -1
        if bits:
            return at, bits
        at += 64 * int(at < min(limit, readable - 71))
    simple = probes.simple
    while simple and at + 64 < limit:
        first, second = _simple_hits(probes, simple, at), _simple_hits(probes, simple, at + 32)
        third, fourth = _simple_hits(probes, simple, at + 64), _simple_hits(probes, simple, at + 96)
        if mask(first | second | third | fourth):
            bits = mask(first) | mask(second) << 32
            if bits:
                return at, bits
            return at + 64, mask(third) | mask(fourth) << 32
        at += 128
    while HAS_SHUFFLE and at < limit:
        bits = _hits(probes, at) | _hits(probes, at + 32) << 32
        if bits:
            return at, bits
        at += 64
    if at >= stop:
        return at, 0
    bits, passes = 0, probes.passes
    count = min(64, readable - probes.reach + 1 - at)
    for index in range(count):
        place = at + index
        both = passes[peek(place + probes.first)] & passes[peek(place + probes.second)] >> 1
        bits |= (both & passes[peek(place + probes.third)] >> 2 & 1) << index
    return at if bits else at + count, bits


@inline
def _sample(probes: Probes, at: int, limit: int) -> tuple[int, int]:
    """The first block in which the sieve passes a start, and a bit for each; or a place from `limit` on."""
    stride, bits = probes.stride, 0
    at = _pass_blocks(probes, at, limit, 8) if stride == 8 else _pass_blocks(probes, at, limit, 4)
    for start in range(0, 64 * int(at < limit), 4):
        if start & (stride - 1) == 0:
            bits |= _sift(probes, at + start + stride - 1) << start
    return at, bits


@inline
def _pass_blocks(probes: Probes, at: int, limit: int, stride: int) -> int:
    while at < limit:
        found = _sift_four(probes, at, stride) | _sift_four(probes, at + 4 * stride, stride)
        if stride == 4:
            found |= _sift_four(probes, at + 32, stride) | _sift_four(probes, at + 48, stride)
        if found:
            break
        at += 64
    return at


@inline
def _sift_four(probes: Probes, at: int, stride: int) -> int:
    first = _sift(probes, at + stride - 1) | _sift(probes, at + 2 * stride - 1)
    return first | _sift(probes, at + 3 * stride - 1) | _sift(probes, at + 4 * stride - 1)


@inline
def _sift(probes: Probes, at: int) -> int:
    return probes.sieve[(peek64(at) & probes.mask) * GRAM_SPREAD >> probes.shift]


@inline
def _simple_hits(probes: Probes, tests: int, at: int) -> Vector:
    first = equal(load(at + probes.first) & splat(tests >> 24), splat(tests))
    second = equal(load(at + probes.second) & splat(tests >> 32), splat(tests >> 8))
    return first & second & equal(load(at + probes.third) & splat(tests >> 40), splat(tests >> 16))


@inline
def _hits(probes: Probes, at: int) -> int:
    missed = classify(probes.misses, load(at + probes.first)) | classify(probes.misses + 64, load(at + probes.second))
    return mask(equal(missed | classify(probes.misses + 128, load(at + probes.third)), splat(0)))
