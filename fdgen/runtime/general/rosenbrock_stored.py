"""A Rosenbrock step with the stored amounts as unknowns, so that it conserves them.

The system is `w_t = rate(y)` and `0 = stored(y) - w`, with `w` eliminated from each solve. A row of
the record holds the change of the values, and then the amounts.
"""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import (
    _fault,
    _impose,
    _jacobian,
    _rate,
    _stored,
    _stored_slopes,
    _System,
)
from fdgen.runtime.general.holding_stored import _holding
from fdgen.runtime.general.stages import (
    _CARRIED,
    _LEVEL,
    _ORDER,
    _PUSHES,
    _TO_END,
    _TO_STAGE,
    _drift,
    _drifted,
    _within,
)
from fdgen.runtime.general.storing import _along
from fdgen.runtime.general.storing_vectors import _joint_matrix, _stored_change
from fdgen.runtime.general.tableau import _GAMMA
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import (
    _combined,
    _copy_into,
    _moved,
    _residual,
    _scaled,
    _times_each,
    _weights,
)

_STAGE_MISS = 1e-3  # of a node's gain: a coarser search is noise that costs steps


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """The new state, its error, the order of that estimate, the step's record, and any failure."""
    (fixed, mass, _), last, n = system, len(levels) - 1, len(y)
    weight, slopes = _weights(mass, _GAMMA * dt), _stored_slopes(y, fixed, levels[0])
    matrix, own, stiffness = _joint_matrix(_jacobian(y, fixed, levels[0]), slopes, mass, weight)
    factors, record = _factor(matrix, np.zeros(n), np.ones(n)), np.zeros((10, 2 * n))
    stage, held, rate = y, _stored(y, fixed, levels[0]), _rate(y, fixed, levels[0])
    linear = held, own, stiffness
    drift = swell = excess = np.zeros(n)
    if last:
        near, far = _drifted(levels)
        drift = _drift(rate, _rate(y, fixed, near), _rate(y, fixed, far))
        swell = _drift(held, _stored(y, fixed, near), _stored(y, fixed, far))
    _copy_into(record[0][n:], held)
    for i in range(8):
        now, carried = levels[min(_LEVEL[i], last)], _combined(_CARRIED[i][: i + 1], record)[n:]
        if i:
            both = _combined(_TO_STAGE[i][: i + 1], record)
            stage = _along(y, both[:n], linear, _STAGE_MISS, system, levels[0])
            rate, excess = (
                _rate(stage, fixed, now),
                _moved(_stored(stage, fixed, now), -1.0, both[n:]),
            )
        surplus = _times_each(mass, _moved(excess, _PUSHES[i], swell))
        pushed = _moved(rate, _PUSHES[i], drift)
        change = _solve(factors, _residual(surplus, _scaled(_GAMMA, carried), pushed, mass, weight))
        _copy_into(record[i + 1][:n], change)
        _copy_into(record[i + 1][n:], _moved(surplus, 1.0, _stored_change(slopes, change)))
    both = _combined(_TO_END, record)
    guess = _along(y, both[:n], linear, _STAGE_MISS, system, levels[0])
    error, new, failure = _moved(guess, -1.0, stage), guess, _fault(guess, fixed, levels[last])
    if failure <= 0:
        new, failure = _holding(guess, both[n:], dt, system, levels[last])
    if failure <= 0:
        _impose(new, fixed, levels[last])
        failure = _fault(new, fixed, levels[last])
    _copy_into(record[9][:n], y)
    return new, error, _ORDER, record, failure


def _output(
    new: Array, record: Array, share: float, dt: float, system: _System, now: Array
) -> Array:
    """The state at a share of the step, which holds the interpolated amounts."""
    if share == 1:
        return new
    both, old = _within(record, share), record[9][: len(new)]
    missed = _moved(_moved(new, -1.0, old), -1.0, _combined(_TO_END, record)[: len(new)])
    guess = _moved(_moved(old, 1.0, both[: len(new)]), share, missed)
    state, failure = _holding(guess, both[len(new) :], dt, system, now)
    return guess if failure > 0 else state
