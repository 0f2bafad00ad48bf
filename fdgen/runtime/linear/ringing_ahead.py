"""Compiled steps are so fast that keeping the last ones would show, in time and in memory."""

from contextlib import suppress

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.compiled import _Compiled
from fdgen.runtime.ringing import _WatchedRun as _RunWatchedBehind
from fdgen.runtime.schedule import _Steps

_LASTING = 16  # steps: what still rings after these does so after three more


class _WatchedRun(_RunWatchedBehind):
    """Under steady data it tests the last state, and only if in doubt takes three more steps."""

    def advance(self, u: Array, steps: _Steps, states: Array) -> Array:
        engine, is_usual = self.engine, len(steps.sizes) >= _LASTING and len(states) == 2
        assert isinstance(engine, _Compiled)
        if not (is_usual and self.theta >= 0.5 and engine.stands_still()):
            return super().advance(u, steps, states)
        u = engine.advance(u, steps, states[1:])
        if steps.slots[-1] == 0 and not engine.is_calm(u):
            times, recent = np.full(4, steps.times[-1]), np.array([u] * 4)
            ahead = _Steps(times, np.full(3, self.dt), np.arange(1, 4), self.theta)
            with suppress(FloatingPointError):
                engine.advance(u.copy(), ahead, recent)
                self.watch(recent, ahead, states[0])
        return u
