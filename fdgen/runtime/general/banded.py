"""Any fields on any stencil, interleaved, by LAPACK's banded LU."""

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.general.line import _STRIDE, _order

_Factors = tuple[Array, Indices, Indices, int]


@lru_cache(maxsize=4)
def _layout(fields: int, points: int, n: int) -> tuple[Indices, Indices, int]:
    """Where each unknown and each entry of the Jacobian stands in LAPACK's band storage."""
    orders = np.array([_order(n, j - points // 2) for j in range(points)])
    slots = fields * orders + np.arange(fields)[:, None, None]
    rows, width = slots[:, None, None, points // 2], fields * (_STRIDE * (points // 2) + 1) - 1
    return rows.ravel(), (slots * (3 * width + 1) + 2 * width + rows - slots).ravel(), width


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    """The LU factors of `diagonal - weight*jac`, with a weight for each row."""
    slots, places, width = _layout(*jac.shape[1:])
    middle = np.bincount(slots, diagonal)
    entries = (-weight.reshape(len(jac), 1, 1, -1) * jac).ravel()
    band = np.bincount(places, entries, len(middle) * (3 * width + 1)).reshape(len(middle), -1).T
    band[2 * width] += middle
    factored, pivots, _ = dgbtrf(band, width, width, overwrite_ab=True)
    return factored, pivots, slots, width


def _solve(factors: _Factors, rhs: Array) -> Array:
    band, pivots, slots, width = factors
    ordered = np.bincount(slots, rhs)
    solution: Array = dgbtrs(band, width, width, ordered, pivots, overwrite_b=True)[0][slots]
    return solution
