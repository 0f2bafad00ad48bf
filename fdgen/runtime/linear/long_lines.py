"""Compiled implicit steps, with a faster kernel for many equal steps on a long line."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.compiled import _Compiled
from fdgen.runtime.linear.engine import _Data
from fdgen.runtime.linear.kernels.steady import _LEAST_THETA
from fdgen.runtime.linear.kernels.strips import _KINDS, _STRIP_LINES, _strip_steps
from fdgen.runtime.schedule import _Steps


class _CompiledInStrips(_Compiled):
    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        sizes, done = steps.sizes, 0
        if len(u) not in _STRIP_LINES or len(data.rows) > 1 or steps.theta < _LEAST_THETA:
            return super()._take(u, data, steps, out)
        cuts = np.concatenate([[0], (sizes[1:] != sizes[:-1]).nonzero()[0] + 1, [len(sizes)]])
        # Cutting the line into strips takes as long as a few steps, and so does a call.
        pays = (cuts[1:] - cuts[:-1] >= 4 + _KINDS // 4 + 2**12 // len(u)) & (sizes[cuts[:-1]] > 0)
        for first, last in zip(cuts[:-1][pays].tolist(), cuts[1:][pays].tolist(), strict=True):
            if done < first:
                super()._take(u, _during(data, done, first), steps.part(done, first), out)
            run, slots, done = _during(data, first, last), steps.slots[first:last], last
            _strip_steps(u, *run, self.ends.fixed, sizes[first], slots, steps.theta, out)
        if done < len(sizes):
            super()._take(u, _during(data, done, len(sizes)), steps.part(done, len(sizes)), out)
        return u


def _during(data: _Data, first: int, last: int) -> _Data:
    return _Data(*(levels if len(levels) == 1 else levels[first:last] for levels in data))
