"""What changes for strips when the rows differ from node to node."""

from fdgen.runtime.linear.kernels.strips import _STRIPS

_KINDS = _STRIPS  # of strip: each has its own factors
# The numbers of nodes for which strips pay. Beyond them, the factors no longer fit the cache.
_STRIP_LINES = range(10 * _STRIPS, 2**16)
