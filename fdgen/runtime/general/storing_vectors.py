"""The arithmetic of stored quantities, over whole arrays."""

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.storing_search import _next_value
from fdgen.runtime.general.vectors import _largest

_STEEPEST = 1e100  # stands for an infinite slope
_GIVE_WAY = 1e-9  # of its stiffness: the least capacity of a node, so that a full one can drain
_FARTHEST = 1e150  # times its change: how far a node may go that no stiffness holds back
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


def _aimed(reached: Array, model: _Model, miss: float) -> Array:
    """Each node's search: its bracket, the spring that holds it back, its goal and its leeway."""
    start, change, amounts, own, stiffness = model
    search, promised = np.empty((6, len(start))), np.abs(own * change)
    springs = stiffness * np.where(np.abs(reached - amounts) < promised, 1.0, _GIVE_WAY)
    goals = (own + springs) * change
    search[0], search[1] = start, np.nan
    search[2] = start + np.minimum(own / springs + 1, _FARTHEST) * change
    floor = 1e-15 * _largest(amounts) + 1e-13 * _largest(promised)
    search[3], search[4], search[5] = springs, goals, miss + floor / np.abs(goals)
    return search


def _shares(values: Array, reached: Array, model: _Model, search: Array) -> Array:
    """The share of its goal that each node has reached, 1 if it is done, or nothing if all are."""
    shares: Array = (reached - model[2] + search[3] * (values - model[0])) / search[4]
    is_done = (np.abs(shares - 1) <= search[5]) | (search[0] == search[1]) | (search[4] == 0)
    shares[is_done] = 1.0
    return shares[:0] if is_done.all() else shares


def _narrowed(
    values: Array, shares: Array, slopes: Array, start: Array, search: Array, attempt: int
) -> None:
    """Give the nodes that miss their goal their next values."""
    (i,) = np.nonzero(shares != 1)
    near, far, limit, springs, goals, _ = search[:, i]
    rises = (slopes[i] + springs) / goals
    values[i], search[0, i], search[1, i] = _next_value(
        values[i], shares[i], rises, start[i], (near, far, limit), attempt
    )
