"""A steady state: by Newton's method, or else through ever longer steps in time."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.effort import _Effort
from fdgen.runtime.general.equation import _FIELDS, _fault, _impose, _jacobian, _rate, _step
from fdgen.runtime.general.failures import _CAUSES
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.parts import _scales, _size
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.slopes import _capacities, _slopes
from fdgen.runtime.general.states import _shown
from fdgen.runtime.general.step_limit import _IS_NONLINEAR
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.solution import Solution

_SINGULAR = 1e14  # a condition number that only rounding keeps finite
_ENDLESS = 1e11  # of a cell's own time: much longer steps blur a drift by rounding
_MOST_STEPS = 600


def _settle(run: _Run, u0: object, effort: _Effort | None = None) -> Solution:
    assert isinstance(run.engine, _Rows)
    rows = run.engine
    if effort:  # the grid is ours, and may be too coarse
        rows.guards = [guard for guard in rows.guards if not guard.judges_the_grid]
    guess, now = rows.start("u0", _guess(u0), 0.0).ravel(), rows.now(0.0)
    if rows.moves and np.any(rows.levels(np.geomspace(1e-9, 1e9, 5) * math.e) != now):
        raise ValueError(
            "A steady problem cannot depend on t, but an input does. Give the value that it tends "
            "to, as a number or as a function that ignores t."
        )
    y = _root(rows, guess, now)
    y = _balanced(rows, guess, now, effort is None) if y is None else y
    for guard in rows.guards:
        guard.after(rows, y[None], 0.0)
    return Solution(run.x, np.full(1, math.inf), _shown(y)[None])


def _guess(u0: object) -> object:
    """One number serves for every field, and a field that is left out is zero."""
    if isinstance(u0, Mapping):
        u0 = {**dict.fromkeys(_FIELDS, 0.0), **u0}
        return u0[_FIELDS[0]] if len(u0) == 1 else u0
    return dict.fromkeys(_FIELDS, u0) if isinstance(u0, Real) and len(_FIELDS) > 1 else u0


def _iterated(y: Array, rows: _Rows, now: Array) -> tuple[Array, int]:
    fixed, mass, peak = rows.system
    return _newton(y, y, np.ones(len(y)), (fixed, 0 * mass, peak.copy()), now)


def _terms(rows: _Rows, y: Array) -> Array:
    """`[j, i]` is the size of a row's slope by its own field at the j-th node of its stencil."""
    terms: Array = np.abs(np.einsum("aaji->jai", _slopes(rows, y, 0.0)))
    return terms.reshape(len(terms), -1)


def _condition(rows: _Rows, y: Array, now: Array) -> float:
    """The response to a push of each row's own size, which is uneven so that it cannot cancel."""
    push, own = np.zeros(len(y)), _terms(rows, y).sum(axis=0)
    push[: len(own)] = own * np.exp(np.linspace(-1, 0, len(own)))
    factors = _factor(_jacobian(y, rows.system[0], now), 0 * y, np.ones(len(y)))
    return float(np.nan_to_num(np.abs(_solve(factors, push)).max(), nan=math.inf))


def _root(rows: _Rows, guess: Array, now: Array) -> Array | None:
    """Nothing if Newton's method fails, or if the equations leave something free."""
    if (condition := _condition(rows, guess, now)) > _SINGULAR:
        return None
    y, failure = _iterated(guess, rows, now)
    if not _IS_NONLINEAR and condition > 1e6:  # correct the rounding errors
        y, failure = _iterated(y, rows, now)
    if failure > 0 or (_IS_NONLINEAR and _condition(rows, y, now) > _SINGULAR):
        return None
    _impose(y, rows.system[0], now)
    return None if _fault(y, rows.system[0], now) > 0 else y


