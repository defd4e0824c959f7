"""Regexes as a kernel sees them: loops over matches, and tests of one character."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain

from ..native.code import Code
from ..native.context import spend
from ..native.intrinsics import peek
from ..routines.text import letter_before, width
from .image import Image
from .letters import ANY, ASCII, Letters, letters_of
from .meta import Assembly
from .nfa.terms import Loop
from .runs import has_letter
from .sets import RegexSet, has_literals, literals_of
from .sites import CELLS, next_matches
from .syntax.charset import CharSet
from .use import Use


class Matchers:
    """Writes the regex sites of one kernel."""

    def __init__(self, code: Code, sets: Iterable[RegexSet] = ()) -> None:
        self._code, self._image = code, Image()
        code.own(self._image)
        self._assemblies: dict[Use, Assembly] = {}
        self._given_up: dict[Use, str] = {}
        self._sets: dict[RegexSet, tuple[str, str]] = {}
        self._sieved = {use for regexes in sets for use in regexes.uses if has_literals(use)}

    def _assembly(self, use: Use) -> Assembly:
        if use not in self._assemblies:
            self._assemblies[use] = assembly = Assembly(self._image, use, sieved=use in self._sieved)
            self._code.own(calls := (assembly.add_engine, assembly.add_automaton, assembly.add_code))
            assembly.matcher.add_engine, assembly.matcher.add_automaton, assembly.matcher.add_code = map(id, calls)
        return self._assemblies[use]

    def literal_set(self, regexes: RegexSet) -> tuple[str, str]:
        """Expressions for the tables and the lasting word that `next_candidate` takes."""
        from .prefilter.literals import build_literal_set

        if regexes not in self._sets:
            tables = build_literal_set(self._image, list(map(literals_of, regexes.uses)))
            self._sets[regexes] = f"LiteralSet({tables.address})", f"Words(address_of({self._code.lasting_slot()}))"
        return self._sets[regexes]

    def emit(self, use: Use, lo: str, hi: str, out: Sequence[tuple[str, str]], fail: str) -> str:
        """Write a loop over the matches in lo..hi, and give the label that goes on to the next one.

        The code falls through for each match, with the addresses of the wanted groups in `out` (0 and 0 for one that
        took no part), and jumps to `fail` when there are no more.
        """
        code, assembly = self._code, self._assembly(use)
        matcher, reduced = assembly.matcher, assembly.reduced
        run = Loop(reduced.term, 1, 1) if isinstance(reduced.term, Letters) else reduced.term
        if use.kind in ("ends", "starts") and isinstance(run, Loop) and isinstance(run.body, Letters):
            return self._emit_run(run, run.body, use.kind == "ends", (lo, hi), out[0], fail)
        site, batch, gap_lo, gap_hi, self._given_up[use] = (code.lasting_slot() for _ in range(CELLS))
        if not assembly.sieved:  # else its engine waits for a text that has its literals
            assembly.add_engine()
            if use.kind == "full":  # most texts that don't match fail here, without a call
                code.goto_if(f"{lo} < {hi} and not {peek}({matcher.first_bytes.address} + {peek}({lo}))", fail)
            elif matcher.whole_document and (matcher.start_probes or matcher.inner_probes):
                code.goto_if(f"({hi} <= {gap_hi}) & ({gap_lo} <= {lo}) & ({batch} == ctx.batch_serial)", fail)
        groups = zip(chain(*out), reduced.columns, strict=True)
        retry = self._emit_loop(f"address_of({site})", matcher.address, matcher.width, (lo, hi), groups, fail)
        return fail if use.kind == "full" else retry

    def emit_chosen(
        self, uses: Sequence[Use], number: str, lo: str, hi: str, out: Sequence[tuple[str, str]], fail: str
    ) -> str:
        """Like `emit`, for the one of these uses that has this number. They are of one kind, with as many groups."""
        code, assemblies, entry = self._code, list(map(self._assembly, uses)), self._code.fresh("entry")
        rows = [(it.matcher.address, it.matcher.width, *it.reduced.columns) for it in assemblies]
        table = self._image.data(array("q", [word for row in rows for word in row]).tobytes())
        first_cell, *_ = (code.lasting_slot() for _ in range(CELLS * len(uses)))
        code.line(f"{entry} = Words({table} + {8 * len(rows[0])} * {number})")
        groups = ((name, f"{entry}[{place}]") for place, name in enumerate(chain(*out), 2))
        cells = f"address_of({first_cell}) + {8 * CELLS} * {number}"
        retry = self._emit_loop(cells, f"{entry}[0]", f"{entry}[1]", (lo, hi), groups, fail)
        return fail if uses[0].kind == "full" else retry

    def _emit_loop(
        self,
        cells: str,
        matcher: object,
        width: object,
        text: tuple[str, str],
        groups: Iterable[tuple[str, object]],
        fail: str,
    ) -> str:
        code = self._code
        row, stop, retry = (code.fresh(hint) for hint in ("row", "stop", "retry"))
        code.line(f"{row} = {stop} = 0")
        code.label(retry)
        code.line(f"{row} += {width}")
        with code.block(f"if {row} >= {stop}"):
            code.line(
                f"{row}, {stop} = {next_matches}(ctx, Words({cells}), Matcher({matcher}), {', '.join(text)}, {stop})"
            )
            code.goto_if(f"{row} == {stop}", fail)
        for name, slot in groups:
            code.line(f"{name} = Words({row})[{slot}]")
        return retry

    def given_up(self, use: Use) -> str:
        """A word that the use's last site sets if it gives up on a back-reference. The kernel must clear it."""
        return self._given_up[use]

    def _emit_run(
        self, run: Loop, letters: Letters, forwards: bool, text: tuple[str, str], out: tuple[str, str], fail: str
    ) -> str:
        """The prefixes or suffixes that are a run of one set. A loop in place is quicker than any call."""
        code = self._code
        at, count, retry, test = (code.fresh(hint) for hint in ("at", "count", "retry", "test"))
        near, far = text if forwards else text[::-1]
        code.line(f"{at}, {count} = {near}, 0")
        code.goto(test)
        code.label(retry)
        code.goto_if(f"{at} == {far}" + ("" if run.most is None else f" or {count} == {run.most}"), fail)
        code.line(f"{spend}(ctx, 1)")
        if not forwards:
            code.line(f"{at} = {letter_before}({at})")
        code.goto_if(f"not {self.letter_test(letters.chars, at)}", fail)
        if forwards:
            code.line(f"{at} += {f'{width}({peek}({at}))' if letters.first_bytes & ~ASCII else 1}")
        code.line(f"{count} += 1")
        code.label(test)
        code.goto_if(f"{count} < {run.least}", retry)
        code.line(f"{out[0]}, {out[1]} = {f'{near}, {at}' if forwards else f'{at}, {near}'}")
        return retry

    def letter_test(self, chars: CharSet, at: str) -> str:
        """An expression that tells whether the code point at an address is in the set."""
        letters = letters_of(chars)
        if letters == ANY or not chars:
            return str(bool(chars))
        if letters.size != letters.ascii.bit_count() and not letters.has_all_wide:
            return f"{has_letter}(LetterSet({self._image.letter_set(letters).address}), {at})"
        named = ~letters.ascii & ASCII if letters.has_all_wide else letters.ascii
        if named.bit_count() == 1:
            return f"({peek}({at}) {'!=' if letters.has_all_wide else '=='} {named.bit_length() - 1})"
        return f"({peek}({self._image.verdicts(self._image.letter_set(letters))} + {peek}({at})) != 0)"
