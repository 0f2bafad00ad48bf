"""The arithmetic of stored quantities, over whole arrays."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices

_STEEPEST = 1e100  # stands for an infinite slope


def _joint_matrix(
    jac: Array, slopes: Array, mass: Array, weight: Array
) -> tuple[Array, Array, Array]:
    """`weight*jac - mass*slopes`, and the sizes of the two parts of its diagonal."""
    m, middle = len(jac), jac.shape[2] // 2
    slopes[:] = np.where(np.abs(slopes) < _STEEPEST, slopes, _STEEPEST * np.eye(m)[:, :, None])
    slopes *= mass.reshape(m, 1, -1)
    matrix = weight.reshape(m, 1, 1, -1) * jac
    stiffness = mass * np.abs(matrix[:, :, middle].diagonal().T.ravel())
    matrix[:, :, middle] -= slopes
    return matrix, slopes.diagonal().T.ravel(), stiffness


def _stored_change(slopes: Array, change: Array) -> Array:
    gains: Array = np.einsum("abi,bi->ai", slopes, change.reshape(len(slopes), -1))
    return gains.ravel()


def _misses(gains: Array, goals: Array, floor: float) -> Indices:
    """Where a gain is not within a tenth of its goal."""
    return np.flatnonzero(~(np.abs(gains - goals) <= 0.1 * np.abs(goals) + floor) & (goals != 0))
