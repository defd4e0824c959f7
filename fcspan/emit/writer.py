"""What the emitters of one kernel share: its source, its constants, and the functions that are still to write."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from struct import pack

from ..analysis.model import Function, Origin, Type
from ..native.code import Code
from ..plan.model import Group, Plan, RulePlan
from ..plan.steps import Address, Adorned, Candidates, Operand, all_steps, input_registers
from ..regex.matchers import Matchers
from ..regex.use import Use
from ..routines.layout import FLOAT, INT, SPAN, STRING

KINDS = {Type.SPAN: SPAN, Type.STRING: STRING, Type.INT: INT, Type.FLOAT: FLOAT, Type.DATE: INT, Type.TIMESTAMP: INT}


class Writer:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.code = plan, Code()
        self.groups = {procedure.adorned: group for group in plan.groups for procedure in group.procedures}
        steps = list(all_steps(step for rule in plan.rules() for step in rule.steps))
        self.matchers = Matchers(self.code, {step.regexes for step in steps if isinstance(step, Candidates)})
        self.inputs: dict[str, int] = {}
        self.services: dict[Function | Use, int] = {}
        self.origins: dict[Origin, int] = {}
        self.shared: dict[str, str] = {}  # the functions that fill the shared slots, each with its relation
        self.rule: int | str = -1  # the number of the rule that is being written, or a variable that holds it
        self._constants: dict[bytes, int] = {}
        self._names: dict[Hashable, str] = {}
        self._unwritten: list[tuple[Callable[[str], None], str]] = []

    def declare(self, identity: Hashable, hint: str, write: Callable[[str], None]) -> str:
        """The name of a function. It is written later, once, so that long chains of calls need no deep stack."""
        if identity not in self._names:
            self._names[identity] = self.code.fresh(hint)
            self._unwritten.append((write, self._names[identity]))
        return self._names[identity]

    def write_declared(self) -> None:
        while self._unwritten:
            write, name = self._unwritten.pop()
            write(name)

    def slot(self, identity: Hashable) -> str:
        """A word that each document starts as 0."""
        if identity not in self._names:
            self._names[identity] = self.code.document_slot()
        return self._names[identity]

    def operand(self, operand: Operand) -> str:
        return str(self.constant(operand.text) + operand.offset if isinstance(operand, Address) else operand)

    def operands(self, operands: Iterable[Operand]) -> list[str]:
        return [self.operand(operand) for operand in operands]

    def constant(self, content: bytes) -> int:
        if content not in self._constants:
            self._constants[content] = self.code.data(content)
        return self._constants[content]

    def kinds(self, types: Iterable[Type]) -> int:
        return self.constant(bytes(KINDS[of] for of in types))

    def pairs(self, pairs: Iterable[tuple[int, int]]) -> int:
        return self.constant(b"".join(pack("hh", *pair) for pair in pairs))

    def array(self, words: Sequence[str]) -> str:
        """A variable that points at these words on the stack."""
        name = self.code.fresh("words")
        self.code.line(f"{name} = Words(stack({8 * max(len(words), 1)}))")
        self.store(name, words)
        return name

    def store(self, array: str, words: Sequence[str]) -> None:
        for place, word in enumerate(words):
            self.code.line(f"{array}[{place}] = {word}")

    def append(self, room: str, words: Sequence[str]) -> None:
        """Fill the row that an expression gives, in which `{}` stands for the row's size."""
        words = words or ["0", "1"]
        self.code.line(f"row = {room.format(8 * len(words))}")
        self.store("row", words)

    def enter_rule(self, origin: Origin) -> None:
        self.rule = self.origins.setdefault(origin, len(self.origins))

    def name_rule(self) -> None:
        """Note which rule is running, for the error if the document fails."""
        self.code.line(f"ctx.rule = {self.rule}")

    def rules_of(self, adorned: Adorned) -> tuple[RulePlan, ...]:
        return self.groups[adorned].procedures[place_in(self.groups[adorned], adorned)].rules


def place_in(group: Group, adorned: Adorned) -> int:
    return next(place for place, procedure in enumerate(group.procedures) if procedure.adorned == adorned)


def parameters(adorned: Adorned) -> str:
    return ", ".join(f"{register}: int" for register in input_registers(adorned.modes))


def called(function: object, *arguments: object) -> str:
    return f"{function}({', '.join(['ctx', *map(str, arguments)])})"
