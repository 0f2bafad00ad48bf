"""The steps in a Python loop, each by the scheme's own function."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.linear.engine import _CACHED, _Data, _Engine, _Equation
from fdgen.runtime.linear.line import _factor, _multiplier
from fdgen.runtime.linear.single import _Grid, _Solver
from fdgen.runtime.linear.terms import _spread
from fdgen.runtime.linear.tridiagonal import _symmetrising_weights
from fdgen.runtime.schedule import _Steps


class _Matrix:
    """L at one time. If it `lasts`, it pays to prepare for many solves."""

    def __init__(self, rows: Array, lasts: bool) -> None:
        self.rows, self.lasts = rows, lasts

    @cached_property
    def symmetriser(self) -> Array | None:
        return _symmetrising_weights(self.rows) if self.lasts else None


class _System:
    """The matrices of one step, each made when it is first needed."""

    def __init__(self, old: _Matrix, new: _Matrix, dt: float, theta: float) -> None:
        self.old, self.new, self.dt, self.theta = old, new, dt, theta
        self.moves = old is not new

    @cached_property
    def product(self) -> Callable[[Array], Array]:
        """Multiplies by [L] at the old time."""
        return _multiplier(self.dt * self.old.rows)

    @cached_property
    def solve(self) -> _Solver:
        """Solves with A = I - theta [L] at the new time."""
        return _factor(self.new.rows, self.theta * self.dt, self.new.symmetriser)


class _Looped(_Engine):
    def __init__(
        self,
        grid: _Grid,
        equation: _Equation,
        dt: float,
        theta: float,
        step: Callable[[Array, Array, _System], Array],
    ) -> None:
        super().__init__(grid, equation, dt, theta)
        self._step = step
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
        rows_move, g_moves = self.operator.moves, len(g) > 1
        if g_moves:
            g *= steps.sizes.reshape(-1, *[1] * u.ndim)
        new = self._matrix(rows[0]) if rows_move else self._steady
        step, held, slots = self._step, -1.0, steps.slots.tolist()
        for k, size in enumerate(steps.sizes.tolist()):
            if rows_move:
                old, new = new, self._matrix(rows[k + 1])
                system = _System(old, new, size, steps.theta)
            elif size != held:
                system = self._system(size, steps.theta)
            if g_moves:
                forcing = g[k]
            elif size != held:
                forcing = size * g[0]
            u, held = step(u, forcing, system), size
            if slots[k] >= 0:
                out[slots[k]] = u
        self.ends.impose(u, None, walls[-1])
        (kept,) = (steps.slots >= 0).nonzero()
        self.ends.impose(out, steps.slots[kept], walls[kept % len(walls)])
        return u

    def _matrix(self, rows: Array) -> _Matrix:
        return _Matrix(self.ends.decoupled(_spread(rows, len(self.x))), not self.operator.moves)

    def _system(self, dt: float, theta: float) -> _System:
        """Uneven outputs or the rows of a table bring many lengths of step, and many recur."""
        if (dt, theta) not in self._systems:
            if len(self._systems) > _CACHED // self._steady.rows.size:
                self._systems = {key: s for key, s in self._systems.items() if key[0] == self.dt}
            self._systems[dt, theta] = _System(self._steady, self._steady, dt, theta)
        return self._systems[dt, theta]
