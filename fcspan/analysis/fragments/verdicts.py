"""Three-valued answers: yes, no, or not decided. Each answer but yes carries a sentence that explains it."""

from __future__ import annotations

import json
from collections.abc import Iterable

from ...frozen import frozen
from ..model import Const, Rule, Term

_SHOWN = 120


@frozen
class Verdict:
    holds: bool | None
    reason: str = ""


YES = Verdict(True)


def every(verdicts: Iterable[Verdict]) -> Verdict:
    """The conjunction of the verdicts: the first no if there is one, else the first undecided one, else yes."""
    result = YES
    for verdict in verdicts:
        if verdict.holds is False:
            return verdict
        if result.holds:
            result = verdict
    return result


def cite(rule: Rule) -> str:
    return f"{rule.origin} (`{_shorten(rule.origin.text)}`)"


def quote(text: str) -> str:
    return json.dumps(_shorten(text), ensure_ascii=False)


def show(*terms: Term) -> str:
    return " ".join(quote(str(term.value)) if isinstance(term, Const) else term.name.split("#")[0] for term in terms)


def _shorten(text: str) -> str:
    return text if len(text) <= _SHOWN else text[: _SHOWN - 3] + "..."
