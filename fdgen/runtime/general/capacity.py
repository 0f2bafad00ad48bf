"""A step reads a capacity `m(u)` at its two ends, and so can pass over a peak between them."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.coefficients import _cell_widths
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.parts import _PARTS, _part
from fdgen.runtime.general.rows import _Guard, _Rows

_LAW_SAMPLES = 4096  # values of the field, over each new stretch of its range
_PLACES = 17  # at which a capacity that varies in space is scanned
_MISSED_HEAT = 0.02  # of all that the nodes have taken up and given off
_UNWATCHED = 32  # steps at a time, until a peak has come to light


class _Peaks(_Guard):
    """Warns once if the steps miss much of the integral of a peaked capacity.

    `capacity` takes each field, the place and the time. It may switch at the values `breaks`.
    """

    counts_steps = True

    def __init__(
        self,
        field: int,
        capacity: Callable[..., Values],
        breaks: Sequence[ArrayLike],
        varies: bool = False,
    ) -> None:
        self.field, self.capacity, self.varies = field, capacity, varies
        self.breaks = np.concatenate([np.empty(0), *(np.ravel(item) for item in breaks)])
        self.steps, self.is_peaked, self.has_warned = _UNWATCHED, False, False
        self.missed = self.moved = 0.0

    def attached(self, rows: _Rows) -> None:
        self.widths = self.weights(rows)
        n = len(self.widths)
        self.nodes = np.linspace(0, n - 1, min(n, _PLACES) if self.varies else 1).astype(int)
        self.nearest = np.abs(np.arange(n)[:, None] - self.nodes).argmin(axis=1)
        self.values, self.samples = np.empty(0), np.empty((len(self.nodes), 0))
        self.old: Array | None = None
        self.taken = 0

    def weights(self, rows: _Rows) -> Array:
        """Of the values that it follows."""
        weights: Array = _cell_widths(rows.x) * _part(rows.mass, self.field)
        return weights

    def followed(self, y: Array) -> Array:
        return _part(y, self.field).copy()

    def sampled(self, values: Array, y: Array, node: int, x: float, t: float) -> Values:
        state = [values if a == self.field else _part(y, a)[node] for a in range(len(_FIELDS))]
        return self.capacity(*state, x, t)

    def before(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> None:
        self.reach(rows, y, t)

    def after(self, rows: _Rows, states: Array, t: float) -> None:
        self.reach(rows, states[-1], t)

    def reach(self, rows: _Rows, y: Array, t: float) -> None:
        if self.has_warned:
            return
        u = self.followed(y)
        self.scan(rows, y, u.min(), u.max(), t)
        if self.is_peaked and self.old is not None and rows.taken > self.taken:
            self.count(rows, np.linspace(self.old, u, rows.taken - self.taken + 1))
        self.old, self.taken = u, rows.taken
        self.steps = 1 if self.is_peaked else _UNWATCHED

    def scan(self, rows: _Rows, y: Array, low: float, high: float, t: float) -> None:
        """Extend the table of the capacity to the values that the field has reached."""
        first, last = (self.values[0], self.values[-1]) if len(self.values) else (low, low)
        if len(self.values) and first <= low and high <= last:
            return
        low, high = min(low, first), max(high, last)
        counts = (
            2 + int(_LAW_SAMPLES * gap / (high - low or 1)) for gap in (first - low, high - last)
        )
        beside = np.add.outer(self.breaks, 1e-9 * (high - low) * np.array([-1, 1])).ravel()
        below, above = (
            np.union1d(np.linspace(a, b, count), beside[(a < beside) & (beside < b)])
            for (a, b), count in zip([(low, first), (last, high)], counts, strict=True)
        )
        new = np.concatenate([below, above])
        samples = np.empty((len(self.nodes), len(new)))
        for row, i in zip(samples, self.nodes, strict=True):
            row[:] = np.nan_to_num(np.abs(self.sampled(new, y, i, rows.x[i], t)), posinf=0.0)
        self.values = np.concatenate([below, self.values, above])
        self.samples = np.hstack([samples[:, : len(below)], self.samples, samples[:, len(below) :]])
        gaps = np.diff(self.values, prepend=low)
        self.amounts = np.cumsum(gaps * (self.samples + np.roll(self.samples, 1, 1)) / 2, axis=1)
        tops = self.samples.max(axis=1)
        ends = self.samples[:, [0, -1]].max(axis=1)
        widths = (self.samples >= tops[:, None] / 2) @ gaps / (high - low or np.nan)
        # At an end of the range, only its width tells a peak from a law that just rises.
        is_peak = (widths < 0.05) | ((widths < 0.25) & (tops > 2 * ends)) | (tops > 5 * ends)
        self.is_peaked |= bool(is_peak.any())
        self.top = self.values[self.samples.max(axis=0).argmax()]

    def count(self, rows: _Rows, path: Array) -> None:
        """Compare the integral with the trapezoids of the steps, taken to be of equal length."""
        for k, (samples, amounts) in enumerate(zip(self.samples, self.amounts, strict=True)):
            own = (self.nearest == k) & (self.widths > 0)
            read = np.interp(path[:, own], self.values, samples)
            gains = np.diff(np.interp(path[:, own], self.values, amounts), axis=0)
            errors = gains - (read[1:] + read[:-1]) / 2 * np.diff(path[:, own], axis=0)
            self.missed += np.abs(errors).sum(axis=0) @ self.widths[own]
            self.moved += np.abs(gains).sum(axis=0) @ self.widths[own]

    def finished(self, rows: _Rows) -> None:
        if self.missed > _MISSED_HEAT * self.moved and not self.has_warned:
            self.has_warned, self.steps, name = True, _Guard.steps, _PARTS[self.field]
            warnings.warn(
                f"The steps pass over a peak of the capacity near {name} = {self.top:.4g}, so what "
                f"it stores there is partly lost. Write the stored form (G({name}))_t, where G is "
                "the integral of the capacity, such as the enthalpy: that is conserved at any dt.",
                stacklevel=2,
            )


class _LumpedPeaks(_Peaks):
    """The same for a wall or a tank, whose `capacity` takes its value and the time."""

    def __init__(
        self, part: int, node: int, capacity: Callable[..., Values], breaks: Sequence[ArrayLike]
    ) -> None:
        super().__init__(part, capacity, breaks)
        self.node = node

    def weights(self, rows: _Rows) -> Array:
        return np.ones(1)

    def followed(self, y: Array) -> Array:
        return _part(y, self.field)[[self.node]]

    def sampled(self, values: Array, y: Array, node: int, x: float, t: float) -> Values:
        return self.capacity(values, t)
