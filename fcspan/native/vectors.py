"""Operations on 32 bytes at once. LLVM splits them where the processor has only narrower ones."""

# mypy: disable-error-code="empty-body"

from .language import Vector, llvm
from .machine import FEATURES, TARGET

V = "<32 x i8>"
_HALF = "<16 x i8>"


def shuffle_of(triple: str, features: str) -> str | None:
    """LLVM's name for a processor's byte shuffle, if it has one. NEON is part of every 64-bit ARM."""
    if triple.startswith(("aarch64", "arm64")):
        return "llvm.aarch64.neon.tbl1.v16i8"
    offered = features.split(",")
    return (
        "llvm.x86.avx2.pshuf.b" if "+avx2" in offered else "llvm.x86.ssse3.pshuf.b.128" if "+ssse3" in offered else None
    )


_SHUFFLE = shuffle_of(TARGET.split()[0], FEATURES)
HAS_SHUFFLE = _SHUFFLE is not None  # otherwise `look_up` is right, but slow


def _compare(condition: str) -> str:
    return f"%c = icmp {condition} {V} %a, %b\n%r = sext <32 x i1> %c to {V}\nret {V} %r"


def _lanes(first: int, count: int) -> str:
    return f"<{count} x i32> <{', '.join(f'i32 {first + i}' for i in range(count))}>"


def look_up_body(shuffle: str | None) -> str:
    if shuffle is None:
        return _look_up_bytewise()
    if "avx2" in shuffle:
        return f"%r = call {V} @{shuffle}({V} %table, {V} %nibbles)\nret {V} %r"
    lines = []
    for first in (0, 16):
        lines += [
            f"%t{first} = shufflevector {V} %table, {V} poison, {_lanes(first, 16)}",
            f"%n{first} = shufflevector {V} %nibbles, {V} poison, {_lanes(first, 16)}",
            f"%r{first} = call {_HALF} @{shuffle}({_HALF} %t{first}, {_HALF} %n{first})",
        ]
    return "\n".join([*lines, f"%r = shufflevector {_HALF} %r0, {_HALF} %r16, {_lanes(0, 32)}", f"ret {V} %r"])


def _look_up_bytewise() -> str:
    lines = [f"%r0 = add {V} %table, zeroinitializer"]
    for i in range(32):
        lines += [
            f"%n{i} = extractelement {V} %nibbles, i32 {i}",
            f"%b{i} = extractelement {V} %table, i8 %n{i}",
            f"%r{i + 1} = insertelement {V} %r{i}, i8 %b{i}, i32 {i}",
        ]
    return "\n".join([*lines, f"ret {V} %r32"])


@llvm(f"%p = inttoptr i64 %address to ptr\n%v = load {V}, ptr %p, align 1\nret {V} %v")
def load(address: int) -> Vector: ...


@llvm(f"""
%p = inttoptr i64 %address to ptr
%half = load <16 x i8>, ptr %p, align 1
%v = shufflevector <16 x i8> %half, <16 x i8> poison, <32 x i32> <{", ".join(f"i32 {i % 16}" for i in range(32))}>
ret {V} %v""")
def load_twice(address: int) -> Vector:
    """Load 16 bytes into both halves of a vector, which is the form of table that `look_up` takes."""


@llvm(f"%p = inttoptr i64 %address to ptr\nstore {V} %vector, ptr %p, align 1\nret void")
def store(address: int, vector: Vector) -> None: ...


@llvm(f"""
%b = trunc i64 %byte to i8
%one = insertelement {V} poison, i8 %b, i32 0
%all = shufflevector {V} %one, {V} poison, <32 x i32> zeroinitializer
ret {V} %all""")
def splat(byte: int) -> Vector: ...


@llvm(_compare("eq"))
def equal(a: Vector, b: Vector) -> Vector:
    """255 where the bytes are equal, else 0."""


@llvm(_compare("uge"))
def at_least(a: Vector, b: Vector) -> Vector:
    """255 where a's byte is at least b's, without signs, else 0."""


@llvm(f"""
%c = icmp slt {V} %vector, zeroinitializer
%m = bitcast <32 x i1> %c to i32
%r = zext i32 %m to i64
ret i64 %r""")
def mask(vector: Vector) -> int:
    """The top bit of each byte, the first byte's lowest."""


@llvm(f"%r = lshr {V} %vector, splat (i8 4)\nret {V} %r")
def high_nibbles(vector: Vector) -> Vector: ...


@llvm(look_up_body(_SHUFFLE))
def look_up(table: Vector, nibbles: Vector) -> Vector:
    """table[n] for each n, which is below 16. The table holds its 16 bytes twice."""
