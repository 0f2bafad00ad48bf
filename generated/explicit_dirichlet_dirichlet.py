# mypy: disable-error-code="import-untyped"
"""Explicit Euler for this problem, derived and verified by fdgen.

    u_t = sigma*u_xx + f(x,t)
    left:  u = left(t)
    right: u = right(t)

Inputs: sigma, f(x, t) = 0, left(t) = 0, right(t) = 0.

With theta = 0, and g the source and the boundary terms, a step solves

    (I - theta [L]) u' = (I + (1-theta) [L]) u + dt (theta g' + (1-theta) g)

where ' marks the new time and the rows of [L] are

    left end   (0, 0, 0)
    interior   (nu, -2 * nu, nu)
    right end  (0, 0, 0)
    nu = dt * sigma / dx**2

Verified by Taylor expansion:
    Interior: order 1 in time, order 2 in space.
    Left end: exact.
    Right end: exact.

Stable for dt <= dx**2/(2*sigma) (von Neumann).

Example:
    x = np.linspace(0, 1, 51)
    sol = solve(lambda x: 2 + np.sin(2 * np.pi * x), x, (0, 0.1), 1e-5, sigma=1.0)

Regenerate with:
    fdgen generate --theta 0
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = ["Solution", "Stepper", "solve"]

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Values = float | Array
Function = ArrayLike | Callable[..., ArrayLike]


def _scheme(
    x: Array, dx: float, dt: float, check_stability: bool, sigma: float, f: "_Input",
    left: "_Input", right: "_Input"
) -> "_Engine":
    """The derived rows of du/dt = L u + g, where g holds the source and the data of the ends.

    With a prime for the new time, a step is

        u' = (I + [L]) u + dt g
    """

    def rows(t: Values, dt: float) -> _Rows:
        """The rows of [L] = dt L, each as (lower, diag, upper)."""
        _require_diffusive(sigma)
        nu = dt * sigma / dx**2
        return _Rows(left=(0, 0, 0), interior=(nu, -2 * nu, nu), right=(0, 0, 0))

    def source(t: Values) -> Values:
        return f.sampled(x, t)

    def left_value(t: Values) -> Values:
        return left(t)

    def right_value(t: Values) -> Values:
        return right(t)

    _equation = _Equation(
        _Operator(rows, is_uniform=True, checks=[*[_StableModes(x)] * check_stability]),
        _Term(source, moves=f.moves),
        _Ends(
            _Value(left_value, moves=left.moves).given_by(left),
            _Value(right_value, moves=right.moves).given_by(right)
        ),
    )
    return _Stencil(_Grid(x), _equation, dt, 0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """`u[k]` is the state over the nodes `x` at the time `t[k]`."""

    x: Array
    t: Array
    u: Array


def solve(
    u0: Function,
    x: ArrayLike,
    t_span: ArrayLike,
    dt: float,
    *,
    t_eval: ArrayLike | None = None,
    check_stability: bool = True,
    sigma: float,
    f: Function = 0.0,
    left: Function = 0.0,
    right: Function = 0.0,
) -> Solution:
    """Solve from `u0` over `t_span`. The result holds the times `t_eval`, or else both ends.

    `u0` is a number, an array over `x` or a function of `x`. So is an input that varies in space;
    one that varies only in time is a number or a function.
    An error on the way carries the results so far in its attribute `solution`.
    """
    with np.errstate(all="ignore"):
        return _march(_prepare(x, dt, check_stability, sigma, f, left, right), u0, t_span, t_eval)


class Stepper:
    """One step at a time, for your own loop. The inputs are those of `solve`."""

    def __init__(
        self,
        x: ArrayLike,
        dt: float,
        *,
        check_stability: bool = True,
        sigma: float,
        f: Function = 0.0,
        left: Function = 0.0,
        right: Function = 0.0,
    ) -> None:
        self._keywords = _copies(
            check_stability=check_stability, sigma=sigma, f=f, left=left, right=right
        )
        with np.errstate(all="ignore"):
            self._run = _prepare(x, dt, check_stability, sigma, f, left, right)
        self.x = self._run.x

    @property
    def dt(self) -> float:
        """The step. For another, make a new Stepper."""
        return self._run.dt

    def step(self, u: Function, t: float) -> Array:
        """Return the state at `t + dt`."""
        return self._run.step(u, t)

    def matrices(self, t: float = 0.0) -> "tuple[csr_array, csr_array]":
        """Sparse `A` and `B`, with `A u_new = B u + b` for the step from `t`."""
        return self._run.engine.matrices(t, self._run.dt, self._run.theta)

    def __getstate__(self) -> tuple[dict[str, object], float, list[float]]:
        return vars(self) | {"_run": None}, self.dt, self._run.history

    def __setstate__(self, state: tuple[dict[str, object], float, list[float]]) -> None:
        vars(self).update(state[0])
        set_up: Callable[..., None] = Stepper.__init__
        set_up(self, self.x, state[1], **self._keywords)
        self._run.history = state[2]


def _prepare(
    x: ArrayLike, dt: float, check_stability: bool, sigma: float, f: Function, left: Function,
    right: Function
) -> "_Run":
    """Check the arguments, and set the scheme up on the grid."""
    x, dx = _even_grid(x, 3)
    dt = _positive("dt", dt)
    sigma = _constant("sigma", sigma)
    f = _Input("f", f, x)
    left = _Input("left", left)
    right = _Input("right", right)
    _rows_on_x = _scheme(x, dx, dt, check_stability, sigma, f, left, right)
    return _Run(_rows_on_x, dt, 0.0, _Switches([f, left, right]))


# Nothing below depends on the equation.


class _Steps(NamedTuple):
    """A block of steps. One of no length crosses a jump in the data."""

    times: Array  # at which the data is read, one more than there are steps
    sizes: Array
    slots: Indices  # the output that each step ends on, or -1
    theta: float

    def part(self, first: int, last: int) -> "_Steps":
        times = self.times[first : last + 1]
        return _Steps(times, self.sizes[first:last], self.slots[first:last], self.theta)


_Walls = tuple[float, float, float, float]  # the left datum at two times, and then the right


class _Sampled:
    """Successive blocks of steps share a level, which on a long grid is too dear to read twice."""

    latest: tuple[float, Array] | None = None

    def each(self, read: Callable[[int], Array], times: Array) -> Array:
        known = [self.latest[1]] if self.latest and self.latest[0] == times[0] else []
        levels = known + [read(k) for k in range(len(known), len(times))]
        self.latest = times[-1], levels[-1]
        return np.array(levels)


class _Term(_Sampled):
    """A part of g. If it works `in_blocks`, its `t` may be an array along a new first axis."""

    def __init__(
        self, at: Callable[[Values], Values], moves: bool = False, in_blocks: bool = True
    ) -> None:
        self.at, self.moves, self.in_blocks = at, moves, in_blocks
        self._steady: Array | None = None

    def levels(self, times: Array, rank: int) -> Array:
        """Its values, with `rank` axes each, at every time, or at one if they do not change."""
        if self._steady is not None:
            return self._steady
        if not self.moves:
            values = np.array(self.at(times[0]), float, ndmin=rank + 1)
        elif self.in_blocks and len(times) > 2:
            values = np.array(self.at(times.reshape(-1, *[1] * rank)), float, ndmin=rank + 1)
        else:
            values = self.each(lambda k: np.array(self.at(times[k]), float, ndmin=rank), times)
        values = values.swapaxes(1, -1) if rank > 1 else values  # the nodes come last
        self._steady = None if self.moves else values
        return values

    def weighted(self, times: Array, theta: float, rank: int) -> Array:
        """The same, weighted over each step. A level with no weight is not evaluated."""
        if self.moves and theta in (0, 1):
            return self.levels(times[1:] if theta else times[:-1], rank)
        values = self.levels(times, rank)
        return values if len(values) == 1 else theta * values[1:] + (1 - theta) * values[:-1]


_Check = Callable[[Array, Values, float, float], None]  # of L's diagonals, t, dt and theta
_Row = tuple[Values, Values, Values]


class _Rows(NamedTuple):
    """Each row is (lower, diag, upper)."""

    left: _Row
    interior: _Row
    right: _Row


class _Operator(_Sampled):
    """L, from the rows of [L] = dt L. Where it `is_uniform`, one column holds the interior."""

    def __init__(
        self,
        rows: Callable[[Values, float], _Rows],
        moves: bool = False,
        is_uniform: bool = False,
        in_blocks: bool = False,
        checks: Sequence[_Check] = (),
    ) -> None:
        self.rows, self.moves, self.is_uniform = rows, moves, is_uniform
        self.in_blocks, self.checks = in_blocks, checks

    def checked(self, t: Values, dt: float, theta: float, shape: tuple[int, ...]) -> Array:
        """The diagonals over nodes of this `shape`, once a step of `dt` has passed the checks."""
        shape = (*shape[:-1], 3) if self.is_uniform else shape
        diagonals = _diagonals(self.rows(t, 1.0), shape)
        for check in self.checks:
            check(diagonals, t, dt, theta)
        return diagonals

    def levels(self, times: Array, sizes: Array, theta: float, shape: tuple[int, ...]) -> Array:
        """The diagonals at each time. A level with no weight repeats its neighbour."""
        used, dt = times[int(theta == 1) : len(times) - int(theta == 0)], sizes.max()
        if self.in_blocks and len(used) > 2:
            levels = self.checked(used, dt, theta, (len(used), 3)).swapaxes(0, 1)
        else:
            levels = self.each(lambda k: self.checked(used[k], dt, theta, shape), used)
        return np.concatenate([levels[: int(theta == 1)], levels, levels[-1:][: int(theta == 0)]])


class _Input:
    """A number, a callable, or an array over the grid `x`, which is its argument at `position`."""

    def __init__(self, name: str, value: object, x: Array | None = None, position: int = 0) -> None:
        self.name, self.x, self.position = name, x, position
        self.function: Callable[..., ArrayLike] | None = None
        self.breaks: Sequence[float] | Array = ()  # where it jumps or kinks, if it says
        self.moves = False
        if callable(value):
            self.function, self.breaks = value, getattr(value, "breaks", ())
            self.moves = getattr(value, "moves", True)
            is_table = type(value).__name__ in ("Table", "_Table") and hasattr(value, "outside")
            self.at_one_time = _table_reader(value) if is_table else value
        else:
            is_number = isinstance(value, (float, int))
            shape = () if x is None else x.shape
            self.value = _number(name, value) if is_number else _real(name, value, shape)

    def __call__(self, *args: Values) -> Array:
        """A value for each place in space. One that is constant in time may stand for all times."""
        if self.x is None and self.function is None:
            return self.value  # type: ignore[return-value]
        if self.x is None and isinstance(args[0], float):
            value = self.at_one_time(*args)
            if isinstance(value, float) and math.isfinite(value):
                return value if type(value) is np.float64 else np.float64(value)  # type: ignore[return-value]
            return _checked(self.name, value, args, ())
        at = None if self.x is None else args[self.position]
        result = self.value if self.function is None else None
        if self.function is not None:
            result = _evaluated(self.name, self.function, args, not isinstance(at, np.ndarray))
        elif self.x is not None and at is not None and isinstance(result, np.ndarray):
            faces = (self.x[:-1] + self.x[1:]) / 2  # each node's value holds over its cell
            return (result[faces.searchsorted(at)] + result[faces.searchsorted(at, "right")]) / 2
        if isinstance(at, np.ndarray) and not isinstance(result, np.ndarray):
            return np.full(at.shape, result)
        return result  # type: ignore[return-value]

    def sampled(self, *args: Values) -> Values:
        """Of space and time. A number stays one, and a column of times gives a row for each."""
        if self.function is None and isinstance(self.value, float):
            return self.value
        x, t = args[:: 1 - 2 * self.position]
        if self.function is None or not (isinstance(x, np.ndarray) and isinstance(t, np.ndarray)):
            return self(*args)
        if hasattr(self.function, "broadcasts"):
            return _evaluated(self.name, self.function, tuple(np.broadcast_arrays(*args)))
        # A user's function was written for one time, and might take a column for something else.
        function, times, values = self.function, t.ravel(), np.empty((t.size, x.size))
        done = 0
        with suppress(Exception):  # whatever is out of the ordinary is done again below, with care
            for time in times if self.moves else ():
                row = function(time, x.copy()) if self.position else function(x.copy(), time)
                if type(row) is not np.ndarray or row.shape != x.shape or row.dtype.kind != "f":
                    break
                values[done] = row
                done += 1
        for time in times[(done := done * _is_finite(values[:done].ravel())) :]:
            values[done] = self(time, x) if self.position else self(x, time)
            done += 1
        return values


class _End(_Term):
    is_fixed = False
    held: tuple[float, float] | None = None  # what `across` gives, if that never changes
    _is_formula = False
    _unchecked: Callable[[float], object] | None = None

    def given_by(self, item: _Input) -> Self:
        """The datum is that input as it is, so a user's own loop can call it with no detour."""
        self._unchecked = item.at_one_time if self.moves else None
        return self

    def across(self, t: float, later: float, theta: float) -> tuple[float, float]:
        """Its datum before and after one step. A level with no weight is not evaluated."""
        if self._unchecked and 0 < theta < 1:  # what is not finite shows in the step's result
            before, after = self._unchecked(t), self._unchecked(later)
            if isinstance(before, float) and isinstance(after, float):
                return before, after
        at = self.at if self.moves and not self._is_formula else self._quietly
        old = float(at(t if theta < 1 else later))
        new = float(at(later)) if theta < 1 and (theta or self.is_fixed) else old
        if not self.moves:
            self.held = old, new
        return old, new

    def _quietly(self, t: Values) -> Values:
        with np.errstate(all="ignore"):
            return self.at(t)


