"""What a kernel asks of a regex."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .pattern import Pattern

Kind = Literal["find", "every", "full", "ends", "starts"]


@dataclass(frozen=True, slots=True)
class Use:
    """A pattern, and the way it is matched against a text.

    find    each match of `regex.finditer`
    every   each way to match any part of the text
    full    once, if it matches all of the text
    ends    each match of a prefix, shortest first; for context-free patterns, with `wanted=("",)`
    starts  each match of a suffix, likewise
    """

    pattern: Pattern
    kind: Kind
    wanted: tuple[str, ...] = ()  # the groups whose spans are read; "" is the whole match
    whole_document: bool = False  # the text is ctx.lo..ctx.hi, and a batch's documents come in order
