"""What a scheme with scalars gives the runtime besides, for one tank `p_t = -p` that reads nothing.

No module links this file: its own scheme defines these names. Tests and mypy use it instead.
"""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _Fixed
from fdgen.runtime.general.equation import _jacobian as _band

_SCALARS = ("p",)  # after the fields in the state: the user's unknowns, then the scheme's own
_UNKNOWNS: tuple[str, ...] = ("p",)
_GUESSED: tuple[str, ...] = ()  # the user's that have no rate, and so need no start
_POOLED: tuple[str, ...] = ()  # the tanks that are stepped together with a half cell
_FEEDING: tuple[tuple[int, int], ...] = ()  # the field and the node of each such half cell
_WATCHES: tuple[str, ...] = ()
_READINGS: tuple[str, ...] = ()  # one for each place past the ends in `_places`
_STOPS = ("p <= 0",)
_SPACE = "x"
_IS_RADIAL = False

__all__ = ["_band"]


def _columns(y: Array, fixed: _Fixed, now: Array) -> Array:
    """`[k]` holds the derivatives of the fields' rows by scalar k."""
    return np.zeros((1, len(y) - 1))


def _scalar_slopes(y: Array, fixed: _Fixed, now: Array) -> Array:
    """`[k]` holds the derivatives of scalar k's row by the whole state."""
    return -np.eye(len(y))[-1:]


def _begin(y: Array, fixed: _Fixed, now: Array) -> None:
    """Give the scheme's own scalars their start."""


def _watched(y: Array, fixed: _Fixed, now: Array) -> Array:
    return np.empty(0)


def _margins(y: Array, fixed: _Fixed, now: Array) -> Array:
    """A stop holds where its margin is not negative."""
    return -y[-1:]


def _places(y: Array, fixed: _Fixed, now: Array) -> Array:
    """Where the two ends are, and then each place that is read."""
    return np.array([0.0, 1.0])