class _Ends:
    def __init__(self, left: _End, right: _End) -> None:
        self.left, self.right, self.moves = left, right, left.moves or right.moves
        self.terms, self.fixed = (left, right), np.array([left.is_fixed, right.is_fixed])
        self._held = [(node, end) for node, end in ((0, left), (-1, right)) if end.is_fixed]

    def unknowns(self, nodes: int) -> int:
        return nodes

    def start(self, name: str, u: Array, t: float) -> None:
        for node, end in self._held:
            u.T[node] = end.at(np.float64(t))

    def values(self, times: Array, theta: float, rank: int) -> Array:
        """For each step, or for all: a fixed end's new value, or else the wall's weighted term."""
        if not (self.moves or rank):
            return np.array([[self.left.at(times[0]), self.right.at(times[0])]], float)
        left = self.left.weighted(times, 1 if self.left.is_fixed else theta, rank)
        right = self.right.weighted(times, 1 if self.right.is_fixed else theta, rank)
        values = np.empty((*np.broadcast(left, right).shape, 2))
        values[..., 0], values[..., 1] = left, right
        return values

    def across(self, u: Array, t: float, later: float, theta: float) -> _Walls | None:
        left = self.left.held or self.left.across(t, later, theta)
        return left + (self.right.held or self.right.across(t, later, theta))


