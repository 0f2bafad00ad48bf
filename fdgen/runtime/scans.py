"""Passes over an array that the argument checks make."""

import numpy as np

from fdgen.runtime.arrays import Array


def _is_finite(values: Array) -> bool:
    return np.count_nonzero(np.isfinite(values)) == values.size


def _gap_range(x: Array) -> tuple[float, float]:
    gaps = x[1:] - x[:-1]
    return gaps[gaps.argmin()], gaps[gaps.argmax()]  # on a short grid, faster than min and max
