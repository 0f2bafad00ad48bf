"""How the change of the data over a step enters Rosenbrock's stages."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed, _rate
from fdgen.runtime.general.stages import _LEVEL, _drift, _drifted
from fdgen.runtime.general.vectors import _combinations

_AT_STAGES = np.eye(8)[_LEVEL]


def _stage_data(y: Array, fixed: _Fixed, levels: Array) -> tuple[Array, Array, Array]:
    """The level of each stage, or one for all; the first stage's rate; and its drift, if any."""
    rate = _rate(y, fixed, levels[0])
    if len(levels) == 1:
        return levels, rate, rate[:0]
    near, far = _drifted(levels)
    drift = _drift(rate, _rate(y, fixed, near), _rate(y, fixed, far))
    return _combinations(_AT_STAGES, levels), rate, drift