class _Equation(NamedTuple):
    operator: _Operator
    source: _Term
    ends: _Ends


class _Data(NamedTuple):
    """What a block of steps needs. Along its first axis, what does not change comes only once."""

    rows: Array  # the diagonals of L at each level
    sources: Array  # weighted over each step
    walls: Array  # likewise, but of a fixed end its new value


class _Grid:
    def __init__(self, x: Array) -> None:
        self.x = x
        self.shape: tuple[int, ...] = x.shape

    def state(self, name: str, u: object) -> Array:
        return _profile(name, u, self.x)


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


_KEPT = 2**18  # numbers: several states may take the same step


class _Divided(NamedTuple):
    """A step from `t` that a switch divided."""

    t: float
    start: Array
    end: Array
    blocks: list[_Steps]


class _Switches:
    """The `breaks` of the inputs that depend on time, and the `times` at which formulas switch."""

    def __init__(self, inputs: Sequence[_Input], times: Sequence[Values] = ()) -> None:
        self.kinks = self.jumps = _NO_TIMES
        self.unsure: list[tuple[_Input, Array]] = []
        if times:
            self.jumps = np.unique(np.hstack(times).astype(float))
        for item in inputs:
            if item.moves and (breaks := np.asarray(item.breaks, float).ravel()).size:
                self._add(item, breaks)
        self.is_empty = not (len(self.kinks) or len(self.jumps) or self.unsure)

    def _add(self, item: _Input, breaks: Array) -> None:
        gaps = breaks[1:] - breaks[:-1]
        if (least := gaps.min(initial=np.inf)) < 0:
            return self._add(item, np.sort(breaks))
        if item.x is None:
            self.kinks = breaks if least and not len(self.kinks) else np.union1d(self.kinks, breaks)
        if item.x is None and least <= 1e-3 * gaps.max(initial=0):
            # A repeated time is a jump, and a ramp far shorter than its neighbours rings like one.
            around = np.concatenate([[0], gaps, [0]])
            is_steep = gaps <= 1e-3 * np.maximum(around[:-2], around[2:])
            self.jumps = np.union1d(self.jumps, breaks[1:][is_steep])
        if not hasattr(item.function, "outside"):  # a table has no other jumps
            self.unsure.append((item, breaks))

    def touch(self, start: float, end: float) -> bool:
        """Whether a step over this span may have to be divided."""
        if self.is_empty:
            return False
        slack = 1e-9 * (end - start)
        k = bisect_left(kinks := self.kinks.data, start + slack)
        if k < len(kinks) and kinks[k] < end - slack:
            return True
        if not (len(self.jumps) or self.unsure):
            return False
        nudge = _nudge(start, end)
        for times in (self.jumps, *(breaks for _, breaks in self.unsure)):
            if len(times) and times.searchsorted(start - nudge) < times.searchsorted(end + nudge):
                return True
        return False

    def within(self, start: float, end: float, dt: float) -> tuple[Array, Array]:
        """The kinks and the jumps of a span, both of its ends included."""
        nudge = _nudge(start, end)

        def inside(times: Array) -> Array:
            return times[
                times.searchsorted(start - nudge) : times.searchsorted(end + nudge, "right")
            ]

        jumps = [inside(self.jumps)]
        for item, breaks in self.unsure:
            if len(times := inside(breaks)):
                jumps.append(_true_jumps(item, times, nudge, start, end))
        return inside(self.kinks), np.unique(np.concatenate(jumps)) if jumps[1:] else jumps[0]


