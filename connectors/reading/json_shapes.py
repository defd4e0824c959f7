"""Where the records and the text lie in nested JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ..problems import UsageError, warn
from .columns import Broken, Wanted, folded
from .json_values import Record

MISSING: Any = object()

_DEEPEST = 20  # the levels that are searched for something to suggest


def member(row: dict[str, Any], name: str) -> Any:
    """The value under a key in any letter case, else at the end of a path with dots, else `MISSING`."""
    if name in row:
        return row[name]
    if "." in name:
        for cut in reversed([at for at, letter in enumerate(name) if letter == "."]):
            if (
                isinstance(inner := row.get(name[:cut]), dict)
                and (found := member(inner, name[cut + 1 :])) is not MISSING
            ):
                return found
    plain = folded(name)
    keys = [(folded(key), value) for key, value in row.items()]
    for key, value in keys:
        if key == plain:
            return value
    for key, value in keys:
        if plain.startswith(f"{key}.") and isinstance(value, dict):
            if (found := member(value, plain[len(key) + 1 :])) is not MISSING:
                return found
    return MISSING


def records_at(label: str, record: Record | Broken, path: str) -> list[Record | Broken]:
    """The members of the array that `--records` names."""
    if isinstance(record, Broken):
        return [record]
    line, value = record
    found = member(value, path) if isinstance(value, dict) else MISSING
    if found is None or isinstance(found, list):
        return [(line, it) for it in found or []]
    arrays = [name for name, _ in _arrays(value)] if isinstance(value, dict) else []
    listing = f"its arrays are {', '.join(arrays[:10])}" if arrays else "it has none"
    return [Broken(line, f"{label}, line {line}: there is no array {path} for --records; {listing}")]


def unwrap(label: str, record: Record, wanted: Wanted) -> list[Record]:
    """A file of one object may hold its records under a key, or by column, as pandas writes them."""
    line, value = record
    if not isinstance(value, dict) or any(member(value, it) is not MISSING for it in wanted.paths if it not in value):
        return [record]
    members = list(value.values())
    if members and all(isinstance(it, dict) for it in members) and wanted.count_named(list(value)):
        return [(line, {name: it.get(key) for name, it in value.items()}) for key in members[0]]
    if not wanted.count_named(list(value)):
        lists = [it for it in members if _holds_records(it)]
        if len(lists) == 1:
            return [(line, it) for it in lists[0]]
        arrays = [name for name, it in _arrays(value) if _holds_records(it)]
        if arrays and ("text" in wanted.required or not wanted.needs_text):
            choices = " or ".join(f"--records {name}" for name in arrays[:10])
            raise UsageError(f"say where the records of {label} are, with {choices}")
    elif all(isinstance(it, list) and len(it) == len(members[0]) for it in members):
        return [(line, dict(zip(value, cells, strict=True))) for cells in zip(*members, strict=True)]
    return [record]


def check_guess(label: str, rows: Sequence[dict[str, Any]], guess: str | None, wanted: Wanted) -> None:
    """The only string at the top is a poor guess at the text where there are others further down."""
    sizes: Counter[str] = Counter()
    for row in rows:
        for key, value in row.items():
            if isinstance(value, dict | list) and key not in (*wanted.annotations, *wanted.required.values()):
                for flags, text in _strings(value, "", key, 0):
                    sizes[flags] += len(text)
    for name in wanted.required.values():
        del sizes[f"--text {name}"]
    if not sizes:
        return
    named = [flags for flags in sizes if flags.lower().endswith((" text", ".text"))]
    choices = list(dict.fromkeys([*named, *(flags for flags, _ in sizes.most_common(3))]))
    guessed = "".join(str(row.get(guess) or "") for row in rows) if guess else ""
    is_label = " " not in guessed and len(guessed) < max(sizes.values())  # such as "ok" or "info"
    if guess is None or named or is_label:
        choices += [f"--text {guess}"] if guess else []
        raise UsageError(f"{label} has text in nested fields. Say which to read: {', or '.join(choices)}")
    warn(f"{label}: took {guess!r} for the text, and none of the nested fields. Choose with --text, as in {choices[0]}")


def _strings(value: Any, records: str, path: str, depth: int) -> Iterator[tuple[str, str]]:
    """Each string within a value, with the flags that would read it."""
    if isinstance(value, str):
        yield f"{records} --text {path}".strip() if path else records, value
    elif isinstance(value, dict) and depth < _DEEPEST:
        for key, it in value.items():
            yield from _strings(it, records, f"{path}.{key}" if path else key, depth + 1)
    elif isinstance(value, list) and not records:
        for it in value[:100]:
            yield from _strings(it, f"--records {path}", "", depth + 1)


def _arrays(value: dict[str, Any], depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    for key, it in value.items():
        if isinstance(it, list):
            yield key, it
        elif isinstance(it, dict) and depth < _DEEPEST:
            yield from ((f"{key}.{name}", found) for name, found in _arrays(it, depth + 1))


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
