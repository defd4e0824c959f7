"""A kernel's requests to Python: a user's functions, and the regexes that no automaton takes.

Each answer is remembered until the document ends, by the content of the arguments.
"""

from __future__ import annotations

from ..native.context import Context, call_python_often, spend
from ..native.intrinsics import copy
from ..native.language import Bytes, Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, release
from .interning import intern
from .layout import SPAN, STRING, Rows
from .text import equal_bytes, hash_text

SAMPLE = 256  # a longer text is hashed by its ends, so that asking about `doc` in a loop doesn't read it each time
MIXER = 0x9E3779B97F4A7C15


class Service(Struct):
    """The signature of a Python function, or of a regex that the `regex` package runs."""

    inputs: int
    input_kinds: Bytes
    columns: int
    kinds: Bytes
    has_spans: int  # whether the rows have spans, which then lie within the first input


class Answer(Rows):
    """The cached rows of one request. The words of the request's arguments follow this record in memory."""

    next_answer: Answer  # in the same bucket
    service: int
    digest: int
    origin: int  # where the first argument stood when the spans were worked out


class Host(Struct):
    """The mailbox between a kernel and Python, and the hash table of the current document's answers.

    A request has the service's number in word 0 of `message`, and the arguments from word 2 on. The reply overwrites it
    with the address of some rows and their size in words. Their strings last only until the next request.
    """

    serve: int  # the Python function that replies
    message: Words
    services: int

    serial: int  # of the document that the answers belong to
    buckets: Words
    bucket_count: int
    answer_count: int


@native
def ask(ctx: Context, number: int, args: Words) -> Rows:
    """The rows that a service gives for these arguments. They last until the document ends."""
    host = Host(ctx.host)
    service = Service(host.services + number * sizeof(Service))
    if host.serial != ctx.serial:
        host.serial, host.bucket_count, host.answer_count = ctx.serial, 0, 0
    if host.answer_count == host.bucket_count:
        _add_buckets(ctx, host)
    digest = _digest(service, number, args)
    bucket = Words(host.buckets.address + 8 * (digest & (host.bucket_count - 1)))
    answer = Answer(bucket[0])
    while answer and not (answer.digest == digest and answer.service == number and _fits(ctx, service, answer, args)):
        spend(ctx, 4)
        answer = answer.next_answer
    spend(ctx, 16)
    if not answer:
        answer = _request(ctx, host, service, number, args)
        answer.next_answer, answer.digest = Answer(bucket[0]), digest
        bucket[0] = answer.address
        host.answer_count += 1
    if service.has_spans and answer.origin != args[0] and answer.top != answer.start:
        return _moved(ctx, service, answer, args[0] - answer.origin)
    return answer


@inline
def _arguments(answer: Answer) -> Words:
    return Words(answer.address + sizeof(Answer))


@native
def _digest(service: Service, number: int, args: Words) -> int:
    digest = number
    for index in range(service.inputs):
        lo, hi = args[2 * index], args[2 * index + 1]
        if service.input_kinds[index] != STRING:
            part = lo
        elif hi - lo <= 2 * SAMPLE:
            part = hash_text(lo, hi)
        else:
            part = hash_text(lo, lo + SAMPLE) * MIXER + hash_text(hi - SAMPLE, hi) + hi - lo
        digest = (digest + part) * MIXER
        digest ^= digest >> 32
    return digest


@native
def _fits(ctx: Context, service: Service, answer: Answer, args: Words) -> bool:
    known = _arguments(answer)
    for index in range(0, 2 * service.inputs, 2):
        size = args[index + 1] - args[index]
        if known[index] != args[index] or known[index + 1] != args[index + 1]:
            if service.input_kinds[index >> 1] != STRING or known[index + 1] - known[index] != size:
                return False
            spend(ctx, size >> 5)
            if not equal_bytes(known[index], args[index], size):
                return False
    return True


@native
def _request(ctx: Context, host: Host, service: Service, number: int, args: Words) -> Answer:
    answer = Answer(allocate_zeroed(ctx, sizeof(Answer) + 16 * service.inputs))
    answer.service, answer.origin = number, args[0] if service.has_spans else 0
    known = _arguments(answer)
    for index in range(service.inputs):
        lo, hi = args[2 * index], args[2 * index + 1]
        if service.input_kinds[index] == STRING and (lo < ctx.lo or hi > ctx.hi):
            lo, hi = intern(ctx, lo, hi)
        known[2 * index], known[2 * index + 1] = lo, hi
    host.message[0] = number
    copy(host.message.address + 16, args.address, 16 * service.inputs)
    call_python_often(ctx, host.serve)
    count = host.message[1] // (2 * max(service.columns, 1))
    _copy_rows(ctx, service, answer, host.message[0], count)
    for row in range(count):
        for column in range(service.columns):
            value = Words(answer.start + row * answer.width + 16 * column)
            if service.kinds[column] == STRING and value[1] != 0:
                value[0], value[1] = intern(ctx, value[0], value[1])
    return answer


@native
def _moved(ctx: Context, service: Service, answer: Answer, distance: int) -> Rows:
    """A copy of an answer with its spans shifted, for when the same text is asked about at another place."""
    rows, count = Rows(allocate_zeroed(ctx, sizeof(Rows))), (answer.top - answer.start) // answer.width
    _copy_rows(ctx, service, rows, answer.start, count)
    for row in range(count):
        for column in range(service.columns):
            value = Words(rows.start + row * rows.width + 16 * column)
            if service.kinds[column] == SPAN and value[1] != 0:
                value[0] += distance
                value[1] += distance
    return rows


@native
def _copy_rows(ctx: Context, service: Service, rows: Rows, source: int, count: int) -> None:
    rows.kinds, rows.columns, rows.width = service.kinds, service.columns, 16 * max(service.columns, 1)
    spend(ctx, count * rows.columns)
    rows.start = allocate(ctx, count * rows.width)
    rows.top = rows.end = rows.start + count * rows.width
    copy(rows.start, source, count * rows.width)


@native
def _add_buckets(ctx: Context, host: Host) -> None:
    count = max(4 * host.bucket_count, 16)
    buckets = Words(allocate_zeroed(ctx, 8 * count))
    for old in range(host.bucket_count):
        answer = Answer(host.buckets[old])
        while answer:
            following, slot = answer.next_answer, answer.digest & (count - 1)
            answer.next_answer = Answer(buckets[slot])
            buckets[slot] = answer.address
            answer = following
    release(ctx, host.buckets.address, 8 * host.bucket_count)
    host.buckets, host.bucket_count = buckets, count
