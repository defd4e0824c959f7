"""Regexes as a kernel sees them: loops over matches, and tests of one character."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..native.code import Code
from ..native.context import spend
from ..native.intrinsics import peek
from ..native.language import sizeof
from ..routines.text import letter_before, width
from .image import Image, assign
from .letters import ANY, ASCII, Letters, letters_of
from .meta import Assembly, address
from .nfa.reduction import is_reducible, reduce_use
from .nfa.terms import Loop
from .runs import has_letter
from .sites import CELLS, next_matches
from .structures import LetterSet
from .syntax.charset import CharSet
from .use import Use

__all__ = ["Matchers", "Use", "engine"]

LITERAL_PREFILTER_FROM = 8  # with fewer regexes, a vector search for each is quicker


def engine(use: Use) -> str | None:
    """How the use is run, in a few words. None if only the `regex` package can run it."""
    return "native automaton" if is_reducible(use) else None


class Matchers:
    """Writes the regex sites of one kernel."""

    def __init__(self, code: Code, uses: Iterable[Use]) -> None:
        self._code, self._image = code, Image()
        code.own(self._image)
        self._assemblies: dict[Use, Assembly] = {}
        self._given_up: dict[Use, str] = {}
        self._absent: dict[Use, str] = {}  # a test that the literal prefilter has ruled the document out
        scanning = [use for use in dict.fromkeys(uses) if use.whole_document and use.kind in ("find", "every")]
        if len(scanning) >= LITERAL_PREFILTER_FROM:
            self._add_literal_prefilter([self._assembly(use) for use in scanning if is_reducible(use)])

    def _assembly(self, use: Use) -> Assembly:
        if use not in self._assemblies:
            self._assemblies[use] = assembly = Assembly(self._image, use, reduce_use(use))
            self._code.own(calls := (assembly.add_engine, assembly.add_automaton))
            assembly.matcher.add_engine, assembly.matcher.add_automaton = map(id, calls)
        return self._assemblies[use]

    def _add_literal_prefilter(self, assemblies: list[Assembly]) -> None:
        from .prefilter.literals import BITS, build_literal_prefilter, choose_grams, scan_literals

        grams = choose_grams([assembly.reduced.term for assembly in assemblies])
        if len(grams) < LITERAL_PREFILTER_FROM:
            return
        offset = -8 * (self._code.document_slots + 1)
        words = [self._code.document_slot() for _ in range(0, len(grams), BITS)]
        literals = build_literal_prefilter(self._image, list(grams.values()))
        assign(literals, offset=offset, scan=address(scan_literals))
        for index, assembly in enumerate(assemblies[index] for index in grams):
            word, bit = divmod(index, BITS)
            assign(assembly.matcher, literals=literals, absent_word=word, absent_bit=1 << bit)
            self._absent[assembly.use] = f"{words[word]} & {1 << bit}"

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
        if use in self._absent:  # its engine waits for a document that passes the literal prefilter
            code.goto_if(self._absent[use], fail)
        else:
            assembly.add_engine()
            if use.kind == "full":  # most texts that don't match fail here, without a call
                code.goto_if(f"{lo} < {hi} and not {peek}({matcher.first_bytes.address} + {peek}({lo}))", fail)
            elif matcher.whole_document and (matcher.start_probes or matcher.inner_probes):
                code.goto_if(f"({hi} <= {gap_hi}) & ({gap_lo} <= {lo}) & ({batch} == ctx.batch_serial)", fail)
        row, stop, retry = (code.fresh(hint) for hint in ("row", "stop", "retry"))
        code.line(f"{row} = {stop} = 0")
        code.label(retry)
        code.line(f"{row} += {matcher.width}")
        with code.block(f"if {row} >= {stop}"):
            arguments = f"ctx, Words(address_of({site})), Matcher({matcher.address}), {lo}, {hi}, {stop}"
            code.line(f"{row}, {stop} = {next_matches}({arguments})")
            code.goto_if(f"{row} == {stop}", fail)
        for name, slot in zip((name for span in out for name in span), reduced.columns, strict=True):
            code.line(f"{name} = Words({row})[{slot}]")
        return fail if use.kind == "full" else retry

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
        return f"({peek}({self._image.letter_set(letters).address + sizeof(LetterSet)} + {peek}({at})) != 0)"
