"""The weights of an integral on a periodic grid."""

from fdgen.runtime.arrays import Array
from fdgen.runtime.coefficients import _cell_widths


def _ring_widths(x: Array) -> Array:
    """The last node is the first again, and gives it its half cell."""
    widths = _cell_widths(x)
    widths[0], widths[-1] = widths[0] + widths[-1], 0.0
    return widths
