"""Explicit steps with one row for all nodes, on a ring."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.linear.kernels.parts import _Flags, _store
from fdgen.runtime.linear.kernels.tiles import _DEPTH, _end_of_pass, _pass_over_tiles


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
    """Advance `u` in place, as the middle of a line whose ends are too far off to matter."""
    line = np.empty(len(u) + 2 * _DEPTH)
    if sources.shape[1] > 1:
        unrolled = np.empty((len(sources), len(line)))
        for k in range(len(sources)):
            _unroll(sources[k], unrolled[k])
        sources = unrolled
    first = 0
    while first < len(sizes):
        last = _end_of_pass(sizes, slots, first)
        _unroll(u, line)
        _pass_over_tiles(line, rows, sources, walls, fixed, sizes[first], first, last)
        _store(line[_DEPTH:-_DEPTH], u)
        u[-1] = u[0]
        if slots[last - 1] >= 0:
            _store(u, out[slots[last - 1]])
        first = last


def _unroll(ring: Array, line: Array) -> None:
    period = len(ring) - 1
    _store(ring[:period], line[_DEPTH:])
    for i in range(_DEPTH - 1, -1, -1):
        line[i] = line[i + period]
    for i in range(_DEPTH + period, len(line)):
        line[i] = line[i - period]
