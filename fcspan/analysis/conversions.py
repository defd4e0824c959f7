"""What to tell an author whose value has the wrong type."""

from __future__ import annotations

from collections.abc import Iterable

from ..builtins.types import Type, Want


def one_of(wants: Iterable[Want]) -> str:
    """As in "a number or a date"."""
    wants = list(wants)
    if Want.FLOAT in wants:  # which takes an int too
        wants = [Want.NUMBER if want in (Want.INT, Want.FLOAT) else want for want in wants]
    *others, last = (want.value for want in dict.fromkeys(wants))
    return f"{', '.join(others)} or {last}" if others else last


def conversion(text: str, type: Type, want: Want) -> str:
    """How to get what is wanted from the expression `text`, which has this type."""
    if want in (Want.TEXT, Want.SPAN):
        return f"write text({text})"
    if want in (Want.DATE, Want.TIMESTAMP):
        name = want.name.lower()
        if type.is_text:
            return f"write {name}({text}) for ISO 8601, or give {name} a format too"
        if type.is_number:
            return "make a date with date(y, m, d), and add days to it, or seconds to its timestamp"
        return "write date(t) for a timestamp's day, or timestamp(d) for a date's midnight"
    if type.is_text:
        return f"write int({text}) or float({text})"
    if type.is_number:
        return f"write int({text})"
    return f"subtract another {type.value} from it, or write year({text}), month({text}) or day({text})"
