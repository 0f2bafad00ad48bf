"""States that hold given amounts of a stored quantity."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed, _rate, _stored, _System
from fdgen.runtime.general.newton_stored import _newton
from fdgen.runtime.general.vectors import _moved, _weights

_GIVE = 0.1  # of a step: the time in which a node may pass on what it cannot hold


def _amounts(y: Array, fixed: _Fixed, now: Array) -> Array:
    return _stored(y, fixed, now)


def _holding(y: Array, amounts: Array, dt: float, system: _System, now: Array) -> tuple[Array, int]:
    """The state near `y` that holds their total. Where the nodes are stiff, `y` decides."""
    fixed, mass, _ = system
    known = _moved(amounts, -_GIVE * dt, _rate(y, fixed, now))
    return _newton(y, known, _weights(mass, _GIVE * dt), system, now)


def _midway(first: Array, second: Array, dt: float, system: _System, now: Array) -> Array:
    """It holds the mean of their amounts, and so conserves what both do."""
    one, other = _stored(first, system[0], now), _stored(second, system[0], now)
    guess = _moved(first, 0.5, _moved(second, -1.0, first))
    mean, failure = _holding(guess, _moved(one, 0.5, _moved(other, -1.0, one)), dt, system, now)
    return second if failure > 0 else mean
