"""Compiles the backtracker's instructions to machine code, once a pattern has run for long enough to repay that.

Only the instructions that have been run are compiled. An attempt that reaches another starts again in the interpreter,
and if that happens often, the pattern is compiled once more.
"""

from __future__ import annotations

import ctypes

from ...native.code import Code, Compiled
from ...native.intrinsics import peek, peek16, peek32, peek64, rarely
from ...routines.text import width
from ..image import Image
from ..letters import ANY, ASCII
from ..runs import has_letter, holds, skip_bytes, take_run, toil
from ..sites import FRAME_SIZE
from ..structures import Matcher, Op
from . import backtracking as ops
from .references import match_reference

SHORT_RUN = 8  # letters, which a plain loop takes sooner than a vector does
SHORT_LOOK = 8  # instructions
SLICE = 1024  # choices between two looks at the budget
_LOADS = {8: peek64, 4: peek32, 2: peek16, 1: peek}


def compile_matcher(image: Image, matcher: Matcher, *, everything: bool = False) -> Compiled:
    """Its export `find` is an engine, which does what `find_by_backtracking` does."""
    code = Code()
    with code.function("find", "site: Site"):
        _Compiler(code, image, matcher, everything).write()
    return code.compile("find")


class _Compiler:
    def __init__(self, code: Code, image: Image, matcher: Matcher, everything: bool) -> None:
        self.code, self.image, self.matcher, self.everything = code, image, matcher, everything
        self.labels: dict[int, str] = {}
        self.failure = "fail"
        self.pending: list[Op] = []
        self.after_looks: dict[int, str] = {}
        self.retries: dict[int, Op] = {}  # those that a frame of the stack may name, by number

    def write(self) -> None:
        code, matcher = self.code, self.matcher
        code.line("lo, hi, bottom, limit = site.lo, site.hi, site.stack, site.stack_end")
        code.line(f"row, start, steps, look, extra, end = Words(site.top), site.at, {SLICE}, 0, 0, 0")
        code.label("new_epoch")
        code.line("site.epoch += 1")
        code.label("search")
        code.goto_if("row.address >= site.full", "stop")
        if not (matcher.start_probes or matcher.look_behind):  # most places are then candidates
            code.goto_if(
                f"start < min(hi, site.until + 1) and {self._lookup(matcher.first_bytes.address, 'start')}", "attempt"
            )
        with code.block("if not site.must_advance"):
            code.line(f"start = {ops.find_start}(ctx, site, start) if start <= site.last else 0")
            code.goto_if("start == 0", "finish")
        code.label("attempt")
        if matcher.clears:
            code.line(f"{ops.clear_captures}(row, {matcher.slots})")
        code.line("at, top, saved = start, bottom, bottom")  # no frame from `saved` on restores a slot
        if not matcher.shortest:
            code.goto_if("site.must_advance", self._label(matcher.again))
        code.goto(self._label(matcher.entry))
        while self.pending:
            self._instruction(self.pending.pop())
        code.label("after_look")  # `end` has the look-around's LOOK_FAILED, which tells what follows it
        for address, label in self.after_looks.items():
            code.goto_if(f"end == {address}", label)
        self._ends()

    def _ends(self) -> None:
        code = self.code
        code.label("fail")
        code.line("steps -= 1")
        with code.block(f"if {rarely}(steps < 0)"):
            code.line(f"{toil}(ctx, site, 2 * ({SLICE} - steps))")
            code.line(f"steps = {SLICE}")
            code.goto_if("site.budget < 0", "give_up")
        with code.block("if top != bottom"):
            code.line(f"top -= {FRAME_SIZE}")
            code.line("at, extra = Retry(top).at, Retry(top).extra")
            with code.block("match Retry(top).op.number"):
                for number, op in self.retries.items():
                    code.line(f"case {number}: goto({self.labels[op.address]})")
                code.line("case _: pass")
        code.label("failed")
        skip = f"{ops.find_retry}(ctx, site, start)" if self.matcher.lead else "start + 1"
        code.line(f"start, site.must_advance = start + 1 if site.must_advance else {skip}, 0")
        code.goto("search")
        code.label("cold")
        code.line(f"at = {ops.interpret}(ctx, site, start, row)")
        code.goto_if(f"at == {ops.NO_MATCH}", "failed")
        code.goto_if(f"at == {ops.GAVE_UP}", "give_up")
        code.label("matched")
        code.line(f"row, site.must_advance, start = Words(row.address + {self.matcher.width}), int(at == start), at")
        code.goto("new_epoch")
        code.label("give_up")
        code.line("site.engine = site.matcher.hand_over")
        code.goto("stop")
        code.label("finish")
        code.line("site.engine = 0")
        code.label("stop")
        code.line("site.top, site.at = row.address, start")
        code.line(f"{toil}(ctx, site, 2 * ({SLICE} - steps))")

    def _label(self, op: Op, *, needed: bool = False) -> str:
        if not (op.has_run or needed or self.everything):
            return "cold"
        if op.address not in self.labels:
            self.labels[op.address] = self.code.fresh("op")
            self.pending.append(op)
        return self.labels[op.address]

    def _push(self, op: Op, extra: str) -> None:
        self.retries[op.number] = op
        self._label(op, needed=True)
        self.code.goto_if(f"{rarely}(top >= limit)", "give_up")
        self.code.line(f"Retry(top).op, Retry(top).at, Retry(top).extra = Op({op.address}), at, {extra}")
        self.code.line(f"top += {FRAME_SIZE}")

    def _fail_if(self, condition: str) -> None:
        """The hint lays the path of a match out in a straight line, and keeps its variables in registers."""
        self.code.goto_if(f"{rarely}({condition})" if self.failure == "fail" else condition, self.failure)

    def _lookup(self, table: int, at: str = "at") -> str:
        return f"{peek}({table} + {peek}({at}))"

    def _instruction(self, op: Op) -> None:
        code = self.code
        code.label(self.labels[op.address])
        if op.save < self.matcher.width // 8:
            code.line(f"row[{op.save}] = at")
        after = self._reading(op) if op.kind <= ops.TAKE_MORE else self._control(op)
        code.goto(after or self._label(op.next))

    def _reading(self, op: Op) -> str | None:
        code, itself = self.code, f"Op({op.address})"
        if op.kind == ops.TEXT:
            self._fail_if(f"at + {op.extra} > hi or {_differs(op)}")
            code.line(f"at += {op.extra}")
        elif op.kind == ops.LETTER:
            self._letter(op)
        elif op.kind in (ops.RUN, ops.GREEDY):
            self._run(op)
        else:
            if op.kind == ops.GIVE_BACK:
                code.line(f"at = {ops.give_back}(ctx, site, {itself}, at, extra)")
                self._fail_if("at < extra")
            else:
                left, must_take = (op.most, False) if op.kind == ops.LAZY else ("extra", True)
                code.line(f"at, extra = {ops.take_few}(ctx, site, {itself}, at, {left}, {must_take})")
                self._fail_if("at == 0")
            with code.block("if extra < at" if op.kind == ops.GIVE_BACK else "if extra"):
                self._push(op.other if op.kind == ops.LAZY else op, "extra")
        return None

    def _letter(self, op: Op) -> None:
        code, table = self.code, self.image.verdicts(op.letters)
        if self._is_ascii(op):
            self._fail_if(f"at == hi or not {self._lookup(table)}")
        else:  # a branch, so that the place after an ASCII letter doesn't wait for its load
            self._fail_if("at == hi")
            with code.block(f"if {peek}(at) >= 0x80"):
                self._fail_if(f"not {has_letter}(LetterSet({op.letters.address}), at)")
                code.line(f"at += {width}({peek}(at)) - 1")
            with code.block("else"):
                self._fail_if(f"not {self._lookup(table)}")
        code.line("at += 1")

    def _run(self, op: Op) -> None:
        code = self.code
        if op.longest > SHORT_RUN:
            self._long_run(op)
        else:
            self._short_run(op)
        if op.least:
            self._fail_if("at < extra")
        if op.kind == ops.GREEDY:
            if op.extra:
                code.line(f"extra, at, tries_end = {ops.untried}(site, {op.extra}, extra, at)")
            with code.block("if extra < at"):
                self._push(op.other, "extra")
            if op.extra:
                self._fail_if("at < extra or not tries_end")

    def _long_run(self, op: Op) -> None:
        letters = f"LetterSet({op.letters.address})"
        if self._is_ascii(op):
            end = f"{skip_bytes}(ctx, site, {letters}.address, at, min(hi, at + {op.most}))"
            self.code.line(f"extra, at = at + {op.least}, {end}")
        else:
            self.code.line(f"extra, at = {take_run}(ctx, site, {letters}, at, {op.least}, {op.most})")

    def _short_run(self, op: Op) -> None:
        """A loop whose end the processor can guess. It starts again as a long run if the text proves it wrong."""
        code, most, member = self.code, min(op.most, SHORT_RUN + 1), self._lookup(self.image.verdicts(op.letters))
        surprises = [f"at == extra + {most}"] * (most < op.most)
        if not self._is_ascii(op):
            member = f"{peek}(at) < 0x80 and {member}"
            surprises.append(f"at < end and {peek}(at) >= 0x80")
        code.line(f"extra, end = at, min(hi, at + {most})")
        code.line(f"while at < end and {member}: at += 1")
        if not surprises:
            code.line(f"extra += {op.least}")
            return
        with code.block(f"if {rarely}({' or '.join(surprises)})"):
            code.line(
                f"extra, at = {ops.find_run}(ctx, site, LetterSet({op.letters.address}), extra, {op.least}, {op.most})"
            )
        code.line(f"else: extra += {op.least}")

    def _is_ascii(self, op: Op) -> bool:
        return not self.image.letters_in(op.letters).first_bytes & ~ASCII

    def _control(self, op: Op) -> str | None:
        """Gives where to go on, unless that is `op.next`."""
        code = self.code
        match op.kind:
            case ops.CHOICE | ops.CHOOSE_AGAIN:
                return self._choice(op)
            case ops.TEST if self.image.letters_in(op.letters) == ANY:
                self._fail_if(f"not {op.extra} >> (2 * int(at > lo) + int(at < hi)) & 1")
            case ops.TEST:
                self._fail_if(f"not {holds}(LetterSet({op.letters.address}), {op.extra}, lo, at, hi)")
            case ops.SAVE_SLOT:
                with code.block("if top != bottom"):  # else a failure ends the attempt, and the next clears the row
                    self._push(op.other, f"row[{op.extra}]")
                    code.line("saved = top")
                code.line(f"row[{op.extra}] = at")
            case ops.RESTORE_SLOT:
                code.line(f"row[{op.extra}] = extra")
                return "fail"
            case ops.LOOK if body := self._straight_body(op):
                self._look_in_line(op, body)
            case ops.LOOK:
                self._push(op.other, "look")
                code.line(f"look = top - {FRAME_SIZE}")
                if op.other.least and op.other.next:
                    self.after_looks[op.other.address] = self._label(op.other.next)
                if op.most:
                    code.line(f"at = {ops.step_back}(ctx, site, at, {op.most})")
                    self._fail_if("at == 0")
                return self._label(Op(op.extra))
            case ops.LOOK_MATCHED:
                code.line("end, at, extra = Retry(look).op.address, Retry(look).at, Retry(look).extra")
                self._drop_choices()
                return "after_look"
            case ops.LOOK_FAILED:
                code.line("look = extra")
                return "fail" if op.least else None
            case ops.COMMIT:
                code.line("extra = Retry(look).extra")
                self._drop_choices()
            case ops.REFERENCE:
                start, end = f"row[{op.least}]", f"row[{op.most}]"
                self._fail_if(f"{end} == 0 or int({start} < {end}) != {op.extra & 1}")
                code.line(f"steps -= ({end} - {start}) >> 5")
                code.line(f"at = {match_reference}(ctx, {start}, {end}, at, hi, {op.extra >> 1})")
                self._fail_if("at == 0")
            case ops.MATCH:
                return "matched"
            case ops.FAIL:
                return "fail"
        return None

    def _straight_body(self, look: Op) -> list[Op]:
        """The instructions of a look-ahead that has no choices and no captures."""
        body, op = [], Op(look.extra)
        while op.kind in (ops.TEXT, ops.LETTER, ops.RUN, ops.TEST) and op.save >= self.matcher.width // 8:
            body.append(op)
            op = op.next
        is_straight = op.kind == ops.LOOK_MATCHED and op.save >= self.matcher.width // 8
        return body if is_straight and not look.most and len(body) <= SHORT_LOOK else []

    def _look_in_line(self, look: Op, body: list[Op]) -> None:
        """It needs no frame, since the body has only one way to fail."""
        code, passed, is_positive = self.code, self.code.fresh("passed"), look.other.least
        code.line("looked_at = at")
        self.failure = "fail" if is_positive else passed
        for op in body:
            write = self._control if op.kind == ops.TEST else self._reading
            write(op)
        self.failure = "fail"
        if not is_positive:
            code.goto("fail")
        code.label(passed)
        code.line("at = looked_at")

    def _drop_choices(self) -> None:
        self.code.line(f"if {rarely}(saved > look): look = saved = {ops.drop_choices}(look, top)")
        self.code.line("top, look = look, extra")

    def _choice(self, op: Op) -> str:
        code = self.code
        if op.kind == ops.CHOICE:
            code.line(f"extra = {peek}({op.table.address} + ({peek}(at) if at < hi else 256))")
            code.line("steps -= 1")
            if op.other:
                return self._label(op.other, needed=True)
        for way, address in enumerate((ctypes.c_int64 * op.least).from_address(op.extra)):
            target = self._label(Op(address))
            with code.block(f"if {rarely}(extra & {1 << way})" if target == "cold" else f"if extra & {1 << way}"):
                if op.kind == ops.CHOOSE_AGAIN and way + 1 < op.least:
                    with code.block(f"if extra >> {way + 1}"):
                        self._push(op, f"extra ^ {1 << way}")
                code.goto(target)
        return "fail"


def _differs(op: Op) -> str:
    """A test that the text at `at` isn't a TEXT's. Its loads may overlap, and none reads past those bytes."""
    size = max(it for it in _LOADS if it <= op.extra)
    tests, ones = [], (1 << 8 * size) - 1
    for offset in dict.fromkeys([0, op.extra - size]):
        value, mask = (word >> 8 * offset & ones for word in (op.least, op.most))
        tests.append(f"{_LOADS[size]}(at + {offset}){f' & {mask}' * (mask != ones)} != {value}")
    return " or ".join(tests)
