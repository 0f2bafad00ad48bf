"""A constraint that does not hold its unknown, and settles it only through the fields' rates."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _rate, _System
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton as _plain_newton
from fdgen.runtime.general.vectors import _largest, _moved, _times_each, _weights
from fdgen.runtime.scalars.bordered import _factor, _jacobian, _solve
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
    band = _band(y, fixed, now)
    shortest, cells = 1 / _largest(band.ravel()), band.shape[3] ** 2
    # A misfit as small as the grid's own error is spread over the domain, or it would be a spike.
    factors = _factor(_jacobian(y, fixed, now), mass, _weights(mass, cells * shortest))
    spread = _solve(factors, _times_each(1 - mass, _rate(y, fixed, now)))
    fields = len(band) * band.shape[3]
    if _largest(spread[:fields]) <= 10 / cells * _largest(y[:fields]):
        y = _moved(y, 1.0, spread)
        known = _amounts(y, fixed, now)
    instant = _weights(mass, _INSTANT * shortest)
    met, failure = _plain_newton(y, known, instant, (fixed, mass, peak.copy()), now)
    if failure > 0:
        return y, failure
    return _plain_newton(met, _amounts(met, fixed, now), instant, (fixed, mass, peak.copy()), now)
