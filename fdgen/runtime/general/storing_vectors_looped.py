"""The same arithmetic as loops to compile."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.storing_search import _MISS, _next_value
from fdgen.runtime.general.storing_vectors import _GIVE_WAY, _STEEPEST, _Model


def _joint_matrix(
    jac: Array, slopes: Array, mass: Array, weight: Array
) -> tuple[Array, Array, Array]:
    """`weight*jac - mass*slopes`, and the sizes of the two parts of its diagonal."""
    m, _, points, n = jac.shape
    own, stiffness, middle = np.empty(len(mass)), np.empty(len(mass)), points // 2
    for a in range(m):
        for b in range(m):
            for j in range(points):
                for i in range(n):
                    jac[a, b, j, i] *= weight[a * n + i]
            for i in range(n):
                slope = (
                    slopes[a, b, i] if abs(slopes[a, b, i]) < _STEEPEST else _STEEPEST * (a == b)
                )
                slope *= mass[a * n + i]
                if a == b:
                    stiffness[a * n + i] = mass[a * n + i] * abs(jac[a, a, middle, i])
                    own[a * n + i] = slope = slope or _GIVE_WAY * stiffness[a * n + i]
                slopes[a, b, i] = slope
                jac[a, b, middle, i] -= slope
    return jac, own, stiffness


def _stored_change(slopes: Array, change: Array) -> Array:
    gains, (m, _, n) = np.zeros(len(change)), slopes.shape
    for a in range(m):
        for b in range(m):
            for i in range(n):
                gains[a * n + i] += slopes[a, b, i] * change[b * n + i]
    return gains


def _pick(test: bool, chosen: float, other: float) -> float:
    return chosen if test else other


def _narrowed(
    values: Array, reached: Array, model: _Model, search: Array, floor: float, attempt: int
) -> bool:
    """Give the nodes that miss their goal their next values, and say whether any does."""
    start, change, amounts, own, stiffness = model
    is_open = False
    for i in range(len(values)):
        gain = reached[i] - amounts[i]
        if not attempt:
            search[5, i] = stiffness[i] * (
                1.0 if abs(gain) < abs(own[i] * change[i]) else _GIVE_WAY
            )
            search[0, i] = start[i]
            search[1, i] = search[2, i] = search[3, i] = np.nan
            search[4, i] = start[i] + (own[i] / search[5, i] + 1) * change[i]
        goal = (own[i] + search[5, i]) * change[i]
        gain += search[5, i] * (values[i] - start[i])
        is_met = abs(gain - goal) <= _MISS * abs(goal) + floor
        if not is_met and search[0, i] != search[1, i] and goal != 0:
            state = search[0, i], search[1, i], search[2, i], search[3, i], search[4, i]
            values[i], state = _next_value(values[i], gain / goal, start[i], state, attempt)
            search[0, i], search[1, i], search[2, i], search[3, i], _ = state
            is_open = True
    return is_open
