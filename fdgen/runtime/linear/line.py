"""Products and solves with three diagonals, on a line."""

from collections.abc import Callable

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.linear.single import _Solver
from fdgen.runtime.linear.tridiagonal import _factor_tridiagonal


def _multiplier(rows: Array) -> Callable[[Array], Array]:
    lower, diag, upper = rows[0, ..., 1:], rows[1], rows[2, ..., :-1]

    def multiply(u: Array) -> Array:
        product: Array = diag * u
        product[..., 1:] += lower * u[..., :-1]
        product[..., :-1] += upper * u[..., 1:]
        return product

    return multiply


def _factor(rows: Array, unit: float, share: float, weights: Values | None) -> _Solver:
    """Factor unit I - share L."""
    matrix = -share * rows
    matrix[1] += unit
    return _factor_tridiagonal(matrix, weights)