class _Run:
    """A scheme on a grid, with its step and the switches of its data."""

    damped = 0  # the steps after a start or a jump that are implicit

    def __init__(self, engine: _Engine, dt: float, theta: float, switches: _Switches) -> None:
        self.engine, self.x, self.switches = engine, engine.x, switches
        self.dt, self.theta = float(dt), float(theta)
        self.is_plain = switches.is_empty and not self.damped  # no step is ever divided
        self.history: list[float] = []  # what a copy must know of the steps so far
        self.divided: list[_Divided] = []  # the last such steps, all from one time

    def blocks(self, outputs: Array) -> Iterator[_Steps]:
        return _schedule(outputs, self.dt, self.theta, self.switches, self.engine.block)

    def advance(self, u: Array, steps: _Steps, states: Array) -> Array:
        """Take a block of steps. `states` holds the start, and then a row for each slot."""
        return self.engine.advance(u, steps, states[1:])

    def step(self, u: object, t: float) -> Array:
        if type(t) is not float or t - t:
            t = float(_number("t", t))
        if self.is_plain or not self.is_divided(t):
            return self.engine.step(u, t, self.dt, self.theta)
        with np.errstate(all="ignore"):
            state = self.engine.start("u", u, t)
            start, out = state.copy(), np.empty((1, *state.shape))
            for steps in (blocks := list(self.blocks(np.array([t, t + self.dt])))):
                state = self.engine.advance(state, steps, out)
        if self.switches.touch(t, t + self.dt):
            kept = self.divided if self.divided and self.divided[0].t == t else []
            self.divided = [
                *kept[-1 - _KEPT // state.size :],
                _Divided(t, start, state.copy(), blocks),
            ]
        return state

    def is_divided(self, t: float) -> bool:
        return self.switches.touch(t, t + self.dt)


def _march(run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None) -> Solution:
    start, times, inside = _times(t_span, t_eval)
    u = run.engine.start("u0", u0, start)
    outputs, rows = _distinct(start, inside)
    states, done = np.empty((len(outputs), *u.shape)), 1
    states[0] = states[-1] = u
    u = states[-1]  # the last output is free until the end, which saves an array
    try:
        for steps in run.blocks(outputs) if len(outputs) > 1 else ():
            _progress(steps.times[0])
            last = steps.slots.max() if len(outputs) > 2 else steps.slots.item(-1)
            kept = u.copy() if last >= 0 and len(outputs) > 2 else None
            try:
                u = run.advance(u, steps, states)
            except (ValueError, FloatingPointError, RuntimeError):
                if kept is None:
                    raise
                # Go over the block again, from output to output, to keep all that came before.
                cuts = [0, *(np.flatnonzero(steps.slots[:-1] >= 0) + 1), len(steps.sizes)]
                for first, after in pairwise(cuts):
                    u = kept = run.engine.advance(kept, steps.part(first, after), states[1:])
                    done = max(done, steps.slots[after - 1] + 2)
            done = max(done, last + 2)
    except (ValueError, FloatingPointError, RuntimeError, KeyboardInterrupt) as error:
        count = int(inside.searchsorted(outputs[done - 1], "right"))
        vars(error)["solution"] = Solution(run.x, times[:count], states[rows][:count])
        raise
    return Solution(run.x, times, states[rows])


def _distinct(start: float, times: Array) -> tuple[Array, slice | list[int]]:
    """The start and the later times, each once, and where `times` are among them."""
    if len(times) == 2 and start == times.item(0) < times.item(1):
        return times, slice(None)
    outputs = np.concatenate([[start], times])
    is_new = outputs[1:] > outputs[:-1]
    rows = slice(int(is_new[0]), None) if is_new[1:].all() else is_new.cumsum().tolist()
    return outputs[np.concatenate([[True], is_new])], rows


def _progress(t: float) -> None:
    """Called between blocks of steps. Put a function of your own here to follow a long run."""


def _schedule(
    outputs: Array, dt: float, theta: float, switches: _Switches, block: int
) -> Iterator[_Steps]:
    """Whole steps from each stop, and a shorter one where the last would pass the next stop.

    `outputs` rise strictly from the start, and `outputs[k + 1]` has the slot k.
    """
    start, end = outputs.item(0), outputs.item(-1)
    slack = 1e-9 * dt + 1e-15 * max(-start, end)  # what is only rounding
    kinks, jumps = (outputs[:0],) * 2 if switches.is_empty else switches.within(start, end, dt)
    whole = round((end - start) / dt)
    if 0 < whole <= block and abs(end - start - whole * dt) <= slack and not len(jumps):
        # The usual call, in which no step is shortened, must cost next to nothing.
        times = np.arange(0.0, (whole + 0.5) * dt, dt)
        times = start + times if start else times
        sizes, slots = np.empty(whole), np.empty(whole, np.int64)
        sizes.fill(dt)
        slots.fill(-1)
        times[-1], slots[-1] = end, len(outputs) - 2
        if _fall_on(times, kinks, dt, slack) and (
            len(outputs) == 2 or _fall_on(times, outputs[1:-1], dt, slack, slots)
        ):
            yield _Steps(times, sizes, slots, theta)
            return
    stops, levels, slots = outputs, outputs, np.arange(-1, len(outputs) - 1)
    if len(kinks) or len(jumps):
        stops, levels, slots = _with_switches(outputs, kinks, jumps, slack)
    gaps = stops[1:] - stops[:-1]
    wholes = ((gaps + slack) / dt).astype(np.int64)
    rests = gaps - wholes * dt
    is_short = (rests > slack) | (wholes == 0)
    counts = wholes + is_short
    ends = counts.cumsum()
    time = levels[0]
    for first in range(0, ends[-1], block):
        last = min(first + block, ends[-1])
        low, high = ends.searchsorted((first, last), "right")
        landings = ends[low:high] - 1 - first
        # How many steps of each gap lie in this block; the last gap may run on past it.
        reached = slice(low, high + 1)
        begins = ends[reached] - counts[reached]
        shares = np.minimum(ends[reached], last) - np.maximum(begins, first)
        times = np.empty(last - first + 1)
        taken = np.arange(first + 1, last + 1) - begins.repeat(shares)
        times[0], times[1:] = time, stops[low : low + len(shares)].repeat(shares) + dt * taken
        times[landings + 1] = levels[low + 1 : high + 1]
        sizes, kept = np.full(last - first, dt), np.full(last - first, -1)
        sizes[landings] = np.where(is_short[low:high], rests[low:high], dt)
        kept[landings], time = slots[low + 1 : high + 1], times[-1]
        yield _Steps(times, sizes, kept, theta)


def _fall_on(
    times: Array, stops: Array, dt: float, slack: float, slots: Indices | None = None
) -> bool:
    """Whether only rounding parts each stop from one of the times. Outputs then take `slots`."""
    if not len(stops):
        return True
    levels = ((stops - (times[0] - dt / 2)) / dt).astype(np.int64)
    if np.abs(times.take(levels, mode="clip") - stops).max() > slack:
        return False
    if slots is not None:
        if levels[0] < 1 or levels[-1] >= len(slots) or (levels[1:] == levels[:-1]).any():
            return False
        times[levels], slots[levels - 1] = stops, np.arange(len(stops))
    return True


def _with_switches(
    outputs: Array, kinks: Array, jumps: Array, slack: float
) -> tuple[Array, Array, Indices]:
    """The stops, the times at which to read their data, and their slots.

    A jump is three stops at one time: with the data from before it, at it, and from after it.
    """
    stops, is_jump = _stops(outputs, kinks, jumps, slack)
    slots = np.full(len(stops), -1)
    slots[stops.searchsorted(outputs[1:])] = np.arange(len(outputs) - 1)
    if not len(jumps):
        return stops, stops, slots
    exists = np.array([is_jump, np.ones_like(is_jump), is_jump]).T
    exists[0, 0] = exists[-1, -1] = False
    stop, side = np.nonzero(exists)
    levels = stops[stop] + (side - 1) * _nudge(stops[0], stops[-1])
    return stops[stop], levels.clip(stops[0], stops[-1]), np.where(side == 1, slots[stop], -1)


_NO_TIMES = np.empty(0)


def _nudge(start: float, end: float) -> float:
    """How far from a jump each side's own value is read: past the rounding error of its time."""
    return 4e-15 * max(-start, end)


def _true_jumps(item: _Input, times: Array, nudge: float, start: float, end: float) -> Array:
    """The times across which it changes as no slope would: by nearly as much as further out."""
    sides = (times + nudge * np.array([[-1000], [-1], [1], [1000]])).clip(start, end)
    if item.x is None:
        values = (item(sides.ravel()) + np.zeros(sides.size))[:, None]
    else:  # the breaks of f(x,t) are places, unless it does jump at those times
        order = 1 - 2 * item.position
        values = np.array([item(*(item.x, t)[::order]) for t in sides.ravel()])
    far_before, before, after, far_after = values.reshape(4, len(times), -1)
    least = 0.1 * np.abs(far_after - far_before) + 1e-12 * np.abs(after)
    return times[(np.abs(after - before) > least).any(axis=1)]


def _stops(outputs: Array, kinks: Array, jumps: Array, slack: float) -> tuple[Array, Array]:
    """All the times to land on, from the start in `outputs[0]`, and which of them are jumps.

    A switch gives way to a neighbour from which only rounding parts it.
    """
    nudge = _nudge(outputs[0], outputs[-1])
    jumps = jumps[np.diff(jumps, prepend=-np.inf) > 2 * nudge]
    jumps = _snapped(jumps, outputs, nudge / 2).clip(outputs[0], outputs[-1])
    stops = np.union1d(outputs, jumps)
    stops = np.union1d(stops, _snapped(kinks, stops, slack + nudge))
    is_jump = np.zeros(len(stops), bool)
    is_jump[stops.searchsorted(jumps)] = True
    return stops, is_jump


def _snapped(times: Array, marks: Array, slack: float) -> Array:
    nearest = marks[marks.searchsorted(times - slack).clip(0, len(marks) - 1)]
    return np.where(np.abs(nearest - times) <= slack, nearest, times)


def _require_stable(
    is_stable: Callable[[Array], bool],
    rows: Array,
    dt: float,
    theta: float,
    place: str = "",
    caveat: str = "",
) -> None:
    """`is_stable` judges an explicit step. `place` and `caveat` go into the message."""
    rows = (1 - 2 * theta) / (1 + 1e-9) * rows  # a step exactly at the limit runs
    if theta >= 0.5 or is_stable(rows):
        return
    low = 0.5
    while low > 1e-30 and not is_stable(low * rows):
        low /= 2
    high = 2 * low
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle * rows) else (low, middle)
    remedy = f"The largest stable dt is {low * dt / (1 + 1e-9):.10g}"
    raise ValueError(
        f"The step dt = {dt:g} is unstable{place}. {remedy if low > 1e-30 else 'No dt is stable'}"
        f"{caveat}; theta >= 0.5 has no limit, and check_stability=False runs it anyway."
    )


