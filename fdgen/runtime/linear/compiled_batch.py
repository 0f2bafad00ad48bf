"""Compiled steps for all the members of a batch."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.compiled import _Compiled
from fdgen.runtime.linear.engine import _Data
from fdgen.runtime.linear.kernels.members import _LANES, _lane_steps, _member_steps
from fdgen.runtime.linear.kernels.steady import _LEAST_THETA
from fdgen.runtime.schedule import _Steps


class _CompiledBatch(_Compiled):
    def _length(self, size: int) -> int:
        return min(super()._length(size), 1 + 2**20 * len(self.x) // size)  # bounds the walls' data

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        data = _Data(*(np.ascontiguousarray(np.moveaxis(levels, -2, 0)) for levels in data))
        done = self._groups(u, data, steps, out)
        if done < len(u):
            fixed = self.ends.fixed
            _member_steps(u, *data, fixed, steps.sizes, steps.slots, steps.theta, out, done)
        return u

    def _groups(self, u: Array, data: _Data, steps: _Steps, out: Array) -> int:
        """Advance the members that can go side by side, and count them."""
        return 0


class _CompiledInLanes(_CompiledBatch):
    def _groups(self, u: Array, data: _Data, steps: _Steps, out: Array) -> int:
        if self.operator.moves or steps.theta < _LEAST_THETA:
            return 0
        grouped, fixed = len(u) // _LANES * _LANES, self.ends.fixed
        for first in range(0, grouped, _LANES):
            _lane_steps(u, *data, fixed, steps.sizes, steps.slots, steps.theta, out, first)
        return grouped
