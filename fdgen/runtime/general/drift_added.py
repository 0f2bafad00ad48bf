"""The same where the data is only added to the rows, so that it can carry its own drift."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed, _rate
from fdgen.runtime.general.stages import _LEVEL, _PUSHES, _SLOPE
from fdgen.runtime.general.vectors import _combinations

_PUSHED = np.eye(8)[_LEVEL] + np.outer(_PUSHES, _SLOPE)


def _stage_data(y: Array, fixed: _Fixed, levels: Array) -> tuple[Array, Array, Array]:
    """The level of each stage, or one for all; the first stage's rate; and no drift of its own."""
    nows = levels if len(levels) == 1 else _combinations(_PUSHED, levels)
    return nows, _rate(y, fixed, nows[0]), y[:0]
