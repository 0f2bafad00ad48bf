"""A field between its nodes, and sums over the cells, with their derivatives by the nodes."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.scalars.equation import _IS_RADIAL


def _point_weights(x: Array, place: float, order: int, width: int) -> tuple[int, Array]:
    """The first of the nodes around a place, and their weights in a derivative there."""
    width = min(width, len(x))
    first = min(max(int(np.searchsorted(x, place)) - width // 2, 0), len(x) - width)
    weights = np.empty(width)
    for k in range(width):
        value, slope, bend = 1.0, 0.0, 0.0  # of Lagrange's polynomial, factor by factor
        for j in range(width):
            if j != k:
                rise = 1 / (x[first + k] - x[first + j])
                factor = (place - x[first + j]) * rise
                bend = bend * factor + 2 * slope * rise
                slope = slope * factor + value * rise
                value *= factor
        weights[k] = (value, slope, bend)[order]
    return first, weights


def _at_point(u: Array, x: Array, place: float, order: int, width: int) -> float:
    first, weights = _point_weights(x, place, order, width)
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * u[first + k]
    return total


def _add_point(row: Array, factor: float, x: Array, place: float, order: int, width: int) -> None:
    first, weights = _point_weights(x, place, order, width)
    for k in range(len(weights)):
        row[first + k] += factor * weights[k]


def _add_shifted(row: Array, values: Array, offset: int) -> None:
    """Add each node's value at the node `offset` from it. Only a ring has one before the first."""
    n = len(values)
    if offset >= 0:
        row[offset:n] += values[: n - offset]
    else:
        row[: n + offset] += values[-offset:]
        row[n - 1 + offset : n - 1] += values[:-offset]


def _has_length(places: Array) -> bool:
    return bool(places[0] < places[1] and not (_IS_RADIAL and places[0] < 0))


def _goes_on(margins: Array) -> bool:
    """Whether no stop holds."""
    holding = 0
    for margin in margins:
        holding += margin >= 0
    return holding == 0
