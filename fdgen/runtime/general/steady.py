"""A steady state: by Newton's method, or else through ever longer steps in time."""

import math
import warnings

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.effort import _Effort
from fdgen.runtime.general.equation import _fault, _impose, _jacobian, _rate, _step
from fdgen.runtime.general.failures import _CAUSES
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.parts import _scales, _size
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.slopes import _capacities, _slopes
from fdgen.runtime.general.states import _shown
from fdgen.runtime.general.step_limit import _IS_NONLINEAR
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.solution import Solution

_SINGULAR = 1e14  # a condition number that only rounding keeps finite
_MOST_STEPS = 600


def _settle(run: _Run, u0: object, effort: _Effort | None = None) -> Solution:
    assert isinstance(run.engine, _Rows)
    rows = run.engine
    if effort:  # the grid is ours, and may be too coarse
        rows.guards = [guard for guard in rows.guards if not guard.judges_the_grid]
    guess, now = rows.start("u0", u0, 0.0).ravel(), rows.now(0.0)
    y = _root(rows, guess, now)
    y = _relaxed(rows, guess, now, effort is None) if y is None else y
    for guard in rows.guards:
        guard.after(rows, y[None], 0.0)
    return Solution(run.x, np.full(1, math.inf), _shown(y)[None])


def _stiffness(rows: _Rows, y: Array) -> Array:
    """The size of each row's own terms, and zero for what is no field."""
    own = np.abs(np.einsum("aaji->aji", _slopes(rows, y, 0.0))).sum(axis=1).ravel()
    return np.concatenate([own, np.zeros(len(y) - len(own))])


def _root(rows: _Rows, guess: Array, now: Array) -> Array | None:
    """Nothing if Newton's method fails, or if the equations leave something free."""
    (fixed, mass, peak), ones = rows.system, np.ones(len(guess))

    def is_singular(y: Array) -> bool:
        factors = _factor(_jacobian(y, fixed, now), 0 * mass, ones)
        return not np.abs(_solve(factors, mass * _stiffness(rows, y))).max() < _SINGULAR

    if is_singular(guess):
        return None
    y, failure = _newton(guess, guess, ones, (fixed, 0 * mass, peak.copy()), now)
    if failure > 0 or (_IS_NONLINEAR and is_singular(y)):
        return None
    _impose(y, fixed, now)
    return None if _fault(y, fixed, now) > 0 else y


def _relaxed(rows: _Rows, y: Array, now: Array, may_warn: bool) -> Array:
    """Implicit steps keep whatever the equations conserve."""
    (fixed, mass, peak), guess, nodes = rows.system, y, len(rows.x)
    held = np.einsum("aai->ai", _capacities(rows, y, 0.0)).ravel()
    speeds = (mass * _stiffness(rows, y))[: len(held)] / np.maximum(held, 1e-200)
    dt, elapsed, before, failure = 1 / min(max(speeds.max(), 1e-30), 1e30), 0.0, math.inf, 0
    dt = min(dt, 1e30 if speeds.max() else 1e-6)
    for _ in range(_MOST_STEPS):
        ahead, flaw = _step(y, y, dt, 1.0, rows.system, now, now)
        if flaw > 0:
            dt, failure = dt / 4, flaw
            continue
        size = _size(ahead - y, _scales(y, ahead, peak))
        y, elapsed = ahead, elapsed + dt
        # By so many times the cells' own time scale, even the longest wave has died away.
        ratio = dt * np.median((mass * _stiffness(rows, y))[: len(held)] / np.maximum(held, 1e-200))
        if size <= 1e-10 and size <= max(before, 1e-13) and not 0 < ratio < nodes**2:
            polished = _root(rows, y, now)
            return y if polished is None else polished
        if ratio > nodes**2 and size > 1e-10 and (root := _root(rows, y, now)) is not None:
            return root
        if ratio > 1e3 * nodes**2 and not _IS_NONLINEAR:
            drift = mass * _rate(y, fixed, now)
            return _balanced(rows, y - elapsed * drift, drift, now, may_warn)
        dt, before = dt * (4 if size > 1e-3 and _IS_NONLINEAR else 10), size
        if ratio > 1e18:
            failure = 0
            break
    raise RuntimeError(
        f"No steady state was found. From a guess as large as {np.abs(guess).max():.3g}, steps in "
        f"time reached {np.abs(y).max():.3g} and did not settle. "
        f"{_CAUSES[failure] + ' ' if failure else ''}There may be none: check that the sources and "
        f"the ends can balance, or try another guess.{rows.complaints()}"
    )


def _balanced(rows: _Rows, y: Array, drift: Array, now: Array, may_warn: bool) -> Array:
    """Pass a drift that is no more than the scheme's error in the integral of the source."""
    scale = np.abs(rows.mass * _rate(0 * y, rows.system[0], now))[1:-1].max()
    share = np.abs(drift).max() / (scale + 1e-300)
    if not share <= min(4 / len(rows.x) ** 2, 0.02):
        raise RuntimeError(
            "There is no steady state: the ends leave the level free, and what they and the source "
            "deliver does not balance, so it drifts for ever at the rate "
            f"{drift[np.abs(drift).argmax()]:.3g}. Balance them, or fix a value at one end."
        )
    if may_warn and share > 1e-9:
        warnings.warn(
            f"The source and the ends balance only to {share:.1g} of their size, which may be the "
            "error of this grid. That remainder was left out.",
            stacklevel=4,
        )
    return y
