"""Loads the `@native` routines of a Python module as one library, when the first of them is needed."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from .cache import entry_for, read, write
from .language import Routine
from .lowering import lower
from .machine import LOCK, Library, compile_object
from .system import IMPLICIT_IMPORTS, c_function

_loaded: dict[str, Library] = {}


def locate(symbol: str) -> int:
    """The address of a routine, of a `Lazy` table or of a C function."""
    module, _, name = symbol.rpartition(":")
    if not module:
        return c_function(name)
    item = getattr(sys.modules[module], name)
    if not isinstance(item, Routine):
        return int(item.address)
    with LOCK:
        if module not in _loaded:
            _loaded[module] = _load(module)
        return _loaded[module].addresses[symbol]


def link_with_libraries(code: bytes, imports: Iterable[str], exports: Iterable[Routine]) -> Library:
    addresses = {symbol: locate(symbol) for symbol in (*imports, *IMPLICIT_IMPORTS)}
    return Library(code, addresses, [routine.symbol for routine in exports])


def _load(module: str) -> Library:
    members = vars(sys.modules[module]).values()
    routines = [it for it in members if isinstance(it, Routine) and it.module == module and it.kind == "native"]
    entry = entry_for(module)
    content = read(entry) if entry else None
    if content is None:
        lowered = lower(routines)
        content = " ".join(lowered.imports).encode() + b"\n" + compile_object(lowered.ir, level=2)
        if entry:
            write(entry, content)
    imports, _, code = content.partition(b"\n")
    return link_with_libraries(code, imports.decode().split(), routines)
