"""The dense arithmetic of the border, by NumPy."""

import numpy as np

from fdgen.runtime.arrays import Array


def _products(rows: Array, values: Array) -> Array:
    products: Array = rows.dot(values)
    return products


def _inverse(matrix: Array) -> Array:
    """Not finite if there is none. The rows have units of their own, and so are scaled first."""
    sizes = np.abs(matrix).max(axis=1)
    try:
        inverse: Array = np.linalg.inv(matrix / sizes[:, None]) / sizes
    except np.linalg.LinAlgError:
        return matrix * np.nan
    return inverse
