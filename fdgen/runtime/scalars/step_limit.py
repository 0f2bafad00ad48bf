"""The limit that a scalar's own equation puts on a step with theta below 1/2."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.step_limit import _StepLimit as _FieldLimit
from fdgen.runtime.scalars.equation import _SCALARS, _scalar_slopes
from fdgen.runtime.stability import _require_stable


class _StepLimit(_FieldLimit):
    """Judges each scalar by how fast it decays by itself, and the fields as if there were none."""

    def before(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> None:
        if self.is_on and theta < 0.5 and dt > self.passed:
            slopes, count = _scalar_slopes(y, rows.system[0], rows.now(t)), len(_SCALARS)
            own = dt * rows.mass[-count:] * np.diag(slopes[:, -count:])
            place = f" for {_SCALARS[own.argmin()]} at t = {t:g}"
            _require_stable(lambda rates: bool(rates.min() >= -2), own, dt, theta, place, "")
        super().before(rows, y, t, dt, theta)
