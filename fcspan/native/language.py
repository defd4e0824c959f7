"""The words of native code: a subset of Python that `lowering` turns into LLVM IR.

    @native
    def count_byte(ctx: Context, lo: int, hi: int, byte: int) -> int:
        spend(ctx, hi - lo)
        total = 0
        for at in range(lo, hi):
            total += peek(at) == byte
        return total

Values are `int` (64 bits, wrapping), `float`, `bool`, `Vector`, references (a `Struct` or an `Array`) and tuples of
these. A variable keeps the type of its first assignment. A reference is an address with a type: `Words(address)`
makes one, `.address` reads it, and it is false when 0.

Statements are assignments, `if`, `while`, `for` over a `range` with a constant step, `match` on int constants,
`break`, `continue`, `return`, and in generated code `label` and `goto`. Module-level numbers are constants, and an
`if` on a constant compiles only one branch. `min`, `max`, `abs`, `int`, `float` and `bool` work.

Unlike in Python, `>>` shifts zeros in, `//` and `%` truncate, and `and` and `or` always give a bool.
"""

from __future__ import annotations

import ctypes
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Any, ClassVar, Literal, TypeVar, cast, get_args, get_origin

F = TypeVar("F", bound=Callable[..., Any])

Int32 = Annotated[int, 32]  # a narrow field of a Struct, or the `int` that a C function returns

# Ends each batch and allocation at a guard page, and checks the bounds of the texts that rules bind.
CHECKED = os.environ.get("FCSPAN_CHECKED") == "1"

# What generated code can name: each reference type by its own name, and each routine by its `str`.
VOCABULARY: dict[str, Any] = {}


class Reference:
    def __init__(self, address: int) -> None:
        self.address = address

    def __init_subclass__(cls) -> None:
        VOCABULARY[cls.__name__] = cls

    def __bool__(self) -> bool:
        return self.address != 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reference) and self.address == other.address


class Array(Reference):
    """Numbers in a row. Python code can index one too."""

    element: ClassVar[Any]

    def __getitem__(self, index: int) -> int:
        return int(self._cell(index).value)

    def __setitem__(self, index: int, value: int) -> None:
        self._cell(index).value = value

    def _cell(self, index: int) -> Any:
        return self.element.from_address(self.address + index * ctypes.sizeof(self.element))


class Bytes(Array):
    element = ctypes.c_uint8


class Shorts(Array):
    element = ctypes.c_uint16


class Ints(Array):
    """Signed, of 32 bits."""

    element = ctypes.c_int32


class Words(Array):
    element = ctypes.c_int64


@dataclass(frozen=True)
class Field:
    owner: type[Struct]
    annotation: Any
    offset: int
    element: Any

    @cached_property
    def type(self) -> Any:
        return resolve_type(self.annotation, vars(sys.modules[self.owner.__module__]))

    def __get__(self, record: Struct, _: object = None) -> Any:
        return self.type(self.element.from_address(record.address + self.offset).value)

    def __set__(self, record: Struct, value: Any) -> None:
        self.element.from_address(record.address + self.offset).value = getattr(value, "address", value)


class Struct(Reference):
    """A record whose fields are its annotations, after those of its base. Python code can use the fields too."""

    _fields: ClassVar[dict[str, Field]] = {}
    _size: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._fields = dict(cls._fields)
        end = cls._size
        for name, annotation in inspect.get_annotations(cls).items():
            narrow, real = annotation in (Int32, "Int32"), annotation in (float, "float")
            element = ctypes.c_int32 if narrow else ctypes.c_double if real else ctypes.c_int64
            end += -end % ctypes.sizeof(element)
            cls._fields[name] = Field(cls, annotation, end, element)
            setattr(cls, name, cls._fields[name])
            end += ctypes.sizeof(element)
        cls._size = end + -end % 8


class Vector:
    """32 bytes. `&`, `|`, `^`, `+` and `-` work on each byte; `vectors` has the rest."""

    def __and__(self, other: Vector) -> Vector:
        raise TypeError("vectors exist only in native code")

    __or__ = __xor__ = __add__ = __sub__ = __and__


class Routine:
    """A function of native code. Python runs one through `calls.call` or `workspace.entry_point`."""

    def __init__(
        self,
        name: str,
        kind: Literal["native", "inline", "llvm", "external"],
        namespace: dict[str, Any],
        annotations: dict[str, Any],
        body: Any = None,  # LLVM IR, or a syntax tree, or None for the definition in the module's source
    ) -> None:
        self.name, self.kind, self.namespace, self.body = name, kind, namespace, body
        self.module: str = namespace["__name__"]
        self.symbol = name if kind == "external" else f"{self.module}:{name}"
        self._annotations = annotations

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return {name: resolve_type(it, self.namespace) for name, it in self._annotations.items() if name != "return"}

    @cached_property
    def result(self) -> Any:
        return resolve_type(self._annotations["return"], self.namespace)

    def __str__(self) -> str:
        return f"{self.module.replace('.', '_')}__{self.name}"  # two folders may have modules of one name


def resolve_type(annotation: Any, namespace: dict[str, Any]) -> Any:
    """The type that an annotation names. That of a tuple is the tuple of its members' types."""
    if isinstance(annotation, str):
        annotation = namespace.get(annotation) or eval(annotation, namespace)
    return get_args(annotation) if get_origin(annotation) is tuple else annotation


@cache
def source_of(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read()


def _declare(function: F, kind: Literal["native", "inline", "llvm", "external"], body: str | None = None) -> F:
    routine = Routine(function.__name__, kind, function.__globals__, function.__annotations__, body)
    VOCABULARY[str(routine)] = routine
    source_of(function.__globals__["__file__"])  # now, as an upgrade may replace the file under a running process
    return cast(F, routine)


def native(function: F) -> F:
    """Compiled once with the others of its module, and cached on disk."""
    return _declare(function, "native")


def inline(function: F) -> F:
    """Compiled into each caller, whose compile time it adds to."""
    return _declare(function, "inline")


def external(function: F) -> F:
    """The function of this name in the C library or in Python's C API."""
    return _declare(function, "external")


def llvm(body: str) -> Callable[[F], F]:
    """Inlined LLVM IR, in which `%name` is a parameter. An int or a reference is an `i64`."""
    return lambda function: _declare(function, "llvm", body)


def sizeof(struct: type[Struct]) -> int:
    return struct._size


def address_of(field: object) -> int:
    """Where `record.field` or `array[index]` is stored."""
    raise TypeError("only native code can take an address")


def stack(size: int) -> int:
    """The address of a constant number of bytes that last until the function returns."""
    raise TypeError("only native code has a stack")
