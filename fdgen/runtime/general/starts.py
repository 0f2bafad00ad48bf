"""What the user gave over one grid, on finer ones."""

import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fdgen.runtime.arrays import Array, Indices, Values
from fdgen.runtime.checks import _real
from fdgen.runtime.general.step_limit import _IS_NONLINEAR
from fdgen.runtime.inputs import _Input, _profile

_Given = TypeVar("_Given")
_IS_RING = False
_STORING_WALLS: tuple[tuple[str, int], ...] = ()  # the field and the node of each
_POINTS = 8  # through which an array is interpolated
_EIGHTHS = np.linspace(0, 1, 9)
# Of those nine points of a cell: over every other one, and then over each five in a row.
_FOURTH_DIFFERENCES = np.column_stack([np.diff(np.eye(9)[:, ::2], 4), np.diff(np.eye(9), 4)])


class _Cellwise:
    """An array over `x` as the function that it stands for: each value holds over its cell."""

    def __init__(self, item: _Input, x: Array) -> None:
        self.item, self.breaks, self.moves = item, (x[:-1] + x[1:]) / 2, False

    def __call__(self, *args: Values) -> Array:
        return self.item(*args)


def _on_any_grid(name: str, value: _Given, x: object, position: int) -> _Given | _Cellwise:
    if value is None or callable(value) or not np.ndim(np.asarray(value)):
        return value
    nodes = np.asarray(x, float)
    return _Cellwise(_Input(name, value, nodes, position), nodes)


