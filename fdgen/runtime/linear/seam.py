"""The ends of a periodic grid, which stand in for the walls."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.checks import _close_period
from fdgen.runtime.linear.terms import _Walls


class _Ends:
    """The last node is the first one again, and has the same row."""

    moves = False
    terms = ()
    fixed = np.zeros(2, bool)

    def unknowns(self, nodes: int) -> int:
        return nodes - 1

    def start(self, name: str, u: Array, t: float) -> None:
        _close_period(name, u)

    def values(self, times: Array, theta: float, rank: int) -> Array:
        return np.zeros((1, *[1] * rank, 2))

    def across(self, u: Array, t: float, later: float, theta: float) -> _Walls | None:
        return (0.0, 0.0, 0.0, 0.0) if u[0] == u[-1] else None

    def impose(self, states: Array, which: Indices | None, values: Array) -> None:
        states[which, ..., -1] = states[which, ..., 0]

    def eliminate(self, u: Array, g: Array, values: Array, rows: Array, theta: float) -> None:
        g[..., -1] = g[..., 0]

    def decoupled(self, rows: Array) -> Array:
        return rows
