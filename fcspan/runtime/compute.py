"""Arrow's compute functions, without `pyarrow.compute`, whose import takes longer than the work of a short run.

Methods of arrays such as `cast`, `take` and `filter` import that module too.
"""

from typing import Any

import pyarrow as pa

try:
    from pyarrow._compute import CastOptions, call_function
    from pyarrow._compute import JoinOptions as JoinOptions
    from pyarrow._compute import MatchSubstringOptions as MatchSubstringOptions
    from pyarrow._compute import ReplaceSubstringOptions as ReplaceSubstringOptions
except ImportError:  # The module is private, so a later pyarrow may move them.
    from pyarrow.compute import CastOptions, call_function


def compute(name: str, *arguments: Any, options: Any = None) -> Any:
    """The result of the function that `pyarrow.compute` has under this name."""
    return call_function(name, list(arguments), options)


def cast(array: pa.Array, to: pa.DataType) -> pa.Array:
    return compute("cast", array, options=CastOptions.safe(to))
