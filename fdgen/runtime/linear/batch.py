"""A batch that is solved at once. The scheme's arrays have the members along their last axis."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _require_unmasked
from fdgen.runtime.coefficients import _cell_widths
from fdgen.runtime.inputs import _profile
from fdgen.runtime.linear.batch_inputs import _by_member, _Input
from fdgen.runtime.linear.single import _Routine, _Solver

_Total = Array


class _Grid:
    """A state has a row for each member."""

    def __init__(self, x: Array) -> None:
        self.x = x[:, 0]
        self.shape: tuple[int, ...] = (1, len(x))
        self.over_grid: list[str] = []

    def with_members(self, inputs: Mapping[str, Values | _Input]) -> "_Grid":
        sizes = {n: v.members if isinstance(v, _Input) else np.size(v) for n, v in inputs.items()}
        sizes = {name: size for name, size in sizes.items() if size != 1}
        if len(set(sizes.values())) > 1 or 0 in sizes.values():
            raise ValueError(f"The inputs must agree on the number of members, but have {sizes}.")
        self.shape = max(sizes.values(), default=1), len(self.x)
        self.over_grid = [n for n, v in inputs.items() if isinstance(v, _Input) and v.is_bare]
        return self

    def state(self, name: str, u: object) -> Array:
        _require_unmasked(name, u)
        shape, (members, n) = np.asarray(u).shape, self.shape
        members = shape[0] if len(shape) == 2 and members == 1 else members
        if self.over_grid and members == n:
            raise ValueError(
                f"{self.over_grid[0]} could run over the members or over the nodes. "
                "Give it the shape (B, 1) or (1, n)."
            )
        if len(shape) == 2:
            rows = _by_member(name, u, (1 if shape[0] == 1 else members, n))
            return rows if len(rows) == members else rows.repeat(members, axis=0)
        return np.tile(_profile(name, u, self.x), (members, 1))

    def integral(self, values: Array) -> _Total:
        totals: Array = values @ _cell_widths(self.x)
        return totals


def _in_which(is_bad: NDArray[np.bool_]) -> str:
    return f" in member {np.argmax(is_bad.reshape(-1, is_bad.shape[-1]).any(axis=0))}"


def _require_nonzero(name: str, side: str, value: Values) -> None:
    if not np.all(value):
        raise ValueError(
            f"The {side} condition is solved by dividing by {name}, which is zero"
            f"{_in_which(np.atleast_1d(value) == 0)}. Change it or, if that leaves no derivative "
            "in a Robin end, generate a Dirichlet end."
        )


def _symmetric_solver(routine: _Routine, d: Array, e: Array, weights: Array | None) -> _Solver:
    return _kept_apart(lambda columns: routine(d, e, columns, True)[0], len(d), weights)


def _pivoting_solver(routine: _Routine, factors: list[Array]) -> _Solver:
    size = len(factors[1])
    return _kept_apart(lambda columns: routine(*factors, columns, "N", True)[0], size, None)


def _kept_apart(solve: _Solver, size: int, weights: Array | None) -> _Solver:
    """The members stand end to end in a system of this size, or share it as right sides."""

    def together(rhs: Array) -> Array:
        weighted = rhs.copy() if weights is None else weights * rhs
        return solve(weighted.reshape(-1, size).T).T.reshape(rhs.shape)

    def apart(rhs: Array) -> Array:
        u = together(rhs)
        if np.isnan(u[0, 0]):  # a NaN in any member has spread to all
            sizes = np.nan_to_num(np.abs(rhs).max(axis=1, keepdims=True), nan=np.inf)
            has_failed = sizes >= min(sizes.max(), 1e290)
            return np.where(has_failed, np.nan, together(np.where(has_failed, 0.0, rhs)))
        return u

    return apart
