"""One step of a user's own loop, in a single call."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.kernels.implicit import _steps
from fdgen.runtime.linear.kernels.parts import _Flags
from fdgen.runtime.scans_looped import _is_finite


def _one_step(
    u: Array,
    rows: Array,
    sources: Array,
    fixed: _Flags,
    dt: float,
    theta: float,
    old_left: float,
    new_left: float,
    old_right: float,
    new_right: float,
) -> bool:
    """Advance `u` in place, and tell whether it was finite and still is."""
    was_finite, walls = _is_finite(u), np.empty((1, 2))
    for end, old, new in ((0, old_left, new_left), (-1, old_right, new_right)):
        walls[0, end] = new if fixed[end] else theta * new + (1 - theta) * old
        u[end] = old if fixed[end] else u[end]
    _steps(u, rows, sources, walls, fixed, np.full(1, dt), np.full(1, -1), theta, sources)
    return was_finite and _is_finite(u)
