"""A Rosenbrock step: one factorisation, eight solves and no iteration."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _fault, _impose, _jacobian, _rate, _System
from fdgen.runtime.general.stages import (
    _CARRIED,
    _LEVEL,
    _ORDER,
    _PUSHES,
    _TO_STAGE,
    _drift,
    _drifted,
    _within,
)
from fdgen.runtime.general.tableau import _GAMMA
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import (
    _both_weighted,
    _combined,
    _copy_into,
    _moved,
    _scaled,
    _weights,
)


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """The new state, its error, the order of that estimate, the step's record, and any failure."""
    (fixed, mass, _), last = system, len(levels) - 1
    inertia, record = _scaled(_GAMMA, mass), np.empty((9, len(y)))
    weight = _weights(mass, _GAMMA * dt)  # rows free of the unit of time, or pivoting loses digits
    factors, stage = _factor(_jacobian(y, fixed, levels[0]), mass, weight), y
    drift = rhs = _rate(y, fixed, levels[0])
    if last:
        near, far = _drifted(levels)
        drift = _drift(rhs, _rate(y, fixed, near), _rate(y, fixed, far))
    _copy_into(record[0], y)
    for i in range(8):
        if i:
            stage = _combined(_TO_STAGE[i][: i + 1], record)
            rhs = _rate(stage, fixed, levels[min(_LEVEL[i], last)])
        if last and _PUSHES[i]:
            rhs = _moved(rhs, _PUSHES[i], drift)
        carried = _combined(_CARRIED[i][: i + 1], record)
        _copy_into(record[i + 1], _solve(factors, _both_weighted(weight, rhs, inertia, carried)))
    new = _moved(stage, 1.0, record[8])
    _impose(new, fixed, levels[last])
    return new, record[8], _ORDER, record, _fault(new, fixed, levels[last])


def _output(
    new: Array, record: Array, share: float, dt: float, system: _System, now: Array
) -> Array:
    """The state at a share of the step."""
    return new if share == 1 else _within(record, share)
