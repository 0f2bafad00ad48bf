"""Explicit steps with one row for the whole interior, on a line."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, Array, Indices
from fdgen.runtime.linear.kernels.parts import _Flags, _store

_TILE = 1280  # nodes: three tiles fit the fastest cache
_DEPTH = 52  # steps: the margins then add a twelfth to a tile's work


def _steps(
    u: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    sizes: Array,
    slots: Indices,
    theta: float,
    out: Array,
) -> None:
    """Advance `u` in place."""
    first = 0
    while first < len(sizes):
        last = _end_of_pass(sizes, slots, first)
        _pass_over_tiles(u, rows, sources, walls, fixed, sizes[first], first, last)
        if slots[last - 1] >= 0:
            _store(u, out[slots[last - 1]])
        first = last


def _end_of_pass(sizes: Array, slots: Indices, first: int) -> int:
    """A pass takes equal steps, and stops at an output."""
    last, limit = first + 1, min(first + _DEPTH, len(sizes))
    while last < limit and slots[last - 1] < 0 and sizes[last] == sizes[first]:
        last += 1
    return last


def _pass_over_tiles(
    u: Array,
    rows: Array,
    sources: Array,
    walls: Array,
    fixed: _Flags,
    dt: float,
    first: int,
    last: int,
) -> None:
    """Each tile takes all the steps at once. Its margins go stale by one node a step."""
    n, depth, length = len(u), last - first, _TILE + 2 * _DEPTH
    # Vector stores are fastest when a tile's first inner node starts a cache line.
    memory = np.empty(3 * length + 8 + _DEPTH)
    skip = 7 - np.int64(memory.ctypes.data) // 8 % 8
    old, new = memory[skip : skip + length], memory[skip + length : skip + 2 * length]
    push = memory[skip + 2 * length : skip + 3 * length]
    behind = memory[skip + 3 * length :]  # the left margin, from before its own tile was advanced
    for start in range(0, n, _TILE):
        stop = min(start + _TILE, n)
        before, ahead = min(start, depth), u[start : min(stop + depth, n)]
        size = before + len(ahead)
        _store(behind[:before], old)
        _store(ahead, old[before:])
        _store(u[max(stop - depth, 0) : stop], behind)
        for k in range(first, last):
            j, s, w = min(k, len(rows) - 1), min(k, len(sources) - 1), min(k, len(walls) - 1)
            lower, diag, upper = dt * rows[j, 0, 1], 1 + dt * rows[j, 1, 1], dt * rows[j, 2, 1]
            if sources.shape[1] == 1:
                even = dt * sources[s, 0] + _FLOOR
                for i in range(size - 2):
                    new[i + 1] = even + lower * old[i] + diag * old[i + 1] + upper * old[i + 2]
            else:
                for i in range(size if k == first or s else 0):
                    push[i] = dt * sources[s, start - before + i] + _FLOOR
                for i in range(size - 2):
                    new[i + 1] = (
                        push[i + 1] + lower * old[i] + diag * old[i + 1] + upper * old[i + 2]
                    )
            # Away from a wall, the end rows only fill a margin.
            left, right, end = walls[w, 0], walls[w, 1], size - 1
            if not fixed[0]:
                left += rows[j, 1, 0] * old[0] + rows[j, 2, 0] * old[1] + sources[s, 0]
                left = old[0] + dt * left
            if not fixed[1]:
                right += rows[j, 0, 2] * old[end - 1] + rows[j, 1, 2] * old[end] + sources[s, -1]
                right = old[end] + dt * right
            new[0], new[end] = left, right
            old, new = new, old
        _store(old[before : before + stop - start], u[start:stop])
