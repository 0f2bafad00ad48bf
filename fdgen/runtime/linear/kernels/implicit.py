"""Steps of any length and any theta."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.line import _factor, _impose, _solve, _workspace
from fdgen.runtime.linear.kernels.parts import (
    _LEAST,
    _end_forcing,
    _explicit_part,
    _Flags,
    _store,
    _widened,
)

_LEAST_THETA = 0.125  # below it, doing without the product with B would cost more than a digit


def _steps(
    u: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    sizes: Array,
    slots: Indices,
    theta: float,
    out: Array,
) -> None:
    """Advance `u` in place.

    While L stands still, y = theta u' + (1 - theta) u is an implicit step of theta dt away.
    """
    level, space, held = _widened(rows[0], len(u)), _workspace(len(u)), 0.0
    multiplies, floor = len(rows) > 1 or theta < _LEAST_THETA, np.empty(1)
    for k in range(len(sizes)):
        dt, g, wall = sizes[k], sources[min(k, len(sources) - 1)], walls[min(k, len(walls) - 1)]
        if multiplies:
            _explicit_part(u, level, (1 - theta) * dt, dt, g, wall, space[0])
            _store(space[0], u)
            _impose(u, wall, fixed)
            if len(rows) > 1:
                level, held = _widened(rows[k + 1], len(u)), 0.0
        if theta * dt > 0:
            shift = 1 / (theta * dt)
            if dt != held:
                _factor(level, shift, space)
                held, floor[0] = dt, shift * _LEAST
            if multiplies:
                g, reach, first, last = floor, 1.0, 0.0, 0.0
            else:
                reach = 1 / theta
                first = _end_forcing(u[0], g[0], wall[0], fixed[0], dt)
                last = _end_forcing(u[-1], g[-1], wall[1], fixed[1], dt)
            _solve(u, shift, reach, g, first, last, level, space)
        _impose(u, wall, fixed)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
    _store(u, u)
