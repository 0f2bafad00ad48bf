"""One field on three points, by Thomas's algorithm from both ends at once."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, _TINY, Array

_Factors = Array


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    """Eliminate `diagonal - weight*jac` from both ends inward, and divide each row by its pivot."""
    lower, diag, upper = jac[0, 0, 0], jac[0, 0, 1], jac[0, 0, 2]
    n, middle = len(diag), len(diag) // 2
    factors = np.empty((3, n))
    inverse, down, up = factors[1], 0.0, 0.0
    for i in range(middle):
        inverse[i] = 1 / (diagonal[i] - weight[i] * diag[i] - weight[i] * lower[i] * down)
        down = weight[i] * upper[i] * inverse[i]
        j = n - 1 - i
        if j > middle:
            inverse[j] = 1 / (diagonal[j] - weight[j] * diag[j] - weight[j] * upper[j] * up)
            up = weight[j] * lower[j] * inverse[j]
    met = diag[middle] + lower[middle] * down + upper[middle] * up
    inverse[middle] = 1 / (diagonal[middle] - weight[middle] * met)
    for i in range(n):
        factors[0, i] = weight[i] * lower[i] * inverse[i]
    for i in range(n):
        factors[2, i] = weight[i] * upper[i] * inverse[i]
    return factors


def _solve(factors: _Factors, rhs: Array) -> Array:
    """A sweep waits on one multiply-add after another, so two at once take the time of one."""
    n, middle = len(rhs), len(rhs) // 2
    u, down, up = np.empty(n), 0.0, 0.0
    for i in range(n):
        u[i] = factors[1, i] * rhs[i] + _FLOOR
    for i in range(middle):
        down = u[i] = factors[0, i] * down + u[i]
        j = np.uint64(n - 1 - i)  # unsigned, so that no index is tested for a minus
        if n - 1 - i > middle:
            up = u[j] = factors[2, j] * up + u[j]
    down = up = u[middle] = factors[0, middle] * down + factors[2, middle] * up + u[middle]
    for step in range(1, middle + 1):
        above, below = np.uint64(middle - step), np.uint64(middle + step)
        down = u[above] = factors[2, above] * down + u[above]
        if middle + step < n:
            up = u[below] = factors[0, below] * up + u[below]
    for i in range(n):
        u[i] = 0.0 if abs(u[i]) < _TINY else u[i]
    return u
