"""Expressions of native code to LLVM instructions."""

from __future__ import annotations

import ast
import builtins
import ctypes
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from .blocks import Blocks, Value, constant, ir_type, is_reference
from .intrinsics import rarely
from .language import Array, Int32, Routine, Struct, Vector, address_of, sizeof, stack

_ODDS = 2000  # against a rare branch

# For each operator: its instruction on ints and on floats, and how to fold it where that agrees with Python.
_ARITHMETIC: dict[type, tuple[str, str, Callable[[Any, Any], Any] | None]] = {
    ast.Add: ("add", "fadd", operator.add),
    ast.Sub: ("sub", "fsub", operator.sub),
    ast.Mult: ("mul", "fmul", operator.mul),
    ast.Div: ("", "fdiv", None),
    ast.FloorDiv: ("sdiv", "", None),
    ast.Mod: ("srem", "frem", None),
    ast.LShift: ("shl", "", operator.lshift),
    ast.RShift: ("lshr", "", None),
    ast.BitAnd: ("and", "", operator.and_),
    ast.BitOr: ("or", "", operator.or_),
    ast.BitXor: ("xor", "", operator.xor),
}
_COMPARISONS = {
    ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"),
    ast.Lt: ("slt", "olt"),
    ast.LtE: ("sle", "ole"),
    ast.Gt: ("sgt", "ogt"),
    ast.GtE: ("sge", "oge"),
}


# Half of all loads and stores go through `ctx`. To keep the IR short, it gets no stack cell as other variables do, and
# is converted to a pointer once for each function.
CONTEXT_POINTER = "%ctx.pointer"


class Place(NamedTuple):
    """Where a value is stored: a variable, a field or an element."""

    pointer: str
    type: Any
    narrow: Any = None  # the C type, for an int of less than 64 bits
    alignment: str = ""


