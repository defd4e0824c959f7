"""Plans `replace` with a regex."""

from __future__ import annotations

from ..analysis.model import DOC, Compute, Const
from ..regex.syntax.templates import Referent, parse_template, referents
from ..regex.use import Use
from .steps import Operand, Substitute


def substitution(atom: Compute, reads: tuple[Operand, ...], writes: tuple[str, ...]) -> Substitute:
    """A constant template needs only the groups that it refers to. Any other may refer to all."""
    assert atom.pattern
    (text, template), groups, pieces = atom.args, referents(atom.pattern), None
    if isinstance(template, Const):
        parts = parse_template(str(template.value), atom.pattern)
        groups = list(dict.fromkeys([groups[0], *(part for part in parts if isinstance(part, Referent))]))
        pieces = tuple(part.encode() if isinstance(part, str) else groups.index(part) for part in parts)
    use = Use(atom.pattern, "find", tuple(str(group.number or "") for group in groups), text == DOC)
    return Substitute(reads, writes, use, tuple(group.name for group in groups), pieces)
