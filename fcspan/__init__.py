"""Rule-based information extraction: regex formulas find spans, and FC-Datalog selects among them."""

import importlib
from typing import TYPE_CHECKING, Any

from . import checkout as _checkout
from .errors import DocumentError, Error, InputError, ProgramError, ProgramWarning
from .program import Program, compile, extract, load
from .result import Result
from .span import Span

if TYPE_CHECKING:
    from .analysis.fragments import Fragments
    from .authoring.profiling import Profile
    from .authoring.scoring import Score
    from .authoring.why.explanation import Explanation
    from .translations import from_automaton, from_grok, from_regex

__version__ = "0.1.0"

_checkout.find_connectors()

__all__ = [
    "DocumentError",
    "Error",
    "Explanation",
    "Fragments",
    "InputError",
    "Profile",
    "Program",
    "ProgramError",
    "ProgramWarning",
    "Result",
    "Score",
    "Span",
    "compile",
    "extract",
    "from_automaton",
    "from_grok",
    "from_regex",
    "load",
]

_LAZY = {
    "Explanation": ".authoring.why.explanation",
    "Profile": ".authoring.profiling",
    "Score": ".authoring.scoring",
    "Fragments": ".analysis.fragments",
    "from_automaton": ".translations",
    "from_grok": ".translations",
    "from_regex": ".translations",
}


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext fcspan` calls. It gives the cell magic `%%fcspan docs`."""
    from .magic import register

    register(shell)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


if not TYPE_CHECKING:  # or a type checker would take any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_LAZY[name], __name__), name)
