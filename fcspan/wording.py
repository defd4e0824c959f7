"""Phrases that the messages of all stages share."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggest(name: object, names: Sequence[object], what: str = "columns") -> str:
    """The end of a message about a name that isn't among these."""
    from difflib import get_close_matches

    if close := get_close_matches(str(name), [str(it) for it in names], 1):
        return f"did you mean {close[0]!r}?"
    shown = ", ".join(map(repr, names[:20])) + ", ..." * (len(names) > 20)
    return f"the {what} are {shown}" if names else f"there are no {what}"
