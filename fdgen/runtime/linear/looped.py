"""The steps in a Python loop, each by the scheme's own function."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine, _Equation, _runs
from fdgen.runtime.linear.line import _factor, _multiplier
from fdgen.runtime.linear.single import _Grid, _Solver
from fdgen.runtime.linear.terms import _spread, _Walls
from fdgen.runtime.linear.tridiagonal import _symmetrising_weights
from fdgen.runtime.schedule import _Steps


class _Matrix:
    """L at one time. If it `lasts`, it pays to prepare for many solves."""

    def __init__(self, rows: Array, lasts: bool) -> None:
        self.rows, self.lasts = rows, lasts

    @cached_property
    def symmetriser(self) -> Values | None:
        return _symmetrising_weights(self.rows) if self.lasts else None


class _System:
    """The matrices of one step, each made when it is first needed. A is multiplied by `scale`."""

    def __init__(self, old: _Matrix, new: _Matrix, dt: float, theta: float, scale: float) -> None:
        self.old, self.new, self.dt, self.theta = old, new, dt, theta
        self.moves, self.scale = old is not new, scale

    @cached_property
    def product(self) -> Callable[[Array], Array]:
        """Multiplies by [L] at the old time."""
        return _multiplier(self.dt * self.old.rows)

    @cached_property
    def solve(self) -> _Solver:
        """Solves with A = I - theta [L] at the new time."""
        return _factor(
            self.new.rows, self.scale, self.scale * self.theta * self.dt, self.new.symmetriser
        )


class _Single(NamedTuple):
    """What stays the same from one step of a user's own loop to the next."""

    source: Array
    dt: float
    theta: float
    forcing: Array
    system: _System
    ends: list[tuple[int, int, int, float, bool]]  # its datum, node, row and weight; if it is fixed


class _Looped(_Engine):
    """The scheme's `step` may solve its equation multiplied through by `scale`."""

    def __init__(
        self,
        grid: _Grid,
        equation: _Equation,
        dt: float,
        theta: float,
        step: Callable[[Array, Array, _System], Array],
        scale: float = 1.0,
    ) -> None:
        super().__init__(grid, equation, dt, theta)
        self._step, self._scale = step, scale
        self._single: _Single | None = None
        self._systems: dict[tuple[float, float], _System] = {}
        if not self.operator.moves:
            self._steady = self._matrix(self.rows[0])

    def _length(self, size: int) -> int:
        if self.operator.moves or self.source.moves or self.ends.moves:
            return 1 + _CACHED // size
        return 16 + 2**22 // (size + 2**12)  # a few milliseconds of work

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        rows, sources, walls = data
        g = np.empty((max(len(rows) - 1, len(sources), len(walls)), *u.shape))
        g[:] = sources
        # Of a uniform interior, the one column is the neighbour of both ends.
        self.ends.eliminate(u, g, walls, rows, steps.theta)
        rows_move = self.operator.moves
        step, theta, scale = self._step, steps.theta, self._scale
        new = self._matrix(rows[0]) if rows_move else self._steady
        for first, last in _runs(steps.sizes, rows_move):
            size = steps.sizes.item(first)
            if rows_move:
                old, new = new, self._matrix(rows[last])
            system = (
                _System(old, new, size, theta, scale) if rows_move else self._system(size, theta)
            )
            forcings = scale * size * g[first:last] if len(g) > 1 else repeat(scale * size * g[0])
            for forcing, slot in zip(forcings, steps.slots[first:last].tolist(), strict=False):
                u = step(u, forcing, system)
                if slot >= 0:
                    out[slot] = u
        self.ends.impose(u, None, walls[-1])
        (kept,) = (steps.slots >= 0).nonzero()
        self.ends.impose(out, steps.slots[kept], walls[kept] if len(walls) > 1 else walls)
        return u

    def _once(
        self, u: Array, source: Array, walls: _Walls, dt: float, theta: float
    ) -> Array | None:
        single = self._single
        if not (single and single.source is source and single.dt == dt and single.theta == theta):
            single = self._single = self._prepare_single(source, dt, theta)
        forcing = single.forcing.copy()
        for datum, _, row, weight, _ in single.ends:
            if value := theta * walls[datum + 1] + (1 - theta) * walls[datum]:
                forcing[row] += weight * value
        new = self._step(u, forcing, single.system)
        if not math.isfinite(new.dot(new)):
            return None
        for datum, node, _, _, is_fixed in single.ends:
            if is_fixed:
                new[node] = walls[datum + 1]
        return new

    def _prepare_single(self, source: Array, dt: float, theta: float) -> _Single:
        size = self._scale * dt
        forcing, ends = size * source[0] + np.zeros(len(self.x)), []
        if not self.ends.terms:
            forcing[-1] = forcing[0]
        for end, (node, inner, side) in zip(
            self.ends.terms, ((0, 1, 0), (-1, -2, 2)), strict=False
        ):
            weight = size * self.rows.item(0, side, inner) if end.is_fixed else size
            ends.append((side, node, inner if end.is_fixed else node, weight, end.is_fixed))
            forcing[node] = 0 if end.is_fixed else forcing[node]
        return _Single(source, dt, theta, forcing, self._system(dt, theta), ends)

    def _matrix(self, rows: Array) -> _Matrix:
        return _Matrix(self.ends.decoupled(_spread(rows, len(self.x))), not self.operator.moves)

    def _system(self, dt: float, theta: float) -> _System:
        """Uneven outputs or the rows of a table bring many lengths of step, and many recur."""
        if (dt, theta) not in self._systems:
            if len(self._systems) > _CACHED // self._steady.rows.size:
                self._systems = {key: s for key, s in self._systems.items() if key[0] == self.dt}
            self._systems[dt, theta] = _System(self._steady, self._steady, dt, theta, self._scale)
        return self._systems[dt, theta]
