"""The unit of every estimate: a polynomial in n, the document's length, and m, the length of a call's text."""

from __future__ import annotations

from collections.abc import Iterable

# Plans are compared at these lengths. They are large, so that growth counts for more than a constant does.
NOMINAL_DOCUMENT, NOMINAL_ARGUMENT = 1e8, 1e5
_HIGHEST = 12  # degree, which keeps the values finite

Terms = dict[tuple[int, int], float]  # the coefficient for each power of n and of m


class Size:
    __slots__ = ("degree", "terms", "value")

    def __init__(self, terms: Terms) -> None:
        self.terms, self.value, self.degree = terms, 0.0, 0
        for (n, m), coefficient in terms.items():
            self.value += coefficient * NOMINAL_DOCUMENT**n * NOMINAL_ARGUMENT**m
            self.degree = max(self.degree, n + m)

    def __add__(self, other: Size | float) -> Size:
        terms = dict(self.terms)
        for powers, coefficient in sized(other).terms.items():
            terms[powers] = terms.get(powers, 0) + coefficient
        return Size(terms)

    def __mul__(self, other: Size | float) -> Size:
        terms: Terms = {}
        for (n, m), coefficient in self.terms.items():
            for (other_n, other_m), factor in sized(other).terms.items():
                powers = min(n + other_n, _HIGHEST), min(m + other_m, _HIGHEST)
                terms[powers] = terms.get(powers, 0) + coefficient * factor
        return Size(terms)

    def __lt__(self, other: Size) -> bool:
        return (self.degree, self.value) < (other.degree, other.value)

    def __repr__(self) -> str:
        return " + ".join(f"{it:.3g}{' n' * n}{' m' * m}" for (n, m), it in self.terms.items()) or "0"

    def per_letter(self) -> Size:
        """Divided by n. What doesn't grow with the document is spread over a short one."""
        return total(Size({(max(n - 1, 0), m): it if n else it / 1000}) for (n, m), it in self.terms.items())

    def given(self, length: Size) -> Size:
        """With this in place of m."""
        parts = []
        for (n, m), coefficient in self.terms.items():
            parts.append(Size({(n, 0): coefficient}))
            for _ in range(m):
                parts[-1] *= length
        return total(parts)


def sized(amount: Size | float) -> Size:
    return amount if isinstance(amount, Size) else Size({(0, 0): amount} if amount else {})


def total(sizes: Iterable[Size]) -> Size:
    terms: Terms = {}
    for size in sizes:
        for powers, coefficient in size.terms.items():
            terms[powers] = terms.get(powers, 0) + coefficient
    return Size(terms)


ZERO, ONE = sized(0), sized(1)
DOCUMENT_LENGTH, ARGUMENT_LENGTH = Size({(1, 0): 1}), Size({(0, 1): 1})
