"""A constraint that does not hold its unknown, and settles it only through the fields' rates."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _System
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton as _plain_newton
from fdgen.runtime.general.vectors import _largest, _times_each, _weights
from fdgen.runtime.scalars.equation import _band

_INSTANT = 1e-5  # of the shortest time in the problem


def _newton(
    y: Array, known: Array, weight: Array, system: _System, now: Array
) -> tuple[Array, int]:
    """With no time to act, such an unknown is free. So it gets two instants: to meet and hold."""
    fixed, mass, peak = system
    root, failure = _plain_newton(y, known, weight, system, now)
    if failure <= 0 or _largest(_times_each(mass, weight)) > 0:
        return root, failure
    instant = _weights(mass, _INSTANT / _largest(_band(y, fixed, now).ravel()))
    met, failure = _plain_newton(y, known, instant, (fixed, mass, peak.copy()), now)
    if failure > 0:
        return y, failure
    return _plain_newton(met, _amounts(met, fixed, now), instant, (fixed, mass, peak.copy()), now)
