"""Rule-based information extraction: regex formulas find spans, and FC-Datalog selects among them."""

from .errors import DocumentError, Error, InputError, ProgramError, ProgramWarning
from .result import Result
from .span import Span

__all__ = ["DocumentError", "Error", "InputError", "ProgramError", "ProgramWarning", "Result", "Span"]
