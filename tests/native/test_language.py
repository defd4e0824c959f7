"""The native subset of Python means what Python means, and its failures come back whole."""

import ctypes

import pytest

from fcspan.native.calls import Stopped, call
from fcspan.native.context import OVER_MEMORY, TIMED_OUT, Context, Lazy, fetch, spend
from fcspan.native.intrinsics import peek
from fcspan.native.language import Bytes, Int32, Struct, Words, inline, native, sizeof
from fcspan.native.memory import allocate, grow
from fcspan.native.vectors import equal, load, look_up, mask, splat, store
from fcspan.native.workspace import Workspace


class Link(Struct):
    value: Int32
    next: "Link"


@Lazy
def squares():
    return bytes(n * n for n in range(16)) * 2


@Lazy
def broken():
    raise KeyError("no table")


@inline
def ordered(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a < b else (b, a)


@native
def classify(a: int, b: int, scale: float) -> tuple[int, float, bool]:
    low, high = ordered(a, b)
    total = 0
    for n in range(high, low, -2):
        match n & 3:
            case 0 | 1:
                total += n
            case 2:
                continue
            case _:
                total -= abs(n)
    return total, max(low, 1) * scale, 0 <= low < high or not total


@native
def sum_of_list(ctx: Context, count: int) -> int:
    head = Link(0)
    for n in range(count):
        link = Link(allocate(ctx, sizeof(Link)))
        link.value, link.next = -n, head
        head = link
    total = 0
    while head:
        total += head.value
        head = head.next
    return total


@native
def double_until(ctx: Context, size: int) -> int:
    words, room = Words(allocate(ctx, 8)), 8
    words[0] = 42
    while room < size:
        words, room = Words(grow(ctx, words.address, room, 2 * room)), 2 * room
    return words[0]


@native
def spin(ctx: Context) -> None:
    while True:
        spend(ctx, 1)


@native
def square_bytes(ctx: Context, at: int) -> int:
    store(at, look_up(load(fetch(ctx, squares)), load(at) & splat(15)))
    return mask(equal(load(at), splat(Bytes(at)[2])))


@native
def read_broken(ctx: Context) -> int:
    return peek(fetch(ctx, broken))


@pytest.mark.parametrize(
    ("args", "expected"),
    [((1, 9, 0.5), (4, 0.5, True)), ((8, -5, 2.0), (8, 2.0, False)), ((3, 3, 1.0), (0, 3.0, True))],
)
def test_statements_and_expressions(args, expected):
    assert call(Workspace(), classify, *args) == expected


def test_structs_in_the_arena():
    assert call(Workspace(), sum_of_list, 100_000) == -sum(range(100_000))


def test_limits_stop_a_routine_and_leave_the_context_usable():
    workspace = Workspace()
    workspace.ctx.max_memory, workspace.ctx.timeout = 1 << 22, 1000
    for routine, args, status in [(spin, (), TIMED_OUT), (sum_of_list, (1 << 40,), TIMED_OUT)]:
        with pytest.raises(Stopped, match=str(status)):
            call(workspace, routine, *args)
    workspace.ctx.timeout = 1 << 60
    workspace.load(b"")
    with pytest.raises(Stopped, match=str(OVER_MEMORY)):
        call(workspace, double_until, 1 << 30)
    workspace.load(b"")
    assert call(workspace, double_until, 1 << 20) == 42


def test_vectors_and_lazy_tables():
    data = ctypes.create_string_buffer(bytes(range(32)), 32)
    assert call(Workspace(), square_bytes, ctypes.addressof(data)) == 1 << 2 | 1 << 18
    assert list(data.raw) == [(n % 16) ** 2 for n in range(32)]


def test_a_python_exception_crosses_native_code():
    with pytest.raises(KeyError, match="no table"):
        call(Workspace(), read_broken)
