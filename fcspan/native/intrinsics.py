"""Single instructions, and the C functions that native code calls."""

# mypy: disable-error-code="empty-body"

from .language import Int32, external, llvm


def _load(bits: int) -> str:
    widen = f"zext i{bits} %v to i64" if bits < 64 else "add i64 %v, 0"
    return f"%p = inttoptr i64 %address to ptr\n%v = load i{bits}, ptr %p, align 1\n%w = {widen}\nret i64 %w"


def _checked(operation: str) -> str:
    return f"%r = call {{i64, i1}} @llvm.{operation}.with.overflow.i64(i64 %a, i64 %b)\nret {{i64, i1}} %r"


@llvm(_load(8))
def peek(address: int) -> int:
    """The byte at an address. The wider loads are little-endian, and need no alignment."""


@llvm(_load(16))
def peek16(address: int) -> int: ...


@llvm(_load(32))
def peek32(address: int) -> int: ...


@llvm(_load(64))
def peek64(address: int) -> int: ...


@llvm("""
%t = inttoptr i64 %target to ptr
%s = inttoptr i64 %source to ptr
call void @llvm.memmove.p0.p0.i64(ptr %t, ptr %s, i64 %size, i1 false)
ret void""")
def copy(target: int, source: int, size: int) -> None:
    """The two may overlap. A small constant size needs no call."""


@llvm("""
%t = inttoptr i64 %target to ptr
%b = trunc i64 %byte to i8
call void @llvm.memset.p0.i64(ptr %t, i8 %b, i64 %size, i1 false)
ret void""")
def fill(target: int, byte: int, size: int) -> None: ...


@llvm("%n = call i64 @llvm.cttz.i64(i64 %bits, i1 false)\nret i64 %n")
def trailing_zeros(bits: int) -> int: ...


@llvm("%n = call i64 @llvm.ctlz.i64(i64 %bits, i1 false)\nret i64 %n")
def leading_zeros(bits: int) -> int: ...


@llvm("%n = call i64 @llvm.ctpop.i64(i64 %bits)\nret i64 %n")
def count_ones(bits: int) -> int: ...


@llvm("%r = icmp ult i64 %a, %b\nret i1 %r")
def below(a: int, b: int) -> bool:
    """`a < b`, without signs."""


@llvm("%r = select i1 %condition, i64 %yes, i64 %no\nret i64 %r")
def select(condition: bool, yes: int, no: int) -> int:
    """A choice without a branch."""


@llvm("%r = call i1 @llvm.expect.i1(i1 %condition, i1 false)\nret i1 %r")
def rarely(condition: bool) -> bool: ...


@llvm(_checked("sadd"))
def add_checked(a: int, b: int) -> tuple[int, bool]:
    """The result, and whether it overflowed."""


@llvm(_checked("ssub"))
def subtract_checked(a: int, b: int) -> tuple[int, bool]: ...


@llvm(_checked("smul"))
def multiply_checked(a: int, b: int) -> tuple[int, bool]: ...


@llvm("%r = bitcast double %number to i64\nret i64 %r")
def float_to_bits(number: float) -> int: ...


@llvm("%r = bitcast i64 %bits to double\nret double %r")
def bits_to_float(bits: int) -> float: ...


@llvm("%f = inttoptr i64 %function to ptr\ncall void %f(i64 %first, i64 %second)\nret void")
def call_address(function: int, first: int, second: int) -> None: ...


@llvm("unreachable")
def unreachable() -> None: ...


@external
def memcmp(a: int, b: int, size: int) -> Int32: ...


@external
def realloc(address: int, size: int) -> int: ...


@external
def free(address: int) -> None: ...


@external
def PyGILState_Ensure() -> Int32: ...


@external
def PyGILState_Release(state: int) -> None: ...


@external
def PyObject_CallNoArgs(function: int) -> int: ...


@external
def PyErr_Fetch(kind: int, value: int, traceback: int) -> None: ...


@external
def Py_DecRef(item: int) -> None: ...
