"""Point sources, shared between the two nodes beside them."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.coefficients import _inner_breaks

_AT_THE_WALL = 1e-9  # of the first or last gap: only rounding has put it outside


def _point_share(
    x: Array,
    place: Values,
    side: int,
    conductance: Callable[[Array], Values] | None = None,
    breaks: ArrayLike = (),
) -> Array:
    """On each face, what the node before it (-1) or after it (1) gets of a unit source."""
    shares = np.zeros(len(x) - 1)
    if not _is_on_grid(x, place):
        return shares
    place = float(np.clip(place, x[0], x[-1]))
    face = min(int(x.searchsorted(place, "right")) - 1, len(shares) - 1)
    nodes = x[face : face + 2]
    edges = np.unique([*nodes, place, *_inner_breaks(nodes, breaks)])
    middles, resistances = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    if conductance is not None:
        resistances /= np.maximum(np.abs(conductance(middles)), 1e-150)
    shares[face] = resistances[side * (place - middles) > 0].sum() / resistances.sum()
    return shares


def _is_on_grid(x: Array, place: Values) -> bool:
    low, high = x[0] - _AT_THE_WALL * (x[1] - x[0]), x[-1] + _AT_THE_WALL * (x[-1] - x[-2])
    return bool(low <= place <= high)


def _on_grid(x: Array, place: Values) -> Values:
    """A source that moves may leave the grid, but one that stands outside is a slip."""
    if not _is_on_grid(x, place):
        warnings.warn(
            f"The point source at {place:g} lies outside the grid, from {x[0]:g} to {x[-1]:g}, "
            "and so gives nothing. Check its place and its units.",
            stacklevel=2,
        )
    return place


def _on_ring(x: Array, place: Values) -> Values:
    wrapped: Values = x[0] + (place - x[0]) % (x[-1] - x[0])
    return wrapped
