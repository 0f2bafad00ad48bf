"""The same passes as loops to compile: on a short grid, NumPy's take as long as 100 steps."""

import math

from fdgen.runtime.arrays import Array


def _is_finite(values: Array) -> bool:
    faults = 0
    for i in range(len(values)):
        faults += not math.isfinite(values[i])
    return faults == 0


def _any_turns(recent: Array, a: float, b: float, c: float) -> bool:
    least = squares = 0.0
    for i in range(recent.shape[1]):
        middle = b * (recent[2, i] - recent[1, i])
        first, last = a * (recent[1, i] - recent[0, i]), c * (recent[3, i] - recent[2, i])
        least, squares = min(least, (middle - first) * (last - middle)), squares + recent[3, i] ** 2
    return least * recent.shape[1] < -1e-22 * squares


def _gap_range(x: Array) -> tuple[float, float]:
    least, most = math.inf, -math.inf
    for i in range(len(x) - 1):
        least, most = min(least, x[i + 1] - x[i]), max(most, x[i + 1] - x[i])
    return least, most
