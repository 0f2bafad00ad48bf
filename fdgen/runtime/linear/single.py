"""One problem on its grid. A batch stands in for these names."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fdgen.runtime.arrays import Array
from fdgen.runtime.coefficients import _cell_widths
from fdgen.runtime.inputs import _profile

_Solver = Callable[[Array], Array]  # it may overwrite its argument
_Routine = Callable[..., tuple[Array, int]]
_Total = float


class _Grid:
    def __init__(self, x: Array) -> None:
        self.x = x
        self.shape: tuple[int, ...] = x.shape

    def state(self, name: str, u: object) -> Array:
        return _profile(name, u, self.x)

    def integral(self, values: Array) -> _Total:
        return float(np.sum(_cell_widths(self.x) * values))


def _in_which(is_bad: NDArray[np.bool_]) -> str:
    """Where a fault lies, among several problems; this module solves one."""
    return ""


def _symmetric_solver(routine: _Routine, d: Array, e: Array, weights: Array | None) -> _Solver:
    def solve(rhs: Array) -> Array:
        if weights is not None:
            rhs *= weights
        return routine(d, e, rhs, True)[0]

    return solve


def _pivoting_solver(routine: _Routine, factors: list[Array]) -> _Solver:
    return lambda rhs: routine(*factors, rhs, "N", True)[0]
