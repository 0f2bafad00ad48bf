"""A batch. Each array of data has a first axis over the members, of length one if they share it."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, Array, Indices
from fdgen.runtime.linear.kernels.implicit import _steps
from fdgen.runtime.linear.kernels.parts import _end_forcing, _Flags, _store

_LANES = 32


def _member_steps(
    states: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    sizes: Array,
    slots: Indices,
    theta: float,
    out: Array,
    first: int,
) -> None:
    """Advance the members from `first` on, one after another."""
    for b in range(first, len(states)):
        own_rows, own_sources = rows[b % len(rows)], sources[b % len(sources)]
        own_walls = walls[b % len(walls)]
        _steps(states[b], own_rows, own_sources, own_walls, fixed, sizes, slots, theta, out[:, b])


def _lane_steps(
    states: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    sizes: Array,
    slots: Indices,
    theta: float,
    out: Array,
    first: int,
) -> None:
    """Thomas's sweeps for a group of members, interleaved so that vector instructions apply."""
    n, reach, keep = states.shape[1], 1 / theta, 1 / theta - 1
    size, held, shift = _LANES * n, 0.0, 0.0
    u, push, work = np.empty(size), np.empty(size), np.zeros(size + 2 * _LANES)
    below, gain, above = np.empty(size), np.empty(size), np.zeros(size)
    own = np.empty((3, _LANES), np.int64)  # each lane's place in the rows, sources and walls
    for lane in range(_LANES):
        b = first + lane
        own[0, lane], own[1, lane], own[2, lane] = b % len(rows), b % len(sources), b % len(walls)
    for j in range(size):
        u[j] = states[first + j % _LANES, j // _LANES]
    for k in range(len(sizes)):
        dt, level, wall = sizes[k], min(k, sources.shape[1] - 1), min(k, walls.shape[1] - 1)
        if dt > 0 and dt != held:
            held, shift = dt, 1 / (theta * dt)
            for j in range(size):
                i, b = j // _LANES, own[0, j % _LANES]
                column = i if rows.shape[3] == n else (i > 0) + (i == n - 1)
                lower = rows[b, 0, 0, column]
                gain[j] = 1 / (shift - rows[b, 0, 1, column] - lower * above[j - _LANES])
                below[j], above[j] = lower * gain[j], rows[b, 0, 2, column] * gain[j]
        for j in range(size if k == level else 0):
            i = min(j // _LANES, sources.shape[2] - 1)
            push[j] = sources[own[1, j % _LANES], level, i] + shift * _FLOOR
        for end in (0, -1):
            for lane in range(_LANES):
                j, value = lane + end * _LANES, walls[own[2, lane], wall, end]
                push[j] = _end_forcing(
                    u[j], sources[own[1, lane], level, end], value, fixed[end], theta * shift
                )
        for j in range(size if dt > 0 else 0):
            work[j + _LANES] = below[j] * work[j] + gain[j] * (shift * u[j] + push[j])
        for step in range(size if dt > 0 else 0):
            back = np.uint64(size - 1 - step)  # unsigned, so that no index is tested for a minus
            here = back + np.uint64(_LANES)
            work[here] += above[back] * work[here + np.uint64(_LANES)]
            u[back] = reach * work[here] - keep * u[back]
        for end in (0, -1):
            for lane in range(_LANES if fixed[end] else 0):
                u[lane + end * _LANES] = walls[own[2, lane], wall, end]
        for lane in range(_LANES if slots[k] >= 0 else 0):
            _store(u[lane::_LANES], out[slots[k], first + lane])
    for lane in range(_LANES):
        _store(u[lane::_LANES], states[first + lane])
