"""Two fields on three points: Thomas's algorithm on 2x2 blocks, written out."""

import numpy as np

from fdgen.runtime.arrays import _FLOOR, _TINY, Array

_Factors = Array
_Block = tuple[float, float, float, float]  # by rows


def _block(jac: Array, j: int, i: int, first: float, second: float) -> _Block:
    return (
        first * jac[0, 0, j, i],
        first * jac[0, 1, j, i],
        second * jac[1, 0, j, i],
        second * jac[1, 1, j, i],
    )


def _product(p: _Block, q: _Block) -> _Block:
    return (
        p[0] * q[0] + p[1] * q[2],
        p[0] * q[1] + p[1] * q[3],
        p[2] * q[0] + p[3] * q[2],
        p[2] * q[1] + p[3] * q[3],
    )


def _factor(jac: Array, diagonal: Array, weight: Array) -> _Factors:
    """For each node of `diagonal - weight*jac`: its inverse pivot, and that times both sides."""
    n = jac.shape[3]
    factors, above = np.empty((n, 12)), (0.0, 0.0, 0.0, 0.0)
    for i in range(n):
        first, second = weight[i], weight[n + i]
        lower, own = _block(jac, 0, i, first, second), _block(jac, 1, i, first, second)
        fill = _product(lower, above)
        a, b = diagonal[i] - own[0] - fill[0], own[1] + fill[1]
        c, d = own[2] + fill[2], diagonal[n + i] - own[3] - fill[3]
        scale = 1 / (a * d - b * c)
        inverse = (scale * d, scale * b, scale * c, scale * a)
        below, above = _product(inverse, lower), _product(inverse, _block(jac, 2, i, first, second))
        for k in range(4):
            factors[i, k], factors[i, 4 + k], factors[i, 8 + k] = inverse[k], below[k], above[k]
    return factors


def _solve(factors: _Factors, rhs: Array) -> Array:
    n, y = len(factors), np.empty(len(rhs))
    first, second, p, q = y[:n], y[n:], 0.0, 0.0
    for i in range(n):
        row, r, s = factors[i], rhs[i], rhs[np.uint64(n + i)]
        p, q = (
            row[0] * r + row[1] * s + _FLOOR + row[4] * p + row[5] * q,
            row[2] * r + row[3] * s + _FLOOR + row[6] * p + row[7] * q,
        )
        first[i], second[i] = p, q
    for step in range(2, n + 1):
        back = np.uint64(n - step)  # unsigned, so that no index is tested for a minus
        row = factors[back]
        p, q = first[back] + row[8] * p + row[9] * q, second[back] + row[10] * p + row[11] * q
        first[back], second[back] = p, q
    for i in range(len(y)):
        y[i] = 0.0 if abs(y[i]) < _TINY else y[i]
    return y
