"""Products and solves with three diagonals on a ring, whose last node is the first one again."""

from collections.abc import Callable

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.linear.single import _Solver
from fdgen.runtime.linear.tridiagonal import _factor_tridiagonal


def _multiplier(rows: Array) -> Callable[[Array], Array]:
    lower, diag, upper = rows

    def multiply(u: Array) -> Array:
        around = np.concatenate([u[..., -2:-1], u, u[..., 1:2]], axis=-1)
        product: Array = lower * around[..., :-2] + diag * u + upper * around[..., 2:]
        return product

    return multiply


def _factor(rows: Array, unit: float, share: float, weights: Values | None) -> _Solver:
    """Sherman and Morrison: the matrix is a tridiagonal one plus a product of two vectors."""
    matrix = -share * rows
    matrix[..., -1] = 0
    matrix[1] += unit
    lower, diag, upper = matrix.swapaxes(1, -1)  # the nodes come first
    shift, bottom = -diag[0], upper[-2].copy()
    ratio = lower[0] / shift
    lower[0] = upper[-2] = 0
    diag[0] -= shift
    diag[-2] -= ratio * bottom
    solve = _factor_tridiagonal(matrix, weights)
    column = np.zeros_like(diag)
    column[0], column[-2] = shift, bottom
    column = solve(column.T).T
    column /= 1 + column[0] + ratio * column[-2]
    column[np.abs(column) < 1e-150] = 0  # products with these would be subnormal, and slow

    def solve_ring(rhs: Array) -> Array:
        u = solve(rhs).T
        u -= (u[0] + ratio * u[-2]) * column
        u[-1] = u[0]
        return u.T

    return solve_ring
