"""The same arithmetic as loops to compile."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.storing_search import _next_value
from fdgen.runtime.general.storing_vectors import _FARTHEST, _GIVE_WAY, _STEEPEST, _Model
from fdgen.runtime.general.vectors import _largest, _times_each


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


def _every(test: bool) -> bool:
    return test


def _aimed(reached: Array, model: _Model, miss: float) -> Array:
    """Each node's search: its bracket, the spring that holds it back, its goal and its leeway."""
    start, change, amounts, own, stiffness = model
    search = np.empty((6, len(start)))
    floor = 1e-15 * _largest(amounts) + 1e-13 * _largest(_times_each(own, change))
    for i in range(len(start)):
        is_flatter = abs(reached[i] - amounts[i]) < abs(own[i] * change[i])
        spring = stiffness[i] * (1.0 if is_flatter else _GIVE_WAY)
        goal = (own[i] + spring) * change[i]
        search[0, i], search[1, i] = start[i], np.nan
        search[2, i] = start[i] + min(own[i] / spring + 1, _FARTHEST) * change[i]
        search[3, i], search[4, i], search[5, i] = spring, goal, miss + floor / abs(goal)
    return search


def _shares(values: Array, reached: Array, model: _Model, search: Array) -> Array:
    """The share of its goal that each node has reached, 1 if it is done, or nothing if all are."""
    start, _, amounts, _, _ = model
    shares, is_open = np.ones(len(values)), False
    for i in range(len(values)):
        share = (reached[i] - amounts[i] + search[3, i] * (values[i] - start[i])) / search[4, i]
        if not (abs(share - 1) <= search[5, i] or search[0, i] == search[1, i] or not search[4, i]):
            shares[i], is_open = share, True
    return shares if is_open else shares[:0]


def _narrowed(
    values: Array, shares: Array, slopes: Array, start: Array, search: Array, attempt: int
) -> None:
    """Give the nodes that miss their goal their next values."""
    for i in range(len(values)):
        if shares[i] != 1:
            rise = (slopes[i] + search[3, i]) / search[4, i]
            bracket = search[0, i], search[1, i], search[2, i]
            values[i], search[0, i], search[1, i] = _next_value(
                values[i], shares[i], rise, start[i], bracket, attempt
            )
