"""Explicit Euler for this problem, derived and verified by fdgen.

    u_t = sigma*u_xx + f(x,t)
    left:  left_a(t)*u + left_b(t)*u_n = left(t), where u_n = -u_x
    right: right_a(t)*u + right_b(t)*u_n = right(t), where u_n = u_x

Inputs: sigma, f(x, t) = 0, left_a(t), left_b(t), left(t) = 0, right_a(t), right_b(t),
right(t) = 0.

With theta = 0, and g the source and the boundary terms, a step solves

    (I - theta [L]) u' = (I + (1-theta) [L]) u + dt (theta g' + (1-theta) g)

where ' marks the new time and the rows of [L] are

    left end   (0, -2 * dx * left_a_now * nu / left_b_now - 2 * nu, 2 * nu)
    interior   (nu, -2 * nu, nu)
    right end  (2 * nu, -2 * dx * nu * right_a_now / right_b_now - 2 * nu, 0)
    nu = dt * sigma / dx**2

Verified by Taylor expansion:
    Interior: order 1 in time, order 2 in space.
    Left end: local order 1 in space; order 2 follows for the solution, given stability.
    Right end: local order 1 in space; order 2 follows for the solution, given stability.

Stable for dt <= 2*dx**2/max(2*sigma*(dx*left_a(t)/left_b(t) + 2),
2*sigma*(dx*right_a(t)/right_b(t) + 2)) (a sufficient bound), provided that left_a(t)/left_b(t)
>= 0 and right_a(t)/right_b(t) >= 0.

Example:
    x = np.linspace(0, 1, 51)
    sol = solve(lambda x: 2 + np.sin(2 * np.pi * x), x, (0, 0.1), 1e-5, sigma=1.0, left_a=1.0,
            left_b=1.0, right_a=1.0, right_b=1.0)

Regenerate with:
    fdgen generate --left robin --right robin --theta 0
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Solution", "Stepper", "solve"]

Array = NDArray[np.float64]
Function = ArrayLike | Callable[..., Any]

_THETA = 0.0


def _scheme(
    x: Array, dx: Any, sigma: Any, f: "_Input", left_a: "_Input", left_b: "_Input", left: "_Input",
    right_a: "_Input", right_b: "_Input", right: "_Input"
) -> tuple[Any, ...]:
    """The derived rows of du/dt = L u + forcing, as functions of time."""

    def _operator(t: float, dt: float) -> Any:
        """The left, interior and right rows of [L] = dt L, each as (lower, diag, upper)."""
        left_b_now = left_b(t)
        right_b_now = right_b(t)
        _require_nonzero("right_b(t)", "right", right_b_now)
        _require_nonzero("left_b(t)", "left", left_b_now)
        _require_diffusive(t, sigma)
        nu = dt * sigma / dx**2
        return (
            (0, -2 * dx * left_a(t) * nu / left_b_now - 2 * nu, 2 * nu), (nu, -2 * nu, nu),
            (2 * nu, -2 * dx * nu * right_a(t) / right_b_now - 2 * nu, 0)
        )

    def _source(t: float) -> Any:
        return f(x, t)

    def _left(t: float) -> Any:
        """What the eliminated ghost node adds to du/dt at this end."""
        return 2 * left(t) * sigma / (dx * left_b(t))

    def _right(t: float) -> Any:
        """What the eliminated ghost node adds to du/dt at this end."""
        return 2 * right(t) * sigma / (dx * right_b(t))

    return _operator, _source, _left, _right


@dataclass(frozen=True, eq=False)
class Solution:
    """`u[k]` is the state over the nodes `x` at the time `t[k]`."""

    x: Array
    t: Array
    u: Array


class Stepper:
    """One step at a time, for your own loop. The inputs are those of `solve`."""

    @np.errstate(all="ignore")
    def __init__(
        self,
        x: ArrayLike,
        dt: float,
        *,
        check_stability: bool = True,
        sigma: float,
        f: Function = 0.0,
        left_a: Function,
        left_b: Function,
        left: Function = 0.0,
        right_a: Function,
        right_b: Function,
        right: Function = 0.0,
    ) -> None:
        x, dx = _grid(x)
        self.x, self._dt = x, _positive("dt", dt)
        sigma = _real("sigma", sigma)
        f = _Input("f", f, x)
        left_a = _Input("left_a", left_a)
        left_b = _Input("left_b", left_b)
        left = _Input("left", left)
        right_a = _Input("right_a", right_a)
        right_b = _Input("right_b", right_b)
        right = _Input("right", right)
        self._check_stability = check_stability
        self._operator, self._source, self._left, self._right = _scheme(
            x, dx, sigma, f, left_a, left_b, left, right_a, right_b, right
        )
        self._rows_move = left_a.moves or left_b.moves or right_a.moves or right_b.moves
        self._data_moves = (
            f.moves or left.moves or left_a.moves or left_b.moves or right.moves or right_a.moves
            or right_b.moves
        )
        self._kept: Any = None
        if not self._rows_move:
            self._system(0.0, self.dt)

    dt = property(lambda self: self._dt, doc="The step. For another, make a new Stepper.")

    def step(self, u: Function, t: float) -> Array:
        """Return the state at `t + dt`."""
        t = _real("t", t)
        return self._advance(self._start("u", u, t), t, self.dt, 1)

    @np.errstate(all="ignore")
    def matrices(self, t: float = 0.0) -> tuple[Any, Any]:
        """Sparse `A` and `B`, with `A u_new = B u + b` for the step from `t`."""
        from scipy import sparse

        t, theta, n = _real("t", t), _THETA, len(self.x)
        old, new = (_diagonals(self._operator(s, self.dt), n) for s in (t, t + self.dt))
        a, b = -theta * new, (1 - theta) * old
        a[1] += 1
        b[1] += 1
        a, b = (sparse.diags_array([m[0, 1:], m[1], m[2, :-1]], offsets=(-1, 0, 1)) for m in (a, b))
        return a.tocsr(), b.tocsr()

    @np.errstate(all="ignore")
    def _advance(self, u: Array, t: float, dt: float, steps: int) -> Array:
        for k in range(steps):
            if k == 0 or self._data_moves:
                now = t + k * dt
                first, interior, last = self._system(now, dt).T.tolist()
                weights = np.add(interior, (0, 1, 0))
                push = dt * self._source(now)
                is_forced = np.any(push)
                left = dt * self._left(now)
                right = dt * self._right(now)
            new = np.correlate(u, weights, "same")
            new[0] = (1 + first[1]) * u[0] + first[2] * u[1] + left
            new[-1] = last[0] * u[-2] + (1 + last[1]) * u[-1] + right
            if is_forced:
                new += push
            u = new
        return self._finish(u, t + steps * dt)

    def _system(self, t: float, dt: float) -> Any:
        """The rows of [L], kept for the regular step if they are steady."""
        is_regular = dt == self.dt and not self._rows_move
        if is_regular and self._kept is not None:
            return self._kept
        operator = self._operator(t, dt)
        rows = np.array(operator, dtype=float).T.copy()  # one column stands for the whole interior
        if self._check_stability:
            _require_stable(_diagonals(operator, len(self.x)), t, dt, _THETA)
        if is_regular:
            self._kept = rows
        return rows

    @np.errstate(all="ignore")
    def _start(self, name: str, u: Function, t: float) -> Array:
        return _profile(name, u, self.x)

    def _finish(self, u: Array, t: float) -> Array:
        if not np.isfinite(u).all():
            raise FloatingPointError(
                f"The state is no longer finite at t = {t:g}. Check for an unstable step, "
                "a singular coefficient or datum up to then, or growth past the range of floats."
            )
        return u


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
    left_a: Function,
    left_b: Function,
    left: Function = 0.0,
    right_a: Function,
    right_b: Function,
    right: Function = 0.0,
) -> Solution:
    """Solve from `u0` over `t_span`. The result holds the times `t_eval`, or else both ends.

    `u0` is a number, an array over `x` or a function of `x`. So is an input that
    varies in space; one that varies only in time is a number or a function.
    An error on the way carries the results so far in its attribute `solution`.
    """
    stepper = Stepper(
        x, dt, check_stability=check_stability, sigma=sigma, f=f, left_a=left_a, left_b=left_b,
        left=left, right_a=right_a, right_b=right_b, right=right
    )
    return _march(stepper, u0, t_span, t_eval)


def _march(stepper: Stepper, u0: Function, t_span: ArrayLike, t_eval: Any) -> Solution:
    t, times = _times(t_span, t_eval)
    u = stepper._start("u0", u0, t)
    states = np.empty((len(times), *u.shape))
    for k, target in enumerate(times.tolist()):
        try:
            u = _reach(stepper, u, t, target) if target > t else u
        except (ValueError, FloatingPointError) as error:
            error.solution = Solution(stepper.x, times[:k], states[:k])
            raise
        states[k], t = u, target
    return Solution(stepper.x, times, states)


def _reach(stepper: Stepper, u: Array, t: float, target: float) -> Array:
    """Take whole steps towards `target`, and a shorter one where the last would pass it."""
    dt = stepper.dt
    slack = 1e-9 * dt + 1e-15 * max(abs(t), abs(target))  # what is only rounding
    steps = int((target - t + slack) / dt)
    chunk = 16 + 2**22 // (u.size + 2**12)  # between chunks, the state is checked
    for done in range(0, steps, chunk):
        u = stepper._advance(u, t + done * dt, dt, min(chunk, steps - done))
    rest = target - t - steps * dt
    if rest > (slack if steps else 0):
        u = stepper._advance(u, target - rest, rest, 1)
    return u


def _diagonals(rows: Any, n: int) -> Array:
    """The lower, main and upper diagonals. Column `i` holds the row of node `i`."""
    diagonals = np.empty((3, n))
    for diagonal, first, interior, last in zip(diagonals, *rows, strict=True):
        diagonal[0], diagonal[1:-1], diagonal[-1] = first, interior, last
    return diagonals


def _is_stable(rows: Any) -> bool:
    """Whether an explicit step of `rows`, the diagonals of [L], amplifies no mode by itself."""
    lower, diag, upper = rows[:, 1:-1]
    # With frozen coefficients and s = 1 - cos(xi), |g|^2 - 1 is a quadratic in s. Growth that
    # belongs to the equation is set aside.
    spread, drift = lower + upper, upper - lower
    decay = np.maximum(-(spread + diag), 0)
    drifts = np.abs(drift) > spread
    peak = (drift**2 - spread + decay * spread) / np.where(drifts, drift**2 - spread**2, 1)
    s = np.where(drifts, np.clip(peak, 0, 2), 2)
    damping = decay + spread * s
    stable = damping * (damping - 2) + drift**2 * s * (2 - s) <= 0
    return bool(np.all(stable)) and _eigenvalues_exceed(rows, -2.0)


def _eigenvalues_exceed(rows: Array, bound: float) -> bool:
    """Test the symmetrised matrix, ends included, for definiteness by cyclic reduction."""
    pivots = rows[1] - bound
    if np.all(pivots >= np.abs(rows[0]) + np.abs(rows[2])):
        return True
    couplings = np.zeros_like(pivots)
    couplings[:-1] = np.maximum(rows[2, :-1] * rows[0, 1:], 0)
    while len(pivots) > 1:
        if len(pivots) % 2:
            pivots = np.concatenate([pivots, np.ones_like(pivots[:1])])
            couplings = np.concatenate([couplings, np.zeros_like(couplings[:1])])
        if not np.all(pivots[1::2] > 0):
            return False
        before, after = couplings[::2] / pivots[1::2], couplings[1::2] / pivots[1::2]
        pivots, couplings = pivots[::2] - before, before * after
        pivots[1:] -= after[:-1]
    return bool(np.all(pivots >= 0))


def _require_stable(rows: Array, t: float, dt: float, theta: float) -> None:
    rows = (1 - 2 * theta) / (1 + 1e-9) * rows  # a step exactly at the limit runs
    if theta >= 0.5 or _is_stable(rows):
        return
    low = 0.5
    while low > 1e-30 and not _is_stable(low * rows):
        low /= 2
    high = 2 * low
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _is_stable(middle * rows) else (low, middle)
    remedy = f"The largest stable dt is {low * dt / (1 + 1e-9):.10g}"
    raise ValueError(
        f"The step dt = {dt:g} is unstable at t = {t:g}. "
        f"{remedy if low > 1e-30 else 'No dt is stable'}; "
        "theta >= 0.5 has no limit, and check_stability=False runs it anyway."
    )


class _Input:
    """A function input, given as a number, an array over the grid or a callable."""

    def __init__(self, name: str, value: Any, x: Array | None = None) -> None:
        self.name, self.moves = name, callable(value)
        self.value = value if callable(value) else _real(name, value, () if x is None else x.shape)

    def __call__(self, *args: Any) -> Any:
        return _evaluated(self.name, self.value, *args) if callable(self.value) else self.value


def _evaluated(name: str, function: Callable[..., Any], *args: Any) -> Any:
    shape = np.broadcast(*args).shape
    try:
        result = function(*args)
    except (TypeError, ValueError):
        if not shape:
            raise
        result = [function(*point) for point in np.broadcast(*args)]  # it takes only scalars
    try:
        return _real(name, result, shape)
    except ValueError as error:
        place = ", ".join("..." if np.ndim(arg) else f"{arg:g}" for arg in args)
        raise ValueError(f"In {name}({place}): {error}") from None


def _profile(name: str, u: Function, x: Array) -> Array:
    values = _evaluated(name, u, x.copy()) if callable(u) else _real(name, u, x.shape)
    return values if np.ndim(values) else np.full(len(x), values)


def _real(name: str, value: Any, shape: tuple[int, ...] = ()) -> Any:
    """A copy of `value` in finite real numbers: one, or an array of `shape`."""
    if isinstance(value, float | int) and math.isfinite(value):
        return np.float64(value)
    array = np.asarray(value)
    if array.dtype.kind not in "biufO" or callable(value) or value is None:
        raise ValueError(f"{name} must be given in real numbers, not as {value!r:.60}.")
    if array.shape not in ((), shape):
        expected = f" or have the shape {shape}" if shape else ""
        raise ValueError(f"{name} must be a number{expected}, but has the shape {array.shape}.")
    array = array.astype(float)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity.")
    return array[()]


def _positive(name: str, value: Any) -> float:
    if not (number := _real(name, value)) > 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return number


def _grid(x: ArrayLike) -> tuple[Array, float]:
    if np.ndim(x) != 1 or len(x) < 3:
        raise ValueError("x must be a one-dimensional array of at least 3 nodes.")
    x = _real("x", x, (len(x),))
    gaps = x[1:] - x[:-1]
    least, most = gaps.min(), gaps.max()
    dx = (x[-1] - x[0]) / (len(x) - 1)
    if least <= 0:
        raise ValueError("x must be strictly increasing.")
    if most - least > 1e-7 * dx + 2e-15 * max(abs(x[0]), abs(x[-1])):
        raise ValueError("x must be evenly spaced. Use np.linspace, or --grid nonuniform.")
    return x, dx


def _times(t_span: ArrayLike, t_eval: ArrayLike | None) -> tuple[float, Array]:
    """The start and the output times."""
    span = np.asarray(t_span)
    span = _real("t_span", span, span.shape)
    if span.shape != (2,) or span[1] < span[0]:
        raise ValueError(f"t_span must be (start, end) with start <= end, not {t_span}.")
    if t_eval is None:
        return span[0], span
    times = np.atleast_1d(_real("t_eval", t_eval, (np.size(t_eval),)))
    if not len(times) or np.any(times[1:] < times[:-1]):
        raise ValueError("t_eval must hold at least one time, in increasing order.")
    slack = 1e-12 * (span[1] - span[0]) + 4e-16 * np.abs(span).max()
    if times[0] < span[0] - slack or times[-1] > span[1] + slack:
        raise ValueError(f"t_eval must lie within t_span, from {span[0]:g} to {span[1]:g}.")
    return span[0], times


def _require_diffusive(t: float, *diffusivities: Any) -> None:
    for values in diffusivities:
        if not 0 <= values < math.inf:
            raise ValueError(
                f"The diffusivity must be finite and not negative, but is {values:g} at t = {t:g}. "
                "Check the coefficients and their signs."
            )


def _require_nonzero(name: str, side: str, value: Any) -> None:
    if not np.all(value):
        raise ValueError(
            f"The {side} condition is solved by dividing by {name}, which is zero. "
            "Change it or, if that leaves no derivative in a Robin end, generate a Dirichlet end."
        )


# fdgen overwrites this file only while it is unedited. Checksum: 148617c17a2b7e33
