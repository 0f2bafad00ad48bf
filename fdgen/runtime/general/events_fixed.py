"""Events in fixed steps."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _step
from fdgen.runtime.general.events import _locate
from fdgen.runtime.general.failures import _STOPPED
from fdgen.runtime.general.theta import _Engine as _EndlessEngine
from fdgen.runtime.scalars.equation import _margins

_MOST_TRIES = 100


class _Engine(_EndlessEngine):
    """Ends a solve where a stop holds. A user's own loop goes on."""

    may_stop = False

    def recover(self, y: Array, times: Array, dt: float, theta: float, failure: int) -> Array:
        step, (start, end) = super().recover, times
        try:
            new = step(y, times, dt, theta, failure)
        except (RuntimeError, FloatingPointError):
            if self.may_stop:
                self.creep(y, start, end, theta)
            raise
        if not (self.may_stop and _margins(new, self.system[0], self.now(end)).max() >= 0):
            return new

        def reach(t: float) -> Array:
            if t in (start, end):
                return new if t == end else y
            return step(y, np.array([start, t]), dt * (t - start) / (end - start), theta, _STOPPED)

        raise _locate(self, start, end, reach)

    def creep(self, y: Array, t: float, end: float, theta: float) -> None:
        """Raise the stop if one comes before whatever made a step fail, such as a blow-up."""
        dt = (end - t) / 4
        for _ in range(_MOST_TRIES):
            new, failure = _step(y, y, dt, theta, self.system, self.now(t), self.now(t + dt))
            if failure > 0:
                dt /= 4
            elif _margins(new, self.system[0], self.now(t + dt)).max() >= 0:
                self.recover(y, np.array([t, t + dt]), dt, theta, _STOPPED)
            else:
                y, t = new, t + dt
            if not t < t + (dt := min(dt, end - t)):
                return
