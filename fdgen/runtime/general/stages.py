"""What Rosenbrock's stages share: the tableau as arrays, the data's drift, and interpolation."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.tableau import _A, _C, _DENSE, _DRIFTS, _GAMMA, _TIMES
from fdgen.runtime.general.vectors import _combined, _moved, _scaled

_ORDER = 4  # of the error estimate
_GROWTH = 6.0  # the most by which one step may exceed the last
# The shares of a step at which the data is read: the stages', and two more for its slope.
_NODES = np.array([*_TIMES[:5], 0.05, 0.2, 1.0])
_SMOOTH = np.array([0, 5, 6, 2, 1, 7])
_SLOPE = np.linalg.inv(np.vander(_NODES[_SMOOTH], increasing=True))[1] @ np.eye(8)[_SMOOTH]
_LEVEL = np.array([0, 1, 2, 3, 4, 7, 7, 7])  # of each stage
# A step's record holds its start and then its stages. These rows weight it.
_TO_STAGE = np.array([(1.0, *row, *[0.0] * (8 - len(row))) for row in _A])
_CARRIED = np.array([(0.0, *row, *[0.0] * (8 - len(row))) for row in _C])
_TO_STAGE_AND_CARRIED = np.stack([_TO_STAGE, _GAMMA * _CARRIED], axis=1)
_TO_END = _TO_STAGE[7] + np.eye(9)[8]
_BENDS = np.array([(0.0, *row) for row in _DENSE])
_PUSHES = np.array(_DRIFTS)
_PROBE = 1e-3  # the share of a step over which the rate's drift is differenced


def _drifted(levels: Array) -> tuple[Array, Array]:
    """The first level, moved along its slope by one probe and by two."""
    slope = _combined(_SLOPE, levels)
    return _moved(levels[0], _PROBE, slope), _moved(levels[0], 2 * _PROBE, slope)


def _drift(here: Array, near: Array, far: Array) -> Array:
    """`dt` times a derivative in time, from values at the start and at the two probes."""
    return _scaled(2 / _PROBE, _moved(_moved(near, -1.0, here), -0.25, _moved(far, -1.0, here)))


def _within(record: Array, share: float) -> Array:
    """The fourth-order interpolant, at a share of the step."""
    weights = np.empty(9)
    for j in range(9):
        bend = _BENDS[0, j] + share * (_BENDS[1, j] + share * _BENDS[2, j])
        weights[j] = share * (_TO_END[j] + (1 - share) * bend)
    weights[0] = 1.0
    return _combined(weights, record)


def _tempered(
    factor: float, dt: float, error: float, last_dt: float, last_error: float, is_retry: bool
) -> float:
    """Gustafsson's rule: where the error rises from step to step, expect it to rise again."""
    if last_dt:
        trend = dt / last_dt * (max(last_error, 0.01) / max(error, 0.01)) ** (1 / (_ORDER + 1))
        factor = max(factor * min(trend, 1.0), min(factor, 0.2))
    return min(factor, 1.0) if is_retry else factor
