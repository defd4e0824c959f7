"""A `Context` as Python holds it: made, entered and freed."""

from __future__ import annotations

import ctypes
import functools
import mmap
import weakref
from collections.abc import Callable
from typing import Any

from .context import RAISED, TANK, Context, address_of_data, guard
from .language import CHECKED, sizeof
from .libraries import locate
from .memory import CHUNK, free_memory, restart_arena
from .system import guard_page

FOREVER = 1 << 62

_restore_exception = ctypes.PYFUNCTYPE(None, *[ctypes.c_void_p] * 3)(("PyErr_Restore", ctypes.pythonapi))


@functools.cache
def address_of_routine(routine: Any) -> int:
    return locate(routine.symbol)


@functools.cache
def entry_point(routine: Any) -> Callable[..., int]:
    """A quick way to call a `@native` routine that takes ints and addresses, and can't fail. It releases the GIL."""
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(routine.parameters))(locate(routine.symbol))


class Workspace:
    """One thread's context, with a kernel's slots on either side of it, and no limits until they are set."""

    def __init__(self, document_slots: int = 0, lasting_slots: int = 0) -> None:
        size = 8 * (document_slots + lasting_slots) + sizeof(Context)
        self._buffer = ctypes.create_string_buffer(size + CHUNK)
        self._text: Any = None
        start = ctypes.addressof(self._buffer)
        self.ctx = ctx = Context(start + 8 * document_slots)
        ctx.home, ctx.timeout, ctx.max_memory = start + size, FOREVER, FOREVER
        ctx.fuel = ctx.issued = TANK
        entry_point(restart_arena)(ctx.address)
        weakref.finalize(self, _free, entry_point(free_memory), ctx.address, self._buffer).atexit = False

    def run(self, function: int, argument: int) -> int:
        """Call `function(ctx, argument)`, and tell why it stopped. What Python code raised in it is raised here."""
        status = entry_point(guard)(self.ctx.address, function, argument)
        if status == RAISED:
            self.raise_again()
        return status

    def raise_again(self) -> None:
        """After the status `RAISED`, raise what the Python code did."""
        _restore_exception(self.ctx.error_type, self.ctx.error_value, self.ctx.error_traceback)

    def load(self, text: bytes) -> tuple[int, int]:
        """Make a text the document, for routines that are called from Python. Gives its bounds."""
        ctx = self.ctx
        self._text, ctx.lo = fenced(text) if CHECKED else (text, address_of_data(text))
        ctx.hi = ctx.batch_hi = ctx.lo + len(text)
        ctx.batch_lo, ctx.ascii = ctx.lo, text.isascii()
        ctx.serial += 1
        ctx.batch_serial += 1
        ctx.deadline = ctx.interned = ctx.foldings = ctx.letter_counts = ctx.suffixes = ctx.searched = 0
        entry_point(restart_arena)(ctx.address)
        return ctx.lo, ctx.hi


def fenced(data: Any) -> tuple[mmap.mmap, int]:
    """A copy of some bytes that ends at a guard page, and its address."""
    room = len(data) + -len(data) % mmap.PAGESIZE
    mapping = mmap.mmap(-1, room + mmap.PAGESIZE)
    mapping[room - len(data) : room] = data
    fence = ctypes.addressof(ctypes.c_char.from_buffer(mapping)) + room
    guard_page(fence)
    return mapping, fence - len(data)


def _free(free: Callable[[int], int], context: int, _buffer: object) -> None:
    free(context)
