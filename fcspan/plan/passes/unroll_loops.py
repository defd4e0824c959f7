from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...facts.lengths import Lengths
from ...routines.peeling import Option, peeling_table
from ..model import Group, Peel, Place, Plan, Procedure, Unrolled
from ..steps import Address, Apply, End, Expect, Invoke, Letter, Operand, Pick, Step, Test, constant_of, input_ends

WIDEST_LETTER = 4
ITERATIONS = 3  # enough for random text to nearly always fail, so that the processor guesses right
RUN = 16  # bytes of constants that are compared at once
MOST_OPTIONS = 16  # of a run by vector, which tries each


def unroll_loops(plan: Plan) -> Plan:
    """Take several iterations of a loop in one test, if its one recursive rule only peels off pieces of fixed sizes.

    expect "a" at in0; expect "b" at in1; loop   gains   while long: expect "aaaaaaaa" and "bbbbbbbb"; loop

    While an argument is too long for any base rule, the iterations can't end the loop in success.
    """
    lengths = Lengths(plan.relations)

    def change(group: Group, procedure: Procedure) -> Procedure:
        narrow = _unrolled(procedure, lengths, 1) if group.strategy == "loop" else None
        wide = _unrolled(procedure, lengths, 2) if narrow and narrow.letters else None
        return replace(procedure, unrolled=tuple(filter(None, [narrow, wide])))

    return plan.map_procedures(change)


def _unrolled(procedure: Procedure, lengths: Lengths, width: int) -> Unrolled | None:
    recursive = [rule for rule in procedure.rules if any(isinstance(it, Invoke) and it.recursive for it in rule.steps)]
    if len(recursive) != 1:
        return None
    *steps, call = recursive[0].steps
    if not isinstance(call, Invoke) or call.adorned != procedure.adorned:
        return None
    loop = _trace(steps, call.reads, input_ends(procedure.adorned.modes), width)
    if loop is None:
        return None
    columns = [end.column for end, move in loop.moves.items() if move]
    floors = dict.fromkeys(columns, 0)
    for base in (it for rule in procedure.rules if rule is not recursive[0] for it in (rule, *rule.merged)):
        size, column = min((lengths.of_head(base.rule)[column].most, column) for column in columns)
        if size > 2**32:
            return None
        floors[column] = max(floors[column], WIDEST_LETTER * int(size))
    if loop.picked or loop.letters:
        return loop._replace(floors=floors, iterations=ITERATIONS, vector_table=_vector_table(loop))
    iterations = RUN // max(map(abs, loop.moves.values()))
    return loop._replace(floors=floors, iterations=iterations) if iterations > 1 else None


def _vector_table(loop: Unrolled) -> bytes:
    """The vector routine needs an iteration to take as many bytes off each of two ends."""
    moves = [abs(move) for move in loop.moves.values() if move]
    sizes = {*moves, *(peel.size for peel in loop.peels)}
    if len(moves) != 2 or len(loop.ends) != 2 or len(sizes) > 1 or (size := sizes.pop()) > WIDEST_LETTER:
        return b""
    options = _options(loop, size)
    return peeling_table(size, [end.first for end in loop.ends], options) if 0 < len(options) <= MOST_OPTIONS else b""


def _options(loop: Unrolled, size: int) -> list[Option]:
    wanted = [peel.wanted for peel in loop.peels]
    if wanted == list(loop.letters):
        return [Option(b"\x80", b"\0", None) if size == 1 else Option(b"\xe0\0", b"\xc0\0", None)]
    tables = [it * 256 if isinstance(it, bytes) else it.text for it in wanted if not isinstance(it, Place)]
    if len(tables) != 2:
        return []
    pairs = {(tables[0][at : at + size], tables[1][at : at + size]) for at in range(0, 256 * size, size)}
    return [Option(b"\xff" * size, first, second) for first, second in sorted(pairs)]


def _trace(steps: Sequence[Step], arguments: Sequence[Operand], inputs: Sequence[End], width: int) -> Unrolled | None:
    """One iteration, if the steps only peel and the arguments of the call are what is left."""
    places: dict[Operand, Place] = {str(end): Place(end, 0) for end in inputs}
    moves = dict.fromkeys(inputs, 0)
    sources: dict[tuple[Operand, ...], Address | Place] = {}  # what an Expect may compare with, by its two ends
    peels: list[Peel] = []
    letters: list[Place] = []
    located: list[int] = []
    picked = None
    for step in steps:
        ends = [places[word].end for word in step.reads if word in places and not places[word].offset]
        if isinstance(step, Apply) and step.function.name == "locate" and len(ends) == 2 and ends[1] == ends[0].other:
            places.update(zip(step.writes, (Place(end, 0) for end in ends), strict=True))
            located.append(ends[0].column)
            continue
        if isinstance(step, Test) and step.condition.name == "as null as" and len(ends) == 2 and ends[0] == ends[1]:
            continue
        if isinstance(step, Apply) and isinstance(table := step.reads[0], Address) and step.function.name == "element":
            sources[step.writes * 2] = table
            continue
        if not isinstance(step, Pick | Expect | Letter) or not places.keys() >= set(step.reads[:2]):
            return None
        end, offset = places[step.reads[0]]
        if offset != moves[end] or end.first != step.forward or places[step.reads[1]].end != end.other:
            return None
        if isinstance(step, Pick):
            picked = Place(end, offset + step.offset if step.forward else offset - step.offset - 1)
            continue
        size = len(constant_of(step)) or getattr(step, "size", None) or width
        moves[end] += size if step.forward else -size
        places[step.writes[0]] = Place(end, moves[end])
        start = Place(end, min(offset, moves[end]))
        if isinstance(step, Letter) and step.chars is None:
            letters.append(start)
            sources[(step.reads[0], *step.writes)[:: 1 if step.forward else -1]] = start
        elif wanted := constant_of(step) or sources.get(step.reads[2:]):
            peels.append(Peel(start, size, wanted))
        else:
            return None
    if peels and [places.get(word) for word in arguments] == list(moves.items()):
        return Unrolled(tuple(peels), picked, tuple(letters), width, moves, {}, tuple(located))
    return None
