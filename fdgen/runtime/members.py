"""A batch whose members are solved one after another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _nodes, _positive, _require_unmasked
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.solution import Solution

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Result = TypeVar("_Result")


class _Members:
    """The inputs, each either shared or with a leading axis over the members.

    `in_space` names those that may be arrays over the grid, and a state has `rank` axes.
    """

    def __init__(
        self, x: ArrayLike, inputs: dict[str, object], in_space: Sequence[str], rank: int
    ) -> None:
        self.x, self.rank = _nodes(x, 3)[0], rank
        self.shared: dict[str, object] = {}
        self.varied: dict[str, Array] = {}
        self.over_grid: list[str] = []
        for name, value in inputs.items():
            _require_unmasked(name, value)
            array = np.asarray(0 if callable(value) else value)
            self.over_grid += [name] * (name in in_space and array.shape == self.x.shape)
            if array.ndim == 0 or name in self.over_grid:
                self.shared[name] = value
            else:
                self.varied[name] = array[:, 0] if array.shape[1:] == (1,) else array
        self.size = self._count(self.varied)

    def inputs(self, b: int) -> dict[str, object]:
        return self.shared | {name: rows[b % len(rows)] for name, rows in self.varied.items()}

    def states(self, u: object) -> list[object]:
        if isinstance(u, Mapping):
            for name, rows in u.items():
                _require_unmasked(name, rows)
            varied = {name: np.asarray(rows) for name, rows in u.items() if np.ndim(rows) == 2}
            size = self._count(self.varied | varied)
            return [{**u, **{n: v[b % len(v)] for n, v in varied.items()}} for b in range(size)]
        _require_unmasked("u0", u)
        if (rows := np.asarray(u)).ndim <= self.rank:
            return [u] * self.size
        return [rows[b % len(rows)] for b in range(self._count(self.varied | {"u0": rows}))]

    def _count(self, varied: dict[str, Array]) -> int:
        sizes = {name: len(rows) for name, rows in varied.items() if len(rows) != 1}
        if len(set(sizes.values())) > 1 or 0 in sizes.values():
            raise ValueError(f"The inputs must agree on the number of members, but have {sizes}.")
        if self.over_grid and len(self.x) in sizes.values():
            raise ValueError(
                f"{self.over_grid[0]} could run over the members or over the nodes. "
                "Give it the shape (B, 1) or (1, n)."
            )
        return max(sizes.values(), default=1)


class _MemberRuns:
    """What a `Stepper` does, for each member."""

    def __init__(self, members: _Members, dt: float, prepare: Callable[..., _Run]) -> None:
        self.members, self.x, self.dt = members, members.x, float(_positive("dt", dt))
        self.runs = _each(lambda b: prepare(**members.inputs(b)), members.size)

    @property
    def history(self) -> list[float]:
        return self.runs[0].history

    @history.setter
    def history(self, times: list[float]) -> None:
        for run in self.runs:
            run.history = times

    def map(self, work: Callable[[_Run, object], _Result], u: object) -> list[_Result]:
        states = self.members.states(u)
        return _each(lambda b: work(self.runs[b % len(self.runs)], states[b]), len(states))

    def step(self, u: object, t: float) -> Array:
        return np.array(self.map(lambda run, state: run.step(state, t), u))

    def matrices(self, t: float) -> "tuple[csr_array, csr_array]":
        from scipy.sparse import block_diag

        a, b = zip(*(run.engine.matrices(t, run.dt, run.theta) for run in self.runs), strict=True)
        return block_diag(a, format="csr"), block_diag(b, format="csr")


def _stacked(results: Sequence[ArrayLike]) -> Array:
    return np.stack(results, axis=-1)


def _stacked_by_field(results: Sequence[Mapping[str, ArrayLike]]) -> dict[str, Array]:
    return {name: _stacked([each[name] for each in results]) for name in results[0]}


def _each(work: Callable[[int], _Result], size: int) -> list[_Result]:
    results = []
    for b in range(size):
        try:
            results.append(work(b))
        except (ValueError, FloatingPointError, RuntimeError) as error:
            raise type(error)(f"In member {b}: {error}") from None
    return results


def _solve_each(members: _Members, u0: object, solve_one: Callable[..., Solution]) -> Solution:
    """After a failure the other members go on, to complete the error's `solution`."""
    starts = members.states(u0)
    failures: list[Exception] = []

    def attempt(b: int) -> Solution:
        try:
            return solve_one(starts[b], **members.inputs(b))
        except (ValueError, FloatingPointError, RuntimeError) as error:
            if not isinstance(partial := getattr(error, "solution", None), Solution):
                raise
            failures.append(type(error)(f"In member {b}: {error}"))
            return partial

    results = _each(attempt, len(starts))
    times = min((result.t for result in results), key=len)
    states = np.stack([result.u[: len(times)] for result in results], axis=1)
    others = [
        _gathered([getattr(r, field.name) for r in results]) for field in fields(Solution)[3:]
    ]
    build: Callable[..., Solution] = Solution
    solution = build(results[0].x, times, states, *others)
    if failures:
        vars(failures[0])["solution"] = solution
        raise failures[0]
    return solution


def _gathered(values: list[object]) -> object:
    """A count or an error of each member, as an array or as a dict of arrays."""
    if dicts := [value for value in values if isinstance(value, dict)]:
        return _stacked_by_field(dicts)
    return None if all(value is None for value in values) else np.array(values)
