"""The input of the Fourier analysis: a linear scheme with constant weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Stencil:
    """The scheme `sum(weight * u[i+j, n+k]) = 0`, at any overall scale.

    `weights` maps (space offset j, time level k) to a weight, over two or three consecutive
    levels. `dx` and `dt` are positive symbols, and `theta`, where the weights hold one, lies in
    [0, 1]. Every other symbol carries its own assumptions.
    """

    weights: Mapping[tuple[int, int], sympy.Expr]
    dx: sympy.Symbol
    dt: sympy.Symbol
    theta: sympy.Symbol | None = None

    def levels(self) -> list[dict[int, sympy.Expr]]:
        """The weights of each time level by space offset, oldest level first."""
        weights = {place: weight for place, weight in self.weights.items() if weight != 0}
        times = [k for _, k in weights]
        return [
            {j: weight for (j, k), weight in sorted(weights.items()) if k == time}
            for time in range(min(times, default=0), max(times, default=-1) + 1)
        ]
