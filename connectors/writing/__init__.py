"""Writes results to files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from fcspan.result import Result

from ..results import as_results, open_results
from .destination import Destination
from .folder import open_folder
from .outputs import Settings
from .single import write_file
from .summary import Summary


def write(
    results: Result | Iterable[Result] | pa.Table,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    relation: str | None = None,
    escape_formulas: bool = False,
    overwrite: bool = False,
    bom: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> Summary:
    """Write a result, or a stream of them, in the format that the path's suffix names.

    A file appears whole or not at all, and skipped documents are listed in `PATH.errors.csv`. A folder (a path that
    ends in `/` or has no suffix) gets part files for each relation and a manifest; `overwrite` lets it replace an
    earlier run. `escape_formulas` puts a `'` before each CSV cell that a spreadsheet would evaluate, and `bom`
    writes the byte-order mark by which Excel knows UTF-8. `storage_options` goes to fsspec.
    """
    destination = Destination.of(os.fspath(path), format)
    settings = Settings.of(destination.format, escape_formulas, bom, storage_options)
    if not destination.is_folder:
        return write_file(as_results(results), destination, relation, settings)
    schemas, stream = open_results(as_results(results), relation)
    with open_folder(destination.path, destination.format, list(schemas), None, overwrite=overwrite) as folder:
        return folder.write(stream, relation, settings)
