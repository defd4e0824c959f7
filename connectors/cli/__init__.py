"""The command line: turns its errors into messages and exit codes."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Sequence

import pyarrow as pa

from fcspan.errors import Error, ProgramError, ProgramWarning
from fcspan.native.system import is_closed_pipe, use_utf8_streams

from ..problems import DataWarning, UsageError
from .arguments import parse_arguments
from .interrupts import Interrupted, interruptible
from .messages import say

_FAILED = 1
_WRONG_CALL = 2


def main(argv: Sequence[str] | None = None) -> int:
    for name, mode in [("stdin", "r"), ("stdout", "w"), ("stderr", "w")]:
        if getattr(sys, name) is None:  # as under some schedulers
            setattr(sys, name, open(os.devnull, mode))
    use_utf8_streams()
    arguments = parse_arguments(argv)
    try:
        with interruptible(), warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.simplefilter("ignore", ProgramWarning)  # the commands show these themselves
            warnings.showwarning = lambda message, *_, **__: say(f"fcspan: warning: {message}")
            if arguments.command == "run":
                from .run import run as command
            elif arguments.command == "play":
                from .play import play as command
            elif getattr(arguments, "inputs", None):
                from .authoring import author as command
            else:
                from .rules import inspect as command
            status = command(arguments)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt as interrupt:
        say("fcspan: interrupted")
        return interrupt.status if isinstance(interrupt, Interrupted) else 128 + signal.SIGINT
    except ProgramError as error:
        say(str(error))
        return _WRONG_CALL
    except (Error, OSError, MemoryError, pa.ArrowException) as error:
        if is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would flush it again at exit
            return 0
        say(f"fcspan: error: {_describe(error)}")
        return _WRONG_CALL if isinstance(error, UsageError) else _FAILED


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; split the input into smaller documents with --split"
    return str(error)
