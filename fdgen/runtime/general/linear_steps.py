"""Steps of a linear scheme, which need no iteration and can keep their factors."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.general.equation import _ROWS_MOVE, _jacobian, _linear_step, _rate, _System
from fdgen.runtime.general.failures import _DIVERGED
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import _copy_into, _largest, _moved, _residual, _weights


def _steps(
    y: Array,
    sizes: Array,
    theta: float,
    system: _System,
    levels: Array,
    slots: Indices,
    out: Array,
    leeway: Array,
) -> tuple[Array, int, int]:
    """Return the last good state, the number of steps to it, and any failure after it."""
    (fixed, mass, _), last = system, len(levels) - 1
    for k in range(len(sizes)):
        old, new = levels[min(k, last)], levels[min(k + 1, last)]
        if k == 0 or sizes[k] != sizes[k - 1] or (_ROWS_MOVE and last > 0):
            factors = _factor(_jacobian(y, fixed, new), mass, _weights(mass, theta * sizes[k]))
        ahead, failure = _linear_step(y, sizes[k], theta, factors, system, old, new)
        if failure:
            return y, k, failure
        y = ahead
        if slots[k] >= 0:
            _copy_into(out[slots[k]], y)
    return y, len(sizes), 0


def _step(
    y: Array, guess: Array, dt: float, theta: float, system: _System, old: Array, new: Array
) -> tuple[Array, int]:
    fixed, mass, _ = system
    factors = _factor(_jacobian(y, fixed, new), mass, _weights(mass, theta * dt))
    return _linear_step(y, dt, theta, factors, system, old, new)


def _newton(
    y: Array, known: Array, weight: Array, system: _System, now: Array
) -> tuple[Array, int]:
    """Solve `mass*(y - known) = weight*rate(y)`, which takes one iteration."""
    fixed, mass, _ = system
    residual = _residual(y, known, _rate(y, fixed, now), mass, weight)
    root = _moved(y, 1.0, _solve(_factor(_jacobian(y, fixed, now), mass, weight), residual))
    return root, 0 if _largest(root) < np.inf else _DIVERGED
