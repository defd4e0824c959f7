"""fcspan run."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from fcspan.wording import counted

from ..problems import UsageError
from ..writing.destination import Destination
from ..writing.folder import open_folder
from ..writing.manifest import Manifest
from ..writing.outputs import Settings, check_capacity
from ..writing.single import write_file
from ..writing.summary import Summary
from .database import DATABASE, database_of, write_table
from .job import Job
from .library import names_library
from .messages import say
from .progress import progress_bar
from .rules import load_program, show_warnings


def run(arguments: argparse.Namespace) -> int:
    program = load_program(arguments)
    show_warnings(program)
    destination = database_of(arguments) or Destination.of(arguments.output, arguments.format, guess_text=True)
    if names_library(arguments.rules) and arguments.output == "-" and len(arguments.relation or program.outputs) > 1:
        destination = Destination.of("-", arguments.format or "table")  # CSV, the default in a pipe, holds one relation
    for flag in ("resume", "incremental"):
        if getattr(arguments, flag) and (arguments.overwrite or not destination.is_folder):
            raise UsageError(f"--{flag} needs a folder to write to, as in -o out/, and can't go with --overwrite")
    settings = Settings.of(destination.format, arguments.escape_formulas, arguments.bom)
    job = Job(arguments, program, destination)
    to_terminal = destination.path == "-" and sys.stdout.isatty()
    with progress_bar(job.sources, wanted=not arguments.quiet and not to_terminal) as progress:
        if destination.is_folder:
            summary = _run_to_folder(job, arguments, destination, settings, progress)
        elif destination.format == DATABASE:
            summary = write_table(job.results(progress), arguments)
        else:
            check_capacity(destination.format, job.relations)
            summary = write_file(job.results(progress), destination, None, settings)
    if destination.path != "-" and not arguments.quiet and sys.stderr.isatty():
        rows = counted(sum(summary.rows.values()), "row")
        say(f"fcspan: wrote {rows} from {counted(summary.documents, 'document')} to {destination.path}")
    if summary.skipped:
        where = f"; see {summary.errors_path}" if summary.errors_path else ""
        say(f"fcspan: skipped {summary.skipped:,} of {counted(summary.documents, 'document')}{where}")
    return 0


def _run_to_folder(
    job: Job, arguments: argparse.Namespace, to: Destination, settings: Settings, progress: Any
) -> Summary:
    if goes_on := arguments.resume or arguments.incremental:
        job.include_passed_over(Manifest.load(to.path))
    identity = job.identity()
    if goes_on and identity is None:
        flag = "--incremental" if arguments.incremental else "--resume"
        raise UsageError(f"{flag} needs inputs that can be checked and read again: files, not a pipe")
    modes = {name: getattr(arguments, name) for name in ("overwrite", "resume", "incremental")}
    with open_folder(to.path, to.format, job.relations, identity, track=job.track, **modes) as folder:
        if folder.manifest.complete:
            say(f"fcspan: {to.path} is complete already{'; no file is new' if arguments.incremental else ''}")
            return folder.summary()
        if done := folder.manifest.documents:
            say(f"fcspan: {'adding to' if arguments.incremental else 'resuming after'} {counted(done, 'document')}")
        job.go_on(folder.manifest, folder.written_schema())
        return folder.write(job.results(progress), None, settings)
