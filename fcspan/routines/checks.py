"""What kernels assert under FCSPAN_CHECKED."""

from __future__ import annotations

from ..native.context import OUT_OF_BOUNDS, Context, fail
from ..native.intrinsics import peek
from ..native.language import native


@native
def check_span(ctx: Context, start: int, end: int, lo: int, hi: int) -> None:
    """Stop unless start..end is null, or whole letters of the text lo..hi."""
    if start == 0 and end == 0:
        return
    if not lo <= start <= end <= hi or start < hi and peek(start) >> 6 == 2 or end < hi and peek(end) >> 6 == 2:
        fail(ctx, OUT_OF_BOUNDS)
