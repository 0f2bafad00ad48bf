"""Solves on a line."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.kernels.parts import _Flags
from fdgen.runtime.linear.kernels.sweeps import _inverse_pivots, _sweep


def _workspace(n: int) -> Array:
    """A row that is free between solves, and one for the inverse pivots."""
    return np.empty((2, n))


def _factor(rows: Array, shift: float, space: Array) -> None:
    _inverse_pivots(rows, shift, 0.0, 0.0, space[1])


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
    _sweep(u, len(u), shift, reach, g, first, last, rows, space)


def _impose(u: Array, left: float, right: float, fixed: _Flags) -> None:
    if fixed[0]:
        u[0] = left
    if fixed[1]:
        u[-1] = right
