"""Lowers routines to the text of an LLVM module, together with every `@inline` routine that they reach."""

from __future__ import annotations

import ast
import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .blocks import Value, constant, ir_type, signature
from .expressions import CONTEXT_POINTER, Expressions, Place
from .language import Routine, source_of

_TOP_LEVEL = re.compile(rb"\n[^\s)]")
_ATTRIBUTES = {"_setjmp": "returns_twice", "_longjmp": "noreturn"}


@dataclass(frozen=True)
class Module:
    ir: str
    imports: tuple[str, ...]  # the symbols that other modules define


def lower(exported: Iterable[Routine], private: Iterable[Routine] = ()) -> Module:
    linkage = dict.fromkeys(private, "internal ") | dict.fromkeys(exported, "")
    pending: list[Any] = list(linkage)
    seen = {routine.symbol for routine in linkage}
    parts, imports = [], []
    while pending:
        item = pending.pop()
        if not isinstance(item, Routine):
            parts.append(f'@"{item.symbol}" = external global i8')
            imports.append(item.symbol)
        elif item.kind == "external" or (item.kind == "native" and item not in linkage):
            parts.append(f"declare {signature(item)} nounwind {_ATTRIBUTES.get(item.symbol, '')}")
            imports.append(item.symbol)
        else:
            body, uses = _shared_body(item) if item not in linkage else _body(item)
            attributes = "nounwind" if item.kind == "native" else "nounwind alwaysinline"
            parts.append(f"define {linkage.get(item, 'internal ')}{signature(item)} {attributes} {{\n{body}\n}}")
            pending += [used for symbol, used in uses.items() if symbol not in seen]
            seen.update(uses)
    return Module("\n".join(parts), tuple(imports))


def _body(routine: Routine) -> tuple[str, dict[str, Any]]:
    if routine.kind == "llvm":
        return routine.body, {}
    function = _Function(routine)
    function.run((routine.body or _definition(routine)).body)
    function.out.finish("ret void" if routine.result is None else "unreachable")
    return function.out.body(), function.uses


_shared_body = functools.cache(_body)


def _definition(routine: Routine) -> Any:
    """The routine's syntax tree. Only its own lines are parsed, since a kernel inlines a few from many long files."""
    source = source_of(routine.namespace["__file__"])
    start = source.index(f"\ndef {routine.name}(".encode())
    end = _TOP_LEVEL.search(source, start + 1)
    return ast.parse(b"\n" * source.count(b"\n", 0, start) + source[start : end.start() if end else None]).body[0]


