"""Makes `fcspan.connectors` importable in a clone of the repository.

A wheel has the connectors inside the package, but the repository keeps them in a folder beside it. Python started in
a clone imports the clone's `fcspan/` even if a wheel is installed, so the package must find that folder by itself.
"""

import os
import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location

_PACKAGE = os.path.dirname(os.path.abspath(__file__))
_INSIDE = os.path.join(_PACKAGE, "connectors", "__init__.py")
_BESIDE = os.path.join(os.path.dirname(_PACKAGE), "connectors", "__init__.py")


class _ConnectorsFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, _BESIDE) if name == "fcspan.connectors" else None


def find_connectors() -> None:
    """In a clone, tell the import system where the connectors are. Nothing is imported until it is asked for."""
    if not os.path.isfile(_INSIDE) and os.path.isfile(_BESIDE):
        # This goes first, because the finder of an editable install may point at another clone.
        sys.meta_path.insert(0, _ConnectorsFinder)
