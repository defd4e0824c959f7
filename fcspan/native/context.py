"""What one thread's native code works with: its document, its limits, and the way out when one is hit.

A failure jumps straight back to `guard`. Nothing leaks, because all memory belongs to the context.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

from .intrinsics import (
    Py_DecRef,
    PyErr_Fetch,
    PyGILState_Ensure,
    PyGILState_Release,
    PyObject_CallNoArgs,
    call_address,
    rarely,
)
from .language import Struct, Words, address_of, inline, native, stack
from .system import _setjmp, jump, native_now

# Why native code stopped.
FINISHED, TIMED_OUT, OVER_MEMORY, OUT_OF_MEMORY, CANCELLED, RAISED, INVALID_TEXT, OUT_OF_BOUNDS = range(8)
TOO_LONG, ACCEPTED = range(8, 10)

TANK = 1 << 17  # fuel between two looks at the clock; a unit is about one turn of a small loop
SIP = 1 << 12  # fuel after a call of Python, for which the GIL stays held
POLL_INTERVAL = 50_000_000


class Context(Struct):
    lo: int  # the document
    hi: int
    ascii: int  # whether the document is all ASCII
    serial: int  # differs for each document that this context sees
    batch_lo: int  # the text of the whole batch, all of which may be read; only the document is known to be valid
    batch_hi: int
    batch_serial: int  # differs for each batch
    rule: int  # which rule is running, for errors

    fuel: int
    timeout: int  # nanoseconds
    deadline: int  # 0 until the document first runs out of fuel, so that short ones never read the clock
    cancelled: int  # set by another thread
    poll: int  # a Python function to call now and then, which lets Ctrl-C in; or 0
    next_poll: int
    gil: int  # while this thread holds the GIL between calls of Python: 1 + the state to give back

    top: int  # the free part of the arena's current chunk
    end: int
    home: int  # the chunk that the arena keeps between documents
    blocks: int  # the document's other memory
    lasting_blocks: int
    used: int
    max_memory: int
    fences: int  # how many more allocations get a guard page

    tables: Words  # for each input of the kernel, the address of its Rows
    sinks: Words  # for each output, the address of its Sink
    host: int  # the address of the Host, which serves a kernel's requests
    shared: Words  # what the run's set-up built for all threads
    interned: int  # the document's computed strings
    foldings: int  # the document as `mention` compares it under each choice of flags
    letter_counts: int  # the document's index of code points
    suffixes: int  # the document's index of factors
    searched: int  # the bytes that were scanned for want of that index

    issued: int  # all the fuel that it was ever given, so `issued - fuel` counts its steps

    escape: int
    status: int
    error_type: int
    error_value: int
    error_traceback: int


class Lazy(Words):
    """Decorates a function that builds a table, so that native code can `fetch` it. It runs on first need."""

    def __init__(self, build: Callable[[], Any]) -> None:
        self.symbol = f"{build.__module__}:{build.__name__}"
        self._build, self._tables, self._fill = build, list[Any](), self._publish
        self._words = (ctypes.c_int64 * 2)(0, id(self._fill))
        super().__init__(ctypes.addressof(self._words))

    def _publish(self) -> None:
        self._tables.append(self._build())  # two threads may race to here, and both use the first
        self._words[0] = address_of_data(self._tables[0])


def address_of_data(data: Any) -> int:
    """Where the content of a `bytes` or of a contiguous numpy array starts."""
    if isinstance(data, bytes):
        return ctypes.cast(data, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
    return int(data.ctypes.data)


@native
def guard(ctx: Context, function: int, argument: int) -> int:
    """Run `function(ctx, argument)`, and tell why it stopped."""
    ctx.escape = stack(1024)
    ctx.status = FINISHED
    if _setjmp(ctx.escape, 0) == 0:
        call_address(function, ctx.address, argument)
    _release_gil(ctx)
    return ctx.status


@native
def fail(ctx: Context, status: int) -> None:
    ctx.status = status
    jump(ctx.escape)


@inline
def spend(ctx: Context, fuel: int) -> None:
    """Every loop does this, so that a timeout or Ctrl-C can stop it. It may not return."""
    ctx.fuel -= fuel
    if rarely(ctx.fuel < 0):
        refuel(ctx)


@native
def refuel(ctx: Context) -> None:
    _set_fuel(ctx, TANK)
    _release_gil(ctx)
    _check_time(ctx)


@inline
def _set_fuel(ctx: Context, fuel: int) -> None:
    ctx.issued += fuel - ctx.fuel
    ctx.fuel = fuel


@native
def _check_time(ctx: Context) -> None:
    now = native_now()
    if ctx.cancelled:
        fail(ctx, CANCELLED)
    if ctx.deadline == 0:
        ctx.deadline = now + ctx.timeout
    elif now > ctx.deadline:
        fail(ctx, TIMED_OUT)
    if ctx.poll and now > ctx.next_poll:
        ctx.next_poll = now + POLL_INTERVAL
        call_python(ctx, ctx.poll)


@native
def call_python(ctx: Context, function: int) -> None:
    """Call the object whose `id` is given. Unlike a ctypes callback, this loses no exception, not even Ctrl-C's."""
    state = PyGILState_Ensure()
    result = PyObject_CallNoArgs(function)
    if result:
        Py_DecRef(result)
    else:
        PyErr_Fetch(address_of(ctx.error_type), address_of(ctx.error_value), address_of(ctx.error_traceback))
    PyGILState_Release(state)
    if not result:
        fail(ctx, RAISED)


@native
def call_python_often(ctx: Context, function: int) -> None:
    """For calls that come in runs. Threads that passed the GIL around at each would be slower than one alone."""
    if not ctx.gil:
        ctx.gil = 1 + PyGILState_Ensure()
    _check_time(ctx)  # Python spends no fuel, so look at the clock on both sides of it
    call_python(ctx, function)
    _check_time(ctx)
    _set_fuel(ctx, SIP)


@native
def _release_gil(ctx: Context) -> None:
    if ctx.gil:
        PyGILState_Release(ctx.gil - 1)
        ctx.gil = 0


@inline
def fetch(ctx: Context, table: Lazy) -> int:
    if rarely(table[0] == 0):
        call_python(ctx, table[1])
    return table[0]
