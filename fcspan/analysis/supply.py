"""Which atoms can give a variable its values, and what they must know first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..builtins.atoms import CORE_ATOMS
from ..builtins.selections import SELECTIONS
from . import model
from .model import Atom, Column, Term, Type, Var

Columns = Callable[[model.Call], Sequence[Column]]


class Supply(NamedTuple):
    """Once `needs` are known, `atom` gives values to `variable`, which stands at `place` among its outputs."""

    variable: str
    needs: tuple[str, ...]
    atom: Atom
    place: int = 0


def names(terms: Iterable[Term | model.Aggregate]) -> tuple[str, ...]:
    return tuple(term.name for term in terms if isinstance(term, Var))


def supplies(body: Iterable[Atom], columns_of: Columns) -> list[Supply]:
    return [supply for atom in body for supply in _supplies(atom, columns_of)]


def _supplies(atom: Atom, columns_of: Columns) -> Iterator[Supply]:
    def give(terms: Iterable[Term], types: Iterable[Type | None], needs: Iterable[Term]) -> Iterator[Supply]:
        needed = names(needs)
        for place, (term, type) in enumerate(zip(terms, types, strict=False)):
            if isinstance(term, Var) and term.type is type:  # text alone gives a span no place
                yield Supply(term.name, needed, atom, place)

    match atom:
        case model.Call():
            columns = columns_of(atom)
            required = [arg for arg, column in zip(atom.args, columns, strict=True) if column.required]
            yield from give(atom.args, [None if column.required else column.type for column in columns], required)
        case model.Equation():
            for whole, pieces in ((atom.left, atom.right), (atom.right, atom.left)):
                if len(whole) == 1 and isinstance(whole[0], Var):
                    yield from give(pieces, [Type.STRING] * len(pieces), whole)
        case model.Compare(operator="="):
            for target, source in ((atom.left, atom.right), (atom.right, atom.left)):
                yield from give([target], [Type.FLOAT if target.type is Type.FLOAT else source.type], [source])
        case model.Compute():
            yield Supply(atom.target.name, names(atom.args), atom)
        case model.Match():
            yield from give(atom.captures, [atom.source.type] * len(atom.captures), [atom.source])
        case model.Split():
            yield Supply(atom.piece.name, (atom.source.name,), atom)
        case model.Select():
            yield from give(atom.outputs, SELECTIONS[atom.name].outputs, atom.inputs)
        case model.TokenMatch():
            yield from give(atom.results, atom.types, [atom.source])
        case model.OuterJoin():
            needed = (var for var in model.variables_of(atom) if var not in atom.binds)
            yield from give(atom.binds, [var.type for var in atom.binds], needed)
        case model.PythonAtom():
            yield from give(atom.outputs, atom.function.outputs, atom.inputs)
        case model.Builtin(name="span"):
            yield from give(atom.args, [Type.SPAN, Type.STRING, Type.STRING], [])
        case model.Builtin() if CORE_ATOMS[atom.name].makes or CORE_ATOMS[atom.name].searches:
            yield from give(atom.args, [Type.SPAN], atom.args[1:])
            if atom.name == "at":
                yield from give(atom.args, [None, Type.INT, Type.INT], atom.args[:1])


def closure(known: Iterable[str], offers: list[Supply]) -> set[str]:
    """All that becomes known from these variables."""
    found = set(known)
    while ready := [offer for offer in offers if offer.variable not in found and found.issuperset(offer.needs)]:
        found.update(offer.variable for offer in ready)
    return found
