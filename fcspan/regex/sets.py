"""Regexes that share one scan for their literals."""

from __future__ import annotations

from dataclasses import dataclass

from .nfa.reduction import is_native, reduce_use
from .prefilter.required import Clause, required_literals
from .syntax.tree import Reference
from .use import Use, remembered


@dataclass(frozen=True, eq=False)
class RegexSet:
    uses: tuple[Use, ...]


def may_join(use: Use) -> bool:
    """Whether it runs natively from start to finish, on matches that lie anywhere in its text."""
    recalls = any(isinstance(node, Reference) for node in use.pattern.nodes)
    return use.kind in ("find", "every", "full") and not recalls and is_native(use)


@remembered
def literals_of(use: Use) -> list[Clause]:
    return required_literals(reduce_use(use).term)


def has_literals(use: Use) -> bool:
    return bool(literals_of(use))
