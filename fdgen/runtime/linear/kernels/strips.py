"""Equal steps on a long line, in strips that vector instructions sweep together."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, Array, Indices
from fdgen.runtime.linear.kernels.line import _factor, _impose, _solve, _workspace
from fdgen.runtime.linear.kernels.parts import _end_forcing, _Flags, _store

_STRIPS = 32
_KINDS = 1  # of strip: with a uniform interior they share their factors
_STRIP_LINES = range(5 * _STRIPS + 1, 2**62)  # the numbers of nodes for which strips pay
# A node's factors: the two weights of the forward sweep, its share in its strip's first value,
# the weight of the backward sweep, and how strongly it feels the left joint.
_BELOW = 0
_GAIN = 1
_SHARE = 2
_ABOVE = 3
_FELT = 4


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
    shift, reach, keep = 1 / (theta * dt), 1 / theta, 1 / theta - 1
    length = (len(u) - 2) // _STRIPS - 1
    count = len(u) - _STRIPS * length
    factors, outer, reduced = _eliminate_strips(rows[0], shift, length, count)
    space = _workspace(count)
    _factor(reduced, shift, space)
    # Few arrays, as the compiler vectorises a loop only if it can soon tell that none overlap.
    strips = np.empty((length, 2 * _STRIPS))  # the state, and then its forward sweep
    edges = np.empty(2 * _STRIPS)  # each strip's running value, and then what meets its left joint
    pushes = np.empty((length if sources.shape[1] > 1 else 1, _STRIPS))
    joints, push, g, y = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    _deal(u, 0.0, joints, strips)
    for k in range(len(slots)):
        wall = walls[min(k, len(walls) - 1)]
        if k < len(sources):
            _deal(sources[k], shift * _FLOOR, push, pushes)
        _sweep_strips_forward(strips, factors, shift, pushes, edges)
        for j in range(count):
            y[j], g[j] = joints[j], push[j]
        g[0] = _end_forcing(y[0], g[0], wall[0], fixed[0], 1 / dt)
        g[-1] = _end_forcing(y[-1], g[-1], wall[1], fixed[1], 1 / dt)
        for j in range(_STRIPS):
            g[j] += outer[2, j] * edges[_STRIPS + j]
            g[j + 1] += outer[0, j + 1] * edges[j]
        _solve(y, shift, 1.0, g, g[0], g[-1], reduced, space)
        for j in range(count):
            joints[j] = reach * y[j] - keep * joints[j]
        _impose(joints, wall[0], wall[1], fixed)
        for j in range(_STRIPS):
            edges[j], edges[_STRIPS + j] = y[j + 1], y[j]
        _sweep_strips_back(strips, factors, reach, edges)
        if slots[k] >= 0 or k == len(slots) - 1:
            _collect(joints, strips, u)
        if slots[k] >= 0:
            _store(u, out[slots[k]])
    _store(u, u)


def _sweep_strips_forward(
    strips: Array, factors: Array, shift: float, pushes: Array, edges: Array
) -> None:
    for j in range(2 * _STRIPS):
        edges[j] = 0.0
    for i in range(len(strips)):
        p = min(i, len(pushes) - 1)
        for j in range(_STRIPS):
            kind = j % _KINDS
            below, gain = factors[i, _BELOW * _KINDS + kind], factors[i, _GAIN * _KINDS + kind]
            value = below * edges[j] + gain * (shift * strips[i, j] + pushes[p, j])
            edges[_STRIPS + j] += factors[i, _SHARE * _KINDS + kind] * value
            strips[i, _STRIPS + j] = edges[j] = value


def _sweep_strips_back(strips: Array, factors: Array, reach: float, edges: Array) -> None:
    for step in range(len(strips)):
        # Where LLVM sees an index that plainly falls, it does not vectorise the inner loop.
        i = -1 - step if step < len(factors) else 0
        for j in range(_STRIPS):
            kind = j % _KINDS
            above, felt = factors[i, _ABOVE * _KINDS + kind], factors[i, _FELT * _KINDS + kind]
            value = above * edges[j] + (felt * edges[_STRIPS + j] + strips[i, _STRIPS + j])
            edges[j], strips[i, j] = value, reach * value - (reach - 1) * strips[i, j]


def _eliminate_strips(
    rows: Array, shift: float, length: int, count: int
) -> tuple[Array, Array, Array]:
    """The factors of the strips, and the rows of the joints before and after the elimination."""
    factors, is_uniform = np.empty((length, 5 * _KINDS)), rows.shape[1] == 3
    outer, reduced = np.empty((3, count)), np.empty((3, count))
    for j in range(count):
        node = (j > 0) + (j == count - 1) if is_uniform else j + min(j, _STRIPS) * length
        for d in range(3):
            outer[d, j] = reduced[d, j] = rows[d, node]
    above = felt = share = echo = 0.0
    for j in range(_STRIPS):
        if j < _KINDS:
            above, felt, share, echo = 0.0, 1.0, 1.0, 0.0
            for i in range(length):
                node = 1 if is_uniform else j * (length + 1) + 1 + i
                gain = 1 / (shift - rows[1, node] - rows[0, node] * above)
                below, above = rows[0, node] * gain, rows[2, node] * gain
                felt *= below * (abs(felt) > 1e-150)  # smaller ones would become subnormal
                for which, factor in enumerate((below, gain, share, above, felt)):
                    factors[i, which * _KINDS + j] = factor
                echo += share * felt
                share *= above * (abs(share) > 1e-150)
        reduced[1, j] += outer[2, j] * echo
        reduced[1, j + 1] += outer[0, j + 1] * above
        reduced[2, j], reduced[0, j + 1] = outer[2, j] * share, outer[0, j + 1] * felt
    return factors, outer, reduced


def _deal(values: Array, floor: float, joints: Array, strips: Array) -> None:
    """Sort values over the grid, or one value for all, into the joints and the strips."""
    length, last = len(strips), len(values) - 1
    for j in range(len(joints)):
        joints[j] = floor + values[min(j + min(j, _STRIPS) * length, last)]
    for i in range(length):
        for j in range(_STRIPS):
            strips[i, j] = floor + values[min(j * (length + 1) + 1 + i, last)]


def _collect(joints: Array, strips: Array, u: Array) -> None:
    length = len(strips)
    for j in range(len(joints)):
        u[j + min(j, _STRIPS) * length] = joints[j]
    for i in range(length):
        for j in range(_STRIPS):
            u[j * (length + 1) + 1 + i] = strips[i, j]
