"""Emits tabled evaluation. A rule is cut at each call into its own group, and the rest consumes the answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..analysis.model import Type
from ..native.context import spend
from ..native.language import sizeof
from ..plan.model import Group, RulePlan
from ..plan.steps import BACKWARD, FREE, Adorned, Invoke, input_registers, needs
from ..routines.answers import add_answer
from ..routines.ends import add_end, has_end
from ..routines.tabling import Consumer, Goal, await_answers, fall_asleep, find_goal, forget_goal, forward_goal, succeed
from .dispatch import emit_rules
from .procedures import emit_body
from .rows import load
from .steps import Steps
from .writer import called, parameters


class Tabled:
    def __init__(self, steps: Steps, group: Group) -> None:
        self.steps, self.out, self.code, self.group = steps, steps.out, steps.out.code, group
        self.sites = {procedure.adorned: site for site, procedure in enumerate(group.procedures)}
        self.identity = group.procedures[0].adorned
        self.top = self.out.slot(("agenda", self.identity))
        self.agenda = f"Words(address_of({self.top}))"
        self.tasks: list[str] = []  # by site, the call that runs `task`
        self.unwritten: list[Callable[[], None]] = []

    def call(self, step: Invoke, fail: str) -> str:
        """A call from outside the group, which gets complete answers."""
        out, code, adorned = self.out, self.code, step.adorned
        reads, goal = out.operands(step.reads), code.fresh("goal")
        code.line(f"{goal} = {self.solved(adorned, reads[:-1] if step.probe else reads)}")
        out.name_rule()
        if step.probe:
            code.goto_if(f"not {called(has_end, goal, *self._stored(adorned, reads[-1:]))}", fail)
            return fail
        if not step.writes:
            code.goto_if(f"{goal}.count == 0", fail)
            return fail
        taken, retry = code.fresh("taken"), code.fresh("retry")
        code.line(f"{taken} = 0")
        code.label(retry)
        with code.block(f"if {taken} == {goal}.count"):
            if step.forgets:
                lead = self.group.procedures[self.sites[adorned]].lead
                forget = called(forget_goal, self._table("goals", adorned), goal, len(reads), lead, len(step.writes))
                code.line(f"if not {self.top}: {forget}")  # a task that a test left waiting may yet read the answers
            code.goto(fail)
        self._take(step, goal, taken)
        return retry

    def solved(self, adorned: Adorned, arguments: Sequence[str]) -> str:
        """An expression for the goal of a call, with all its answers."""
        return called(self.out.declare(("solve", adorned), "solve", partial(self._write_solve, adorned)), *arguments)

    def _stored(self, adorned: Adorned, words: Sequence[str]) -> list[str]:
        """Starts are stored negated, so that they too usually come in rising order. Negating again reads them."""
        signs = "".join(
            "++" if mode == FREE else "-" if mode == BACKWARD else "+" for mode, _ in self.out.plan.answers(adorned)
        )
        return [f"-{word}" if sign == "-" else word for sign, word in zip(signs, words, strict=True)]

    def _take(self, step: Invoke, goal: str, taken: str) -> None:
        width = len(step.writes)
        words = [f"{goal}.answers[{taken} * {width} + {word}]" for word in range(width)]
        for register, word in zip(step.writes, self._stored(step.adorned, words), strict=True):
            self.code.line(f"{register} = {word}")
        self.code.line(f"{taken} += 1")
        self.code.line(called(spend, 1))

    def _goal(self, adorned: Adorned, arguments: Sequence[str]) -> str:
        return called(find_goal, self._table("goals", adorned), *self._key(adorned, arguments))

    def _forwarded_goal(self, adorned: Adorned, arguments: Sequence[str]) -> str:
        tables = self._table("goals", adorned), self._table("visits", adorned)
        return called(forward_goal, *tables, *self._key(adorned, arguments), "goal.target")

    def _table(self, kind: str, adorned: Adorned) -> str:
        return f"Words(address_of({self.out.slot((kind, adorned))}))"

    def _key(self, adorned: Adorned, arguments: Sequence[str]) -> tuple[object, ...]:
        site = self.sites[adorned]
        return self.out.array([*arguments, "0"]), len(arguments), self.group.procedures[site].lead, self.agenda, site

    def _write_solve(self, adorned: Adorned, name: str) -> None:
        code = self.code
        drain = self.out.declare(("drain", self.identity), "drain", self._write_drain)
        with code.function(name, parameters(adorned), "Goal"):
            code.line(f"goal = {self._goal(adorned, input_registers(adorned.modes))}")
            # A test can stop at its first answer. What is left on the agenda waits for a later call.
            code.line(f"if {self.top}: {called(drain, 'Goal(0)' if self.out.plan.answers(adorned) else 'goal')}")
            code.line("return goal")

    def _write_drain(self, name: str) -> None:
        code = self.code
        starts = [code.fresh("start") for _ in self.sites]
        self.tasks = [called(start, "Goal(task.address)") for start in starts]
        for start, procedure in zip(starts, self.group.procedures, strict=True):
            with code.function(start, "goal: Goal"):
                self._load_arguments(input_registers(procedure.adorned.modes), procedure.adorned)
                emit_rules(self.steps, procedure.rules, partial(self._rule, procedure.adorned))
                code.line("return")
        while self.unwritten:
            self.unwritten.pop()()
        with code.function(name, "wanted: Goal"), code.block(f"while {self.top} and not (wanted and wanted.count)"):
            code.line(f"task = Task({self.top})")
            code.line(f"{self.top} = task.next.address")
            code.line(called(spend, 8))
            with code.block("match task.site"):
                for site, task in enumerate(self.tasks):
                    code.line(f"case {site}: {task}")

    def _load_arguments(self, needed: Sequence[str], adorned: Adorned) -> None:
        self.code.line(f"call = Words(goal.address + {sizeof(Goal)})")
        load(self.out, "call", [it if it in needed else "_" for it in input_registers(adorned.modes)])

    def _rule(self, adorned: Adorned, rule: RulePlan, done: str) -> None:
        """The rule up to its first call into the group, or to its end."""
        cut = next(
            (at for at, it in enumerate(rule.steps) if isinstance(it, Invoke) and it.adorned in self.sites), None
        )
        retry = emit_body(self.steps, rule, done, cut)
        if cut is None:
            self._answer(adorned, self._stored(adorned, self.out.operands(rule.results)))
        else:
            step = rule.steps[cut]
            assert isinstance(step, Invoke)
            self._suspend(adorned, step, replace(rule, steps=rule.steps[cut + 1 :]))
        self.code.goto(retry)

    def _answer(self, adorned: Adorned, words: list[str]) -> None:
        out, code = self.out, self.code
        if not words:
            code.line(f"{succeed}({self.agenda}, goal)")
            code.line("return")
        elif len(words) == 1:
            code.line(called(add_end, self.agenda, "goal.target", *words))
        else:
            outputs = out.plan.answers(adorned)
            marks = b"".join(bytes([of is Type.STRING, 0]) if mode == FREE else b"\0" for mode, of in outputs)
            strings = f"Bytes({out.constant(marks) if any(marks) else 0})"
            code.line(called(add_answer, self.agenda, "goal.target", out.array(words), len(words), strings))

    def _suspend(self, adorned: Adorned, step: Invoke, rest: RulePlan) -> None:
        out, code, inputs = self.out, self.code, input_registers(adorned.modes)
        needed = [register for register in needs(rest.steps, rest.results) if register not in step.writes]
        saved = [register for register in needed if register not in inputs]
        if step.forwarded:
            code.line(f"callee = {self._forwarded_goal(step.adorned, out.operands(step.reads))}")
        elif (step.adorned, step.reads) == (adorned, inputs):
            code.line("callee = goal")
        else:
            code.line(f"callee = {self._goal(step.adorned, out.operands(step.reads))}")
        with code.block("if callee"):
            code.line(f"saved = {called(await_answers, self.agenda, len(self.tasks), 'goal', 'callee', len(saved))}")
            out.store("saved", saved)
        self.tasks.append(called(name := code.fresh("resume"), "Consumer(task.address)"))
        self.unwritten.append(partial(self._write_resume, name, adorned, step, rest, needed))

    def _write_resume(self, name: str, adorned: Adorned, step: Invoke, rest: RulePlan, needed: list[str]) -> None:
        out, code = self.out, self.code
        out.enter_rule(rest.rule.origin)
        with code.function(name, "task: Consumer"):
            code.line("goal, source = task.goal, task.source")
            if not rest.results:
                code.line("if goal.count: return")
            self._load_arguments(needed, adorned)
            code.line(f"saved = Words(task.address + {sizeof(Consumer)})")
            load(out, "saved", [register for register in needed if register not in input_registers(adorned.modes)])
            out.name_rule()
            code.label(retry := code.fresh("retry"))
            with code.block("if task.count == source.count"):
                code.line(f"{fall_asleep}(task)")
                code.line("return")
            self._take(step, "source", "task.count")
            self._rule(adorned, rest, retry)
