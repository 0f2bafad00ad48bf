"""A Rosenbrock step: one factorisation, eight solves and no iteration."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.admitting import _admitted
from fdgen.runtime.general.drift import _stage_data
from fdgen.runtime.general.equation import _fault, _impose, _jacobian, _rate, _System
from fdgen.runtime.general.stages import _ORDER, _PUSHES, _TO_STAGE_AND_CARRIED, _within
from fdgen.runtime.general.tableau import _GAMMA
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import (
    _both_weighted,
    _combinations,
    _copy_into,
    _moved,
    _weights,
)


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """The new state, its error, the order of that estimate, the step's record, and any failure."""
    fixed, mass, _ = system
    record, end = np.zeros((9, len(y))), levels[len(levels) - 1]
    weight = _weights(mass, _GAMMA * dt)  # rows free of the unit of time, or pivoting loses digits
    here = _admitted(y, system, levels[0])
    factors = _factor(_jacobian(here, fixed, levels[0]), mass, weight)
    nows, rate, drift = _stage_data(here, fixed, levels)
    _copy_into(record[0], y)
    stage, carried = y, record[1]
    for i in range(8):
        if i:
            sums = _combinations(_TO_STAGE_AND_CARRIED[i], record)
            stage, carried = sums[0], sums[1]
            now = nows[i % len(nows)]
            rate = _rate(_admitted(stage, system, now), fixed, now)
        if len(drift) and _PUSHES[i]:
            rate = _moved(rate, _PUSHES[i], drift)
        rhs = _both_weighted(weight, rate, mass, carried)
        _copy_into(record[i + 1], _solve(factors, rhs))
    new = _moved(stage, 1.0, record[8])
    _impose(new, fixed, end)
    return new, record[8], _ORDER, record, _fault(new, fixed, end)


def _output(
    new: Array, record: Array, share: float, dt: float, system: _System, now: Array
) -> Array:
    """The state at a share of the step."""
    return new if share == 1 else _within(record, share)
