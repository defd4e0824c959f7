"""The processes that parse documents. One that crashes, hangs or swells fails its file and is replaced."""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from fcspan.errors import Error, InputError

from .. import parsing
from ..parsing.model import Parsed, Request
from ..problems import MissingPackage
from .options import Options

# The package is loaded under a name of its own, since importing fcspan would take longer than most files do.
_START = """
import importlib.util, json, sys
sys.path[:], file, seconds, memory = json.loads(sys.argv[1])
spec = importlib.util.spec_from_file_location("fcspan_parsing", file)
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
importlib.import_module("fcspan_parsing.worker").serve(seconds, memory)
"""
_LONGEST = 1e6  # seconds

Task = tuple["Future[Parsed]", str, Request]


class Parsers:
    """Each process has a thread that waits for it. They are started as the work calls for them."""

    def __init__(self, options: Options, most: int) -> None:
        self._options, self._most = options, most
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._last: Future[Parsed] | None = None
        self.close = weakref.finalize(self, _stop, self._tasks, self._workers)

    def submit(self, label: str, request: Request) -> "Future[Parsed]":
        if len(self._workers) < self._most and not (self._last and self._last.done()):
            self._workers.append(worker := _Worker(self._options))
            threading.Thread(target=worker.serve, args=(self._tasks,), name="fcspan-parse", daemon=True).start()
        self._last = Future()
        self._tasks.put((self._last, label, request))
        return self._last


def _stop(tasks: "queue.SimpleQueue[Task | None]", workers: list["_Worker"]) -> None:
    for worker in workers:
        worker.is_stopped = True
        worker.kill()
        tasks.put(None)


class _Worker:
    def __init__(self, options: Options) -> None:
        self._seconds, self._memory = min(float(options.timeout or _LONGEST), _LONGEST), options.parser_memory
        self._process: Any = None
        self.is_stopped = False

    def serve(self, tasks: "queue.SimpleQueue[Task | None]") -> None:
        while task := tasks.get():
            future, label, request = task
            try:
                if self.is_stopped:
                    raise Error("the reading was stopped")
                future.set_result(self._parse(label, request))
            except Exception as error:
                future.set_exception(error)
            del task, future, request
        self._retire()

    def kill(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()

    def _parse(self, label: str, request: Request) -> Parsed:
        if self._process is None:
            self._start()
        start = time.monotonic()
        try:
            pickle.dump(vars(request), self._process.stdin)
            self._process.stdin.flush()
            outcome, detail = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            outcome, detail = "timeout" if time.monotonic() - start >= self._seconds else "crash", None
        if outcome == "parsed":
            return Parsed(**detail)
        if outcome == "missing":
            raise MissingPackage(f'{label} needs a package that is missing ({detail}): pip install "fcspan[documents]"')
        if outcome == "refused":
            raise InputError(f"{label} {detail}")
        self._retire()
        if outcome == "timeout":
            raise InputError(f"{label} took longer to parse than the timeout of {self._seconds:g} s; see --timeout")
        crashed = "crashed its parser, so it is damaged or " if outcome == "crash" else ""
        raise InputError(f"{label} {crashed}needs more than {self._memory >> 20:,} MB to parse; see --max-memory")

    def _start(self) -> None:
        settings = json.dumps([[os.fspath(it) for it in sys.path if it], parsing.__file__, self._seconds, self._memory])
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-S", "-P", "-c", _START, settings],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            pickle.load(self._process.stdout)  # its greeting
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self._retire()
            raise Error(f"can't start {sys.executable} to parse documents ({error!r})") from None

    def _retire(self) -> None:
        self.kill()
        if process := self._process:
            self._process = None
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()