class _Start:
    """A field's start on any of the nested grids."""

    def __init__(self, name: str, given: object, x: Array, first: Array, tol: float) -> None:
        """`x` is the user's grid, and `first` the coarsest that is solved on."""
        self.name, self.given, self.tol, self.is_rough = name, given, tol, False
        self.doubt = 0.0  # of an array, between its nodes
        self.breaks = x[:0]
        if hasattr(given, "breaks"):
            self.breaks = np.union1d(np.clip(given.breaks, x[0], x[-1]), x[[0, -1]])
        label = f"the start of {name}"
        if not callable(given) and np.asarray(given).ndim:
            self.given, self.doubt = _interpolant(label, _real(label, given, x.shape), x, tol)
        if callable(self.given):
            # Fourth differences of a smooth function fall sixteenfold with the spacing.
            lows, highs = first[:-1], first[1:]
            if len(self.breaks):  # a cell about each, and about each piece between two
                middles = _bisected(self.breaks)
                half = np.interp(middles, lows, highs - lows) / 2
                half = np.minimum(half, np.minimum(middles - x[0], x[-1] - middles))
                lows, highs = np.append(lows, middles - half), np.append(highs, middles + half)
            eighths = (lows[:, None] + (highs - lows)[:, None] * _EIGHTHS).clip(x[0], x[-1])
            values = _profile(name, self.given, eighths.ravel()).reshape(eighths.shape)
            bends = np.abs(values.dot(_FOURTH_DIFFERENCES))
            self.is_rough = bends[:, 1:].max() > bends[:, 0].max() / 6 + 1e-3 * tol

    def on(self, x: Array) -> object:
        if not self.is_rough:
            return self.given
        self.last = self.smoothed(x)
        return self.last

    def restore(self, states: Array, times: Array, x: Array) -> None:
        """Where the first output is the smoothed start, show the start as it was given."""
        if self.is_rough:
            is_start = states == self.last[:: (len(self.last) - 1) // (len(x) - 1)]
            is_start &= (times == times[0])[:, None]
            np.copyto(states, _profile(self.name, self.given, x), where=is_start)

    def smoothed(self, x: Array) -> Array:
        """Weight it by each node's hat function, so that a jump counts wherever it lies."""
        gaps, values = np.diff(x), _profile(self.name, self.given, x)
        edges = np.union1d(x, self.breaks)
        cells = x.searchsorted(edges[:-1], "right") - 1
        low, width = (edges[:-1] - x[cells]) / gaps[cells], np.diff(edges) / gaps[cells]
        whole, moment = np.zeros(len(gaps)), np.zeros(len(gaps))
        rule = np.array([[7, 32, 12, 32, 7], [1, -4, 6, -4, 1]]) / 90  # Boole's, and its error
        while len(cells):
            shares = low[:, None] + width[:, None] * np.linspace(0, 1, 5)
            at = np.minimum(x[cells, None] + gaps[cells, None] * shares, x[-1])
            samples = _profile(self.name, self.given, at.ravel()).reshape(at.shape)
            is_done = width * np.abs(samples @ rule[1]) <= 1e-4 * self.tol
            is_done |= (width < 1e-12) | (len(cells) > 2**18)
            np.add.at(whole, cells[is_done], (width * (samples @ rule[0]))[is_done])
            np.add.at(moment, cells[is_done], (width * ((samples * shares) @ rule[0]))[is_done])
            cells, width = cells[~is_done].repeat(8), width[~is_done] / 8
            low = (low[~is_done, None] + width[:, None] * np.arange(8)).ravel()
            width = width.repeat(8)
        rising, falling = gaps * moment, gaps * (whole - moment)
        values[1:-1] = 2 * (rising[:-1] + falling[1:]) / (gaps[:-1] + gaps[1:])
        if _IS_RING:
            values[[0, -1]] = 2 * (rising[-1] + falling[0]) / (gaps[0] + gaps[-1])
        else:
            values[[0, -1]] = 2 * falling[0] / gaps[0], 2 * rising[-1] / gaps[-1]
        for end in (node for name, node in _STORING_WALLS if name == self.name):
            # Such a wall has a start of its own. Its half cell then holds too much or too little,
            # which the next node makes up for, unless an overshoot could leave a law's range.
            inner, own = 1 + 3 * end, _profile(self.name, self.given, x)[end]
            if not _IS_NONLINEAR:
                values[inner] -= (own - values[end]) * gaps[end] / (gaps[end] + gaps[inner])
            values[end] = own
        return values


def _bisected(x: Array) -> Array:
    finer = np.empty(2 * len(x) - 1)
    finer[::2], finer[1::2] = x, (x[:-1] + x[1:]) / 2
    return finer


def _interpolant(
    name: str, values: Array, x: Array, tol: float
) -> tuple[Callable[[Array], Array], float]:
    """Through the eight nearest nodes where they are smooth, and elsewhere two; and its error."""
    count, unit = min(_POINTS, len(x)), x[-1] - x[0]
    table = [values]  # of divided differences
    for order in range(1, count):
        table.append(np.diff(table[-1]) * unit / (x[order:] - x[:-order]))
    firsts = (np.arange(len(x) - 1) + 1 - count // 2).clip(0, len(x) - count)

    def polynomial(at: Array, first: Indices, terms: int) -> Array:
        total: Array = table[terms - 1][first]
        for order in range(terms - 2, -1, -1):
            total = table[order][first] + (at - x[first + order]) / unit * total
        return total

    middles, means = (x[:-1] + x[1:]) / 2, (values[:-1] + values[1:]) / 2
    best = polynomial(middles, firsts, count)
    doubt = np.abs(best - polynomial(middles, firsts, count - 1))
    spread = np.abs(values[firsts[:, None] + np.arange(count)] - means[:, None]).max(axis=1)
    is_rough = doubt > 5e-4 * spread + 1e-3 * tol
    before = np.abs(best - polynomial(middles, firsts, count - 2)).max() + 1e-300
    doubt = np.where(is_rough, np.abs(best - means), doubt * min(doubt.max() / before, 1))
    if doubt.max() > tol / 2:
        warnings.warn(
            f"As an array, {name} is fixed between the nodes only to about "
            f"{doubt.max():.1g} near x = {middles[doubt.argmax()]:.6g}. tol holds for its "
            "interpolant. Give a function of x, or more nodes.",
            stacklevel=6,
        )

    def between(at: Array) -> Array:
        gap = (x.searchsorted(at, "right") - 1).clip(0, len(x) - 2)
        return np.where(is_rough[gap], np.interp(at, x, values), polynomial(at, firsts[gap], count))

    return between, float(doubt.max())
