"""LAPACK's tridiagonal solvers. Several systems along leading axes stand end to end as one."""

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs, dpttrf, dpttrs

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.single import _pivoting_solver, _Solver, _symmetric_solver


def _symmetrising_weights(rows: Array) -> Array | None:
    """Weights of the rows that make them symmetric, which LAPACK solves more than twice as fast."""
    below, above = rows[0, ..., 1:], rows[2, ..., :-1]
    weights = np.ones_like(rows[1])
    np.divide(above, below, out=weights[..., 1:], where=above != below)
    weights = weights.cumprod(axis=-1)
    return weights if weights.min() > 1e-100 and weights.max() < 1e100 else None


def _factor_tridiagonal(matrix: Array, weights: Array | None) -> _Solver:
    lower, diag, upper = matrix
    if weights is not None:
        d, e, info = dpttrf((weights * diag).ravel(), (weights * upper).ravel()[:-1], True, True)
        if info == 0:
            return _symmetric_solver(dpttrs, d, e, weights if (weights != 1).any() else None)
    *factors, _ = dgttrf(lower.ravel()[1:], diag.ravel(), upper.ravel()[:-1])
    return _pivoting_solver(dgttrs, factors)
