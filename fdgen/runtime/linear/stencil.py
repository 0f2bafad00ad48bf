"""Explicit steps with one row for the whole interior, which NumPy applies in a single pass."""

import math
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine, _runs
from fdgen.runtime.linear.terms import _Walls
from fdgen.runtime.schedule import _Steps


class _Stencil(_Engine):
    def _length(self, size: int) -> int:
        return 1 + _CACHED // size if self.source.moves else 16 + 2**22 // (size + 2**12)

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        rows, sources, walls = data
        is_forced, ends, slots = np.count_nonzero(sources), walls.tolist(), steps.slots.tolist()
        for first, last in _runs(steps.sizes, len(rows) > 1 or len(sources) > 1):
            size = steps.sizes.item(first)
            forcing = size * sources[first % len(sources)] if is_forced else None
            data_of_ends = ends[first:last] if len(ends) > 1 else repeat(ends[0])
            level = rows[first % len(rows)]
            u = self._repeat(
                u, level, forcing, zip(data_of_ends, slots[first:last], strict=False), size, out
            )
        return u

    def _once(
        self, u: Array, source: Array, walls: _Walls, dt: float, theta: float
    ) -> Array | None:
        u, ends = u.copy(), [walls[0], walls[2]]
        was_finite = math.isfinite(u.dot(u))
        for node, datum in ((0, 0), (-1, 2)):
            if self.ends.fixed[node]:
                u[node], ends[node] = walls[datum : datum + 2]
        new = self._repeat(u, self.rows[0], dt * source[0], [(ends, -1)], dt, u)
        return new if was_finite and math.isfinite(new.dot(new)) else None

    def _repeat(
        self,
        u: Array,
        rows: Array,
        forcing: Array | None,
        steps: Iterable[tuple[list[float], int]],
        dt: float,
        out: Array,
    ) -> Array:
        """Take equal steps, each with its own data at the two ends, and its slot."""
        first, inside, last = ((dt * a, 1 + dt * b, dt * c) for a, b, c in rows.T.tolist())
        left_is_fixed, right_is_fixed = self.ends.fixed.tolist()
        weights, is_ring = np.array(inside), not self.ends.terms
        for (left, right), slot in steps:
            new = np.correlate(u, weights, "same")
            if not left_is_fixed:
                new[0] = (
                    first[0] * u.item(-2) + first[1] * u.item(0) + first[2] * u.item(1) + dt * left
                )
            if not (right_is_fixed or is_ring):
                new[-1] = last[0] * u.item(-2) + last[1] * u.item(-1) + dt * right
            if forcing is not None:
                new += forcing
            if left_is_fixed:
                new[0] = left
            if right_is_fixed or is_ring:
                new[-1] = new[0] if is_ring else right
            u = new
            if slot >= 0:
                out[slot] = u
        return u
