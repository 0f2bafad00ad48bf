"""The same for a single field, which no other disturbs, and whose size is one number."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _System
from fdgen.runtime.general.tridiagonal import _Factors
from fdgen.runtime.general.vectors import _largest

_Scales = float


def _part(y: Array, a: int) -> Array:
    return y


def _scales(old: Array, new: Array, peak: Array) -> _Scales:
    """Rounding errors do not decay with a field, so its size counts a hundredth of its peak."""
    size = _largest(old)
    peak[0] = most = max(peak[0], size)
    return float(size + _largest(new) + 0.01 * most + 1e-200)


def _with_spill(scales: _Scales, jac: Array, factors: _Factors, y: Array, weight: Array) -> _Scales:
    return scales


def _size(change: Array, scales: _Scales) -> float:
    return _largest(change) / scales


def _noise(y: Array, dt: float, system: _System, now: Array) -> Array:
    return np.zeros(1)
