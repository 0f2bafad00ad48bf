"""The theta scheme for du/dt = L u + g: all but the arithmetic of the steps themselves."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fdgen.runtime.arrays import Array, Values
from fdgen.runtime.checks import _number
from fdgen.runtime.linear.single import _Grid, _in_which, _Total
from fdgen.runtime.linear.terms import _diagonals, _Operator, _Term, _Walls
from fdgen.runtime.linear.walls import _Ends
from fdgen.runtime.scans import _is_finite
from fdgen.runtime.schedule import _Steps

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CACHED = 2**16  # numbers; a block of data of this size stays in the processor's cache


class _Equation(NamedTuple):
    operator: _Operator
    source: _Term
    ends: _Ends


class _Data(NamedTuple):
    """What a block of steps needs. Along its first axis, what does not change comes only once."""

    rows: Array  # the diagonals of L at each level
    sources: Array  # weighted over each step
    walls: Array  # likewise, but of a fixed end its new value


class _Balance(NamedTuple):
    stored: Callable[[Array, float], Values]
    flux: Callable[[Array, float, float, float], tuple[Values, Values]]


class _Engine:
    """A subclass takes the steps."""

    block = 2**14  # steps at a time, which bounds the memory

    def __init__(self, grid: _Grid, equation: _Equation, dt: float, theta: float) -> None:
        self.grid, self.x, self.dt = grid, grid.x, dt
        self.operator, self.source, self.ends = equation
        self._moving = [t for t in (self.operator, self.source, *self.ends.terms) if t.moves]
        self._source: Array | None = None
        has_shortcut = len(grid.shape) == 1 and not self.operator.moves
        self._shortcut = (grid.shape, grid.x.dtype) if has_shortcut else None  # for such states
        if not self.operator.moves:
            self.rows = self.operator.checked(np.float64(0), dt, theta, grid.shape)[None]

    def start(self, name: str, u: object, t: float) -> Array:
        state = self.grid.state(name, u)
        self.ends.start(name, state, t)
        return state

    def advance(self, u: Array, steps: _Steps, out: Array) -> Array:
        operator, source, rank = self.operator, self.source, len(self.grid.shape)
        count, theta, length = len(steps.sizes), steps.theta, self._length(u.size)
        for term in self._moving:
            term.latest = None  # between calls, a user's function may have changed
        for first in range(0, count, length):
            part = steps if count <= length else steps.part(first, min(first + length, count))
            if operator.moves:
                self.rows = operator.levels(part.times, part.sizes, theta, self.grid.shape)
            sources = source.weighted(part.times, theta, rank)
            walls = self.ends.values(part.times, theta, rank - 1)
            self._latest = _Data(self.rows, sources, walls)
            u = self._take(u, self._latest, part, out)
            _require_finite(u, part.times[-1])
        return u

    def step(self, u: object, t: float, dt: float, theta: float) -> Array:
        if type(u) is np.ndarray and (u.shape, u.dtype) == self._shortcut:
            # Setting NumPy's error state would cost a fifth of the step, so what goes wrong here
            # is done again below.
            try:
                now, later = np.float64(t), np.float64(t + dt)
                source = self._source
                if source is None:
                    source = self._source_between(now, later, theta)
                walls = self.ends.across(u, now, later, theta)
                if walls and (new := self._once(u, source, walls, dt, theta)) is not None:
                    return new
            except (FloatingPointError, RuntimeWarning):
                pass
        with np.errstate(all="ignore"):
            state = self.start("u", u, t)
            steps = _Steps(np.array([t, t + dt]), np.array([dt]), np.array([-1]), theta)
            return self.advance(state, steps, np.empty((0, *state.shape)))

    def matrices(self, t: float, dt: float, theta: float) -> "tuple[csr_array, csr_array]":
        from scipy.sparse import csr_array

        t, shape, n = _number("t", t), self.grid.shape, self.ends.unknowns(len(self.x))
        with np.errstate(all="ignore"):
            old, new = (_diagonals(self.operator.rows(s, dt), shape)[..., :n] for s in (t, t + dt))
        a, b = -theta * new, (1 - theta) * old
        a[1] += 1
        b[1, ..., int(self.ends.fixed[0]) : n - int(self.ends.fixed[1])] += 1
        nodes = np.arange(a[1].size).reshape(a[1].shape)
        rows, columns = np.array([nodes] * 3), np.array([np.roll(nodes, j, -1) for j in (1, 0, -1)])
        first, second = (
            csr_array((m[m != 0], (rows[m != 0], columns[m != 0])), (nodes.size, nodes.size))
            for m in (a, b)
        )
        return first, second

    def total(self, u: object, t: float) -> _Total:
        with np.errstate(all="ignore"):
            state = self.grid.state("u", u).T
            stored = self.balance.stored(state, _number("t", t)) + np.zeros(state.shape)
            return self.grid.integral(stored.T)

    def wall_flux(self, u: object, t: float, dt: float, theta: float) -> Array:
        with np.errstate(all="ignore"):
            state = self.grid.state("u", u).T
            fluxes = self.balance.flux(state, _number("t", t), dt, theta)
        return np.array([flux + np.zeros(state.shape[1:]) for flux in fluxes])

    def conserving(self, balance: "_Balance") -> "_Engine":
        self.balance = balance
        return self

    def _source_between(self, t: float, later: float, theta: float) -> Array:
        at, moves = self.source.at, self.source.moves
        is_mixed = moves and 0 < theta < 1
        with np.errstate(all="ignore"):
            value = at(later if theta else t)
            value = theta * value + (1 - theta) * at(t) if is_mixed else value
        source = np.array(value, float, ndmin=2)
        self._source = None if moves else source
        return source

    def _once(
        self, u: Array, source: Array, walls: _Walls, dt: float, theta: float
    ) -> Array | None:
        """A shortcut for one step with steady rows. It gives up on anything that is not finite."""
        raise NotImplementedError

    def _length(self, size: int) -> int:
        """How many steps to take between two looks at a state of this size."""
        raise NotImplementedError

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        raise NotImplementedError


def _require_finite(u: Array, t: float) -> None:
    if not _is_finite(u.ravel()):
        raise FloatingPointError(
            f"The state{_in_which(~np.isfinite(u.T))} is no longer finite at t = {t:g}. Check for "
            "an unstable step, a singular coefficient or datum up to then, or growth past the "
            "range of floats."
        )


def _runs(sizes: Array, singly: bool = False) -> Iterator[tuple[int, int]]:
    """Where each run of equal steps begins and ends."""
    if singly:
        return pairwise(range(len(sizes) + 1))
    (changes,) = (sizes[1:] != sizes[:-1]).nonzero()
    return pairwise([0, *[k + 1 for k in changes.tolist()], len(sizes)])
