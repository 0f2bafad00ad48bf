"""The arithmetic of stored quantities, over whole arrays."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.storing_search import _MISS, _next_value

_STEEPEST = 1e100  # stands for an infinite slope
_GIVE_WAY = 1e-9  # of its stiffness: the least capacity of a node, so that a full one can drain
_Model = tuple[Array, Array, Array, Array, Array]


def _joint_matrix(
    jac: Array, slopes: Array, mass: Array, weight: Array
) -> tuple[Array, Array, Array]:
    """`weight*jac - mass*slopes`, and the sizes of the two parts of its diagonal."""
    m, middle = len(jac), jac.shape[2] // 2
    slopes[:] = np.where(np.abs(slopes) < _STEEPEST, slopes, _STEEPEST * np.eye(m)[:, :, None])
    slopes *= mass.reshape(m, 1, -1)
    matrix = weight.reshape(m, 1, 1, -1) * jac
    stiffness = mass * np.abs(matrix[:, :, middle].diagonal().T.ravel())
    own = np.einsum("aai->ai", slopes)
    own[own == 0] = _GIVE_WAY * stiffness.reshape(m, -1)[own == 0]
    matrix[:, :, middle] -= slopes
    return matrix, slopes.diagonal().T.ravel(), stiffness


def _stored_change(slopes: Array, change: Array) -> Array:
    gains: Array = np.einsum("abi,bi->ai", slopes, change.reshape(len(slopes), -1))
    return gains.ravel()


def _narrowed(
    values: Array, reached: Array, model: _Model, search: Array, floor: float, attempt: int
) -> bool:
    """Give the nodes that miss their goal their next values, and say whether any does."""
    start, change, amounts, own, stiffness = model
    gains = reached - amounts
    if not attempt:
        promised = own * change
        if np.all(np.abs(gains - promised) <= _MISS * np.abs(promised) + floor):
            return False
        search[5] = stiffness * np.where(np.abs(gains) < np.abs(promised), 1.0, _GIVE_WAY)
        search[0], search[1:4] = start, np.nan
        search[4] = start + (own / search[5] + 1) * change
    goals = (own + search[5]) * change
    gains += search[5] * (values - start)
    is_met = np.abs(gains - goals) <= _MISS * np.abs(goals) + floor
    (i,) = np.nonzero(~is_met & (search[0] != search[1]) & (goals != 0))
    if len(i):
        state = tuple(search[:5, i])
        values[i], search[:5, i] = _next_value(
            values[i], gains[i] / goals[i], start[i], state, attempt
        )
    return len(i) > 0
