"""The fields' matrix with a full row and column for each scalar, which are eliminated last."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed
from fdgen.runtime.general.tridiagonal import _factor as _factor_band
from fdgen.runtime.general.tridiagonal import _Factors as _BandFactors
from fdgen.runtime.general.tridiagonal import _solve as _solve_band
from fdgen.runtime.general.vectors import _combined, _copy_into, _largest, _moved, _times_each
from fdgen.runtime.general.vectors import _growing as _growing_in_band
from fdgen.runtime.general.vectors import _spill as _spill_in_band
from fdgen.runtime.scalars.equation import _band, _columns, _scalar_slopes
from fdgen.runtime.scalars.sums import _inverse, _products

_Jacobian = tuple[Array, Array, Array]  # the band, the columns and the rows
# The band's; the fields' response to each scalar; the scalars' weighted rows; the corner's inverse.
_Factors = tuple[_BandFactors, Array, Array, Array]


def _jacobian(y: Array, fixed: _Fixed, now: Array) -> _Jacobian:
    return _band(y, fixed, now), _columns(y, fixed, now), _scalar_slopes(y, fixed, now)


def _factor(jac: _Jacobian, diagonal: Array, weight: Array) -> _Factors:
    """Factor `diagonal - weight*jac` by Schur's complement: one banded solve for each scalar."""
    band, columns, slopes = jac
    count, size = columns.shape
    factors = _factor_band(band, diagonal[:size], weight[:size])
    responses, rows = np.empty((count, size)), np.empty((count, size))
    corner = np.empty((count, count))
    for k in range(count):
        is_felt = columns[k].any()
        pushed = _times_each(weight[:size], columns[k])
        _copy_into(responses[k], _solve_band(factors, pushed) if is_felt else pushed)
        _copy_into(rows[k], _moved(np.zeros(size), weight[size + k], slopes[k][:size]))
    for k in range(count):
        felt = _products(responses, rows[k])
        for j in range(count):
            corner[k, j] = -weight[size + k] * slopes[k, size + j] - felt[j]
        corner[k, k] += diagonal[size + k]
    return factors, responses, rows, _inverse(corner)


def _solve(factors: _Factors, rhs: Array) -> Array:
    band, responses, rows, inverse = factors
    size, solution = rows.shape[1], np.empty(len(rhs))
    fields = _solve_band(band, rhs[:size])
    scalars = _products(inverse, _moved(rhs[size:], 1.0, _products(rows, fields)))
    _copy_into(solution[:size], _moved(fields, 1.0, _combined(scalars, responses)))
    _copy_into(solution[size:], scalars)
    return solution


def _spill(jac: _Jacobian, y: Array, weight: Array) -> Array:
    """The size of the other parts' terms in each row, before they cancel."""
    band, columns, slopes = jac
    size, sizes, n = columns.shape[1], np.abs(y), band.shape[3]
    for a in range(len(band)):  # a node that is zero still has its field's rounding errors
        sizes[a * n : (a + 1) * n] = _largest(sizes[a * n : (a + 1) * n])
    spill = np.empty(len(y))
    _copy_into(spill[:size], _combined(sizes[size:], np.abs(columns)))
    _copy_into(spill[size:], _products(np.abs(slopes), sizes))
    spill = _times_each(weight, spill)
    _copy_into(
        spill[:size], _moved(spill[:size], 1.0, _spill_in_band(band, y[:size], weight[:size]))
    )
    return spill


def _growing(jac: _Jacobian, mass: Array, weight: Array) -> Array:
    size = jac[1].shape[1]
    return _growing_in_band(jac[0], mass[:size], weight[:size])
