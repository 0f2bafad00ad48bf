"""The same passes as loops to compile: on a short grid, NumPy's take as long as 100 steps."""

import math

from fdgen.runtime.arrays import Array


def _is_finite(values: Array) -> bool:
    faults = 0
    for i in range(len(values)):
        faults += not math.isfinite(values[i])
    return faults == 0


def _gap_range(x: Array) -> tuple[float, float]:
    least, most = math.inf, -math.inf
    for i in range(len(x) - 1):
        least, most = min(least, x[i + 1] - x[i]), max(most, x[i + 1] - x[i])
    return least, most
