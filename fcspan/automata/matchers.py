"""Regexes as a kernel sees them: loops over matches, and tests of one character."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..native.code import Code
from ..native.intrinsics import peek
from ..native.language import sizeof
from .assembly import assemble
from .charset import CharSet
from .engines.runs import has_letter
from .engines.sites import first_matches, more_matches
from .engines.structures import LetterSet, Matcher
from .image import Image
from .letters import ANY, ASCII, letters_of
from .reduction import Reduced, is_reducible, reduce_use
from .use import Use

__all__ = ["Matchers", "Use", "engine"]


def engine(use: Use) -> str | None:
    """How the use is run, in a few words. None if only the `regex` package can run it."""
    return "native automaton" if is_reducible(use) else None


class Matchers:
    """Writes the regex sites of one kernel."""

    def __init__(self, code: Code, uses: Iterable[Use]) -> None:
        self._code, self._image = code, Image()
        self._built: dict[Use, tuple[Matcher, Reduced]] = {}
        code.own(self._image)

    def emit(self, use: Use, lo: str, hi: str, out: Sequence[tuple[str, str]], fail: str) -> str:
        """Write a loop over the matches in lo..hi, and give the label that goes on to the next one.

        The code falls through for each match, with the addresses of the wanted groups in `out` (0 and 0 for one that
        took no part), and jumps to `fail` when there are no more.
        """
        code = self._code
        if use not in self._built:
            reduced = reduce_use(use)
            self._built[use] = assemble(self._image, use, reduced), reduced
        matcher, reduced = self._built[use]
        site, batch, gap_lo, gap_hi = (code.lasting_slot() for _ in range(4))
        if matcher.whole_document and (matcher.start_probes or matcher.inner_probes):
            code.goto_if(f"({hi} <= {gap_hi}) & ({gap_lo} <= {lo}) & ({batch} == ctx.batch_serial)", fail)
        row, stop, retry, found = (code.fresh(hint) for hint in ("row", "stop", "retry", "found"))
        arguments = f"ctx, Words(address_of({site})), Matcher({matcher.address}), {lo}, {hi}"
        code.line(f"{row}, {stop} = {first_matches}({arguments})")
        code.goto_if(f"{row} == {stop}", fail)
        if use.kind != "full":
            code.goto(found)
            code.label(retry)
            code.line(f"{row} += {matcher.width}")
            with code.block(f"if {row} == {stop}"):
                code.line(f"{row}, {stop} = {more_matches}(ctx, Site({site}))")
                code.goto_if(f"{row} == {stop}", fail)
            code.label(found)
        for name, slot in zip((name for span in out for name in span), reduced.columns, strict=True):
            code.line(f"{name} = Words({row})[{slot}]")
        return fail if use.kind == "full" else retry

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
