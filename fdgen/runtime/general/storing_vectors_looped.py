"""The same arithmetic as loops to compile."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.general.storing_vectors import _STEEPEST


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
                slopes[a, b, i] = slope = slope * mass[a * n + i]
                if a == b:
                    own[a * n + i] = slope
                    stiffness[a * n + i] = mass[a * n + i] * abs(jac[a, a, middle, i])
                jac[a, b, middle, i] -= slope
    return jac, own, stiffness


def _stored_change(slopes: Array, change: Array) -> Array:
    gains, (m, _, n) = np.zeros(len(change)), slopes.shape
    for a in range(m):
        for b in range(m):
            for i in range(n):
                gains[a * n + i] += slopes[a, b, i] * change[b * n + i]
    return gains


def _misses(gains: Array, goals: Array, floor: float) -> Indices:
    """Where a gain is not within a tenth of its goal."""
    misses, count = np.empty(len(gains), np.int64), 0
    for i in range(len(gains)):
        if goals[i] != 0 and not abs(gains[i] - goals[i]) <= 0.1 * abs(goals[i]) + floor:
            misses[count], count = i, count + 1
    return misses[:count]
