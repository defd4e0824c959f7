"""A progress bar, which appears at a terminal once a run has lasted a second."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ..reading.sources import Source

_DELAY = 1.0
_INTERVAL = 0.2


@contextmanager
def progress_bar(sources: Sequence[Source], wanted: bool) -> Iterator[Callable[[int, int], None] | None]:
    """Gives the `progress` argument for a run."""
    if not wanted or not sys.stderr.isatty():
        yield None
        return
    documents = 0
    finished = threading.Event()

    def note(done: int, _: int) -> None:
        nonlocal documents
        documents = done

    def show() -> None:
        if finished.wait(_DELAY):
            return
        from rich import console, progress

        sizes = [source.size for source in sources if source.size is not None]
        bar = progress.Progress(
            progress.BarColumn(),
            progress.DownloadColumn(),
            progress.TransferSpeedColumn(),
            progress.TextColumn("{task.fields[documents]:,} documents"),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        task = bar.add_task("", total=sum(sizes) if len(sizes) == len(sources) else None, documents=0)
        with bar:
            while not finished.wait(_INTERVAL):
                bar.update(task, completed=sum(it.position for it in sources), documents=documents, refresh=True)

    thread = threading.Thread(target=show, name="fcspan-progress", daemon=True)
    thread.start()
    try:
        yield note
    finally:
        finished.set()
        thread.join()
