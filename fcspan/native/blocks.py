"""The text of one LLVM function as it is written: its blocks, stack cells and typed values."""

from __future__ import annotations

import functools
import struct
from typing import Any, NamedTuple

from .language import Int32, Reference, Routine, Vector

_SCALARS = {int: "i64", bool: "i1", float: "double", Vector: "<32 x i8>", Int32: "i32", None: "void"}


class Value(NamedTuple):
    text: str
    type: Any
    constant: Any = None  # the number itself, where it is known

    def __str__(self) -> str:
        return f"{ir_type(self.type)} {self.text}"


@functools.cache
def ir_type(of: Any) -> str:
    if isinstance(of, tuple):
        return "{" + ", ".join(map(ir_type, of)) + "}"
    return _SCALARS.get(of, "i64")


def is_reference(of: Any) -> bool:
    return isinstance(of, type) and issubclass(of, Reference)


def constant(number: bool | int | float) -> Value:
    if isinstance(number, bool):
        return Value(str(number).lower(), bool, number)
    if isinstance(number, float):
        return Value("0x" + struct.pack(">d", number).hex(), float, number)
    wrapped = (int(number) + 2**63) % 2**64 - 2**63
    return Value(str(wrapped), int, wrapped)


def signature(routine: Routine) -> str:
    parameters = ", ".join(f"{ir_type(of)} %{name}" for name, of in routine.parameters.items())
    return f'{ir_type(routine.result)} @"{routine.symbol}"({parameters})'


class Blocks:
    def __init__(self) -> None:
        self._cells: list[str] = []
        self._lines: list[str] = []
        self._count = 0
        self.current: str | None = "entry."  # None after a jump, until the next block starts

    def name(self) -> str:
        self._count += 1
        return f".{self._count}"

    def add(self, instruction: str) -> None:
        if self.current is None:
            self.start(self.name())
        self._lines.append(instruction)

    def value(self, instruction: str, of: Any) -> Value:
        self._count += 1
        name = f"%.{self._count}"
        self.add(f"{name} = {instruction}")
        return Value(name, of)

    def cell(self, ir: str) -> str:
        name = "%" + self.name()
        self._cells.append(f"{name} = alloca {ir}")
        return name

    def start(self, block: str) -> None:
        """Begin a block, into which the current one falls."""
        self.jump(block)
        self._lines.append(f"{block}:")
        self.current = block

    def finish(self, terminator: str) -> None:
        self.add(terminator)
        self.current = None

    def jump(self, block: str) -> None:
        if self.current is not None:
            self.finish(f"br label %{block}")

    def body(self) -> str:
        return "\n".join(["entry.:", *self._cells, *self._lines])
