"""Coefficients sampled over cells and faces, piece by piece between their jumps."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Indices, Values

_PART = 2**12  # nodes; a longer grid goes in parts, to bound the memory
_SEARCH_POINTS = 2**14
# The two Gauss points of each half of a gap, as shares of the gap.
_QUARTERS = (np.array([[1], [1], [3], [3]]) + np.array([[-1], [1], [-1], [1]]) / math.sqrt(3)) / 4


def _cell_pieces(x: Array, breaks: ArrayLike) -> tuple[Array, Array, Indices]:
    """The middles and the widths of the smooth pieces of the cells, and where each cell starts."""
    edges = np.empty(2 * len(x) - 1)
    edges[::2], edges[1::2] = x, (x[:-1] + x[1:]) / 2
    starts = np.arange(-1, len(edges) - 1, 2)
    if len(inside := _inner_breaks(x, breaks)):
        faces, edges = edges[1::2], np.union1d(edges, inside)
        starts[1:] = edges.searchsorted(faces)
    starts[0] = 0
    return (edges[:-1] + edges[1:]) / 2, edges[1:] - edges[:-1], starts


def _cell_mean(function: Callable[[Array], Values], x: Array, breaks: ArrayLike = ()) -> Array:
    """Average over each node's cell, by two Gauss points on each smooth piece."""
    if len(x) > _PART:
        half = len(x) // 2
        first, second = (_cell_mean(function, p, breaks) for p in (x[: half + 1], x[half - 1 :]))
        return np.concatenate([first[..., :-1], second[..., 1:]], axis=-1)
    if not len(_inner_breaks(x, breaks)):
        return _smooth_cell_mean(function, x)
    middles, widths, starts = _cell_pieces(x, breaks)
    away = widths / math.sqrt(12)
    pieces = widths * (function(middles - away) + function(middles + away)) / 2
    means: Array = np.add.reduceat(pieces, starts, axis=-1) / np.add.reduceat(widths, starts)
    return means


def _cell_rule(x: Array, breaks: ArrayLike) -> Array:
    """The same mean as a rule for compiled code: rows of its points, their weights and cells."""
    middles, widths, starts = _cell_pieces(x, breaks)
    cells = starts.searchsorted(np.arange(len(widths)), "right") - 1
    away, weights = widths / math.sqrt(12), widths / np.add.reduceat(widths, starts)[cells] / 2
    return np.hstack([[middles - away, weights, cells], [middles + away, weights, cells]])


def _smooth_cell_mean(function: Callable[[Array], Values], x: Array) -> Array:
    """The same where the pieces are the half cells, which needs no sorting."""
    gaps = x[1:] - x[:-1]
    points = x[:-1] + _QUARTERS * gaps
    values = np.asarray(function(points.ravel()))
    if values.shape[-1:] != (points.size,):  # it is the same at every point
        return values + np.zeros(len(x))
    values = values.reshape(*values.shape[:-1], *points.shape)
    sums, widths = np.zeros((*values.shape[:-2], len(x))), np.zeros(len(x))
    sums[..., :-1] = gaps * (values[..., 0, :] + values[..., 1, :])
    sums[..., 1:] += gaps * (values[..., 2, :] + values[..., 3, :])
    widths[:-1] = gaps
    widths[1:] += gaps
    sums /= 2 * widths
    return sums


def _ring_mean(function: Callable[[Array], Values], x: Array, breaks: ArrayLike = ()) -> Array:
    """The same on a periodic grid, whose two half cells are one."""
    means, widths = _cell_mean(function, x, breaks), np.array([x[1] - x[0], x[-1] - x[-2]])
    means[..., 0] = means[..., -1] = means[..., [0, -1]] @ widths / widths.sum()
    return means


def _face_mean(
    function: Callable[[Array], Values],
    x: Array,
    breaks: ArrayLike = (),
    conductance: Callable[[Array], Values] | None = None,
) -> Array:
    """Average between nodes, weighting each layer by its resistance, as layers in series do."""
    if len(x) > _PART:
        parts = x[: len(x) // 2 + 1], x[len(x) // 2 :]
        return np.concatenate([_face_mean(function, part, breaks, conductance) for part in parts])
    inside = _inner_breaks(x, breaks)
    edges = np.union1d(x, inside) if len(inside) else x
    middles = (edges[:-1] + edges[1:]) / 2
    values = function(middles) + np.zeros(len(middles))
    if not len(inside):
        return values
    sizes = np.abs(values if conductance is None else conductance(middles))
    resistances = (edges[1:] - edges[:-1]) / np.maximum(sizes, 1e-150)
    starts = edges.searchsorted(x[:-1])
    means: Array = np.add.reduceat(resistances * values, starts)
    means /= np.add.reduceat(resistances, starts)
    if conductance is None and np.any(values > 0):
        lowest = np.minimum.reduceat(values, starts)  # a thin layer of the wrong sign must show
        return np.where(lowest < 0, lowest, means)
    return means


def _inner_breaks(x: Array, breaks: ArrayLike) -> Array:
    """The breaks inside the grid, but none that only rounding parts from a node."""
    places = np.asarray(breaks, dtype=float)
    if not places.size:
        return places
    places = places[(x[0] < places) & (places < x[-1])]
    after = x.searchsorted(places)
    share = (places - x[after - 1]) / (x[after] - x[after - 1])
    return places[np.minimum(share, 1 - share) > 1e-11]


def _roots(function: Callable[[Array], Values], x: Array) -> Array:
    """Where a function changes sign, which it may do twice between two nodes."""
    return _crossings(function, np.union1d(x, np.linspace(x[0], x[-1], _SEARCH_POINTS)))


def _crossings(function: Callable[[Array], Values], points: Array) -> Array:
    """Bisect each gap between the points over which the sign changes."""
    negative = function(points) + np.zeros(len(points)) < 0
    (gaps,) = np.nonzero(negative[:-1] != negative[1:])
    low, high = points[gaps], points[gaps + 1]
    for _ in range(52 if len(gaps) else 0):
        middle = (low + high) / 2
        is_before = (function(middle) < 0) == negative[gaps]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return (low + high) / 2


def _cell_widths(x: Array) -> Array:
    return np.diff(np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]]))


def _rate_of_change(
    function: Callable[[float], Values], t: float, dt: float, theta: float
) -> Values:
    """Over whole steps, as the scheme sees it, so that a jump is counted once. Data may end."""
    ahead, behind = (t, t + dt), (t - dt, t)
    spans = {0: [ahead, behind], 1.0: [behind, ahead]}.get(theta, [(t - dt, t + dt), ahead, behind])
    for before, after in spans:
        try:
            rate = (function(after) - function(before)) / (after - before)
        except ValueError:
            continue
        if np.all(np.isfinite(rate)):
            return rate
    raise ValueError(f"The flux needs the wall's value a step before or after t = {t:g}.")
