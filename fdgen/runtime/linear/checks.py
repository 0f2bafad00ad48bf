"""What the rows must satisfy before a step is taken with them."""

import math

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.linear.single import _in_which
from fdgen.runtime.linear.terms import _spread
from fdgen.runtime.scans import _is_finite
from fdgen.runtime.stability import (
    _eigenvalues_exceed,
    _modes_are_stable,
    _require_stable,
    _warn_of_wiggles,
)


def _require_diffusive(*diffusivities: Values, t: Values | None = None) -> None:
    """`t` is given if they change in time."""
    for values in diffusivities:
        if isinstance(values, float) and 0 <= values < math.inf:
            continue
        array = np.atleast_1d(values)
        if not 0 <= array.min() <= array.max() < math.inf:
            is_bad = ~((array >= 0) & (array < math.inf))
            when = "" if t is None else f" at t = {(t + np.zeros(array.shape))[is_bad][0]:g}"
            raise ValueError(
                f"The diffusivity must be finite and not negative, but is {array[is_bad][0]:g}"
                f"{when}{_in_which(is_bad)}. Check the coefficients and their signs."
            )


def _no_poles(diagonals: Array, t: Values, dt: float, theta: float) -> None:
    if not _is_finite(diagonals.ravel()):
        is_bad = np.logical_not(np.isfinite(diagonals).all(axis=0)).T
        raise ValueError(
            f"A coefficient is not finite at node {np.argwhere(is_bad)[0, 0]}{_in_which(is_bad)}. "
            "Keep the grid off its pole."
        )


class _NoWiggles:
    """Warns once of a cell Peclet number above 2."""

    has_warned = False

    def __call__(self, diagonals: Array, t: Values, dt: float, theta: float) -> None:
        lower, _, upper = diagonals[..., 1:-1]
        self.has_warned = self.has_warned or _warn_of_wiggles(lower, upper)


class _StableModes:
    """Refuses a step that amplifies a mode of the interior rows, frozen at each node."""

    def __init__(self, x: Array, moves: bool = False) -> None:
        self.nodes, self.moves = len(x), moves

    def __call__(self, diagonals: Array, t: Values, dt: float, theta: float) -> None:
        if theta >= 0.5:
            return
        if diagonals.shape == (3, 3) and self.plainly_holds(diagonals, (1 - 2 * theta) * dt):
            return
        rows = dt * diagonals.swapaxes(1, -1)
        if self.holds((1 - 2 * theta) / (1 + 1e-9) * rows):
            return
        for b, own in enumerate(np.moveaxis(np.atleast_3d(rows), -1, 0)):
            place = _in_which(np.arange(b + 1) == b) + f" at t = {t:g}" * self.moves
            _require_stable(self.holds, own, dt, theta, place)

    def plainly_holds(self, diagonals: Array, dt: float) -> bool:
        """Gershgorin's discs of three kinds of row, which spare a short run the full test."""
        return all(
            min(lower, upper) >= 0 and dt * (lower + upper + max(-diag, lower + upper)) <= 2
            for lower, diag, upper in diagonals.T.tolist()
        )

    def holds(self, rows: Array) -> bool:
        return _modes_are_stable(rows[:, 1:-1])


class _StableRows(_StableModes):
    """The same for the whole matrix, since an end row may be stiffer than the interior."""

    def holds(self, rows: Array) -> bool:
        is_uniform = rows.shape[1] < self.nodes
        whole = _spread(rows.swapaxes(1, -1), self.nodes).swapaxes(1, -1)
        return _modes_are_stable(rows[:, 1:-1], 2.0 * is_uniform) and _eigenvalues_exceed(whole, -2)
