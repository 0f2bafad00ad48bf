"""What the kernels share. An `end` is 0 or -1, and indexes the nodes and the two walls alike."""

import numpy as np
from numpy.typing import NDArray

from fdgen.runtime.arrays import _FLOOR, _TINY, Array

_Flags = NDArray[np.bool_]


def _store(values: Array, u: Array) -> None:
    """Copy values without the floor. A NaN fails the comparison, and stays."""
    for i in range(len(values)):
        u[i] = 0.0 if abs(values[i]) < _TINY else values[i]


def _widened(level: Array, n: int) -> Array:
    """The diagonals for `n` nodes. Three columns stand for the ends and a uniform interior."""
    if level.shape[1] > 3:
        return level
    rows = np.empty((3, n))
    for d in range(3):
        for i in range(n):
            rows[d, i] = level[d, 1]
        rows[d, 0], rows[d, -1] = level[d, 0], level[d, -1]
    return rows


def _explicit_part(
    u: Array, rows: Array, share: float, dt: float, source: Array, wall: Array, new: Array
) -> None:
    """Set `new = u + share L u + dt g`. On a line, an end row has a zero beyond its end."""
    n, varies, even = len(u), len(source) > 1, source[0]
    for i in range(1, n - 1):
        change = rows[0, i] * u[i - 1] + rows[1, i] * u[i] + rows[2, i] * u[i + 1]
        new[i] = u[i] + share * change + (dt * (source[i] if varies else even) + _FLOOR)
    for end in (0, -1):
        change = rows[0, end] * u[-2] + rows[1, end] * u[end] + rows[2, end] * u[1]
        new[end] = u[end] + share * change + dt * (source[end] + wall[end])


def _end_forcing(u: float, source: float, wall: float, is_fixed: bool, per_dt: float) -> float:
    """g at an end. A fixed one has no row in L, so g alone takes it to its new value."""
    return (wall - u) * per_dt if is_fixed else wall + source
