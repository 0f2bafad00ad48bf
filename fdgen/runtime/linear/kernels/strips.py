"""Equal steps with a uniform interior, in strips that vector instructions sweep together."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.line import _factor, _impose, _solve, _workspace
from fdgen.runtime.linear.kernels.parts import _end_forcing, _Flags, _store, _widened

_STRIPS = 32
_SHORTEST_LINE = 5 * _STRIPS + 1


def _strip_steps(
    u: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    dt: float,
    slots: Indices,
    theta: float,
    out: Array,
) -> None:
    """Advance `u` in place, in strips. The nodes between them, and those left over, are joints.

    Eliminating the strips leaves a short tridiagonal system for the joints, so this is exact.
    """
    level, shift, reach = rows[0], 1 / (theta * dt), 1 / theta
    length, keep = (len(u) - 2) // _STRIPS - 1, reach - 1
    count = len(u) - _STRIPS * length
    lower, diag, upper = level[0, 1], level[1, 1], level[2, 1]
    # A strip's pivots; how far its left joint is felt; and each node's share in its first value.
    inverse, felt, share = np.empty(length), np.empty(length), np.empty(length)
    above, reached, shared, echo = 0.0, 1.0, 1.0, 0.0
    for i in range(length):
        inverse[i] = 1 / (shift - diag - lower * above)
        above, reached = upper * inverse[i], lower * inverse[i] * reached
        felt[i], share[i], echo = reached, shared, echo + shared * reached
        reached, shared = reached * (abs(reached) > 1e-150), shared * above * (abs(shared) > 1e-150)
    outer, reduced, space = _widened(level, count), _widened(level, count), _workspace(count)
    for j in range(_STRIPS):
        reduced[1, j] += outer[2, j] * echo
        reduced[1, j + 1] += outer[0, j + 1] * above
        reduced[2, j], reduced[0, j + 1] = outer[2, j] * shared, outer[0, j + 1] * reached
    _factor(reduced, shift, space)

    strips, swept = np.empty((length, _STRIPS)), np.empty((length, _STRIPS))
    pushes = np.empty((length if sources.shape[1] > 1 else 1, _STRIPS))
    joints, push, g, y = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    value, first = np.empty(_STRIPS), np.empty(_STRIPS)
    _deal(u, joints, strips)
    for k in range(len(slots)):
        wall = walls[min(k, len(walls) - 1)]
        if k < len(sources):
            _deal(sources[k], push, pushes)
        for j in range(_STRIPS):
            value[j] = first[j] = 0.0
        for i in range(length):
            old, forcing, forward = strips[i], pushes[min(i, len(pushes) - 1)], swept[i]
            below, gain, weight = lower * inverse[i], inverse[i], share[i]
            for j in range(_STRIPS):
                forward[j] = value[j] = below * value[j] + gain * (shift * old[j] + forcing[j])
                first[j] += weight * value[j]
        for j in range(count):
            y[j], g[j] = joints[j], push[j]
        g[0] = _end_forcing(y[0], g[0], wall[0], fixed[0], dt)
        g[-1] = _end_forcing(y[-1], g[-1], wall[1], fixed[1], dt)
        for j in range(_STRIPS):
            g[j] += outer[2, j] * first[j]
            g[j + 1] += outer[0, j + 1] * value[j]
        _solve(y, shift, 1.0, g, g[0], g[-1], reduced, space)
        for j in range(count):
            joints[j] = reach * y[j] - keep * joints[j]
        _impose(joints, wall, fixed)
        for j in range(_STRIPS):
            value[j] = y[j + 1]
        for i in range(length - 1, -1, -1):
            old, forward, above, weight = strips[i], swept[i], upper * inverse[i], felt[i]
            for j in range(_STRIPS):
                value[j] = above * value[j] + (weight * y[j] + forward[j])
                old[j] = reach * value[j] - keep * old[j]
        if slots[k] >= 0 or k == len(slots) - 1:
            _collect(joints, strips, u)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
    _store(u, u)


def _deal(values: Array, joints: Array, strips: Array) -> None:
    """Sort values over the grid, or one value for all, into the joints and the strips."""
    length, last = len(strips), len(values) - 1
    for j in range(len(joints)):
        joints[j] = values[min(j + min(j, _STRIPS) * length, last)]
    for i in range(length):
        for j in range(_STRIPS):
            strips[i, j] = values[min(j * (length + 1) + 1 + i, last)]


def _collect(joints: Array, strips: Array, u: Array) -> None:
    length = len(strips)
    for j in range(len(joints)):
        u[j + min(j, _STRIPS) * length] = joints[j]
    for i in range(length):
        for j in range(_STRIPS):
            u[j * (length + 1) + 1 + i] = strips[i, j]
