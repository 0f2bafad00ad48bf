"""The start of an unknown that a constraint settles only through the fields' rates."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.general.vectors import _weights
from fdgen.runtime.scalars.bordered import _factor, _jacobian, _solve


def _is_indirect(rows: _Rows, y: Array, now: Array) -> bool:
    """Whether the rows with no time derivative leave something free at one instant."""
    fixed, mass, _ = rows.system
    return not np.isfinite(_solve(_factor(_jacobian(y, fixed, now), mass, 1 - mass), mass)).all()


class _Following(_Guard):
    """It must make the fields follow the constraint's data, so it depends on that data's rate."""

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        if not (rows.moves and _is_indirect(rows, y, now)):
            return
        fixed, mass, peak = rows.system
        band = _jacobian(y, fixed, now)[0]
        soon = t + max(1e-3 / np.abs(band).max(), 1e-9 * abs(t))
        weight, system = _weights(mass, soon - t), (fixed, mass, peak.copy())
        ahead, failure = _newton(y, _amounts(y, fixed, now), weight, system, rows.now(soon))
        if failure <= 0:
            fields = len(band) * len(rows.x)
            np.copyto(y[fields:], ahead[fields:], where=mass[fields:] == 0)
