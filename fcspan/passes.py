"""The names of all that the optimiser can leave out. With any of them off, the rows are the same."""

from __future__ import annotations

from .plan.catalog import METHODS
from .plan.passes import PASSES
from .rewrite import REWRITES

NAMES = (*(each.__name__ for each in REWRITES), *METHODS, *(each.__name__ for each in PASSES))
