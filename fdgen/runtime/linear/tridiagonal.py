"""LAPACK's tridiagonal solvers. Several systems along leading axes stand end to end as one."""

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs, dpttrf, dpttrs

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.linear.single import _pivoting_solver, _Solver, _symmetric_solver


def _symmetrising_weights(rows: Array) -> Values | None:
    """Weights of the rows that make them symmetric, which LAPACK solves more than twice as fast."""
    below, above = rows[0, ..., 1:], rows[2, ..., :-1]
    if not np.count_nonzero(differ := above != below):
        return 1.0
    weights = np.empty(rows.shape[1:])
    weights.fill(1)
    np.divide(above, below, out=weights[..., 1:], where=differ)
    weights = weights.cumprod(axis=-1)
    is_in_range = np.count_nonzero((weights > 1e-100) & (weights < 1e100)) == weights.size
    return weights if is_in_range else None


def _factor_tridiagonal(matrix: Array, weights: Values | None) -> _Solver:
    if weights is not None:
        diag, upper = weights * matrix[1], weights * matrix[2]
        d, e, info = dpttrf(diag.ravel(), upper.ravel()[:-1], True, True)
        if info == 0:
            return _symmetric_solver(dpttrs, d, e, None if isinstance(weights, float) else weights)
    lower, diag, upper = matrix.reshape(3, -1)
    *factors, _ = dgttrf(lower[1:], diag, upper[:-1])
    return _pivoting_solver(dgttrs, factors)