class Expressions:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self.out = Blocks()
        self.namespace = namespace
        self.variables: dict[str, Place] = {}
        self.context: Value | None = None
        self.uses: dict[str, Any] = {}  # routines and data, by symbol

    def evaluate(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(id=name):
                if name in self.variables:
                    return self.load(self.variables[name])
                return self.context if name == "ctx" and self.context else self._global(name)
            case ast.Constant(value=bool() | int() | float() as number):
                return constant(number)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(self._look_up(name), node.args)
            case ast.BinOp():
                return self.combine(node.op, self.evaluate(node.left), self.evaluate(node.right))
            case ast.Compare(ops=[comparison]):
                return self._compare(comparison, self.evaluate(node.left), self.evaluate(node.comparators[0]))
            case ast.Attribute(attr="address"):
                return Value(self.evaluate(node.value).text, int)
            case ast.Attribute() | ast.Subscript():
                return self.load(self.place(node))
            case ast.UnaryOp(op=ast.Not()):
                return self.combine(ast.BitXor(), self.truth(self.evaluate(node.operand)), constant(True))
            case ast.UnaryOp(op=ast.USub()):
                return self.combine(ast.Sub(), constant(0), self.evaluate(node.operand))
            case ast.UnaryOp(op=ast.Invert()):
                return self.combine(ast.BitXor(), self.evaluate(node.operand), constant(-1))
            case ast.BoolOp() | ast.Compare():
                return self._choose(ast.IfExp(node, ast.Constant(True), ast.Constant(False)))
            case ast.IfExp():
                return self._choose(node)
            case ast.Tuple():
                return self.pack([self.evaluate(member) for member in node.elts])
        raise TypeError(f"native code can't evaluate {ast.unparse(node)}")

    def branch(self, node: ast.expr, yes: str, no: str, rare: str | None = None) -> None:
        """`rare` is the label, if any, that is seldom reached."""
        match node:
            case ast.Call(func=ast.Name(id=name), args=[condition]) if self.namespace.get(name) is rarely:
                self.branch(condition, yes, no, yes)  # generated code gets no pass that would lower the intrinsic
            case ast.UnaryOp(op=ast.Not()):
                self.branch(node.operand, no, yes, rare)
            case ast.BoolOp():
                for operand in node.values[:-1]:
                    rest = self.out.name()
                    self.branch(operand, *((rest, no) if isinstance(node.op, ast.And) else (yes, rest)), rare)
                    self.out.start(rest)
                self.branch(node.values[-1], yes, no, rare)
            case ast.Compare(ops=[_, _, *_]):
                left = self.evaluate(node.left)
                for comparison, operand in zip(node.ops, node.comparators, strict=True):
                    right, rest = self.evaluate(operand), self.out.name()
                    self.out.finish(f"br {self._compare(comparison, left, right)}, label %{rest}, label %{no}")
                    self.out.start(rest)
                    left = right
                self.out.jump(yes)
            case _:
                weights = ", ".join(f"i32 {1 if label == rare else _ODDS}" for label in (yes, no))
                hint = f', !prof !{{!"branch_weights", {weights}}}' if rare in (yes, no) else ""
                self.out.finish(f"br {self.truth(self.evaluate(node))}, label %{yes}, label %{no}{hint}")

    def truth(self, value: Value) -> Value:
        return value if value.type is bool else self._compare(ast.NotEq(), value, constant(0))

    def convert(self, value: Value, to: Any) -> Value:
        """The value as a type that it fits without loss."""
        if value.type == to or (is_reference(to) and is_reference(value.type) and issubclass(value.type, to)):
            return value
        if value.type is bool and to is int:
            return self.out.value(f"zext {value} to i64", int)
        if value.type is int and to is float:
            return self.out.value(f"sitofp {value} to double", float)
        if isinstance(to, tuple) and isinstance(value.type, tuple):
            return self.pack([self.convert(*pair) for pair in zip(self.unpack(value), to, strict=True)])
        raise TypeError(f"expected {to}, found {value.type}")

    def combine(self, op: ast.operator, left: Value, right: Value) -> Value:
        on_ints, on_floats, fold = _ARITHMETIC[type(op)]
        if fold and left.constant is not None and right.constant is not None:
            return constant(fold(left.constant, right.constant))
        of: type = int
        if float in (left.type, right.type) or not on_ints:
            of = float
        elif left.type is Vector or (left.type is right.type is bool and on_ints in ("and", "or", "xor")):
            of = left.type
        left, right = self.convert(left, of), self.convert(right, of)
        return self.out.value(f"{on_floats if of is float else on_ints} {left}, {right.text}", of)

    def pack(self, members: list[Value]) -> Value:
        packed = Value("poison", tuple(member.type for member in members))
        for index, member in enumerate(members):
            packed = self.out.value(f"insertvalue {packed}, {member}, {index}", packed.type)
        return packed

    def unpack(self, packed: Value) -> list[Value]:
        return [self.out.value(f"extractvalue {packed}, {index}", of) for index, of in enumerate(packed.type)]

    def place(self, node: ast.expr) -> Place:
        if isinstance(node, ast.Name):
            return self.variables[node.id]
        assert isinstance(node, (ast.Attribute, ast.Subscript))
        base = self.evaluate(node.value)
        if isinstance(node, ast.Attribute) and issubclass(base.type, Struct):
            field = base.type._fields[node.attr]
            of, element, unit, steps = field.type, field.element, "i8", str(field.offset)
        elif isinstance(node, ast.Subscript) and issubclass(base.type, Array):
            of, element, steps = int, base.type.element, self.convert(self.evaluate(node.slice), int).text
            unit = f"i{8 * ctypes.sizeof(element)}"
        else:
            raise TypeError(f"{ast.unparse(node)} is neither a field nor an element")
        pointer = CONTEXT_POINTER if base.text == "%ctx" else self.out.value(f"inttoptr {base} to ptr", None).text
        if steps != "0":
            pointer = self.out.value(f"getelementptr {unit}, ptr {pointer}, i64 {steps}", None).text
        narrow = element if ctypes.sizeof(element) < 8 else None
        return Place(pointer, int if narrow else of, narrow, ", align 1")

    def load(self, place: Place) -> Value:
        if place.narrow is None:
            return self.out.value(f"load {ir_type(place.type)}, ptr {place.pointer}{place.alignment}", place.type)
        ir = f"i{8 * ctypes.sizeof(place.narrow)}"
        loaded = self.out.value(f"load {ir}, ptr {place.pointer}{place.alignment}", None)
        return self.out.value(f"{'sext' if place.narrow is ctypes.c_int32 else 'zext'} {ir} {loaded.text} to i64", int)

    def store(self, place: Place, value: Value) -> None:
        stored = str(self.convert(value, place.type))
        if place.narrow is not None:
            ir = f"i{8 * ctypes.sizeof(place.narrow)}"
            stored = f"{ir} {self.out.value(f'trunc {stored} to {ir}', None).text}"
        self.out.add(f"store {stored}, ptr {place.pointer}{place.alignment}")

    def _look_up(self, name: str) -> Any:
        return self.namespace[name] if name in self.namespace else getattr(builtins, name)

    def _global(self, name: str) -> Value:
        found = self._look_up(name)
        if isinstance(found, (int, float)):
            return constant(found)
        self.uses[found.symbol] = found
        return self.out.value(
            f'ptrtoint ptr @"{found.symbol}" to i64', int if isinstance(found, Routine) else type(found)
        )

    def _compare(self, op: ast.cmpop, left: Value, right: Value) -> Value:
        on_ints, on_floats = _COMPARISONS[type(op)]
        if float in (left.type, right.type):
            return self.out.value(
                f"fcmp {on_floats} {self.convert(left, float)}, {self.convert(right, float).text}", bool
            )
        left, right = (side if is_reference(side.type) else self.convert(side, int) for side in (left, right))
        return self.out.value(f"icmp {on_ints} {left}, {right.text}", bool)

    def _choose(self, node: ast.IfExp) -> Value:
        yes, no, after = self.out.name(), self.out.name(), self.out.name()
        self.branch(node.test, yes, no)
        self.out.start(yes)
        first, first_block = self.evaluate(node.body), self.out.current
        self.out.jump(after)
        self.out.start(no)
        second, second_block = self.convert(self.evaluate(node.orelse), first.type), self.out.current
        self.out.start(after)
        choices = f"[{first.text}, %{first_block}], [{second.text}, %{second_block}]"
        return self.out.value(f"phi {ir_type(first.type)} {choices}", first.type)

    def _call(self, callee: Any, nodes: list[ast.expr]) -> Value:
        if isinstance(callee, Routine):
            return self._call_routine(callee, [self.evaluate(node) for node in nodes])
        if callee is sizeof:
            return constant(sizeof(self._look_up(ast.unparse(nodes[0]))))
        if callee is address_of:
            return self.out.value(f"ptrtoint ptr {self.place(nodes[0]).pointer} to i64", int)
        first, *rest = (self.evaluate(node) for node in nodes)
        if is_reference(callee):
            return Value(self.convert(first, int).text, callee)
        if callee is stack:
            return self.out.value(f"ptrtoint ptr {self.out.cell(f'i8, i64 {first.constant}, align 32')} to i64", int)
        if callee is bool:
            return self.truth(first)
        if callee is int and first.type is float:
            return self.out.value(f"fptosi {first} to i64", int)
        if callee in (int, float):
            return self.convert(first, callee)
        if callee is abs:
            callee, rest = max, [self.combine(ast.Sub(), constant(0), first)]
        if callee not in (min, max):
            raise TypeError(f"native code can't call {callee}")
        for other in rest:
            keep = self._compare(ast.Lt() if callee is min else ast.Gt(), first, other)
            first = self.out.value(f"select {keep}, {first}, {self.convert(other, first.type)}", first.type)
        return first

    def _call_routine(self, routine: Routine, values: list[Value]) -> Value:
        self.uses[routine.symbol] = routine
        pairs = zip(values, routine.parameters.values(), strict=True)
        call = f'call {ir_type(routine.result)} @"{routine.symbol}"({", ".join(str(self.convert(*p)) for p in pairs)})'
        if routine.result is None:
            self.out.add(call)
            return Value("", None)
        result = self.out.value(call, routine.result)
        return self.out.value(f"sext {result} to i64", int) if routine.result == Int32 else result