class _Function(Expressions):
    def __init__(self, routine: Routine) -> None:
        super().__init__(routine.namespace)
        self.routine = routine
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        for name, of in routine.parameters.items():
            if name == "ctx":
                self.out.add(f"{CONTEXT_POINTER} = inttoptr i64 %ctx to ptr")
                self.context = Value("%ctx", of)
            else:
                self._assign(ast.Name(name), Value(f"%{name}", of))

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            try:
                self._statement(statement)
            except Exception as error:
                if not hasattr(error, "__notes__"):
                    error.add_note(f"in {self.routine.symbol}, line {statement.lineno}: {ast.unparse(statement)}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=members)):
                for target, value in zip(targets, [self.evaluate(member) for member in members], strict=True):
                    self._assign(target, value)
            case ast.Assign():
                value = self.evaluate(node.value)
                for target in node.targets:
                    self._assign(target, value)
            case ast.AugAssign():
                value, place = self.evaluate(node.value), self.place(node.target)
                self.store(place, self.combine(node.op, self.load(place), value))
            case ast.Expr(value=ast.Call(func=ast.Name(id="label"), args=[ast.Name(id=label)])):
                self.out.start(f"at.{label}")
            case ast.Expr(value=ast.Call(func=ast.Name(id="goto"), args=[ast.Name(id=label)])):
                self.out.jump(f"at.{label}")
            case ast.Expr(value=ast.Constant()) | ast.Pass():
                pass
            case ast.Expr():
                self.evaluate(node.value)
            case ast.If():
                self._if(node)
            case ast.While(orelse=[]):
                self._while(node)
            case ast.For(iter=ast.Call(func=ast.Name(id="range"), args=bounds), orelse=[]):
                self._for(node, [self.convert(self.evaluate(bound), int) for bound in bounds])
            case ast.Match():
                self._match(node)
            case ast.Continue():
                self.out.jump(self.loops[-1][0])
            case ast.Break():
                self.out.jump(self.loops[-1][1])
            case ast.Return(value=ast.expr() as result):
                self.out.finish(f"ret {self.convert(self.evaluate(result), self.routine.result)}")
            case ast.Return():
                self.out.finish("ret void")
            case _:
                raise TypeError("native code has no such statement")

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Tuple):
            for member, part in zip(target.elts, self.unpack(value), strict=True):
                self._assign(member, part)
        elif not isinstance(target, ast.Name):
            self.store(self.place(target), value)
        elif target.id == "ctx":
            raise TypeError("ctx is always a parameter, and can't be assigned")
        elif target.id != "_":
            if target.id not in self.variables:
                self.variables[target.id] = Place(self.out.cell(ir_type(value.type)), value.type)
            self.store(self.variables[target.id], value)

    def _if(self, node: ast.If) -> None:
        if isinstance(node.test, ast.Name) and node.test.id not in self.variables:
            self.run(node.body if self.evaluate(node.test).constant else node.orelse)
            return
        yes, after = self.out.name(), self.out.name()
        match node:
            case ast.If(body=[ast.Expr(value=ast.Call(func=ast.Name(id="goto"), args=[ast.Name(id=to)]))], orelse=[]):
                self.branch(node.test, f"at.{to}", after)
                self.out.start(after)
                return
        no = self.out.name() if node.orelse else after
        self.branch(node.test, yes, no)
        self.out.start(yes)
        self.run(node.body)
        if node.orelse:
            self.out.jump(after)
            self.out.start(no)
            self.run(node.orelse)
        self.out.start(after)

    def _while(self, node: ast.While) -> None:
        top, body, after = self.out.name(), self.out.name(), self.out.name()
        self.out.start(top)
        self.branch(node.test, body, after)
        self.out.start(body)
        self._loop_body(node.body, top, after)

    def _for(self, node: ast.For, bounds: list[Value]) -> None:
        start, stop = bounds[:2] if len(bounds) > 1 else (constant(0), bounds[0])
        step = bounds[2] if len(bounds) == 3 else constant(1)
        if not step.constant:
            raise TypeError("the step of a range must be a constant")
        top, body, after = self.out.name(), self.out.name(), self.out.name()
        counter = Place(self.out.cell("i64"), int)
        self.store(counter, start)
        self.out.start(top)
        current = self.load(counter)
        more = self._compare(ast.Lt() if step.constant > 0 else ast.Gt(), current, stop)
        self.out.finish(f"br {more}, label %{body}, label %{after}")
        self.out.start(body)
        self._assign(node.target, current)
        self.store(counter, self.out.value(f"add nsw {current}, {step.text}", int))
        self._loop_body(node.body, top, after)

    def _loop_body(self, body: list[ast.stmt], top: str, after: str) -> None:
        self.loops.append((top, after))
        self.run(body)
        self.loops.pop()
        self.out.jump(top)
        self.out.start(after)

    def _match(self, node: ast.Match) -> None:
        subject, after = self.convert(self.evaluate(node.subject), int), self.out.name()
        blocks, arms, default = [self.out.name() for _ in node.cases], [], after
        for case, block in zip(node.cases, blocks, strict=True):
            for pattern in case.pattern.patterns if isinstance(case.pattern, ast.MatchOr) else [case.pattern]:
                if isinstance(pattern, ast.MatchValue):
                    arms.append(f"{self.evaluate(pattern.value)}, label %{block}")
                else:
                    default = block
        self.out.finish(f"switch {subject}, label %{default} [{' '.join(arms)}]")
        for case, block in zip(node.cases, blocks, strict=True):
            self.out.start(block)
            self.run(case.body)
            self.out.jump(after)
        self.out.start(after)
