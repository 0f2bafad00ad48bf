"""The order of the nodes in a banded matrix, between two ends."""

import numpy as np

from fdgen.runtime.arrays import Indices

_STRIDE = 1  # between neighbours


def _order(n: int, offset: int) -> Indices:
    """The place of the node that lies `offset` from each node. Past an end its entry is zero."""
    places = np.arange(offset, n + offset)
    for i in range(abs(offset)):
        places[i], places[n - 1 - i] = max(places[i], 0), min(places[n - 1 - i], n - 1)
    return places
