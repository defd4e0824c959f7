"""Reads grok's definitions from files in Logstash's format: a name, white space and a pattern on each line."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...errors import InputError
from ...syntax.source import Source, Spot

_Given = str | os.PathLike[str] | Mapping[str, str]
Definitions = _Given | Sequence[_Given]

_LINE = re.compile(r"^[^\S\n]*(?P<name>[^\s#]\S*)[^\S\n]+(?P<pattern>\S.*)", re.MULTILINE)


def read_definitions(given: Definitions) -> dict[str, Spot]:
    """Where each name's pattern is written. As in Logstash, a later definition replaces an earlier one."""
    if isinstance(given, Mapping):
        for name, pattern in given.items():
            if not isinstance(name, str) or not isinstance(pattern, str):
                raise InputError(f"a definition is a name and a pattern, both str, not {name!r}: {pattern!r:.80}")
        return {name: Spot(Source(pattern, name), 0, len(pattern)) for name, pattern in given.items()}
    if isinstance(given, str | os.PathLike):
        return {name: spot for path in _files(Path(given)) for name, spot in _read(path).items()}
    if isinstance(given, list | tuple):
        return {name: spot for part in given for name, spot in read_definitions(part).items()}
    raise InputError(f"the definitions must be a path, a list of paths or a dict, not {type(given).__name__}")


def _files(path: Path) -> list[Path]:
    if not os.path.isdir(path):
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))


def _read(path: Path) -> dict[str, Spot]:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"the definitions in {path} aren't UTF-8; save them as UTF-8") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"can't read the definitions in {path}: {reason}; name a file or a folder of them") from None
    source = Source(re.sub(r"\r\n?", "\n", text), str(path))
    return {line["name"]: Spot(source, *line.span("pattern")) for line in _LINE.finditer(source.text)}
