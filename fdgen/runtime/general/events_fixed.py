"""Events in fixed steps."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.events import _locate
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.theta import _Engine as _EndlessEngine
from fdgen.runtime.scalars.equation import _margins


class _Engine(_EndlessEngine):
    """Ends a solve where a stop holds. A user's own loop goes on."""

    may_stop = False

    def recover(self, y: Array, times: Array, dt: float, theta: float, failure: int) -> Array:
        step, (start, end) = super().recover, times
        new = step(y, times, dt, theta, failure)
        if not (self.may_stop and _margins(new, self.system[0], self.now(end)).max() >= 0):
            return new

        def reach(t: float) -> Array:
            if t in (start, end):
                return new if t == end else y
            return step(y, np.array([start, t]), dt * (t - start) / (end - start), theta, _STOPPED)

        raise _locate(self, start, end, reach)
