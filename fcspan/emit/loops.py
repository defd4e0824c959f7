"""Emits linear recursion, in which all arguments are known and each rule ends in at most one call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ..native.context import spend
from ..native.intrinsics import rarely
from ..plan.model import Group, Procedure, RulePlan
from ..plan.steps import Adorned, Invoke, input_registers
from ..routines.states import begin_search, forget_search, new_state, next_state, visit
from .dispatch import emit_rules
from .procedures import emit_body
from .rows import load
from .steps import Steps
from .unrolled import emit_unrolled
from .writer import called

HOLDS, FAILS = -1, -2  # what a part of a loop returns, unless it is the number of the procedure to go on with
RULES_PER_PART = 48
ITERATIONS = 256  # between two payments of fuel


class Linear:
    """A group's procedures, by number. They all keep their arguments in the same registers."""

    def __init__(self, steps: Steps, group: Group) -> None:
        self.steps, self.out, self.code, self.group = steps, steps.out, steps.out.code, group
        self.numbers = {procedure.adorned: number for number, procedure in enumerate(group.procedures)}
        self.registers = input_registers(max((adorned.modes for adorned in self.numbers), key=len))
        self.state = ["which", *self.registers]
        self.parameters = ", ".join(f"{name}: int" for name in self.state)

    def test(self, adorned: Adorned, arguments: Sequence[str]) -> str:
        """An expression that tells whether the arguments are a row."""
        write = self._write_loop if self.group.strategy == "loop" else self._write_search
        name = self.out.declare(("linear", self.group.procedures[0].adorned), self.group.strategy, write)
        return f"{called(name, *self._words(adorned, arguments))} == {HOLDS}"

    def _words(self, adorned: Adorned, arguments: Sequence[str]) -> list[str]:
        return [str(self.numbers[adorned]), *arguments, *["0"] * (len(self.registers) - len(arguments))]

    def _rule(self, call_on: Callable[[Adorned, list[str], str], None], rule: RulePlan, done: str) -> None:
        last = rule.steps[-1] if rule.steps else None
        if isinstance(last, Invoke) and last.adorned in self.numbers:
            retry = emit_body(self.steps, rule, done, -1)
            call_on(last.adorned, self._words(last.adorned, self.out.operands(last.reads)), retry)
        else:
            emit_body(self.steps, rule, done)
            self.code.line(f"return {HOLDS}")

    def _name_a_rule(self) -> None:
        self.out.enter_rule(self.group.procedures[0].rules[-1].rule.origin)
        self.out.name_rule()

    # A loop

    def _write_loop(self, name: str) -> None:
        parts: list[list[Procedure]] = [[]]
        for procedure in self.group.procedures:
            if sum(len(it.rules) for it in parts[-1]) >= RULES_PER_PART:
                parts.append([])
            parts[-1].append(procedure)
        if len(parts) == 1:
            self._write_part(name, parts[0], self.parameters)
            return
        code = self.code
        with code.function(name, self.parameters, "int"):
            code.line(f"state = Words(stack({8 * len(self.state)}))")
            self._start_counting()
            with code.block("while True"):
                with code.block("match which"):
                    for part in parts:
                        self._write_part(function := code.fresh("part"), part, f"state: Words, {self.parameters}")
                        with code.block(f"case {' | '.join(str(self.numbers[it.adorned]) for it in part)}"):
                            code.line(f"which = {called(function, 'state', *self.state)}")
                code.line("if which < 0: return which")
                load(self.out, "state", ["_", *self.registers])
                self._count_iteration()

    def _write_part(self, name: str, part: Sequence[Procedure], parameters: str) -> None:
        code = self.code
        labels = {procedure.adorned: code.fresh("procedure") for procedure in part}
        again, top = code.fresh("again"), code.fresh("top")

        def call_on(adorned: Adorned, words: list[str], _: str) -> None:
            if adorned in labels:
                code.line(f"{', '.join(self.state)} = {', '.join(words)}")
                code.goto(again)
            else:
                self.out.store("state", words)
                code.line(f"return {words[0]}")

        with code.function(name, parameters, "int", inline=self.group.inline):
            self._start_counting()
            code.goto(top)
            code.label(again)
            self._count_iteration()
            code.label(top)
            if len(part) > 1:
                with code.block("match which"):
                    for adorned, label in labels.items():
                        code.line(f"case {self.numbers[adorned]}: goto({label})")
            for procedure in part:
                code.label(labels[procedure.adorned])
                for unrolled in procedure.unrolled:
                    emit_unrolled(self.out, unrolled, f"return {FAILS}", f"goto({again})")
                emit_rules(self.steps, procedure.rules, partial(self._rule, call_on))
                code.line(f"return {FAILS}")

    def _may_cycle(self) -> bool:
        return not (self.group.shape and self.group.shape.decreasing)

    def _start_counting(self) -> None:
        self.code.line("iterations = 0")
        if self._may_cycle():
            self.code.line(f"{', '.join(f'old_{it}' for it in self.state)} = {', '.join(self.state)}")

    def _count_iteration(self) -> None:
        code = self.code
        code.line("iterations += 1")
        with code.block(f"if {rarely}(iterations & {ITERATIONS - 1} == 0)"):
            self._name_a_rule()
            code.line(called(spend, ITERATIONS))
        if self._may_cycle():  # Brent's method: compare with the state at the last power of two
            code.line(f"if {' and '.join(f'{it} == old_{it}' for it in self.state)}: return {FAILS}")
            with code.block("if iterations & (iterations - 1) == 0"):
                code.line(f"{', '.join(f'old_{it}' for it in self.state)} = {', '.join(self.state)}")

    # A search

    def _write_search(self, name: str) -> None:
        out, code = self.out, self.code
        named = len(self.numbers) > 1 or not self.registers  # a state needs a word, and may need its procedure's number
        width, signature = len(self.registers) + named, f"states: States, {self.parameters}"

        def add_state(words: list[str]) -> None:
            out.append(f"{new_state}(states)", words if named else words[1:])
            code.line(called(visit, "states", width))

        def call_on(_: Adorned, words: list[str], retry: str) -> None:
            add_state(words)
            code.goto(retry)

        with code.function(name, self.parameters, "int"):
            self._name_a_rule()
            place = f"Words(address_of({out.slot(name)}))"
            code.line(f"states = {called(begin_search, place, width)}")
            add_state(self.state)
            with code.block("while True"):
                code.line(f"state = {next_state}(states, {width})")
                code.line(f"if not state: return {FAILS}")
                load(out, "state", self.state if named else self.registers)
                with code.block("match which"):
                    for number, procedure in enumerate(self.group.procedures):
                        function = code.fresh("step")
                        with code.function(function, signature, "int", inline=not named):
                            emit_rules(self.steps, procedure.rules, partial(self._rule, call_on))
                            code.line(f"return {FAILS}")
                        code.line(f"case {number}: found = {called(function, 'states', *self.state)}")
                with code.block(f"if found == {HOLDS}"):
                    code.line(f"{forget_search}(states)")
                    code.line(f"return {HOLDS}")
