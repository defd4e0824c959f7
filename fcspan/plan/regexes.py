"""Plans `in`, `find`, `every` and `split`."""

from __future__ import annotations

from ..analysis.model import DOC, Atom, Builtin, Call, Const, Equation, Match, Member, Split, Type
from ..builtins.atoms import END, START
from ..facts.formulas import (
    Bracket,
    Reach,
    gaps_of,
    is_one_piece,
    items_of,
    literal_of,
    long_run,
    reach_of,
    reach_of_pattern,
    run_of,
)
from ..facts.nulls import certain_groups
from ..regex.nfa.reduction import is_native
from ..regex.syntax.charset import EVERYTHING
from ..regex.syntax.pattern import Pattern
from ..regex.syntax.tree import Repeat
from ..regex.use import Use
from . import costs
from .frame import Frame
from .goals import Kind, Option, Options, Value, option, preparation
from .hoisting import stored_call
from .scans import Negator, scan_options
from .sizes import ONE, Size
from .spans import open_span
from .steps import Letter, Pieces, Regex, Run

_RESCANS = "it reads a long text again for each row before it; match it against `doc`, or against a shorter text"
_PAIRS = "it pairs each start with each end; use `find`, bound the repeat, or let a relation or `innermost` select"


def member_options(frame: Frame, atom: Member) -> Options:
    if frame.knows(atom.term):
        yield option(Kind.CERTAIN if atom.pattern.letters is not None else Kind.TEST, _test, atom)


def _test(frame: Frame, atom: Member) -> None:
    frame.replace(atom)
    text, use = frame.get(atom.term), Use(atom.pattern, "full", whole_document=atom.term == DOC)
    least, most = atom.pattern.lengths
    if (letters := atom.pattern.letters) is not None:
        end = frame.registers(1)
        frame.add(Letter(text[:2], end, True, letters))
        frame.test("=", end[0], text.hi)
        frame.note(atom, "test", rows=costs.PASSES)
    elif (chars := long_run(atom.pattern)) and (
        chars == EVERYTHING or atom.term.type is Type.SPAN and atom.term != DOC
    ):
        if least:
            frame.test("length from", *text[:2], least)
        if chars != EVERYTHING:
            frame.add(Run((text.lo,), end := frame.registers(1), chars))
            frame.test("<=", text.hi, end[0])
        frame.note(atom, "test", rows=1 if chars == EVERYTHING else costs.PASSES)
    else:
        if most is not None and is_native(use):
            frame.test("length", *text[:2], least, most)
        frame.add(Regex(text[:2], (), use))
        read = text.length if atom.term == DOC else costs.stretch(reach_of_pattern(atom.pattern), text.length)
        frame.note(atom, "", use=use, work=read * costs.SCAN_LETTER + costs.MATCH, rows=costs.PASSES, fix=_RESCANS)


def match_options(frame: Frame, atom: Match | Split, negator: Negator) -> Options:
    if not frame.knows(atom.source):
        return
    if isinstance(atom, Split):
        yield option(Kind.CHOICE, _split, atom)
        return
    is_piece = atom.kind == "every" and is_one_piece(atom.pattern)
    if is_piece and atom.source.type is atom.captures[0].type is Type.SPAN:
        if frame.knows(*atom.captures):
            yield option(Kind.CERTAIN, _as_member, atom)
            return
        for side in (START, END):
            if frame.known_end(atom.captures[0], side):
                yield preparation(Kind.CHOICE, _match_in_place, atom, side)
    if is_piece and atom.source == DOC and frame.repeated:
        call = stored_call(frame, atom)
        yield from (
            it._replace(action=_stored, arguments=(atom, call, it)) for it in scan_options(frame, call, negator, atom)
        )
    else:
        yield option(Kind.CHOICE, _run, atom)


def _as_member(frame: Frame, atom: Match) -> None:
    (span,), literal = atom.captures, literal_of(atom.pattern.tree)
    within = [] if atom.source == DOC else [Builtin("contains", (atom.source, span), written=atom.written)]
    test: Atom = Member(span, atom.pattern, written=atom.written)
    if literal is not None:
        test = Equation((span,), (Const(literal, Type.STRING),), written=atom.written)
    frame.replace(atom, test, *within)


def _match_in_place(frame: Frame, atom: Match, side: int) -> None:
    _as_member(frame, atom)
    open_span(frame, atom.captures[0], side)


def _stored(frame: Frame, atom: Match, call: Call, scan: Option) -> None:
    frame.replace(atom, call)
    scan.action(frame, *scan.arguments)


def _run(frame: Frame, atom: Match) -> None:
    source, pattern = frame.get(atom.source), atom.pattern
    groups = zip(pattern.names, atom.captures, strict=True)
    wanted = {name: var for name, var in groups if frame.is_wanted(var) or var in frame.rule.ranging}
    frame.replace(atom)
    use = Use(pattern, atom.kind, tuple(wanted), atom.source == DOC)
    writes = frame.registers(2 * len(wanted))
    frame.add(Regex(source[:2], writes, use, atom))
    matches = source.length * costs.density(pattern.tree) + (0 if source.long else costs.PASSES)
    length = min(source.length, costs.PHRASE if wanted and reach_of_pattern(pattern) else costs.WORD)
    if pairs := atom.kind == "every" and _ends_anywhere(pattern):
        length, matches = source.length, matches * (source.length * costs.TABLE_ROWS + 1)
    work = source.length * costs.SCAN_LETTER + (matches if wanted else ONE) * costs.MATCH
    frame.note(
        atom, "", use=use, work=work, rows=matches if wanted else costs.PASSES, fix=_PAIRS if pairs else _RESCANS
    )
    certain, near = certain_groups(pattern), writes[:1] if source.long else source.near
    for place, (name, var) in enumerate(wanted.items()):
        lo, hi = writes[2 * place : 2 * place + 2]
        value = Value(lo, hi, source.factor, name not in certain, source.computed, False, length, lo if pairs else near)
        frame.unify(var, value, atom.source.type)


def _ends_anywhere(pattern: Pattern) -> bool:
    """Whether it has a gap, or some other repeat that can take a whole line or more."""
    if gaps_of(pattern):
        return True
    plain = [it for it in items_of(pattern) if not isinstance(it, Bracket) and run_of(it)]
    repeats = (node for node in pattern.nodes if isinstance(node, Repeat) and not any(node is it for it in plain))
    return any(reach_of(node) is Reach.ENDLESS for node in repeats)


def _split(frame: Frame, atom: Split) -> None:
    frame.replace(atom)
    source, writes = frame.get(atom.source), frame.registers(2)
    use = Use(atom.pattern, "find", ("",), atom.source == DOC)
    frame.add(Pieces(source[:2], writes, use))
    pieces: Size = source.length * costs.density(atom.pattern.tree) + 1
    frame.note(atom, "", use=use, work=source.length * costs.SCAN_LETTER + costs.MATCH, rows=pieces, fix=_RESCANS)
    near = writes[0] if source.long else source.near
    piece = Value(writes[0], writes[1], factor=True, length=min(source.length, costs.PHRASE), near=near)
    frame.unify(atom.piece, piece, Type.SPAN)
