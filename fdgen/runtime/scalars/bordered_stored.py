"""The same border where the fields' rows store more than their own values."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.storing_vectors import _joint_matrix as _joint_band
from fdgen.runtime.general.storing_vectors import _stored_change as _stored_change_in_band
from fdgen.runtime.general.vectors import _copy_into
from fdgen.runtime.scalars.bordered import _Jacobian


def _joint_matrix(
    jac: _Jacobian, slopes: Array, mass: Array, weight: Array
) -> tuple[_Jacobian, Array, Array]:
    """`slopes` has a further column for each scalar. A scalar's own row stores just its value."""
    band, columns, rows = jac
    (count, size), (fields, _, n) = columns.shape, slopes.shape
    among_fields = slopes[:, :fields].copy()
    matrix, own, stiffness = _joint_band(band, among_fields, mass[:size], weight[:size])
    slopes[:, :fields] = among_fields
    for k in range(count):
        columns[k] *= weight[:size]
        for a in range(fields):
            columns[k, a * n : (a + 1) * n] -= mass[a * n : (a + 1) * n] * slopes[a, fields + k]
        rows[k] *= weight[size + k]
        rows[k, size + k] -= mass[size + k]
    owns, stiffnesses = mass.copy(), np.zeros(len(mass))
    _copy_into(owns[:size], own)
    _copy_into(stiffnesses[:size], stiffness)
    return (matrix, columns, rows), owns, stiffnesses


def _stored_change(slopes: Array, change: Array) -> Array:
    fields, columns, n = slopes.shape
    size, gains = fields * n, change.copy()
    _copy_into(gains[:size], _stored_change_in_band(slopes[:, :fields].copy(), change[:size]))
    for k in range(columns - fields):
        for a in range(fields):
            gains[a * n : (a + 1) * n] += change[size + k] * slopes[a, fields + k]
    return gains
