"""Python callables that are smooth to rounding error, read from their scan by compiled code."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.levels import _Data
from fdgen.runtime.general.levels import _levels as _exact_levels
from fdgen.runtime.general.vectors import _copy_into

_LAGRANGE = np.array([-1.0, 7, -21, 35, -35, 21, -7, 1]) / 5040  # for eight even points


def _levels(times: Array, data: _Data) -> Array:
    """A scan stands in the place of the still level, with its span in the last row."""
    _, scan, kept = data
    if len(scan) < 2:
        return _exact_levels(times, data)
    count, last = scan.shape[1] - 2, len(scan) - 2
    start, end, levels = scan[-1, 0], scan[-1, 1], np.zeros((len(times), count + len(kept)))
    for k in range(len(times)):
        at = last * (times[k] - start) / (end - start)
        first = min(max(int(at) - 3, 0), last - 7)
        for j in range(8):
            weight = _LAGRANGE[j]
            for other in range(8):
                weight *= at - first - other if other != j else 1.0
            for column in range(count):  # in rises, so that a constant stays exact
                levels[k, column] += weight * (scan[first + j, column] - scan[first + 3, column])
        for column in range(count):
            levels[k, column] += scan[first + 3, column]
        _copy_into(levels[k][count:], kept)
    return levels
