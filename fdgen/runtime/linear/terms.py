"""The parts of du/dt = L u + g, as functions of time that are read a block of steps at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fdgen.runtime.arrays import Array, Values

_Row = tuple[Values, Values, Values]
_Walls = tuple[float, float, float, float]  # the left datum at two times, and then the right
_Check = Callable[[Array, Values, float, float], None]  # of L's diagonals, t, dt and theta


class _Rows(NamedTuple):
    """Each row is (lower, diag, upper)."""

    left: _Row
    interior: _Row
    right: _Row


class _Sampled:
    """Successive blocks of steps share a level, which on a long grid is too dear to read twice."""

    latest: tuple[float, Array] | None = None

    def each(self, read: Callable[[int], Array], times: Array) -> Array:
        known = [self.latest[1]] if self.latest and self.latest[0] == times[0] else []
        levels = known + [read(k) for k in range(len(known), len(times))]
        self.latest = times[-1], levels[-1]
        return np.array(levels)


class _Term(_Sampled):
    """A part of g. If it works `in_blocks`, its `t` may be an array along a new first axis."""

    def __init__(
        self, at: Callable[[Values], Values], moves: bool = False, in_blocks: bool = True
    ) -> None:
        self.at, self.moves, self.in_blocks = at, moves, in_blocks
        self._steady: Array | None = None

    def levels(self, times: Array, rank: int) -> Array:
        """Its values, with `rank` axes each, at every time, or at one if they do not change."""
        if self._steady is not None:
            return self._steady
        if not self.moves:
            values = np.array(self.at(times[0]), float, ndmin=rank + 1)
        elif self.in_blocks and len(times) > 2:
            values = np.array(self.at(times.reshape(-1, *[1] * rank)), float, ndmin=rank + 1)
        else:
            values = self.each(lambda k: np.array(self.at(times[k]), float, ndmin=rank), times)
        values = values.swapaxes(1, -1) if rank > 1 else values  # the nodes come last
        self._steady = None if self.moves else values
        return values

    def weighted(self, times: Array, theta: float, rank: int) -> Array:
        """The same, weighted over each step. A level with no weight is not evaluated."""
        if self.moves and theta in (0, 1):
            return self.levels(times[1:] if theta else times[:-1], rank)
        values = self.levels(times, rank)
        return values if len(values) == 1 else theta * values[1:] + (1 - theta) * values[:-1]


class _Operator(_Sampled):
    """L, from the rows of [L] = dt L. Where it `is_uniform`, one column holds the interior."""

    def __init__(
        self,
        rows: Callable[[Values, float], _Rows],
        moves: bool = False,
        is_uniform: bool = False,
        in_blocks: bool = False,
        checks: Sequence[_Check] = (),
    ) -> None:
        self.rows, self.moves, self.is_uniform = rows, moves, is_uniform
        self.in_blocks, self.checks = in_blocks, checks

    def checked(self, t: Values, dt: float, theta: float, shape: tuple[int, ...]) -> Array:
        """The diagonals over nodes of this `shape`, once a step of `dt` has passed the checks."""
        shape = (*shape[:-1], 3) if self.is_uniform else shape
        diagonals = _diagonals(self.rows(t, 1.0), shape)
        for check in self.checks:
            check(diagonals, t, dt, theta)
        return diagonals

    def levels(self, times: Array, sizes: Array, theta: float, shape: tuple[int, ...]) -> Array:
        """The diagonals at each time. A level with no weight repeats its neighbour."""
        used, dt = times[int(theta == 1) : len(times) - int(theta == 0)], sizes.max()
        if self.in_blocks and len(used) > 2:
            levels = self.checked(used, dt, theta, (len(used), 3)).swapaxes(0, 1)
        else:
            levels = self.each(lambda k: self.checked(used[k], dt, theta, shape), used)
        return np.concatenate([levels[: int(theta == 1)], levels, levels[-1:][: int(theta == 0)]])


def _diagonals(rows: _Rows, shape: tuple[int, ...]) -> Array:
    """The lower, main and upper diagonals, with the row of node `i` at `[..., i]`."""
    if shape == (3,) and not isinstance(rows.interior[1], np.ndarray):
        return np.array(rows[0] + rows[1] + rows[2], float).reshape(3, 3).T.copy()
    diagonals = np.empty((3, *shape))
    for diagonal, first, interior, last in zip(diagonals.swapaxes(1, -1), *rows, strict=True):
        diagonal[0], diagonal[1:-1], diagonal[-1] = first, interior, last
    return diagonals


def _spread(diagonals: Array, n: int) -> Array:
    """Repeat the column of a uniform interior, to make `n` in all."""
    return diagonals if diagonals.shape[-1] == n else diagonals.repeat((1, n - 2, 1), axis=-1)


def _joined(x: Array, first: Values, inside: Values, last: Values) -> Array:
    values = np.empty((len(x), *np.broadcast(x[1:-1], inside, first).shape[1:]))
    values[0], values[1:-1], values[-1] = first, inside, last
    return values
