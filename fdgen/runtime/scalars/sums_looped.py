"""The same as loops, so that compiled code needs no BLAS and raises nothing."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.vectors import _largest


def _products(rows: Array, values: Array) -> Array:
    products = np.empty(len(rows))
    for k in range(len(rows)):
        total = 0.0
        for i in range(len(values)):
            total += rows[k, i] * values[i]
        products[k] = total
    return products


def _inverse(matrix: Array) -> Array:
    """By Gauss and Jordan, with the rows scaled and pivoted. Not finite if there is none."""
    n = len(matrix)
    table = np.zeros((n, 2 * n))
    for r in range(n):
        table[r, n + r] = 1 / _largest(matrix[r])
        for c in range(n):
            table[r, c] = matrix[r, c] * table[r, n + r]
    for c in range(n):
        best = c
        for r in range(c + 1, n):
            best = r if abs(table[r, c]) > abs(table[best, c]) else best
        pivot = table[best, c]
        for j in range(2 * n):
            table[best, j], table[c, j] = table[c, j], table[best, j] / pivot
        for r in range(n):
            factor = table[r, c] * (r != c)
            for j in range(2 * n):
                table[r, j] -= factor * table[c, j]
    return table[:, n:].copy()
