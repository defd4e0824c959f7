"""Finds the wanted columns among a table's, whatever their letter case."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from ..problems import UsageError
from .options import Options


@dataclass(frozen=True)
class Broken:
    """A record of a table that can't be read. Those after it can."""

    line: int
    message: str


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


@dataclass(frozen=True)
class Wanted:
    """The columns to read. Each maps the name that it gets to its name in the file."""

    required: dict[str, str]
    optional: dict[str, str]
    needs_text: bool = False  # without a `text` column, the only one that holds text stands in
    annotations: tuple[str, ...] = ()  # optional columns too, but only under exactly these names
    numeric: frozenset[str] = field(default_factory=frozenset)  # those that will be read as numbers

    @staticmethod
    def of_documents(options: Options) -> "Wanted":
        required = {name: name for name in options.keep}
        optional = {}
        for name, given in (("text", options.text), ("doc_id", options.id)):
            if name in required and folded(given or name) != name:
                raise UsageError(f"can't keep the column {name}, since {given} is read under that name")
            if given is None:
                optional[name] = name
            else:
                required[name] = given
        return Wanted(required, optional, needs_text=True, annotations=(*options.layout, *options.annotations))

    @property
    def paths(self) -> list[str]:
        """The wanted names that may lead into nested records."""
        return [name for name in (self.optional | self.required).values() if "." in name]

    def count_named(self, cells: Sequence[str]) -> int:
        """How many of the wanted columns a row names."""
        wanted = {folded(name) for name in [*self.required.values(), *self.optional.values()]}
        return len(wanted.intersection(folded(cell) for cell in cells if len(cell) < 1000))

    def locate(self, label: str, names: Sequence[str], textual: Collection[int]) -> dict[str, int]:
        """The place of each wanted column among `names`, of which those at `textual` hold text."""
        places = {name: names.index(name) for name in self.annotations if name in names}
        for name, column in (self.optional | self.required).items():
            found = [at for at, it in enumerate(names) if it == column]
            found = found or [at for at, it in enumerate(names) if folded(it) == folded(column)]
            if len(found) > 1:
                raise UsageError(f"{label} has {len(found)} columns called {column}; rename all but one")
            if found:
                places[name] = found[0]
            elif name in self.required:
                raise UsageError(f"{label} has no column {column}; {_listing(names)}")
        if self.needs_text and "text" not in places:
            candidates = [at for at in textual if at != places.get("doc_id") and names[at] not in self.annotations]
            if len(candidates) != 1:
                raise UsageError(f"say which column of {label} holds the text, with --text; {_listing(names)}")
            places["text"] = candidates[0]
        return places


def _listing(names: Sequence[str]) -> str:
    shown = [repr(name[:40]) for name in names[:30]] + ["..."] * (len(names) > 30)
    return f"its columns are {', '.join(shown)}"
