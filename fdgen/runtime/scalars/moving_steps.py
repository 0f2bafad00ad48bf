"""The theta step on a domain that may vanish."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.theta import _Engine as _AnyEngine
from fdgen.runtime.scalars.moving import _require_room


class _Engine(_AnyEngine):
    """Says so if a step fails because the domain vanishes."""

    def recover(self, y: Array, times: Array, dt: float, theta: float, failure: int) -> Array:
        try:
            return super().recover(y, times, dt, theta, failure)
        except (RuntimeError, FloatingPointError):
            _require_room(self, y, times[0], times[1])
            raise
