"""A block of fixed steps."""

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.general.equation import _step, _System
from fdgen.runtime.general.parts import _has_moved
from fdgen.runtime.general.vectors import _copy_into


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
    start, last = y, len(levels) - 1
    for k in range(len(sizes)):
        old, new = levels[min(k, last)], levels[min(k + 1, last)]
        ahead, failure = _step(y, y, sizes[k], theta, system, old, new)
        if failure:
            return y, k, failure
        y = ahead
        if slots[k] >= 0:
            _copy_into(out[slots[k]], y)
        if _has_moved(y, start, leeway):
            return y, k + 1, 0
    return y, len(sizes), 0
