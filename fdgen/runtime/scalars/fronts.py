"""A front whose wall starts at another value than the field beside it."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS, _fault
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.general.vectors import _weights
from fdgen.runtime.scalars.bordered import _factor, _jacobian, _solve
from fdgen.runtime.scalars.equation import _FEEDING
from fdgen.runtime.scalars.moving import _more as _more_than_fronts


class _Front(_Guard):
    """The half cell there fills at once. Unless that flux moves the front, an order is lost."""

    def read(self, rows: _Rows, y: Array, now: Array, name: str) -> None:
        self.given = y.copy()

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        self.time, self.unmoved = t, y.copy()
        if not (impulse := self.impulse(rows, y, now)).any():
            return
        (fixed, mass, peak), jac = rows.system, _jacobian(y, rows.system[0], now)
        instant = 1e-6 / np.abs(jac[0]).max()
        factors = _factor(jac, mass, _weights(mass, instant))
        known = _amounts(y, fixed, now) + mass * _solve(
            factors, impulse / np.where(mass, 1, instant)
        )
        moved, failure = _newton(y, known, 1 - mass, (fixed, mass, peak.copy()), now)
        if failure <= 0 and _fault(moved, fixed, now) <= 0:
            y[:] = moved

    def impulse(self, rows: _Rows, y: Array, now: Array) -> Array:
        """That flux in each scalar's row, summed over its instant."""
        (fixed, mass, _), n, impulse = rows.system, len(rows.x), np.zeros(len(y))
        at_rest = np.append(y[: len(_FIELDS) * n], self.given[len(_FIELDS) * n :])
        band, _, slopes = _jacobian(at_rest, fixed, now)
        for a in range(len(band)):
            for end, inward in ((0, 1), (-1, -1)):
                wall = a * n + end % n
                pull = band[a, a, band.shape[2] // 2 - inward, end + inward]
                if mass[wall] or not (mass[wall + inward] and pull) or (a, end) in _FEEDING:
                    continue
                full, empty = y.copy(), y.copy()  # only the next node has a row that stores
                full[wall + inward], empty[wall + inward] = y[wall], self.given[wall]
                gain = (_amounts(full, fixed, now) - _amounts(empty, fixed, now))[wall + inward]
                impulse[-len(slopes) :] += slopes[:, wall] / pull * gain / 2
        return impulse


def _more(rows: _Rows, times: Array, states: Array, levels: Array) -> dict[str, Array]:
    """The start is shown with the front where it was given."""
    (front,) = (guard for guard in rows.guards if isinstance(guard, _Front))
    states[times == front.time] = front.unmoved
    return _more_than_fronts(rows, times, states, levels)
