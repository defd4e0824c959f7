"""How the connectors complain."""

import importlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from fcspan.errors import Error, InputError


class UsageError(InputError):
    """The call is wrong, rather than the data: the command line exits with 2."""


class MissingPackage(Error, ImportError):
    """An optional dependency isn't installed."""


class DataWarning(UserWarning):
    """Something about the data was guessed or left out, or may surprise."""


_rephrase: ContextVar[Callable[[str], str | None]] = ContextVar("rephrase", default=str)


def warn(message: str) -> None:
    if said := _rephrase.get()(message):
        warnings.warn(said, DataWarning, stacklevel=3)


@contextmanager
def rephrasing(rephrase: Callable[[str], str | None]) -> Iterator[None]:
    """Change this thread's warnings, or drop those for which `rephrase` gives None."""
    token = _rephrase.set(rephrase)
    try:
        yield
    finally:
        _rephrase.reset(token)


def require(module: str, packages: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingPackage(f'{purpose} needs a package that is missing ({error}): pip install "{packages}"') from None


def check_choice(option: str, value: str, choices: Iterable[str]) -> None:
    if value not in choices:
        raise UsageError(f"{option} can't be {value!r}; choose from {', '.join(choices)}")
