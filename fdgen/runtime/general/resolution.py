"""Whether the grids resolve a field. Where they do not, they can agree and all be wrong."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.vectors import _largest


class _Resolution:
    """Follows a field's largest second difference, which must fall with the spacing."""

    def __init__(self, tol: float) -> None:
        self.tol = tol
        self.inside: list[float] = []
        self.at_walls: list[float] = []
        self.at_first: list[float] = []  # at the walls, at the first output
        self.sharpens = self.jumps = False

    def add(self, states: Array) -> None:
        """`states` has a row over the whole grid for each output after the start."""
        if not len(states):
            return
        rises = states[:, 1:] - states[:, :-1]
        self.bends = rises[:, 1:] - rises[:, :-1]
        # A wall's value may jump at the very time of an output, so the walls are judged apart.
        self.inside.append(_largest(self.bends[:, 1:-1].ravel()))
        self.at_walls.append(_largest(self.bends[:, :: self.bends.shape[1] - 1].ravel()))
        self.at_first.append(max(abs(self.bends.item(0, 0)), abs(self.bends.item(0, -1))))
        if len(self.inside) > 2:
            noise = 1e-6 * self.tol + 1e-9 * _largest(states.ravel())
            # A skin that is far thinner than a cell shows more of itself on each grid.
            self.sharpens = any(
                sizes[-1] > max(1.5 * sizes[-2], noise) and sizes[-2] > 1.5 * sizes[-3]
                for sizes in (self.inside, self.at_walls, self.at_first)
            )
            # A front that is far thinner than a cell stands still on each.
            self.jumps = self.inside[-1] > max(self.inside[-3] / 1.3, self.tol)
            self.jumps = self.jumps and bool(self.inside[-1] > 0.02 * np.ptp(states))

    def place(self, x: Array) -> float:
        return float(x[1 + np.abs(self.bends).max(axis=0).argmax()])
