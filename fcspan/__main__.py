"""`fcspan` and `python -m fcspan`."""

import importlib
import sys


def main() -> None:
    # By name, as a type checker knows the folder connectors/ only as a package of its own.
    sys.exit(importlib.import_module("fcspan.connectors.cli").main())


if __name__ == "__main__":
    main()
