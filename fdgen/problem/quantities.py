"""The symbols of quantities that depend on time alone: unknowns, and readings of the fields."""

from typing import Any, Self

import sympy
from sympy import Expr


class End(sympy.Symbol):
    """The place of an end. In a row it is the first or the last of the nodes `x`."""


LEFT, RIGHT = End("left"), End("right")


class Scalar(sympy.Symbol):
    """An unknown of time alone."""

    @property
    def rate(self) -> "Rate":
        return Rate(f"{self.name}_t")


class Rate(Scalar):
    @property
    def unknown(self) -> Scalar:
        return Scalar(self.name.removesuffix("_t"))


class Reading(Scalar):
    """`of`, an expression in the fields, at one place or integrated between two.

    It is an atom, so that to the equation around it it is one more coefficient.
    """

    of: Expr
    places: tuple[Expr, ...]

    def __new__(cls, of: Expr, *places: Expr) -> Self:
        listed = ", ".join(map(str, places))
        name = f"{of}({listed})" if len(places) == 1 else f"integral({of}, {listed})"
        reading = sympy.Symbol.__xnew__(cls, name.replace("**", "^"))
        reading.of, reading.places = of, places
        return reading

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.of, *self.places)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Reading, (self.of, *self.places)

    @property
    def is_integral(self) -> bool:
        return len(self.places) == 2


def readings_in(*expressions: Expr) -> list[Reading]:
    """Every reading, each after those that it holds."""
    found: list[Reading] = []
    for reading in sorted(sympy.Tuple(*expressions).atoms(Reading), key=str):
        found += [*readings_in(reading.of, *reading.places), reading]
    return list(dict.fromkeys(found))


def with_ends(expr: Expr) -> Expr:
    """Take the names `left` and `right` for the places of the ends."""
    return expr.xreplace({sympy.Symbol(end.name): end for end in (LEFT, RIGHT)})