def _speeds(rows: _Rows, y: Array, now: Array) -> Array:
    """How fast each cell follows its neighbours. If all do so at once, the scalars set the pace."""
    held, terms = np.einsum("aai->ai", _capacities(rows, y, 0.0)).ravel(), _terms(rows, y)
    speeds: Array = np.delete(terms, len(terms) // 2, axis=0).sum(axis=0)[held > 0] / held[held > 0]
    if speeds.any():
        return speeds[speeds > 0]
    pace = np.abs(rows.mass * _rate(y, rows.system[0], now)).max() / (np.abs(y).max() or 1.0)
    return np.full(1, (pace or 1.0) * len(rows.x) ** 2)


def _relaxed(rows: _Rows, guess: Array, now: Array, excess: Array) -> tuple[Array, Array | None]:
    """Take implicit steps, which keep whatever the equations conserve, less the rate `excess`.

    Return the last state and, if it has not settled, the constant rate at which it drifts.
    """
    y, system, length = guess, (*rows.system[:2], rows.system[2].copy()), 0.0
    dt, elapsed, before, drift = 1 / _speeds(rows, y, now).max(), 0.0, math.inf, 0 * y
    for _ in range(_MOST_STEPS):
        if excess.any():
            known = _amounts(y, system[0], now) - dt * excess
            ahead, failure = _newton(y, known, np.where(rows.mass, dt, 1.0), system, now)
        else:
            ahead, failure = _step(y, y, dt, 1.0, system, now, now)
        if failure > 0:
            if (dt := dt / 4) < 1e-9 * elapsed or length > _SINGULAR:  # a blow-up, or rounding
                break
            continue
        size = _size(ahead - y, _scales(y, ahead, system[2]))
        gain = _amounts(ahead, system[0], now) - _amounts(y, system[0], now)
        y, elapsed, earlier, drift = ahead, elapsed + dt, drift, rows.mass * gain / dt
        # In units of a cell's own time, the longest wave dies in the square of the nodes.
        length, wave = dt * np.median(_speeds(rows, y, now)), len(rows.x) ** 2
        if length > wave and not excess.any() and (root := _root(rows, y, now)) is not None:
            return root, None
        is_shrinking = size < before / 4
        if length > wave and size <= 1e-13 + (0 if is_shrinking else min(1e-15 * length, 1e-4)):
            return y, None
        is_running = size > 0.3 and np.abs(drift - earlier).max() < 0.1 * np.abs(drift).max()
        has_left = np.abs(y).max() > 2 * np.abs(guess).max()
        if is_running and has_left and length > max(_ENDLESS, 100 * wave):
            return y, drift
        if length > 1e6 * _ENDLESS and not is_shrinking:
            break
        if not (is_shrinking and length > wave):
            dt *= 4 if size > 1e-3 and _IS_NONLINEAR else 10
        before = size
    raise RuntimeError(
        f"No steady state was found. From a guess as large as {np.abs(guess).max():.3g}, steps in "
        f"time reached {np.abs(y).max():.3g} and did not settle. "
        f"{_CAUSES[failure] + ' ' if failure > 0 else ''}There may be none: check that the sources "
        f"and the ends can balance, or try another guess.{rows.complaints()}"
    )


def _balanced(rows: _Rows, guess: Array, now: Array, may_warn: bool) -> Array:
    """Relax, and leave out a drift no larger than the scheme's error in summing the source."""
    excess, share = 0 * guess, 0.0
    y, drift = _relaxed(rows, guess, now, excess)
    while drift is not None:  # rounding blurs a drift, so what is left of it may take another turn
        is_new = np.abs(drift).max() > 0.1 * np.abs(excess).max() > 0
        excess = excess + drift
        source = np.abs(rows.mass * _rate(0 * y, rows.system[0], now))[1:-1].max()
        share = np.abs(excess).max() / (source + 1e-300)
        is_small = share <= min(4 / len(rows.x) ** 2, 0.02)
        if is_new or not is_small or _condition(rows, guess, now) < _SINGULAR:
            raise RuntimeError(
                "There is no steady state: the ends leave the level free, and what they and the "
                "source deliver does not balance, so it drifts for ever at the rate "
                f"{excess[np.abs(excess).argmax()]:.3g}. Balance them, or fix a value at one end."
            )
        y, drift = _relaxed(rows, guess, now, excess)
    if may_warn and share > 1e-9:
        warnings.warn(
            f"The source and the ends balance only to {share:.1g} of their size, which may be the "
            "error of this grid. That remainder was left out.",
            stacklevel=4,
        )
    return y
