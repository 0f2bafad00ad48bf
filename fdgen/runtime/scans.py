"""Passes over an array that the argument checks make."""

import numpy as np

from fdgen.runtime.arrays import Array


def _is_finite(values: Array) -> bool:
    return bool(np.isfinite(values).all())


def _gap_range(x: Array) -> tuple[float, float]:
    gaps = x[1:] - x[:-1]
    return gaps.min(), gaps.max()
