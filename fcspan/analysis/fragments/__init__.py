"""The fragments of FC-Datalog (Bell, Day and Freydenberger, ICDT 2025). Yes needs a proof, and no a witness."""

from .classify import Fragments, fragments_of, fragments_of_recursions
from .shape import Shape, recursion_shape

__all__ = ["Fragments", "Shape", "fragments_of", "fragments_of_recursions", "recursion_shape"]
