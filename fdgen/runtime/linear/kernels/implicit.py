"""Steps with any theta, and an L that may change in time."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.line import _factor, _impose, _solve, _workspace
from fdgen.runtime.linear.kernels.parts import (
    _explicit_part,
    _Flags,
    _store,
    _widened,
)
from fdgen.runtime.linear.kernels.steady import _LEAST_THETA, _steady_steps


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
    """Advance `u` in place: an explicit part with the old L, and a solve with the new one."""
    if len(rows) == 1 and theta >= _LEAST_THETA:
        return _steady_steps(u, rows, sources, walls, fixed, sizes, slots, theta, out)
    level, space, held, no_g = _widened(rows[0], len(u)), _workspace(len(u)), 0.0, np.zeros(1)
    for k in range(len(sizes)):
        dt, g, wall = sizes[k], sources[min(k, len(sources) - 1)], walls[min(k, len(walls) - 1)]
        _explicit_part(u, level, (1 - theta) * dt, dt, g, wall, space[0])
        _store(space[0], u)
        _impose(u, wall[0], wall[1], fixed)
        if len(rows) > 1:
            level, held = _widened(rows[k + 1], len(u)), 0.0
        if theta * dt > 0:
            if dt != held:
                _factor(level, 1 / (theta * dt), space)
                held = dt
            _solve(u, 1 / (theta * dt), 1.0, no_g, 0.0, 0.0, level, space)
            _impose(u, wall[0], wall[1], fixed)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
    _store(u, u)
