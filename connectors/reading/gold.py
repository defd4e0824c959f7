"""Reads a file of gold rows. Unlike a table of documents it is read whole, with whatever columns it has."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from fcspan.errors import InputError

from ..problems import UsageError
from .columns import Broken, Wanted, folded
from .decoding import decode
from .listing import find_sources
from .options import Options
from .sources import Source
from .tables import read_columns

Record = dict[str, Any]


@dataclass(frozen=True)
class GoldFile:
    records: list[Record]
    columns: list[str]
    blurs_blanks: bool  # its format doesn't tell an empty string from null

    def cells(self) -> dict[str, list[Any]]:
        return {name: [record.get(name) for record in self.records] for name in self.columns}


class _Everything(Wanted):
    """Each column under the result's spelling of its name, or else under its own."""

    def locate(self, label: str, names: Sequence[str], textual: Collection[int]) -> dict[str, int]:
        places = super().locate(label, names, textual)
        others = {name.strip(): at for at, name in enumerate(names) if name.strip() and at not in places.values()}
        return dict(sorted((places | others).items(), key=lambda it: it[1]))


def read_gold(path: str, relation: str, names: Sequence[str], newlines: str = "normalize") -> GoldFile:
    """`names` are the result's columns. The path may also be the output folder of a run."""
    if os.path.isdir(own := os.path.join(path, relation)):
        path = own
    records: list[Record] = []
    columns: dict[str, None] = {}
    formats = set()
    for source in find_sources([path]):
        formats.add(format := source.format(None))
        if format in ("json", "jsonl"):
            records += (found := _json_records(source, names))
            columns |= {name: None for record in found for name in record}
        elif format in ("csv", "tsv", "xlsx", "parquet", "arrow"):
            wanted = _Everything({}, {name: name for name in [*names, "start", "end", "label"]})
            for batch in read_columns(source, wanted, Options(newlines=newlines)):
                if isinstance(batch, Broken):
                    raise InputError(batch.message)
                records += batch.to_pylist()
                columns |= dict.fromkeys(batch.schema.names)
        else:
            raise UsageError(f"the gold {source.label} isn't a table; use .csv, .tsv, .jsonl, .xlsx or .parquet")
    return GoldFile(records, list(columns), not formats.isdisjoint(["csv", "tsv", "xlsx"]))


def _json_records(source: Source, names: Sequence[str]) -> list[Record]:
    """One object after another, or an array of them."""
    text = b"".join(block.data for block in decode(source, Options())).decode()
    decoder, values, at = json.JSONDecoder(), [], len(text) - len(text.lstrip())
    while at < len(text):
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise InputError(f"{source.label}, line {error.lineno}: this isn't JSON ({error.msg})") from None
        values += value if isinstance(value, list) else [value]
        while text[at : at + 1].isspace():
            at += 1
    if not all(isinstance(it, dict) for it in values):
        raise InputError(f"{source.label} holds something other than objects; write one object for each row")
    spelt = {folded(name): name for name in names}
    return [{spelt.get(folded(key), key): value for key, value in record.items()} for record in values]
