"""The inputs of a batch that is solved at once: the nodes run down, and the members across."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _real, _require_unmasked
from fdgen.runtime.inputs import _evaluated


def _by_member(name: str, value: object, shape: tuple[int, ...]) -> Array:
    """A checked copy, whose first axis runs over the members."""
    _require_unmasked(name, value)
    array = np.asarray(value)
    if array.dtype.kind == "f" and array.ndim and not np.isfinite(array).all():
        name += f" of member {np.argwhere(~np.isfinite(array))[0, 0]}"
    return _real(name, value, shape)


def _constant(name: str, value: object) -> Array:
    """A number, or one for each member."""
    return _by_member(name, value, (np.asarray(value).size,))


class _Input:
    """A callable, a number for each member, or arrays over `x`, its argument at `position`."""

    def __init__(self, name: str, value: object, x: Array | None = None, position: int = 0) -> None:
        self.name, self.x, self.position = name, x, position
        self.function: Callable[..., ArrayLike] | None = None
        self.breaks: Sequence[float] | Array = ()  # where it jumps or kinks, if it says
        self.moves, self.members, self.is_bare = False, 1, False
        if callable(value):
            self.function, self.breaks = value, getattr(value, "breaks", ())
            self.moves = getattr(value, "moves", True)
            return
        _require_unmasked(name, value)
        array = np.asarray(value)
        self.is_bare = x is not None and array.shape == x.shape
        if x is None or not (self.is_bare or array.ndim == 2):
            self.value = _constant(name, value)
        elif array.shape[1:] == (1,):
            self.value = _constant(name, array[:, 0])
        else:
            rows = np.atleast_2d(array)
            self.value = _by_member(name, rows, (len(rows), len(x))).T
        self.members = self.value.shape[-1] if self.value.ndim else 1

    def __call__(self, *args: Values) -> Array:
        if self.function is not None:
            shape = np.broadcast(*args).shape
            flat = tuple(np.broadcast_to(a, shape).ravel() if np.ndim(a) else a for a in args)
            in_time = self.x is None or np.size(args[self.position]) == 1
            result = _evaluated(self.name, self.function, flat, in_time)
            return result.reshape(shape) if result.ndim else np.full(shape, result)
        if self.x is None:
            return self.value
        at = np.asarray(args[self.position])
        if self.value.ndim < 2:
            return self.value + np.zeros(at.shape)
        faces, at = (self.x[:-1] + self.x[1:]) / 2, at[..., 0]  # a value holds over its node's cell
        return (
            self.value[faces.searchsorted(at)] + self.value[faces.searchsorted(at, "right")]
        ) / 2


def _cell_mean(function: Callable[[Array], Values], x: Array, breaks: ArrayLike = ()) -> Array:
    """Average over each node's cell, by two Gauss points on each half. Nothing here jumps."""
    edges = np.insert(x, np.arange(1, len(x)), (x[:-1] + x[1:]) / 2, axis=0)
    middles, widths = (edges[:-1] + edges[1:]) / 2, edges[1:] - edges[:-1]
    away, starts = widths / math.sqrt(12), np.r_[0, 1 : len(widths) : 2]
    pieces = widths * (function(middles - away) + function(middles + away)) / 2
    means: Array = np.add.reduceat(pieces, starts) / np.add.reduceat(widths, starts)
    return means


def _ring_mean(function: Callable[[Array], Values], x: Array, breaks: ArrayLike = ()) -> Array:
    """The same on a periodic grid, whose two half cells are one."""
    means, first, last = _cell_mean(function, x), x[1] - x[0], x[-1] - x[-2]
    means[[0, -1]] = (first * means[0] + last * means[-1]) / (first + last)
    return means
