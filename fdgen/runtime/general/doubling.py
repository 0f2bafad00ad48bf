"""A theta step whose error is estimated by taking it again in two halves."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _step, _System
from fdgen.runtime.general.holding import _midway
from fdgen.runtime.general.vectors import _moved

_ITERATIONS = 30  # of Newton's method: a shorter step is a better remedy than more of them
_GROWTH = 4.0  # the most by which one step may exceed the last
_NODES = np.array([0.0, 0.5, 1.0])  # the shares of a step at which the data is read


def _attempt(
    y: Array, dt: float, theta: float, system: _System, levels: Array
) -> tuple[Array, Array, int, Array, int]:
    """The new state, its error, the order of that estimate, the step's record, and any failure."""
    old, middle, new = levels[0], levels[len(levels) // 2], levels[len(levels) - 1]
    whole, failure = _step(y, y, dt, theta, system, old, new)
    halves = y
    if failure <= 0:
        halves, failure = _step(y, y, dt / 2, theta, system, old, middle)
    if failure <= 0:
        halves, failure = _step(halves, halves, dt / 2, theta, system, middle, new)
    difference = _moved(whole, -1.0, halves)
    if theta == 0.5 and failure <= 0:
        # A stiff mode changes sign in one step but not in two, so the mean does not ring.
        return _midway(whole, halves, dt, system, new), difference, 2, levels, failure
    return halves, difference, 1, levels, failure


def _output(
    new: Array, record: Array, share: float, dt: float, system: _System, now: Array
) -> Array:
    """These steps land on the output times."""
    return new


def _tempered(
    factor: float, dt: float, error: float, last_dt: float, last_error: float, is_retry: bool
) -> float:
    """Each step follows from the error of the last alone."""
    return factor
