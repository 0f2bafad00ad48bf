"""The linearised rows, for the checks and for `matrices`."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS, _ROWS_MOVE, _jacobian
from fdgen.runtime.general.rows import _Rows


def _slopes(rows: _Rows, y: Array, t: float) -> Array:
    return _jacobian(y, rows.system[0], _level_of_slopes(rows, t))


def _level_of_slopes(rows: _Rows, t: float) -> Array:
    return rows.now(t) if _ROWS_MOVE else np.empty(0)  # data may not exist at that time


def _field_mass(rows: _Rows) -> Array:
    return rows.mass[: len(_FIELDS) * len(rows.x)].reshape(len(_FIELDS), -1)


def _capacities(rows: _Rows, y: Array, t: float) -> Array:
    """`[a, b, i]` is the derivative of what field a stores at node i by field b there."""
    return np.eye(len(_FIELDS))[:, :, None] * _field_mass(rows)


def _rates_of_growth(rows: _Rows, y: Array, t: float) -> Array:
    """The Jacobian of the fields' own rates. A row with no time derivative is zero."""
    own = np.einsum("aai->ai", _capacities(rows, y, t))
    inverse = np.where(_field_mass(rows), 1 / np.maximum(own, 1e-200), 0.0)
    return inverse[:, None, None] * _slopes(rows, y, t)
