"""Explicit steps with one row for the whole interior, which NumPy applies in a single pass."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine
from fdgen.runtime.schedule import _Steps


class _Stencil(_Engine):
    def _length(self, size: int) -> int:
        return 1 + _CACHED // size if self.source.moves else 16 + 2**22 // (size + 2**12)

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        rows, sources, walls = data
        left_is_fixed, right_is_fixed = self.ends.fixed.tolist()
        is_ring = self.ends.unknowns(len(u)) < len(u)
        is_forced, ends, slots = sources.any(), walls.tolist(), steps.slots.tolist()
        rows_move, g_moves, held = len(rows) > 1, len(sources) > 1 or len(walls) > 1, -1.0
        for k, size in enumerate(steps.sizes.tolist()):
            if rows_move or size != held:
                b = size * rows[k % len(rows)].T + (0, 1, 0)  # the rows of B = I + [L]
                first, weights, last = b[0].tolist(), b[1], b[2].tolist()
            if g_moves or size != held:
                forcing = size * sources[k % len(sources)] if is_forced else 0.0
                (left, right), held = ends[k % len(ends)], size
            new = np.correlate(u, weights, "same")
            if not left_is_fixed:
                new[0] = first[0] * u[-2] + first[1] * u[0] + first[2] * u[1] + size * left
            if not right_is_fixed:
                new[-1] = last[0] * u[-2] + last[1] * u[-1] + size * right
            if is_forced:
                new += forcing
            if left_is_fixed:
                new[0] = left
            if right_is_fixed or is_ring:
                new[-1] = new[0] if is_ring else right
            u = new
            if slots[k] >= 0:
                out[slots[k]] = u
        return u
