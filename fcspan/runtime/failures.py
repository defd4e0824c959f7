"""Why a document failed, in words."""

from __future__ import annotations

from ..native.context import CANCELLED, INVALID_TEXT, OUT_OF_BOUNDS, OUT_OF_MEMORY, OVER_MEMORY, TIMED_OUT, TOO_LONG
from ..routines.batch import MAX_DOCUMENT
from .options import Limits


class Failure(Exception):
    """The current document can't go on. `args[0]` is a status of `native.context`, or else the reason in words."""

    def explain(self, limits: Limits) -> str:
        reason = self.args[0]
        if isinstance(reason, str):
            return reason
        narrow = "make the rule more selective"
        return {
            TIMED_OUT: f"it took longer than the timeout of {limits.nanoseconds / 1e9:g} s; {narrow}, or raise timeout",
            OVER_MEMORY: f"it needed more than max_memory, {limits.memory:,} bytes; {narrow}, or raise max_memory",
            OUT_OF_MEMORY: f"the system had no more memory for it; {narrow}, or split the document",
            INVALID_TEXT: "it isn't valid UTF-8, or holds a lone surrogate; decode it with errors='replace' first",
            TOO_LONG: f"it is longer than the limit of {MAX_DOCUMENT:,} bytes; split it",
            OUT_OF_BOUNDS: "a bounds check failed, which is a fault in fcspan; please report it",
            CANCELLED: "the run was stopped",
        }[reason]
