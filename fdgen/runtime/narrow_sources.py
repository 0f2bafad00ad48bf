"""A source that is narrower than the cells is mostly missed, or counted far too wide."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.coefficients import _cell_mean, _cell_widths
from fdgen.runtime.inputs import _Formula, _Input

_MISSED = 0.1  # of the integral of its magnitude
# In cells. The points close in on a place where the formula may peak, by a sixth each.
_CLOSING_IN = np.concatenate([-np.geomspace(2, 1e-9, 120), np.geomspace(1e-9, 2, 120)])


class _TooCoarse(Exception):
    """Tells a solve to a tolerance to pass over this grid."""


def _is_formula(item: _Input) -> bool:
    """Whether the problem file's formula still stands."""
    return isinstance(item.function, _Formula)


def _check_source(
    text: str,
    function: Callable[[Array], Values],
    x: Array,
    places: Sequence[Values],
    breaks: ArrayLike | None = None,
    may_refine: bool = False,
) -> None:
    """Compare the grid's sum with the integral. With `breaks`, the rows hold the cells' means."""
    points = [np.linspace(x[0], x[-1], 1021), x, np.ravel(() if breaks is None else breaks)]
    for place in (x[0], x[-1], *places):
        k = min(max(int(x.searchsorted(place)), 1), len(x) - 1)
        points.append(place + (x[k] - x[k - 1]) * _CLOSING_IN)
    edges = np.sort(np.concatenate(points)).clip(x[0], x[-1])
    parts = function((edges[:-1] + edges[1:]) / 2) * (edges[1:] - edges[:-1])
    values = function(x) if breaks is None else _cell_mean(function, x, breaks)
    integral, seen = parts.sum(), np.sum(values * _cell_widths(x))
    if abs(seen - integral) > _MISSED * np.abs(parts).sum():
        if may_refine:
            raise _TooCoarse(text)
        warnings.warn(
            f"The source {text} is too narrow for the grid, which sees {seen / integral:.1%} of "
            "its integral. Refine the grid there, or write a point source as delta(x - a).",
            stacklevel=2,
        )
