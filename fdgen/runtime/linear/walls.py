"""The two ends of a line. Their `values` have the left and the right one on a last axis."""

from collections.abc import Callable
from typing import Self

import numpy as np

from fdgen.runtime.arrays import Array, Indices, Values
from fdgen.runtime.inputs import _Input
from fdgen.runtime.linear.terms import _Term, _Walls


class _End(_Term):
    is_fixed = False
    held: tuple[float, float] | None = None  # what `across` gives, if that never changes
    _is_formula = False
    _unchecked: Callable[[float], object] | None = None

    def given_by(self, item: _Input) -> Self:
        """The datum is that input as it is, so a user's own loop can call it with no detour."""
        self._unchecked = item.at_one_time if self.moves else None
        return self

    def by_formula(self) -> Self:
        """A formula evaluates both sides of a `where`, so NumPy must not warn of either."""
        self._is_formula = True
        return self

    def across(self, t: float, later: float, theta: float) -> tuple[float, float]:
        """Its datum before and after one step. A level with no weight is not evaluated."""
        if self._unchecked and 0 < theta < 1:  # what is not finite shows in the step's result
            before, after = self._unchecked(t), self._unchecked(later)
            if isinstance(before, float) and isinstance(after, float):
                return before, after
        at = self.at if self.moves and not self._is_formula else self._quietly
        old = float(at(t if theta < 1 else later))
        new = float(at(later)) if theta < 1 and (theta or self.is_fixed) else old
        if not self.moves:
            self.held = old, new
        return old, new

    def _quietly(self, t: Values) -> Values:
        with np.errstate(all="ignore"):
            return self.at(t)


class _Flux(_End):
    """An end whose ghost node was eliminated. What is left of its data is a part of g."""


class _Value(_End):
    """An end whose value is prescribed. Its row of L is zero."""

    is_fixed = True


class _Ends:
    def __init__(self, left: _End, right: _End) -> None:
        self.left, self.right, self.moves = left, right, left.moves or right.moves
        self.terms, self.fixed = (left, right), np.array([left.is_fixed, right.is_fixed])
        self._held = [(node, end) for node, end in ((0, left), (-1, right)) if end.is_fixed]

    def unknowns(self, nodes: int) -> int:
        return nodes

    def start(self, name: str, u: Array, t: float) -> None:
        for node, end in self._held:
            u.T[node] = end.at(np.float64(t))

    def values(self, times: Array, theta: float, rank: int) -> Array:
        """For each step, or for all: a fixed end's new value, or else the wall's weighted term."""
        if not (self.moves or rank):
            return np.array([[self.left.at(times[0]), self.right.at(times[0])]], float)
        left = self.left.weighted(times, 1 if self.left.is_fixed else theta, rank)
        right = self.right.weighted(times, 1 if self.right.is_fixed else theta, rank)
        values = np.empty((*np.broadcast(left, right).shape, 2))
        values[..., 0], values[..., 1] = left, right
        return values

    def across(self, u: Array, t: float, later: float, theta: float) -> _Walls | None:
        left = self.left.held or self.left.across(t, later, theta)
        return left + (self.right.held or self.right.across(t, later, theta))

    def impose(self, states: Array, which: Indices | None, values: Array) -> None:
        for node, _ in self._held:
            states[which, ..., node] = values[..., node]

    def eliminate(self, u: Array, g: Array, values: Array, rows: Array, theta: float) -> None:
        """Add the walls to `g`. A fixed end acts on its neighbour there, and not through L."""
        for node, inner, side in ((0, 1, 0), (-1, -2, 2)):
            new = values[..., node]
            if not self.fixed[node]:
                g[..., node] += new
                continue
            weights, g[..., node] = rows[:, side, ..., inner], 0
            if len(rows) == 1 and not self.moves:
                g[..., inner] += weights * new
                continue
            old = np.empty((len(new), *u.shape[:-1]))
            old[0], old[1:] = u[..., node], new[:-1]
            before, after = (weights, weights) if len(rows) == 1 else (weights[:-1], weights[1:])
            g[..., inner] += theta * after * new + (1 - theta) * before * old

    def decoupled(self, rows: Array) -> Array:
        """A copy of the diagonals, without the columns of the fixed ends."""
        rows = rows.copy()
        for node, _ in self._held:
            rows[(2, ..., -2) if node else (0, ..., 1)] = 0
        return rows
