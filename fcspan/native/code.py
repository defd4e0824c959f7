"""Builds the source of a kernel, in the language of `language`, and compiles it.

    with code.function("first_digit", "lo: int, hi: int", "int"):
        again, none = code.fresh("again"), code.fresh("none")
        code.label(again)
        code.goto_if("lo == hi", none)
        code.line(f"if 48 <= {peek}(lo) <= 57: return lo")
        ...

Every function gets `ctx: Context` first. A routine is named by formatting it, and a Struct or Array by its name.
Only numbers and names of our own go into the source: a user's text goes in through `data`.
"""

from __future__ import annotations

import ast
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .context import Context, address_of_data
from .language import VOCABULARY, Routine, address_of, sizeof, stack
from .libraries import link_with_libraries
from .lowering import lower
from .machine import compile_object
from .workspace import Workspace


@dataclass(frozen=True)
class Compiled:
    """Loaded machine code, with all that it points at."""

    addresses: dict[str, int]
    document_slots: int
    lasting_slots: int
    owned: Sequence[Any]

    def workspace(self) -> Workspace:
        return Workspace(self.document_slots, self.lasting_slots)


class Code:
    def __init__(self) -> None:
        self.document_slots = 0
        self._lasting_slots = 0
        self._finished: list[str] = []
        self._lines: list[str] = []
        self._indent = ""
        self._inlined: set[str] = set()
        self._data: list[Any] = []
        self._numbers = itertools.count()

    def fresh(self, hint: str) -> str:
        """A new name for a variable, a label or a function."""
        return f"{hint}_{next(self._numbers)}"

    def line(self, statement: str) -> None:
        self._lines.append(self._indent + statement)

    def label(self, name: str) -> None:
        self.line(f"label({name})")

    def goto(self, name: str) -> None:
        self.line(f"goto({name})")

    def goto_if(self, condition: str, name: str) -> None:
        self.line(f"if {condition}: goto({name})")

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        """An indented block, as under `if x`, `while x`, `match x` or `case 1`."""
        self.line(header + ":")
        self._indent += " "
        yield
        self._indent = self._indent[:-1]

    @contextmanager
    def function(
        self, name: str, parameters: str = "", result: str = "None", *, inline: bool = False
    ) -> Iterator[None]:
        """Write a function. One may be started in the middle of another, and is no part of it."""
        outer = self._lines, self._indent
        self._lines, self._indent = [], ""
        with self.block(f"def {name}(ctx: Context, {parameters}) -> {result}"):
            yield
        if inline:
            self._inlined.add(name)
        self._finished += self._lines
        self._lines, self._indent = outer

    def data(self, content: Any) -> int:
        """The address of a `bytes` or a numpy array, which then lives as long as the code. Threads share it."""
        self._data.append(content)
        return address_of_data(content)

    def own(self, item: object) -> None:
        """Keep an object alive for as long as the code, which may hold its address."""
        self._data.append(item)

    def lasting_slot(self) -> str:
        """An expression for a new word in each context, which starts as 0 and outlasts documents.

        Successive slots are adjacent in memory, so several can serve as one record.
        """
        self._lasting_slots += 1
        return f"Words(ctx.address)[{sizeof(Context) // 8 + self._lasting_slots - 1}]"

    def document_slot(self) -> str:
        """A word of each context that the kernel's loop over documents sets to 0 for each."""
        self.document_slots += 1
        return f"Words(ctx.address)[{-self.document_slots}]"

    def __str__(self) -> str:
        return "\n".join(self._finished)

    def compile(self, *exports: str, level: int = 1) -> Compiled:
        """Compile the functions so far. `Workspace.run` calls an export, which takes one argument after `ctx`."""
        namespace = VOCABULARY | {"__name__": "kernel", "sizeof": sizeof, "address_of": address_of, "stack": stack}
        routines = {}
        for node in ast.parse(str(self)).body:
            assert isinstance(node, ast.FunctionDef) and node.returns
            types = {it.arg: ast.unparse(it.annotation) for it in node.args.args if it.annotation}
            types["return"] = ast.unparse(node.returns)
            routines[node.name] = Routine(
                node.name, "inline" if node.name in self._inlined else "native", namespace, types, node
            )
        namespace.update(routines)
        public = [routines[name] for name in exports]
        module = lower(public, routines.values())
        library = link_with_libraries(compile_object(module.ir, level=level), module.imports, public)
        addresses = {routine.name: library.addresses[routine.symbol] for routine in public}
        namespace.clear()  # its routines point back at it, and the cycle would hold the syntax trees
        return Compiled(addresses, self.document_slots, self._lasting_slots, [library, *self._data])
