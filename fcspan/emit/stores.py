"""Emits stored relations, their indexes, and scans of them. Each is built on first need."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Sequence
from functools import partial

from ..analysis.model import Type
from ..builtins.selections import SELECTIONS
from ..plan.frame import constant_value
from ..plan.model import Derived, Dictionary, Facts, Policy
from ..plan.steps import FREE, Adorned, LookUp, RangeScan, Scan, block
from ..routines.joins import build_hash_index, first_match, next_match
from ..routines.layout import LEAST
from ..routines.ranges import build_range_index, count_range, find_range, next_in_range
from ..routines.rows import push
from ..routines.sorting import sort_unique
from .mentions import dictionary_routines
from .procedures import collect, make_rows
from .rows import each_row, load
from .steps import Steps
from .tables import Tabled
from .writer import KINDS, Writer, called


def emit_scan(steps: Steps, step: Scan, fail: str) -> str:
    out, code, key = steps.out, steps.out.code, step.relation
    if not step.reads and isinstance(source := out.plan.stored[key].source, Dictionary):
        code.line(f"stored = {_found(steps, source)}")
        out.name_rule()
        return _each_term(out, "stored", step.writes, fail)
    if not step.reads:
        code.line(f"stored = {stored_rows(steps, key)}")
        out.name_rule()
        return each_row(out, "stored", step.writes, fail)
    if isinstance(step, LookUp):
        code.line(f"stored = {stored_rows(steps, key)}")
        out.name_rule()
        code.line(f"{' = '.join(step.writes)} = 0")
        lo, hi = out.operands(step.reads)
        code.line(f"if {hi}: {', '.join(step.writes)} = {called(step.routine, 'stored', lo, hi)}")
        return fail
    if isinstance(step, RangeScan):
        return _emit_range_scan(steps, step, fail)
    index, row, retry, look = map(code.fresh, ("index", "row", "retry", "look"))
    built = _built_on(steps, key, step.keys, lambda rows: called(build_hash_index, rows, *_keys(out, step)))
    code.line(f"{index} = HashIndex({built})")
    out.name_rule()
    code.line(f"{row} = {called(first_match, index, out.array(out.operands(step.reads)))}")
    if step.writes:
        code.goto(look)
        code.label(retry)
        code.line(f"{row} = {called(next_match, index, row)}")
        code.label(look)
    code.goto_if(f"{row} == 0", fail)
    load(out, f"Words({row})", step.writes)
    return retry if step.writes else fail


def _emit_range_scan(steps: Steps, step: RangeScan, fail: str) -> str:
    out, code = steps.out, steps.out.code
    minor = -1 if step.minor is None else step.minor
    order = step.column, step.side, minor, step.column if step.counted is None else step.counted
    index, place, stop, retry = map(code.fresh, ("index", "place", "stop", "retry"))
    reads, hint = out.operands(step.reads), code.document_slot()
    built = _built_on(
        steps,
        step.relation,
        (step.keys, order),
        lambda rows: called(build_range_index, rows, *order, *_keys(out, step)),
    )
    code.line(f"{index} = RangeIndex({built})")
    out.name_rule()
    code.line(f"{place}, {stop} = {called(find_range, index, out.array(reads[:-4]), hint, *reads[-4:])}")
    code.line(f"{hint} = {stop if step.reads[-4] == step.reads[-2] == LEAST else place}")
    if step.counted is not None:
        code.line(f"found, {step.writes[0]} = {called(count_range, index, place, stop, *reads[-2:])}")
        code.goto_if("found == 0", fail)
        return fail
    move = -1 if step.descending else 1
    code.line(f"{place}, {stop} = {stop}, {place} - 1" if step.descending else f"{place} -= 1")
    code.label(retry)
    code.line(f"{place} = {called(next_in_range, index, f'{place} + {move}', stop, move, *reads[-2:])}")
    code.goto_if(f"{place} == {stop}", fail)
    load(out, f"Words({index}.pairs[2 * {place} + 1])", step.writes)
    if step.until:
        steps.emit([block(step.until, negated=True)], fail)
    return retry


def _keys(out: Writer, step: Scan) -> tuple[int, int]:
    return out.pairs((column, KINDS[of]) for column, of in step.keys), len(step.keys)


def _once(out: Writer, identity: Hashable, key: str | None, build: Callable[[], str]) -> str:
    """An expression for the address of what `build` emits the making of, from this relation or from the document."""
    shared = key is not None and out.plan.stored[key].shared

    def write(name: str) -> None:
        slot = f"ctx.shared[{len(out.shared)}]" if shared else out.code.document_slot()
        if shared and key:
            out.shared[name] = key
        with out.code.function(name, result="int"):
            out.code.line(f"if {slot}: return {slot}")
            out.code.line(f"{slot} = {build()}.address")
            out.code.line(f"return {slot}")

    return called(out.declare(identity, "stored", write))


def _built_on(steps: Steps, key: str, identity: Hashable, build: Callable[[str], str]) -> str:
    return _once(steps.out, (key, identity), key, lambda: build(stored_rows(steps, key)))


def stored_rows(steps: Steps, key: str) -> str:
    return f"Rows({_once(steps.out, ('rows', key), key, partial(_fill, steps, key))})"


def _fill(steps: Steps, key: str) -> str:
    out, source = steps.out, steps.out.plan.stored[key].source
    if isinstance(source, Policy):
        return called(SELECTIONS[source.name].prepare, stored_rows(steps, source.relation))
    if not isinstance(source, Derived | Facts | Dictionary):
        return f"Rows(ctx.tables[{out.inputs.setdefault(key, len(out.inputs))}])"
    out.code.line(f"rows = {make_rows(out, [column.type for column in out.plan.relations[key].columns])}")
    whole = Adorned(key, FREE * len(out.plan.relations[key].columns))
    if whole.modes and whole in out.groups and out.groups[whole].recursive:  # its answers are distinct rows already
        out.code.line(f"goal = {Tabled(steps, out.groups[whole]).solved(whole, ())}")
        out.code.line("rows.start = goal.answers.address")
        out.code.line("rows.top = rows.end = rows.start + goal.count * rows.width")
    elif isinstance(source, Derived):
        collect(steps, source.rules, ())
        out.code.line(called(sort_unique, "rows"))
    elif isinstance(source, Facts):
        _point_at_facts(out, source)
    else:
        words, done = [f"word{number}" for number in range(2 * len(whole.modes))], out.code.fresh("done")
        retry = _each_term(out, _found(steps, source), words, done)
        out.append(called(push, "rows", "{}"), words)
        out.code.goto(retry)
        out.code.label(done)
    return "rows"


def _point_at_facts(out: Writer, facts: Facts) -> None:
    words = array("q")
    for row in facts.rows:
        words.extend([int(word) for term in row for word in out.operands(constant_value(term)[:2])] or [0, 1])
    start = out.constant(words.tobytes())
    out.code.line(f"rows.start = {start}")
    out.code.line(f"rows.top = rows.end = {start + 8 * len(words)}")


def _each_term(out: Writer, found: str, writes: Sequence[str], fail: str) -> str:
    """A loop over the occurrences. Each points at its term's row, which only an index needs a copy of."""
    retry = each_row(out, found, (*writes[:2], "term", "_"), fail)
    load(out, "Words(term)", writes[2:])
    return retry


def _found(steps: Steps, source: Dictionary) -> str:
    return f"Rows({_once(steps.out, ('found', source), None, partial(_find_terms, steps, source))})"


def _find_terms(steps: Steps, source: Dictionary) -> str:
    kind, build, scan, options = dictionary_routines(source)
    dictionary = _built_on(steps, source.relation, source, lambda rows: called(build, rows, source.column, *options))
    steps.out.code.line(f"found = {make_rows(steps.out, [Type.SPAN, Type.INT])}")
    steps.out.code.line(called(scan, f"{kind.__name__}({dictionary})", "found"))
    return "found"
