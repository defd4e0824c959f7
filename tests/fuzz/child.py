"""Runs cases in another process, which may crash or hang."""

import multiprocessing
import os
import random
import traceback
import warnings

PATIENCE = 30  # seconds for one case


def run_job(target, seed, case):
    from tests.regexes.fuzz import fuzz_once

    from .oracle import check_order_is_ignored, check_rows

    rng = random.Random(seed)
    if target == "regex":
        return fuzz_once(rng)
    check_order_is_ignored(case["program"], rng)
    options = {"threads": rng.choice([1, 1, 3]), "batch_size": rng.choice([None, None, 1, 2])}
    return check_rows(case, cut_short=True, **options)


def serve(connection):
    """Answer each job with (kind of fault, details), or with (None, the number of rows compared)."""
    warnings.simplefilter("ignore")
    while job := connection.recv():
        try:
            connection.send((None, run_job(*job)))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{os.path.basename(frame.filename)}:{frame.lineno}"
            connection.send((f"{type(error).__name__} at {where}", str(error)[:600]))


class Child:
    def __init__(self):
        self.process = None

    def run(self, *job):
        if self.process is None:
            context = multiprocessing.get_context("spawn")
            self.connection, theirs = context.Pipe()
            self.process = context.Process(target=serve, args=(theirs,), daemon=True)
            self.process.start()
            theirs.close()
        self.connection.send(job)
        try:
            if self.connection.poll(PATIENCE):
                return self.connection.recv()
            verdict = "hang", f"no answer in {PATIENCE} s"
        except (EOFError, ConnectionError):
            self.process.join()
            verdict = "crash", f"exit code {self.process.exitcode}"
        self.stop()
        return verdict

    def stop(self):
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.process = None
