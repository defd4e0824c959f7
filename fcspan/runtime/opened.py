"""The arguments of a run once they are checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..analysis.model import Checked
from .documents import Documents
from .options import Options
from .tables import Annotations, Table


class Opened(NamedTuple):
    """All that a `Run` needs but its engine, and what to make that engine from."""

    checked: Checked
    per_document: frozenset[str]  # the inputs whose rows belong to single documents
    documents: Documents
    tables: Mapping[str, Table | Annotations]
    options: Options
