"""Operations on 32 bytes at once. LLVM splits them where the processor has only narrower ones."""

# mypy: disable-error-code="empty-body"

from .language import Vector, llvm
from .machine import FEATURES

V = "<32 x i8>"
HAS_SHUFFLE = "+avx2" in FEATURES.split(",")  # otherwise `look_up` is right, but slow


def _compare(condition: str) -> str:
    return f"%c = icmp {condition} {V} %a, %b\n%r = sext <32 x i1> %c to {V}\nret {V} %r"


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


@llvm(
    f"%r = call {V} @llvm.x86.avx2.pshuf.b({V} %table, {V} %nibbles)\nret {V} %r"
    if HAS_SHUFFLE
    else _look_up_bytewise()
)
def look_up(table: Vector, nibbles: Vector) -> Vector:
    """table[n] for each n, which is below 16. The table holds its 16 bytes twice."""