def _modes_are_stable(rows: Array, otherwise: float = 2.0) -> bool:
    """Von Neumann's test of each row alone, in its worst mode if it drifts.

    With s = 1 - cos(xi), |g|^2 - 1 is a quadratic in s. A row that does not drift is tested at
    `s = otherwise`. Growth that belongs to the equation is set aside.
    """
    lower, diag, upper = rows
    spread, drift = lower + upper, upper - lower
    decay = np.maximum(-(spread + diag), 0)
    drifts = np.abs(drift) > spread
    peak = (drift**2 - spread + decay * spread) / np.where(drifts, drift**2 - spread**2, 1)
    s = np.where(drifts, np.clip(peak, 0, 2), otherwise)
    damping = decay + spread * s
    return bool(np.all(damping * (damping - 2) + drift**2 * s * (2 - s) <= 0))


def _constant(name: str, value: object) -> float:
    return _number(name, value)


def _table_reader(table: Callable[..., ArrayLike]) -> Callable[..., ArrayLike]:
    """Interpolates at one point several times faster than NumPy can."""
    breaks, values = (np.asarray(getattr(table, name), float).data for name in ("breaks", "values"))

    def read(at: float) -> ArrayLike:
        at = float(at)
        k = bisect_right(breaks, at)
        if not 0 < k < len(values):
            return table(at)
        slope = (values[k] - values[k - 1]) / (breaks[k] - breaks[k - 1])
        return slope * (at - breaks[k - 1]) + values[k - 1]

    return read


