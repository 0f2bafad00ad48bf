"""The error of the finest of some nested grids, from the differences between them."""

import math
from collections.abc import Sequence
from itertools import pairwise

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.vectors import _largest, _moved

_SPACE_ORDER = 2
_SAFETY = 1.5
_LEFT_BY_ROUNDING = 1e-12  # of a value: what the tightest steps may leave


class _Sequence:
    """One quantity on ever finer grids, each with half the spacing: its best `value` and `error`.

    Where a problem is not smooth the error's constant varies from grid to grid, and one agreement
    may be chance. It then takes four grids, not three.
    """

    def __init__(self, tol: float, is_smooth: bool) -> None:
        self.tol, self.is_smooth = tol, is_smooth
        self.floor = 0.0
        self.changes: list[float] = []
        self.richardson_changes: list[float] = []
        self.finest: Array | None = None

    def add(self, finest: Array) -> None:
        coarser, self.finest = self.finest, finest
        self.value, self.error = finest, math.inf
        if coarser is None:
            return
        self.change = _moved(finest, -1.0, coarser)
        richardson = _moved(finest, 1 / (2**_SPACE_ORDER - 1), self.change)
        if self.changes:
            self.richardson_changes.append(_largest(_moved(richardson, -1.0, self.richardson)))
        self.richardson: Array = richardson
        self.changes.append(_largest(self.change))
        if len(self.changes) >= 3 - self.is_smooth:
            self.judge(self.changes[self.is_smooth - 3 :])
            self.floor = _LEFT_BY_ROUNDING * _largest(finest)
            self.error += self.floor

    def judge(self, changes: list[float]) -> None:
        self.error = _observed(changes, 2.0)
        if max(changes[-2:]) <= self.tol / 10 + self.floor:  # too small to have an order
            self.error = min(self.error, 3 * max(changes[-2:]))
        assumed, ratios = 2.0**_SPACE_ORDER, _ratios(changes)
        if 0.75 < ratios[-1] / assumed < 1.35 and min(ratios) > assumed / 2:
            left = self.richardson_changes[-2:]
            # Extrapolation that has gained little so far cannot be trusted to gain much now.
            gained = changes[-1] / (left[-1] + 1e-300)
            most = min(3 * assumed if self.is_smooth else assumed, 2 * gained)
            error = _observed(left, most) if len(left) > 1 else left[0]
            if error < self.error:
                self.value, self.error = self.richardson, error

    def forecast(self) -> float:
        """The error on the next grid, if all goes well."""
        if not self.richardson_changes:
            return self.changes[-1] / (300 if self.is_smooth else 10)
        falls = 16.0 if self.is_smooth else min(max(_ratios(self.changes)[-1], 2), 4)
        return min(self.error, _SAFETY * self.richardson_changes[-1] / min(falls - 1, 11)) / falls


def _ratios(changes: Sequence[float]) -> list[float]:
    return [before / (after + 1e-300) for before, after in pairwise(changes)]


def _observed(changes: Sequence[float], most: float) -> float:
    """Roache's index: the changes still to come, if they fall as observed but by `most` at most."""
    ratio = min(*_ratios(changes), most)
    last = max(changes[-1], changes[-2] / most)
    return _SAFETY * last / (ratio - 1) if ratio > 1.1 else math.inf
