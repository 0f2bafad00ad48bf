"""Where a source such as `sqrt(u)` meets zero, its slope is infinite and no linearised step holds.

There a step is Crank-Nicolson's, compared with itself in two parts. Its record has three rows.
"""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _ROOTED, _fault, _impose, _rate, _System
from fdgen.runtime.general.newton import _positive_newton
from fdgen.runtime.general.parts import _part
from fdgen.runtime.general.rosenbrock import _attempt as _linearised_attempt
from fdgen.runtime.general.rosenbrock import _output as _linearised_output
from fdgen.runtime.general.stages import _NODES
from fdgen.runtime.general.vectors import _copy_into, _largest, _moved, _weights

_EMPTY = 1e-6  # of a field's peak
_CUT = 4  # the level nearest the middle of a step


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """The new state, its error, the order of that estimate, the step's record, and any failure."""
    last, cut = len(levels) - 1, _NODES[_CUT]
    old, inner, end = levels[0], levels[min(_CUT, last)], levels[last]
    if not _is_empty(y, y, system):
        attempt = _linearised_attempt(y, dt, theta, system, levels)
        if attempt[4] > 0 or not _is_empty(y, attempt[0], system):
            return attempt
    whole, failure = _trapezoid(y, dt, system, old, end)
    first = parts = y
    if failure <= 0:
        first, failure = _trapezoid(y, cut * dt, system, old, inner)
    if failure <= 0:
        parts, failure = _trapezoid(first, (1 - cut) * dt, system, inner, end)
    error, record = _moved(whole, -1.0, parts), np.empty((3, len(y)))
    new = _moved(parts, 0.5, error)  # the mean does not ring
    _copy_into(record[0], y)
    _copy_into(record[1], first)
    _copy_into(record[2], new)
    return new, error, 2, record, max(failure, 0) or _fault(new, system[0], end)


def _is_empty(old: Array, new: Array, system: _System) -> bool:
    """Whether a field under a root, which was nowhere negative, is all but zero somewhere."""
    _, mass, peak = system
    for a in _ROOTED:
        peak[a] = max(peak[a], _largest(_part(old, a)))
        values = _part(new, a)[_part(mass, a) > 0]
        if len(values) and _part(old, a).min() >= 0 and values.min() <= _EMPTY * peak[a]:
            return True
    return False


def _trapezoid(y: Array, dt: float, system: _System, old: Array, new: Array) -> tuple[Array, int]:
    fixed, mass, _ = system
    known = _moved(y, dt / 2, _rate(y, fixed, old))
    ahead, failure = _positive_newton(y, known, _weights(mass, dt / 2), system, new)
    if failure <= 0:
        _impose(ahead, fixed, new)
    return ahead, failure


def _output(
    new: Array, record: Array, share: float, dt: float, system: _System, now: Array
) -> Array:
    """The state at a share of the step."""
    if len(record) != 3 or share == 1:
        return _linearised_output(new, record, share, dt, system, now)
    cut, rise = _NODES[_CUT], _moved(record[2], -1.0, record[0])
    bulge = _moved(_moved(record[1], -1.0, record[0]), -cut, rise)
    return _moved(_moved(record[0], share, rise), share * (1 - share) / (cut * (1 - cut)), bulge)