def _evaluated(
    name: str, function: Callable[..., ArrayLike], args: tuple[Values, ...], in_time: bool = False
) -> Array:
    """Call once for whole arrays, or else point by point. The function may change its arguments."""
    arrays = [arg for arg in args if isinstance(arg, np.ndarray)]
    shape = arrays[0].shape if len(arrays) == 1 else np.broadcast(*args).shape if arrays else ()
    result: object = None
    if not shape:
        result = function(*args)
    elif shape != (1,):
        try:
            result = function(*[arg.copy() if isinstance(arg, np.ndarray) else arg for arg in args])
        except Exception:  # noqa: BLE001 - it may take only scalars, and if not it will raise again
            result = None
    # One value for a block of times may be a sum over them.
    if shape and (result is None or (in_time and getattr(result, "shape", ()) != shape)):
        result = [function(*point) for point in np.broadcast(*args)]
        result = next((item for item in result if item is None or np.ma.is_masked(item)), result)
        if len(shape) > 1 and np.asarray(result).shape == (math.prod(shape),):
            result = np.asarray(result).reshape(shape)
    try:
        return _checked(name, result, args, shape)
    except ValueError:
        for point in np.broadcast(*args) if shape and in_time else ():
            _evaluated(name, function, point)  # finds the time at fault
        raise


