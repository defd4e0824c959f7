"""Writes a run to one file, and its skipped documents beside it."""

from collections.abc import Iterable
from contextlib import ExitStack

from fcspan.result import Result

from ..background import write_behind
from ..problems import warn
from ..results import open_results
from .atomic import is_stream, remove, remove_abandoned
from .destination import Destination
from .outputs import Settings, Writer, is_brisk, open_errors, open_output
from .summary import Summary, tally


def write_file(results: Iterable[Result], to: Destination, relation: str | None, settings: Settings) -> Summary:
    schemas, results = open_results(results, relation)
    path, format = to.path, to.format
    for schema in schemas.values():
        to.check_columns(schema)
    summary = Summary()
    errors_path = f"{path}.errors.csv"
    errors: Writer | None = None

    def write(result: Result) -> None:
        nonlocal errors
        add(result)
        tally(summary, result, list(schemas))
        if not (skipped := result.errors).num_rows:
            return
        if is_stream(path):
            for row in skipped.to_pylist():
                warn(f"skipped the document {row['doc_id']!r}, which {row['error']}")
            return
        errors = errors or beside.enter_context(open_errors(errors_path, skipped.schema, settings))
        errors.write(skipped)
        summary.errors_path = errors_path

    remove_abandoned(path, errors_path)
    with ExitStack() as beside, open_output(path, format, schemas, settings) as add:
        write_behind(results, write, lambda result: is_brisk(format, result) and not is_stream(path))
    if not summary.errors_path and not is_stream(path):
        remove(errors_path, settings.storage_options)  # an earlier run's list would be taken for this one's
    return summary
