"""Passes over an array that the argument checks make."""

import numpy as np

from fdgen.runtime.arrays import Array


def _is_finite(values: Array) -> bool:
    return np.count_nonzero(np.isfinite(values)) == values.size


def _any_turns(recent: Array, a: float, b: float, c: float) -> bool:
    """Whether four states bend one way and then the other. `a`, `b`, `c` weight their changes."""
    bends = np.array([[a, -a - b, b, 0.0], [0.0, b, -b - c, c]]).dot(recent)
    turns = bends[0] * bends[1]
    return bool(turns[turns.argmin()] * len(turns) < -1e-22 * recent[3].dot(recent[3]))


def _gap_range(x: Array) -> tuple[float, float]:
    gaps = x[1:] - x[:-1]
    return gaps[gaps.argmin()], gaps[gaps.argmax()]  # on a short grid, faster than min and max
