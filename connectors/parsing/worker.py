"""A worker process: it answers pickled requests on its standard input until that is closed.

Only built-in types cross the pipes, since this package has another name here than in the process that asks.
"""

import faulthandler
import importlib
import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import Any

from .charsets import without_surrogates
from .model import Refusal, Request


def serve(seconds: float, memory: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the process that asks will end this one
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a parser prints must not get among the answers
    _limit_memory(memory)
    pickle.dump(None, answers)
    answers.flush()
    while True:
        try:
            request = Request(**pickle.load(sys.stdin.buffer))
        except EOFError:
            return
        pickle.dump(_answer(request, seconds), answers)
        answers.flush()


def _answer(request: Request, seconds: float) -> tuple[str, Any]:
    try:
        parser = importlib.import_module(f".{request.kind}", __package__)
        # Unlike a signal, this watchdog also ends a parser that is stuck in C, and works on every system.
        faulthandler.dump_traceback_later(seconds, exit=True)
        parsed = parser.parse(request)
        parsed.text = without_surrogates(parsed.text).replace("\r", "\n")
        parsed.layout = parsed.layout if request.layout else {}
        return "parsed", vars(parsed)
    except ImportError as error:
        return "missing", str(error)
    except MemoryError:
        return "memory", None
    except Refusal as refusal:
        return "refused", str(refusal)
    except RecursionError:
        return "refused", "is nested too deeply"
    except Exception as error:  # a damaged file can make a parser raise anything
        return "refused", f"is damaged ({type(error).__name__}: {str(error)[:200]})"
    finally:
        faulthandler.cancel_dump_traceback_later()


def _limit_memory(size: int) -> None:
    """Where the system can. A crash then leaves no core file either."""
    with suppress(ImportError, ValueError, OSError, OverflowError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (size, size))
