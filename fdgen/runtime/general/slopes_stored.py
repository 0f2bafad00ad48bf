"""The capacities of rows that store more than their own value."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _stored_slopes
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.slopes import _level_of_slopes


def _capacities(rows: _Rows, y: Array, t: float) -> Array:
    """`[a, b, i]` is the derivative of what field a stores at node i by field b there."""
    slopes = _stored_slopes(y, rows.system[0], _level_of_slopes(rows, t))
    return np.nan_to_num(slopes[:, : len(slopes)], nan=np.inf)
