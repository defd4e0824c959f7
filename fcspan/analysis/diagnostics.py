"""Collects a program's errors and warnings, so that they are all told at once."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import ProgramError
from ..syntax.limits import MAX_ERRORS
from ..syntax.source import Fault, Spot, render
from .model import Diagnostic


class Report:
    def __init__(self) -> None:
        self.errors: list[Fault] = []
        self.warnings: list[Fault] = []

    def error(self, spot: Spot | None, message: str, fix: str | None = None) -> None:
        self.errors.append(Fault(spot, message, fix))
        if len(self.errors) > 4 * MAX_ERRORS:
            raise failure(self.errors)

    def warn(self, spot: Spot, message: str, fix: str) -> None:
        if not spot.source.packaged:
            self.warnings.append(Fault(spot, message, fix))

    def unknown(self, spot: Spot | None, kind: str, name: str, known: Iterable[str], fix: str) -> None:
        """Report a name that means nothing, with the nearest that does, or else the fix."""
        from difflib import get_close_matches

        by_folded = {other.lower(): other for other in sorted(known)} if len(self.errors) < MAX_ERRORS else {}
        if close := get_close_matches(name[:100].lower(), by_folded, 1, 0.65):
            self.error(spot, f"no {kind} {name}; did you mean {by_folded[close[0]]}?", f"if not, {fix}")
        else:
            self.error(spot, f"no {kind} {name}", fix)


def diagnostics(severity: str, faults: Iterable[Fault]) -> tuple[Diagnostic, ...]:
    """Each fault once, in the order of the text; those without a place come last."""
    found = []
    for fault in dict.fromkeys(faults):
        line, column = fault.spot.source.locate(fault.spot.start) if fault.spot else (None, None)
        file = fault.spot.source.file if fault.spot else None
        found.append(Diagnostic(fault.message, file, line, column, render(severity, fault)))
    return tuple(sorted(found, key=lambda d: (d.line is None, d.file or "", d.line or 0, d.column or 0)))


def failure(faults: Iterable[Fault]) -> ProgramError:
    found = diagnostics("error", faults)
    shown = [diagnostic.rendered for diagnostic in found[:MAX_ERRORS]]
    if len(found) > MAX_ERRORS:
        shown.append(f"only the first {MAX_ERRORS} errors are shown")
    error = ProgramError("\n\n".join(shown), found[0].line, found[0].column)
    vars(error)["_diagnostics"] = found[:MAX_ERRORS]
    return error
