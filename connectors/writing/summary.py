"""Counts of what a run has written."""

from dataclasses import dataclass, field

from fcspan.result import Result


@dataclass
class Summary:
    """What `write` wrote."""

    rows: dict[str, int] = field(default_factory=dict)  # by relation
    documents: int = 0
    skipped: int = 0
    errors_path: str | None = None  # the list of the skipped documents, if there are any


def tally(summary: Summary, result: Result, names: list[str]) -> None:
    for part in result._parts:
        summary.documents += len(part.ids)
        summary.skipped += part.errors.num_rows
        for name in names:
            summary.rows[name] = summary.rows.get(name, 0) + part.rows[name].num_rows
