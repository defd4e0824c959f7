"""The cell magic that `%load_ext fcspan` gives."""

from __future__ import annotations

import re
from typing import Any

from .errors import Error, InputError
from .program import compile

_ASSIGNMENT = re.compile(r"\s*(?:(?!functions\b)(\w+)\s*=(?!=))?(.*)", re.DOTALL)


def register(shell: Any) -> None:
    def fcspan(line: str, cell: str) -> Any:
        """Run the cell's rules on documents, and show the result.

            %%fcspan docs                                    shows it
            %%fcspan result = frame, text="body", id="id"    also keeps it; the options are those of `run`
            %%fcspan program =                               without documents, keeps the compiled rules

        `functions=` goes to `fcspan.compile`.
        """
        match = _ASSIGNMENT.fullmatch(line)
        assert match
        name, call = match.groups()
        try:
            docs, options = shell.ev(f"(lambda *docs, **options: (docs, options))({call}\n)")
            program = compile(cell, functions=options.pop("functions", None))
            if len(docs) > 1 or (options and not docs):
                raise InputError('write the documents, and then any options by name: %%fcspan docs, text="body"')
            value = program.run(*docs, **options) if docs else program
        except Error as error:
            lines = str(error).splitlines()
            vars(error)["_render_traceback_"] = lambda: lines  # IPython shows this in place of our frames
            raise
        if name:
            shell.user_ns[name] = value
        return value

    # Braces in the line are Python's own, as in tables={...}, and no fields for IPython to fill in.
    from IPython.core.magic import no_var_expand

    shell.register_magic_function(no_var_expand(fcspan), "cell")
