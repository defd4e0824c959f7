"""What must hold of any case. Each check raises an AssertionError that starts with the kind of the fault."""

import signal
from contextlib import contextmanager, nullcontext

import pyarrow as pa

import fcspan
from fcspan.analysis.check import check
from tests.reference import Rules, TooCostly, evaluate

from .editing import shuffled
from .functions import FUNCTIONS

BUDGET = 30_000  # steps of the reference evaluator for one document
SECONDS = 2  # of processor time, likewise, as its brute-force regexes count no steps
_ARROW = {
    "string": pa.string(),
    "int": pa.int64(),
    "float": pa.float64(),
    "date": pa.string(),
    "timestamp": pa.string(),
}


def is_accepted(program):
    """Whether the checker takes the program. Anything but a well-placed `ProgramError` is a fault."""
    try:
        check(program, functions=FUNCTIONS)
    except fcspan.ProgramError as error:
        lines = program.split("\n")
        is_placed = error.line is None or 1 <= error.column <= len(lines[error.line - 1]) + 1
        assert is_placed and "help:" in str(error), f"poor message: {error}"
        return False
    return True


def check_order_is_ignored(program, rng):
    other = shuffled(program, rng)
    assert is_accepted(program) == is_accepted(other), f"acceptance depends on order: {other}"


def reference_rows(rules, case, cut_short=False):
    """The reference's outputs by document number, for the documents on which it finishes within its budget."""
    tables, expected = case.get("tables", {}), {}
    for doc_id, doc in enumerate(case["docs"]):
        try:
            with _cut_short() if cut_short else nullcontext():
                expected[doc_id] = evaluate(rules, doc, tables | _unfilled(rules, tables), doc_id, BUDGET)
        except (TooCostly, TimeoutError):
            continue
    return expected


def check_rows(case, rng=None, *, cut_short=False, **options):
    """The engine gives the reference's rows; with `rng`, for the shuffled program. Returns how many were compared.

    The engine runs without the passes in the case's `without`, on each document that the reference finishes. The
    fixed point is finite there, so a `DocumentError` for time or memory is a fault. `cut_short` bounds the
    reference's processor time as well as its steps.
    """
    if not is_accepted(case["program"]):
        return 0
    rules, tables = Rules(case["program"], FUNCTIONS), case.get("tables", {})
    if not (expected := reference_rows(rules, case, cut_short)):
        return 0
    source = shuffled(case["program"], rng) if rng else case["program"]
    program = fcspan.Program(source, functions=FUNCTIONS, _without=frozenset(case.get("without", ())))
    docs = [doc if doc_id in expected else None for doc_id, doc in enumerate(case["docs"])]
    arrow = {name: _as_arrow(rules.checked.inputs[name], tables.get(name, []), expected) for name in program.inputs}
    result = program.run(docs, tables=arrow, timeout=5, max_memory=2**28, **options)
    compared = 0
    for name in rules.checked.outputs:
        wanted = [[doc_id, *row] for doc_id, outputs in expected.items() for row in outputs[name]]
        got = [list(row.values()) for row in result[name].to_pylist()]
        extra, lacking = [row for row in got if row not in wanted], [row for row in wanted if row not in got]
        assert not extra, f"extra rows: {name} has {extra[:4]}"
        assert not lacking, f"missing rows: {name} lacks {lacking[:4]}"
        assert repr(got) == repr(wanted), f"wrong order or type: {name} is {got[:8]}, not {wanted[:8]}"
        compared += len(wanted)
    _check_bound_tables(program, docs[0], arrow, result)
    return compared


def _check_bound_tables(program, doc, tables, result):
    """With one of its tables bound or all of them, a run on the first document alone gives the same rows."""
    for count in {min(len(tables), 1), len(tables)}:
        bound, others = dict(list(tables.items())[:count]), dict(list(tables.items())[count:])
        alone = program.with_tables(bound).run([doc], tables=others or None, timeout=5, max_memory=2**28)
        for name in result:
            wanted = [row for row in result[name].to_pylist() if row["doc_id"] == 0]
            assert alone[name].to_pylist() == wanted, f"bound tables: {name} differs with {list(bound)}"


@contextmanager
def _cut_short():
    def give_up(*_):
        raise TooCostly

    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _unfilled(rules, tables):
    return {name: [] for name in rules.checked.inputs if name not in tables}


def _as_arrow(relation, rows, doc_ids):
    fields = []
    for column in relation.columns:
        if column.type.value == "span":
            fields += [(f"{column.name}_start", pa.int64()), (f"{column.name}_end", pa.int64())]
        else:
            fields.append((column.name, _ARROW[column.type.value]))
    if len(fields) > len(relation.columns) or any("doc_id" in row for row in rows):
        fields.append(("doc_id", pa.int64()))
        rows = [row for row in rows if row["doc_id"] in doc_ids]
    return pa.Table.from_pylist(rows, pa.schema(fields))
