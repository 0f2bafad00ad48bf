"""The same where a law such as `u^1.5` ends at zero, which a stage undershoots however short."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS, _rate, _System
from fdgen.runtime.general.parts import _part
from fdgen.runtime.general.vectors import _copy_into, _largest

_UNDERSHOOT = 0.01  # of a field's peak: more is no error of a step, and must fail


def _admitted(y: Array, system: _System, now: Array) -> Array:
    """Lift what is slightly negative to zero, if the rows are undefined there."""
    (fixed, _, peak), lifted = system, y
    for a in range(len(_FIELDS)):
        values = _part(y, a)
        if -_UNDERSHOOT * max(peak[a], values.max()) < values.min() < 0:
            lifted = lifted.copy()
            _copy_into(_part(lifted, a), np.maximum(values, 0.0))
    return y if lifted is y or _largest(_rate(y, fixed, now)) < np.inf else lifted
