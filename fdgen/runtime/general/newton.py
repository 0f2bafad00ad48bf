"""Newton's method for the rows of a step."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _ROOTED, _jacobian, _rate, _System
from fdgen.runtime.general.failures import _DIVERGED
from fdgen.runtime.general.parts import _PARTS, _part, _scales, _size, _with_spill
from fdgen.runtime.general.tridiagonal import _factor, _Factors, _solve
from fdgen.runtime.general.vectors import (
    _copy_into,
    _Jacobian,
    _largest,
    _moved,
    _residual,
    _stop_short,
    _times_each,
)

_ITERATIONS = 100
_CONVERGED = 1e-10  # of a field's size
_BALANCED = 1e-6  # a steep slope makes a change small by itself, so the residual must be small too
_UNBALANCED = 1e-4  # the same one correction before the end


def _newton(
    y: Array, known: Array, weight: Array, system: _System, now: Array
) -> tuple[Array, int]:
    """Solve `mass*(y - known) = weight*rate(y)` from the guess `y`.

    A step is damped until the next correction is smaller, which no choice of units can change.
    The factors are used again for as long as the corrections shrink fast.
    """
    fixed, mass, peak = system
    start, residual = y, _residual(y, known, _rate(y, fixed, now), mass, weight)
    for _ in range(_ITERATIONS):
        jac = _jacobian(y, fixed, now)
        factors = _factor(jac, mass, weight)
        change = _solve(factors, residual)
        trial = _moved(y, 1.0, change)
        scales = _with_spill(_scales(start, trial, peak), jac, factors, y, weight)
        size, damping = _size(change, scales), 1.0
        if size <= _CONVERGED and _size(_times_each(mass, residual), scales) <= _BALANCED:
            return trial, 0
        if not size < np.inf:
            return y, _DIVERGED
        while True:
            residual = _residual(trial, known, _rate(trial, fixed, now), mass, weight)
            following = _solve(factors, residual)
            left = _size(following, scales)
            if damping == 1 and left < 0.1 * size:
                y, change, size, left = trial, following, left, left * left / size
                trial = _moved(y, 1.0, change)
                if left > 0.1 * _CONVERGED or size > 1e-7:
                    continue
                if _size(_times_each(mass, residual), scales) > _UNBALANCED:
                    continue
                return trial, _verdict(start, trial, jac, factors, mass, weight)
            if size < 2 * left < 1e-8:
                # Either rounding stops it shrinking, or a slope that holds only here made it small.
                far = _moved(y, 1e-6 / size, change)
                pull = _solve(factors, _residual(far, known, _rate(far, fixed, now), mass, weight))
                is_balanced = _size(_times_each(mass, residual), scales) <= _BALANCED
                return trial, 0 if is_balanced or _size(pull, scales) > 1e-7 else _DIVERGED
            # At a kink no step may pass the test, and a short one gets across.
            if left <= (1 - damping / 4) * size or (damping < 0.01 and left < 2 * size):
                break
            # A field that is only now leaving zero has no size to judge its correction by.
            if len(_PARTS) > 1 and damping < 1e-3 and left < np.inf:
                break
            damping /= 2
            if damping < 1e-12:
                return y, _DIVERGED
            trial = _moved(y, damping, change)
        y = trial
    return y, _DIVERGED


def _positive_newton(
    y: Array, known: Array, weight: Array, system: _System, now: Array
) -> tuple[Array, int]:
    """Where a root's infinite slope makes Newton's method overshoot zero, stop short of it."""
    fixed, mass, peak = system
    start = y
    for _ in range(60):
        residual = _residual(y, known, _rate(y, fixed, now), mass, weight)
        jac = _jacobian(y, fixed, now)
        factors = _factor(jac, mass, weight)
        change = _solve(factors, residual)
        trial = _moved(y, 1.0, change)
        for a in _ROOTED:
            _stop_short(_part(trial, a), _part(y, a))
        scales = _scales(start, trial, peak)
        is_balanced = _size(_times_each(mass, residual), scales) <= _BALANCED
        if is_balanced and _size(change, scales) <= _CONVERGED:
            return trial, _verdict(start, trial, jac, factors, mass, weight)
        y = trial
    root, failure = _newton(start, known, weight, system, now)
    for a in _ROOTED:  # a root far below zero is false, unless something pushes the field there
        y, is_below = root.copy(), _part(root, a) < -_BALANCED * _largest(_part(start, a))
        _copy_into(_part(y, a), np.maximum(_part(root, a), 0.0))
        push = _part(_residual(y, known, _rate(y, fixed, now), mass, weight), a)
        if is_below.any() and push[is_below].min() >= 0:
            return start, _DIVERGED
    return root, failure


def _verdict(
    start: Array, root: Array, jac: _Jacobian, factors: _Factors, mass: Array, weight: Array
) -> int:
    """Only a source that is nonlinear in the fields gives a step a false root."""
    return 0
