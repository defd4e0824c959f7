"""A file of the standard library in the place of RULES.fcd, as in `fcspan run std/dates notes.txt`."""

import os

from fcspan.analysis.loading import library_files

from ..problems import UsageError

# The relations that list what they find in a document. The others judge what a caller gives them, or hold a word list.
_OUTPUTS = {
    "std/abbreviations": "Abbreviation",
    "std/dates": "Date, DateDayFirst",
    "std/numbers": "Amount, Percent, Money, Quantity",
    "std/patterns": "Ipv4, Ipv6, Email, Url, Uuid, Number, Integer, IsoDate, IsoDateTime, IsoTime, Quoted, "
    "Syslog, AccessLog",
    "std/pii": "Pii",
    "std/sentences": "Sentence",
    "std/text": "Word, Line, Paragraph, Sentence",
    "std/tokens": "Token",
}


def names_library(path: str | None) -> bool:
    """A file that exists at that path comes first."""
    return path is not None and path.startswith("std/") and not os.path.exists(path)


def library_rules(path: str) -> str:
    name = path.removesuffix(".fcd")
    if name in _OUTPUTS:
        return f'include "{name}". output {_OUTPUTS[name]}.'
    if name in library_files():
        raise UsageError(
            f"{name} finds nothing on its own, as its relations need a caller or a table. "
            f'Write a rule that uses them, after `include "{name}".`'
        )
    raise UsageError(f"there is no file {path}; of the library, these can be run: {', '.join(_OUTPUTS)}")
