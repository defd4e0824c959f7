"""The exceptions and the warning that fcspan raises."""

from typing import Any


class Error(Exception):
    """The base of every error that fcspan raises."""


class ProgramError(Error):
    """The rules are wrong. The message lists every fault; `line` and `column`, from 1, place the first."""

    _diagnostics: tuple[Any, ...] = ()  # each fault as an `analysis.model.Diagnostic`

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.column = column


class InputError(Error):
    """The documents, a table, a file or an option can't be used as given."""


class DocumentError(Error):
    """One document failed: it hit a limit, isn't valid text, or made a Python function raise."""

    def __init__(self, message: str, doc_id: Any = None) -> None:
        super().__init__(message)
        self.doc_id = doc_id


class ProgramWarning(UserWarning):
    """The rules are valid, but probably don't say what was meant."""