def _checked(name: str, result: object, args: tuple[Values, ...], shape: tuple[int, ...]) -> Array:
    try:
        return _real(name, result, shape)
    except ValueError as error:
        place = ", ".join("..." if np.ndim(arg) else f"{arg:g}" for arg in args)
        raise ValueError(f"In {name}({place}): {error}") from None


def _profile(name: str, u: object, x: Array) -> Array:
    """A checked copy of a state, from a number, an array or a function of `x`."""
    values = _evaluated(name, u, (x,)) if callable(u) else _real(name, u, x.shape)
    return values if values.ndim else np.full(len(x), values)


def _copies(**keywords: object) -> dict[str, object]:
    """Arguments as they are now, whatever their owner does to an array later."""
    return {k: v.copy() if isinstance(v, np.ndarray | list) else v for k, v in keywords.items()}


_SINGLE = 2.4e-7  # two units in the last place of a float32


def _real(name: str, value: object, shape: tuple[int, ...] = ()) -> Array:
    """A copy of `value` in finite real numbers: one, or an array of `shape`."""
    if type(value) is np.ndarray and shape and value.shape == shape and value.dtype == float:
        copy: Array = value.copy()
        if _is_finite(copy.ravel()):
            return copy
    _require_unmasked(name, value)
    array = np.asarray(value)
    if array.dtype.kind not in "biufO" or callable(value) or value is None:
        raise ValueError(f"{name} must be given in real numbers, not as {value!r:.60}.")
    if array.shape not in ((), shape):
        expected = f" or have the shape {shape}" if shape else ""
        raise ValueError(f"{name} must be a number{expected}, but has the shape {array.shape}.")
    copy = array.astype(float, order="C")
    if not _is_finite(copy.ravel()):
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    return copy[()]


def _require_unmasked(name: str, value: object) -> None:
    """NumPy drops a mask in silence, and the fill value would be solved with."""
    for part in value if isinstance(value, list | tuple) else [value]:
        if type(part) not in (np.ndarray, float, int) and np.ma.is_masked(part):
            raise ValueError(f"{name} must be finite, but holds masked values. Fill them first.")


def _number(name: str, value: object) -> float:
    """One of NumPy's floats, which overflows to infinity where Python's would raise."""
    if isinstance(value, (float, int)) and math.isfinite(value):
        return np.float64(value)
    return np.float64(_real(name, value).item())


def _positive(name: str, value: object) -> float:
    if not (number := _number(name, value)) > 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return number


def _nodes(x: ArrayLike, fewest: int) -> tuple[Array, float]:
    """The nodes, and how far their gaps differ."""
    shape = np.asarray(x).shape
    if len(shape) != 1 or shape[0] < fewest:
        raise ValueError(f"x must be a one-dimensional array of at least {fewest} nodes.")
    nodes = _real("x", x, shape)
    least, most = _gap_range(nodes)
    if least <= 0:
        raise ValueError("x must be strictly increasing.")
    return nodes, most - least


def _even_grid(x: ArrayLike, fewest: int) -> tuple[Array, float]:
    nodes, spread = _nodes(x, fewest)
    first, last = nodes.item(0), nodes.item(-1)
    dx, size = np.float64((last - first) / (len(nodes) - 1)), max(-first, last)
    if spread <= 1e-7 * dx + 2e-15 * size:
        return nodes, dx
    if spread <= min(2 * _SINGLE * size, dx / 4) and np.all(nodes == nodes.astype(np.float32)):
        return np.linspace(first, last, len(nodes)), dx  # only single precision made it uneven
    raise ValueError("x must be evenly spaced. Use np.linspace, or --grid nonuniform.")


