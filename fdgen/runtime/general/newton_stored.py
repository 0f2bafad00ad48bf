"""Newton's method where a row stores more than its own value: it iterates on what is stored."""

import math

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _jacobian, _rate, _stored, _stored_slopes, _System
from fdgen.runtime.general.failures import _DIVERGED
from fdgen.runtime.general.newton import _BALANCED, _CONVERGED, _UNBALANCED, _verdict
from fdgen.runtime.general.parts import _scales, _size, _with_spill
from fdgen.runtime.general.storing import _MISS, _along
from fdgen.runtime.general.storing_vectors import _joint_matrix
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import _moved, _residual, _scaled, _times_each

_STORED_ITERATIONS = 200  # a front with an infinite slope advances by one node in each
_STRAIGHT = 0.01  # of the largest gain: if no node misses more, none is searched
_NEAR = 1e-4  # after a smaller correction, the factors serve for the next
_BOLD_ITERATIONS = 12  # before a step must do better than those before it


def _newton(
    y: Array, known: Array, weight: Array, system: _System, now: Array
) -> tuple[Array, int]:
    """Solve `mass*(stored(y) - known) = weight*rate(y)` from the guess `y`."""
    fixed, mass, peak = system
    start, held, zeros, ones = y, _stored(y, fixed, now), np.zeros(len(y)), np.ones(len(y))
    residual = _residual(held, known, _rate(y, fixed, now), mass, weight)
    before, best, stalls, is_stale = math.inf, math.inf, 0, True
    for _ in range(_STORED_ITERATIONS):
        if is_stale:
            matrix, own, stiffness = _joint_matrix(
                _jacobian(y, fixed, now), _stored_slopes(y, fixed, now), mass, weight
            )
            factors = _factor(matrix, zeros, ones)
        change = _solve(factors, residual)
        ahead = _moved(y, 1.0, change)
        gain = _times_each(own, _moved(ahead, -1.0, y))  # none from a change that rounds away
        scales = _scales(start, ahead, peak)
        scales = _with_spill(scales, matrix, factors, y, ones)
        promised = _moved(held, 1.0, gain)
        amounts = _scales(known, promised, zeros[: len(peak)].copy())
        gained = _size(gain, amounts)
        size = _size(change, scales) + gained
        if not size < math.inf:
            break
        is_done = size <= _CONVERGED or before < 2 * size < 1e-8  # or only rounding is left
        is_done = is_done and _size(_times_each(own, change), amounts) <= _BALANCED
        imbalance = _size(_times_each(mass, residual), amounts)
        if is_done and imbalance > _UNBALANCED and size:
            # Either it is rounding, or a slope that holds only here made the change small.
            far = _moved(y, 1e-6 / size, change)
            pull = _residual(_stored(far, fixed, now), known, _rate(far, fixed, now), mass, weight)
            if not _size(_solve(factors, pull), scales) > 0.1 * _size(change, scales) * 1e-6 / size:
                break
        stalls = 0 if imbalance < 0.9 * best else stalls + 1
        is_stale = size > _NEAR or size > 0.01 * before
        before, best = size, min(best, imbalance)
        damping = 1.0 if is_done or stalls < _BOLD_ITERATIONS else 0.5 ** (1 + stalls % 3)
        trial, reached = ahead, _stored(ahead, fixed, now)
        missed = _size(_moved(reached, -1.0, promised), amounts)
        is_straight = damping == 1 and size < 0.05 and missed <= _STRAIGHT * gained + 1e-15
        while True:
            if not is_straight:
                linear = held, own, stiffness
                trial = _along(y, _scaled(damping, change), linear, _MISS, system, now)
                reached = _stored(trial, fixed, now)
            if is_done:
                return trial, _verdict(start, trial, matrix, factors, mass, ones)
            residual = _residual(reached, known, _rate(trial, fixed, now), mass, weight)
            left = _size(_times_each(mass, residual), amounts)  # NaN if any row is not finite
            if left < (math.inf if damping < 0.01 else 10 * imbalance + 1):
                break
            damping, is_straight = damping / 4, False
            if damping < 1e-12:
                return y, _DIVERGED
        if not is_straight and (
            _size(_moved(trial, -1.0, y), scales) + _size(_moved(reached, -1.0, held), amounts)
            < 1e-14
        ):
            break  # held at the end of the law's range
        y, held = trial, reached
    return y, _DIVERGED
