"""What a parser is given, and what it gives."""

from dataclasses import dataclass, field
from typing import Any

# A layout's rows by relation. Those of all but `Property` begin with a span's start and end, in code points.
Layout = dict[str, list[tuple[Any, ...]]]


@dataclass(frozen=True)
class Request:
    kind: str  # the name of the module that parses it
    data: bytes
    encoding: str | None = None  # of text that declares none
    lenient: bool = False  # whether undecodable bytes become U+FFFD
    layout: bool = True  # whether the layout is wanted; a parser may give it anyway


@dataclass
class Parsed:
    text: str = ""
    layout: Layout = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    attachments: list[tuple[str, bytes]] = field(default_factory=list)


class Refusal(Exception):
    """The file can't be read. The message completes a sentence that begins with the file's name."""
