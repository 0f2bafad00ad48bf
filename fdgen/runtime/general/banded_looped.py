"""Any fields on any stencil, interleaved, by a banded LU with partial pivoting."""

import numpy as np

from fdgen.runtime.arrays import _TINY, Array, Indices
from fdgen.runtime.general.line import _STRIDE, _order

_Factors = tuple[Array, Indices, Indices, int]


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    """The LU factors of `diagonal - weight*jac`, with a weight for each row."""
    fields, _, points, n = jac.shape
    width = fields * (_STRIDE * (points // 2) + 1) - 1
    size, middle, own = fields * (n + 1 - _STRIDE), 2 * width, _order(n, 0)
    band = np.zeros((size, 3 * width + 1))  # band[c, middle + r - c] is the entry (r, c)
    slots, pivots = np.empty(fields * n, np.int64), np.empty(size, np.int64)
    for k in range(fields * n):
        slots[k] = fields * own[k % n] + k // n
        band[slots[k], middle] += diagonal[k]
    for j in range(points):
        beside = _order(n, j - points // 2)
        for a in range(fields):
            for b in range(fields):
                for i in range(n):
                    c, k = fields * beside[i] + b, a * n + i
                    band[c, middle + slots[k] - c] -= weight[k] * jac[a, b, j, i]
    for c in range(size):
        below, p = min(width, size - 1 - c), 0
        for r in range(1, below + 1):
            if abs(band[c, middle + r]) > abs(band[c, middle + p]):
                p = r
        pivots[c] = c + p
        for j in range(min(middle, size - 1 - c) + 1):
            top = band[c + j, middle - j + p]
            band[c + j, middle - j + p], band[c + j, middle - j] = band[c + j, middle - j], top
            if j == 0:
                band[c, middle] = 1 / top
                for r in range(1, below + 1):
                    band[c, middle + r] *= band[c, middle]
            elif top != 0:
                for r in range(1, below + 1):
                    band[c + j, middle - j + r] -= top * band[c, middle + r]
    return band, pivots, slots, width


def _solve(factors: _Factors, rhs: Array) -> Array:
    band, pivots, slots, width = factors
    size, middle = len(band), 2 * width
    u = np.zeros(size)
    for k in range(len(rhs)):
        u[slots[k]] += rhs[k]
    for c in range(size):
        value = u[pivots[c]] if not abs(u[pivots[c]]) < _TINY else 0.0
        u[pivots[c]], u[c] = u[c], value
        for r in range(1, min(width, size - 1 - c) + 1):
            u[c + r] -= value * band[c, middle + r]
    for c in range(size - 1, -1, -1):
        value = u[c] * band[c, middle]
        u[c] = value = value if not abs(value) < _TINY else 0.0
        for r in range(1, min(middle, c) + 1):
            u[c - r] -= value * band[c, middle - r]
    solution = np.empty(len(rhs))
    for k in range(len(rhs)):
        solution[k] = u[slots[k]]
    return solution
