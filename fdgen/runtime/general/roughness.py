"""How smooth the data is over the whole span."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.vectors import _largest, _moved

_SCAN = np.linspace(0, 1, 513)  # the shares of the span at which it is read


def _roughness(signals: Array) -> float:
    """The largest eighth difference in a column, as a share of that column's size."""
    roughness = 0.0
    for k in range(signals.shape[1]):
        values = signals[:, k].copy()
        size = _largest(values) + 1e-300
        for _ in range(8):
            values = _moved(values[1:], -1.0, values[:-1])
        share = _largest(values) / size
        roughness = max(roughness, share) if share < np.inf else 1.0
    return roughness
