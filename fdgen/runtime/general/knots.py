"""A number or a table, read by compiled code."""

from fdgen.runtime.arrays import Array


def _segment(knots: Array, at: float) -> int:
    low, high = 0, knots.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[0, middle] <= at else (low, middle)
    return low


def _slope_at(knots: Array, at: float) -> float:
    k = _segment(knots, at)
    slope: float = (knots[1, k + 1] - knots[1, k]) / (knots[0, k + 1] - knots[0, k])
    return slope


def _value_at(knots: Array, at: float) -> float:
    k = _segment(knots, at)
    slope = (knots[1, k + 1] - knots[1, k]) / (knots[0, k + 1] - knots[0, k])
    value: float = knots[1, k] + slope * (at - knots[0, k])
    return value
