"""A change of the state that gives each node the stored amount that the linear model promised."""

import math

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _stored, _System
from fdgen.runtime.general.parts import _part
from fdgen.runtime.general.storing_vectors import _misses
from fdgen.runtime.general.vectors import _copy_into, _largest, _moved, _times_each

_STORING = (0,)  # the fields that store more than their own value
_SEARCHES = 60


def _along(
    y: Array, change: Array, held: Array, own: Array, stiffness: Array, system: _System, now: Array
) -> Array:
    """Move each node until `stored + stiffness*value` has gained `(own + stiffness)*change`.

    Where the law is smooth that is `y + change`. Where it is steep, as with latent heat, this
    iterates on the stored amount, and where it is flat, as in saturated soil, on the value.
    """
    moved = _moved(y, 1.0, change)
    goals = _times_each(_moved(own, 1.0, stiffness), change)
    for a in _STORING:
        trial = y.copy()
        values, start, step = _part(trial, a), _part(y, a), _part(change, a)
        _copy_into(values, _part(moved, a))
        goal, slope, amount = _part(goals, a), _part(stiffness, a), _part(held, a)
        floor = 1e-15 * _largest(amount) + 1e-13 * _largest(goal)
        # For each node: its share of the step, and the nearest shares and gains on either side.
        search = np.zeros((len(values), 5))
        for attempt in range(_SEARCHES):
            gains = _moved(_part(_stored(trial, system[0], now), a), -1.0, amount)
            gains = _moved(gains, 1.0, _times_each(slope, _moved(values, -1.0, start)))
            misses = _misses(gains, goal, floor)
            if not len(misses):
                break
            for i in misses:
                share = _next_share(search[i], gains[i] / goal[i], attempt)
                values[i] = start[i] + share * step[i]
                if share == 0:
                    goal[i] = 0.0
        _copy_into(_part(moved, a), values)
    return moved


def _next_share(search: Array, gain: float, attempt: int) -> float:
    """Look for a gain of one: as on a power law, and by bisection in between."""
    share, low, low_gain, high, high_gain = (
        search[0] or 1.0,
        search[1],
        search[2],
        search[3],
        search[4],
    )
    other, other_gain = (high, high_gain) if gain < 1 and high else (low, low_gain)
    if gain < 1:
        low, low_gain = share, gain
    else:  # or past the range of the law
        high, high_gain = share, gain
    power = 1.0
    if other > 0 and 0 < other_gain < math.inf and 0 < gain < math.inf and other != share:
        power = max(math.log(gain / other_gain) / math.log(share / other), 0.01)
    if 0 < gain < math.inf:
        share *= math.exp(min(max(-math.log(gain) / power, -200.0), 200.0))
    else:
        share *= 16.0 if gain < 1 else 0.5
    if low > 0 and high > 0 and (attempt % 2 or not low < share < high):
        share = math.sqrt(low) * math.sqrt(high)
    if attempt == _SEARCHES - 1 or (math.isnan(gain) and low == 0 and share < 1e-3):
        share = low
    search[0], search[1], search[2], search[3], search[4] = share, low, low_gain, high, high_gain
    return share
