"""The inside of a theta step, which has no interpolant."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.control import _Taken
from fdgen.runtime.general.equation import _step, _System


def _state_within(step: _Taken, share: float, system: _System, now: Array) -> Array:
    y, _, _, levels, _, dt, theta = step
    state, failure = _step(y, y, share * dt, theta, system, levels[0], now)
    return y if failure > 0 else state
