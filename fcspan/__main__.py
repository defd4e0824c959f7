"""`fcspan` and `python -m fcspan`."""

import gc
import importlib
import sys


def main() -> None:
    gc.freeze()  # looking for cycles among the imported modules, now and at exit, would be a fifth of a short run
    gc.set_threshold(20_000)  # nor is it worth it among the modules that are still to be imported
    # By name, as a type checker knows the folder connectors/ only as a package of its own.
    status = importlib.import_module("fcspan.connectors.cli").main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    main()
