"""Calls any routine from Python, for tests and for work outside a kernel.

workspace = Workspace()
lo, hi = workspace.load(b"banana")
assert call(workspace, count_byte, lo, hi, ord("a")) == 3
"""

from __future__ import annotations

import ctypes
import functools
from typing import Any

from .code import Code, Compiled
from .context import FINISHED, Context
from .intrinsics import bits_to_float, float_to_bits
from .language import Routine
from .workspace import Workspace


class Stopped(Exception):
    """The routine hit a limit. `args[0]` is the status."""


def call(workspace: Workspace, routine: Any, *args: Any) -> Any:
    """Run a routine. Where it takes a `Context`, that is the workspace's, and isn't among the arguments."""
    cells = (_Cell * 16)()
    for cell, value in zip(cells, args, strict=False):
        setattr(cell, "real" if isinstance(value, float) else "word", getattr(value, "address", value))
    if (status := workspace.run(_adapter(routine).addresses["adapter"], ctypes.addressof(cells))) != FINISHED:
        raise Stopped(status)
    results = [cell.real if of is float else of(cell.word) for cell, of in zip(cells, _results(routine), strict=False)]
    return tuple(results) if isinstance(routine.result, tuple) else next(iter(results), None)


class _Cell(ctypes.Union):
    _fields_ = (("word", ctypes.c_int64), ("real", ctypes.c_double))


def _results(routine: Routine) -> tuple[Any, ...]:
    return routine.result if isinstance(routine.result, tuple) else (routine.result,) if routine.result else ()


@functools.cache
def _adapter(routine: Routine) -> Compiled:
    types = list(routine.parameters.values())
    arguments = ["ctx"] if types[:1] == [Context] else []
    for index, of in enumerate(types[len(arguments) :]):
        arguments.append(f"{bits_to_float if of is float else of.__name__}(cells[{index}])")
    results = [f"result{index}" for index in range(len(_results(routine)))]
    code = Code()
    with code.function("adapter", "cells: Words"):
        code.line(f"{', '.join(results) or '_'} = {routine}({', '.join(arguments)})")
        for index, (name, of) in enumerate(zip(results, _results(routine), strict=True)):
            word = f"{float_to_bits}({name})" if of is float else name if of in (int, bool) else f"{name}.address"
            code.line(f"cells[{index}] = {word}")
    return code.compile("adapter")
