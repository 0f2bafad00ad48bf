"""The state in parts, a field each, that have units and so sizes of their own."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS, _jacobian, _System
from fdgen.runtime.general.tridiagonal import _factor, _Factors, _solve
from fdgen.runtime.general.vectors import _Jacobian, _largest, _moved, _spill, _weights

_PARTS = _FIELDS
_Scales = Array


def _part(y: Array, a: int) -> Array:
    n = len(y) // len(_FIELDS)
    return y[a * n : (a + 1) * n]


def _sizes(y: Array) -> Array:
    sizes = np.empty(len(_PARTS))
    for a in range(len(sizes)):
        sizes[a] = _largest(_part(y, a))
    return sizes


def _scales(old: Array, new: Array, peak: Array) -> _Scales:
    """Rounding errors do not decay with a field, so its size counts a hundredth of its peak."""
    scales = np.empty(len(peak))
    for a in range(len(peak)):
        size = _largest(_part(old, a))
        peak[a] = max(peak[a], size)
        scales[a] = size + _largest(_part(new, a)) + 0.01 * peak[a] + 1e-200
    return scales


def _with_spill(
    scales: _Scales, jac: _Jacobian, factors: _Factors, y: Array, weight: Array
) -> _Scales:
    """A field that is zero by cancellation holds only the rounding errors of the others."""
    return _moved(scales, 2e-4, _sizes(_solve(factors, _spill(jac, y, weight))))


def _size(change: Array, scales: _Scales) -> float:
    size = 0.0
    for a in range(len(scales)):
        size += _largest(_part(change, a)) / scales[a]
    return size


def _has_moved(y: Array, start: Array, leeway: Array) -> bool:
    """Whether the parts have used up their `leeway` between them."""
    used = 0.0
    for a in range(len(leeway)):
        used += _largest(_moved(_part(y, a), -1.0, _part(start, a))) / leeway[a]
    return used > 1


def _noise(y: Array, dt: float, system: _System, now: Array) -> Array:
    """The error in each part that the rounding of the others can make in a step."""
    fixed, mass, _ = system
    jac, weight = _jacobian(y, fixed, now), _weights(mass, dt)
    noise = _sizes(_solve(_factor(jac, mass, weight), _spill(jac, y, weight)))
    for a in range(len(noise)):
        noise[a] = 1e-13 * noise[a] if noise[a] < np.inf else 0.0
    return noise
