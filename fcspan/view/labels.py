"""What a span is called where it is drawn."""

from collections.abc import Sequence

LABEL_NAMES = ("label", "kind", "type", "class", "category", "tag")  # of columns, the likeliest first


def label_column(names: Sequence[str], spans: Sequence[str]) -> str | None:
    """The column whose values name a relation's first span, if there is one."""
    return next((name for name in LABEL_NAMES if name in names and name not in spans), None)


def tag_of(relation: str, column: str, spans: Sequence[str], label: object) -> str:
    """The row's label for its first span; else the relation, if that says more than the column does."""
    if label is not None and column == spans[0]:
        return str(label)
    return relation if len(spans) == 1 and len(column) <= 2 and relation != "Ans" else column
