"""What a scheme gives the runtime, written by hand for `u_t = u_xx + u*(1 - u)` with given ends.

No module links this file: its own scheme defines these names. Tests and mypy use it instead.
"""

from collections.abc import Callable

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.failures import _OVERFLOW

_FIELDS = ("u",)
_ROOTED = (0,)  # the fields that Newton's method must not take below zero
_ROWS_MOVE = False  # whether the Jacobian depends on time
_Fixed = tuple[float]
_Feed = tuple[Callable[[Array], Array], Callable[[Array], Array]]
_System = tuple[_Fixed, Array, Array]


def _rate(u: Array, fixed: _Fixed, now: Array) -> Array:
    """The rate of what each row stores, or the residual of a row with no time derivative."""
    (dx,) = fixed
    inside = (u[:-2] - 2 * u[1:-1] + u[2:]) / dx**2 + u[1:-1] * (1 - u[1:-1])
    return np.concatenate([now[:1] - u[:1], inside, now[1:2] - u[-1:]])


def _jacobian(u: Array, fixed: _Fixed, now: Array) -> Array:
    """`[a, b, j, i]` is the derivative of field a's row at node i by field b at `i + j - 1`."""
    (dx,) = fixed
    jac = np.zeros((1, 1, 3, len(u)))
    jac[0, 0, ::2, 1:-1], jac[0, 0, 1] = dx**-2, 1 - 2 * u - 2 / dx**2
    jac[0, 0, 1, [0, -1]] = -1
    return jac


def _stored(u: Array, fixed: _Fixed, now: Array) -> Array:
    """What each row stores. Only a scheme in which that is more than its own value has this."""
    return u.copy()


def _stored_slopes(u: Array, fixed: _Fixed, now: Array) -> Array:
    """`[a, b, i]` is the derivative of what field a stores at node i by field b there."""
    return np.ones((1, 1, len(u)))


def _impose(u: Array, fixed: _Fixed, now: Array) -> None:
    u[0], u[-1] = now[0], now[1]


def _diffusivity(u: Array, fixed: _Fixed, now: Array) -> Array:
    return np.ones((1, 2, len(u)))


def _diffusion_matrix(u: Array, fixed: _Fixed, now: Array) -> Array:
    return np.ones((1, 1, len(u)))


def _fault(u: Array, fixed: _Fixed, now: Array) -> int:
    return 0 if np.isfinite(u).all() else _OVERFLOW


def _signals(t: Array, feed: _Feed) -> Array:
    """The data that is one number at a time, in a row for each time."""
    return np.column_stack([wall(t) + 0 * t for wall in feed])


def _profiles(t: float, feed: _Feed) -> Array:
    """The data that varies in time and over the grid, end to end."""
    return np.empty(0)


def _step(
    y: Array, guess: Array, dt: float, theta: float, system: _System, old: Array, new: Array
) -> tuple[Array, int]:
    from fdgen.runtime.general.newton import _newton

    fixed, mass, _ = system
    known = y + (1 - theta) * dt * _rate(y, fixed, old)
    ahead, failure = _newton(guess, known, np.where(mass, theta * dt, 1.0), system, new)
    return ahead, failure or _fault(ahead, fixed, new)


def _linear_step(
    y: Array, dt: float, theta: float, factors: object, system: _System, old: Array, new: Array
) -> tuple[Array, int]:
    """A linear scheme has this instead, and is given the factors of its matrix."""
    return _step(y, y, dt, theta, system, old, new)
