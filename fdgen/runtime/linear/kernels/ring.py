"""Solves on a ring, whose last node is the first one again."""

import numpy as np

from fdgen.runtime.arrays import _TINY, Array
from fdgen.runtime.linear.kernels.parts import _Flags
from fdgen.runtime.linear.kernels.sweeps import _inverse_pivots, _sweep


def _workspace(n: int) -> Array:
    """A row that is free between solves, one for the inverse pivots, and one for the seam."""
    return np.empty((3, n))


def _factor(rows: Array, shift: float, space: Array) -> None:
    """Sherman and Morrison: the cyclic matrix is a tridiagonal one plus a product of vectors."""
    inverse, column = space[1, :-1], space[2, :-1]
    corner = rows[1, 0] - shift
    ratio = space[2, -1] = -rows[0, 0] / corner
    _inverse_pivots(rows, shift, -corner, rows[2, -2] * ratio, inverse)
    for i in range(len(column)):
        column[i] = 0.0
    no_g = np.zeros(1)
    first, last = _sweep(column, len(column), 0.0, 1.0, no_g, corner, -rows[2, -2], rows, space)
    for i in range(len(column)):  # products with the smallest entries would be subnormal
        column[i] = 0.0 if abs(column[i]) < 1e-150 else column[i] / (1 + first + ratio * last)


def _solve(
    u: Array,
    shift: float,
    reach: float,
    g: Array,
    first: float,
    last: float,
    rows: Array,
    space: Array,
) -> None:
    last = g[max(len(g) - 2, 0)]
    first, last = _sweep(u, len(u) - 1, shift, reach, g, first, last, rows, space)
    size = reach * (first + space[2, -1] * last)
    for i in range(0 if abs(size) < _TINY else len(u) - 1):
        u[i] -= size * space[2, i]


def _impose(u: Array, left: float, right: float, fixed: _Flags) -> None:
    u[-1] = u[0]
