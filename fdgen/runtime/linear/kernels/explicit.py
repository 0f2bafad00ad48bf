"""Explicit steps with rows that differ from node to node."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.line import _impose
from fdgen.runtime.linear.kernels.parts import _explicit_part, _Flags, _store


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
    """Advance `u` in place."""
    new = np.empty(len(u))
    for k in range(len(sizes)):
        g, wall = sources[min(k, len(sources) - 1)], walls[min(k, len(walls) - 1)]
        _explicit_part(u, rows[min(k, len(rows) - 1)], sizes[k], sizes[k], g, wall, new)
        _store(new, u)
        _impose(u, wall[0], wall[1], fixed)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