def _times(t_span: ArrayLike, t_eval: ArrayLike | None) -> tuple[float, Array, Array]:
    """The start, the output times, and those again with no rounding error past the span."""
    if t_eval is None and type(t_span) is tuple and len(t_span) == 2:
        start, end = t_span
        is_plain = isinstance(start, (float, int)) and isinstance(end, (float, int))
        if is_plain and -math.inf < start <= end < math.inf:
            span = np.array(t_span, float)
            return float(start), span, span
    span = _real("t_span", t_span, np.shape(t_span))
    if span.shape != (2,) or span[1] < span[0]:
        raise ValueError(f"t_span must be (start, end) with start <= end, not {t_span!s}.")
    start, end = span.tolist()
    if t_eval is None:
        return start, span, span
    times = np.atleast_1d(_real("t_eval", t_eval, (np.size(t_eval),)))
    if not len(times) or (times[1:] < times[:-1]).any():
        raise ValueError("t_eval must hold at least one time, in increasing order.")
    if start <= times[0] and times[-1] <= end:
        return start, times, times
    is_single = np.float32 in (np.asarray(t_span).dtype, np.asarray(t_eval).dtype)
    slack = 1e-12 * (end - start) + (_SINGLE if is_single else 4e-16) * max(-start, end)
    if times[0] < start - slack or times[-1] > end + slack:
        raise ValueError(f"t_eval must lie within t_span, from {start:g} to {end:g}.")
    return start, times, times.clip(start, end)


def _is_finite(values: Array) -> bool:
    return np.count_nonzero(np.isfinite(values)) == values.size


def _gap_range(x: Array) -> tuple[float, float]:
    gaps = x[1:] - x[:-1]
    return gaps[gaps.argmin()], gaps[gaps.argmax()]  # on a short grid, faster than min and max


def _diagonals(rows: _Rows, shape: tuple[int, ...]) -> Array:
    """The lower, main and upper diagonals, with the row of node `i` at `[..., i]`."""
    if shape == (3,) and not isinstance(rows.interior[1], np.ndarray):
        return np.array(rows[0] + rows[1] + rows[2], float).reshape(3, 3).T.copy()
    diagonals = np.empty((3, *shape))
    for diagonal, first, interior, last in zip(diagonals.swapaxes(1, -1), *rows, strict=True):
        diagonal[0], diagonal[1:-1], diagonal[-1] = first, interior, last
    return diagonals


class _Value(_End):
    """An end whose value is prescribed. Its row of L is zero."""

    is_fixed = True


_CACHED = 2**16  # numbers; a block of data of this size stays in the processor's cache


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


class _Stencil(_Engine):
    def _length(self, size: int) -> int:
        return 1 + _CACHED // size if self.source.moves else 16 + 2**22 // (size + 2**12)

    def _take(self, u: Array, data: _Data, steps: _Steps, out: Array) -> Array:
        rows, sources, walls = data
        is_forced, ends, slots = np.count_nonzero(sources), walls.tolist(), steps.slots.tolist()
        for first, last in _runs(steps.sizes, len(rows) > 1 or len(sources) > 1):
            size = steps.sizes.item(first)
            forcing = size * sources[first % len(sources)] if is_forced else None
            data_of_ends = ends[first:last] if len(ends) > 1 else repeat(ends[0])
            level = rows[first % len(rows)]
            u = self._repeat(
                u, level, forcing, zip(data_of_ends, slots[first:last], strict=False), size, out
            )
        return u

    def _once(
        self, u: Array, source: Array, walls: _Walls, dt: float, theta: float
    ) -> Array | None:
        u, ends = u.copy(), [walls[0], walls[2]]
        was_finite = math.isfinite(u.dot(u))
        for node, datum in ((0, 0), (-1, 2)):
            if self.ends.fixed[node]:
                u[node], ends[node] = walls[datum : datum + 2]
        new = self._repeat(u, self.rows[0], dt * source[0], [(ends, -1)], dt, u)
        return new if was_finite and math.isfinite(new.dot(new)) else None

    def _repeat(
        self,
        u: Array,
        rows: Array,
        forcing: Array | None,
        steps: Iterable[tuple[list[float], int]],
        dt: float,
        out: Array,
    ) -> Array:
        """Take equal steps, each with its own data at the two ends, and its slot."""
        first, inside, last = ((dt * a, 1 + dt * b, dt * c) for a, b, c in rows.T.tolist())
        left_is_fixed, right_is_fixed = self.ends.fixed.tolist()
        weights, is_ring = np.array(inside), not self.ends.terms
        for (left, right), slot in steps:
            new = np.correlate(u, weights, "same")
            if not left_is_fixed:
                new[0] = (
                    first[0] * u.item(-2) + first[1] * u.item(0) + first[2] * u.item(1) + dt * left
                )
            if not (right_is_fixed or is_ring):
                new[-1] = last[0] * u.item(-2) + last[1] * u.item(-1) + dt * right
            if forcing is not None:
                new += forcing
            if left_is_fixed:
                new[0] = left
            if right_is_fixed or is_ring:
                new[-1] = new[0] if is_ring else right
            u = new
            if slot >= 0:
                out[slot] = u
        return u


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


def _in_which(is_bad: NDArray[np.bool_]) -> str:
    """Where a fault lies, among several problems; this module solves one."""
    return ""


# fdgen overwrites this file only while it is unedited. Checksum: ce547c42440aa596
