"""The order of the nodes in a banded matrix, on a periodic grid."""

import numpy as np

from fdgen.runtime.arrays import Indices

_STRIDE = 2  # between neighbours


def _order(n: int, offset: int) -> Indices:
    """The place of the node that lies `offset` from each node. The last is the first again.

    Folding the ring, as 0, -1, 1, -2 and so on, keeps the matrix banded.
    """
    ring = np.arange(offset, n + offset) % (n - 1)
    places: Indices = np.minimum(2 * ring, 2 * (n - 1 - ring) - 1)
    return places
