"""The checks that Python makes of a state. A module lists those that its scheme needs."""

from collections.abc import Callable, Sequence

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _close_period
from fdgen.runtime.general.equation import (
    _FIELDS,
    _diffusion_matrix,
    _diffusivity,
    _impose,
    _jacobian,
)
from fdgen.runtime.general.holding import _amounts
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.general.slopes import _slopes
from fdgen.runtime.general.states import _shown
from fdgen.runtime.general.tridiagonal import _factor, _solve
from fdgen.runtime.general.vectors import _is_diffusive
from fdgen.runtime.stability import _warn_of_wiggles


class _Periodic(_Guard):
    def read(self, rows: _Rows, y: Array, now: Array, name: str) -> None:
        _close_period(name, _shown(y))


class _Settling(_Guard):
    """Makes the start meet the rows that are zero in `held`, and leaves the other values alone."""

    def __init__(self, held: Array, newton: Callable[..., tuple[Array, int]] = _newton) -> None:
        self.held, self.newton = held.ravel(), newton

    def read(self, rows: _Rows, y: Array, now: Array, name: str) -> None:
        fixed, _, peak = rows.system
        _impose(y, fixed, now)
        root, failure = self.newton(
            y, _amounts(y, fixed, now), 1 - self.held, (fixed, self.held, peak), now
        )
        if failure > 0:
            raise ValueError(
                f"The equations and conditions with no time derivative have no single solution "
                f"near {name}. Give a start that comes closer to meeting them, and check that "
                "their conditions fix the level."
            )
        y[:] = root


class _Diffusive(_Guard):
    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        if not _is_diffusive(_diffusivity(y, rows.system[0], now)):
            raise ValueError(f"The diffusivity is negative at {name}. Check the coefficients.")


class _WellPosed(_Guard):
    """Where fields cross-diffuse, no eigenvalue of the diffusion matrix may lie to the left."""

    def __init__(self, changes: bool) -> None:
        self.changes = changes
        if changes:
            self.steps, self.share = 256, 0.05

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        if self.diffuses_backward(rows, y, now):
            raise ValueError(
                f"The diffusivity, or an eigenvalue of the diffusion matrix, is negative at "
                f"{name}, so the problem is ill-posed. Check the coefficients."
            )

    def before(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> None:
        if self.changes and self.diffuses_backward(rows, y, rows.now(t)):
            raise RuntimeError(
                f"An eigenvalue of the diffusion matrix has turned negative by t = {t:.9g}, so the "
                "equations are no longer parabolic. Check the coefficients over this range."
            )

    def after(self, rows: _Rows, states: Array, t: float) -> None:
        self.before(rows, states[-1], t, 0.0, 1.0)

    def diffuses_backward(self, rows: _Rows, y: Array, now: Array) -> bool:
        matrices = np.nan_to_num(_diffusion_matrix(y, rows.fixed, now)[..., 1:-1]).T
        if len(matrices[0]) == 2:  # a closed form is many times faster
            (a, b), (c, d) = matrices.T
            modes = (a + d) / 2 + np.outer([1, -1], np.emath.sqrt((a - d) ** 2 / 4 + b * c))
        else:
            modes = np.linalg.eigvals(matrices)
        # The margin lets a singular matrix pass, and a slight undershoot.
        return bool(modes.real.min() < -1e-7 * np.abs(modes).max())


class _Peclet(_Guard):
    """Warns once if central differences let an `advected` field wiggle."""

    judges_the_grid = True

    def __init__(self, advected: Sequence[int], margin: int) -> None:
        self.advected, self.inner, self.has_warned = advected, slice(margin, -margin), False

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        self.check(rows, y, t, np.ones((len(_FIELDS), len(rows.x)), bool))

    def check(self, rows: _Rows, y: Array, t: float, matters: Array) -> None:
        if not self.has_warned:
            own = np.einsum("aaji->jai", _slopes(rows, y, t))[:, self.advected, self.inner]
            seen, middle = matters[self.advected, self.inner], len(own) // 2
            self.has_warned = _warn_of_wiggles(own[middle - 1][seen], own[middle + 1][seen])


class _Zigzag(_Peclet):
    """The same for a nonlinear equation, where it does no harm while the state is flat."""

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        """A rough start is no wiggle."""

    def after(self, rows: _Rows, states: Array, t: float) -> None:
        u = states[:, : len(_FIELDS) * len(rows.x)].reshape(len(states), len(_FIELDS), -1)
        rises = u[..., 1:] - u[..., :-1]
        turns = rises[..., 1:] * rises[..., :-1] < -((1e-5 * np.abs(u).max(-1, keepdims=True)) ** 2)
        zigzags = turns[..., 1:] & turns[..., :-1]
        if zigzags.any():
            worst, seen = zigzags.sum(axis=(1, 2)).argmax(), np.zeros(u.shape[1:], bool)
            seen[:, 1:-2] = zigzags[worst]
            self.check(rows, states[worst], t, seen)


class _Roots(_Guard):
    """At a false root of a system a growing mode has changed its sign."""

    def accepts(self, rows: _Rows, root: Array, weight: Array, now: Array) -> bool:
        jac, mass, m = _jacobian(root, rows.system[0], now), rows.mass, len(_FIELDS)
        band, size = jac[0] if isinstance(jac, tuple) else jac, m * len(rows.x)
        reactions = np.nan_to_num(((mass * weight)[:size].reshape(m, 1, -1) * band.sum(axis=2)).T)
        is_fast = np.linalg.eigvals(reactions).real.max(axis=1) > 1
        if not is_fast.any():
            return True
        # Diffusion may still hold that growth down, and then each field follows a push.
        factors, owners = _factor(jac, mass, weight), np.arange(len(mass)) // len(rows.x)
        responses = [_solve(factors, mass * (owners == a))[owners == a] for a in range(m)]
        return not np.any(is_fast & (np.array(responses) < 0))
