"""Fixed steps where a constraint settles its unknown only through the fields' rates."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.holding import _crossed
from fdgen.runtime.general.theta import _Engine as _PlainEngine
from fdgen.runtime.scalars.indirect import _Following


class _Engine(_PlainEngine):
    """The step of no length across a switch leaves that unknown free, so it starts afresh."""

    def recover(self, y: Array, times: Array, dt: float, theta: float, failure: int) -> Array:
        if dt == 0:
            old, new = self.now(times[0]), self.now(times[1])
            after, flaw = _crossed(y, self.system, old, new)
            if flaw <= 0:
                _Following().started(self, after, times[1], new, "")
                return after
        return super().recover(y, times, dt, theta, failure)
