"""The limit on a step with theta below 1/2, with the coefficients frozen."""

from collections.abc import Callable

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _ROWS_MOVE
from fdgen.runtime.general.line import _STRIDE
from fdgen.runtime.general.rows import _Guard, _Rows
from fdgen.runtime.general.slopes import _rates_of_growth
from fdgen.runtime.stability import _eigenvalues_exceed, _modes_are_stable, _require_stable

_IS_NONLINEAR = True


class _StepLimit(_Guard):
    """`is_stable` judges an explicit step from the Jacobian of `dt*rate`."""

    def __init__(
        self, is_stable: Callable[[Array], bool], dt: float, theta: float, is_on: bool
    ) -> None:
        self.is_stable, self.dt, self.theta, self.is_on = (
            is_stable,
            dt,
            theta,
            is_on and theta < 0.5,
        )
        self.is_steady, self.passed = not (_IS_NONLINEAR or _ROWS_MOVE), 0.0

    def attached(self, rows: _Rows) -> None:
        if self.is_steady:
            self.before(rows, rows.mass, 0.0, self.dt, self.theta)
        elif self.is_on:
            self.steps, self.share = 1 if _ROWS_MOVE and rows.moves else 64, 0.02 * _IS_NONLINEAR

    def started(self, rows: _Rows, y: Array, t: float, now: Array, name: str) -> None:
        if name == "u0":
            self.before(rows, y, t, self.dt, self.theta)

    def before(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> None:
        place = "" if self.is_steady else f" at t = {t:g}"
        caveat = ", with the coefficients frozen" * _IS_NONLINEAR
        if self.is_on and theta < 0.5 and dt > self.passed:
            slopes = dt * _rates_of_growth(rows, y, t)
            _require_stable(self.is_stable, slopes, dt, theta, place, caveat)
            self.passed = dt * self.is_steady

    def allows(self, rows: _Rows, y: Array, t: float, dt: float, theta: float) -> bool:
        return theta >= 0.5 or self.is_stable((1 - 2 * theta) * dt * _rates_of_growth(rows, y, t))


def _field_is_stable(jac: Array) -> bool:
    """The first field alone. Only a one-sided difference at an end reaches past three points."""
    rows = jac[0, 0, jac.shape[2] // 2 - 1 :][:3]
    inner = rows[:, 1:-1]
    inner = inner[:, inner[0] + inner[2] > 0] if _IS_NONLINEAR else inner  # else nothing diffuses
    if _STRIDE > 1:  # a ring has no ends
        return _modes_are_stable(inner)
    return _modes_are_stable(inner, 0.0) and _eigenvalues_exceed(rows, -2.0)


def _wide_is_stable(jac: Array) -> bool:
    """One field on five points, with constant coefficients."""
    rows = jac[0, 0]
    reach, n = len(rows) // 2, rows.shape[1]
    offsets, weights = np.arange(-reach, reach + 1), rows[:, (n - 1) // 2]
    angles = np.outer([*np.geomspace(1e-5, 0.1, 50), *np.linspace(0.1, np.pi, 400)], offsets)
    # Growth that belongs to the equation is set aside.
    damping = max(-weights.sum(), 0) + 2 * np.sin(angles / 2) ** 2 @ weights
    is_stable = bool(np.all(damping * (damping - 2) + (np.sin(angles) @ weights) ** 2 <= 0))
    if _STRIDE > 1 or not is_stable:
        return is_stable
    # A mode that lives at an end shows on a short grid with the same end rows.
    rows = rows if n <= 48 else np.hstack([rows[:, :24], rows[:, -24:]])
    away = np.arange(rows.shape[1]) - np.arange(rows.shape[1])[:, None]
    modes = np.linalg.eigvals(np.einsum("ji,jik->ik", rows, away == offsets[:, None, None]))
    return bool(np.all(np.abs(modes[modes.real < -1]) ** 2 <= -2 * modes.real[modes.real < -1]))


def _system_is_stable(jac: Array) -> bool:
    """Test each field alone, and the frozen coupling in the longest and the shortest mode."""
    if not all(_field_is_stable(jac[a:, a:]) for a in range(len(jac))):
        return False
    middle, inner = jac.shape[2] // 2, jac if _STRIDE > 1 else jac[..., 1:-1]
    for sign in (1.0, -1.0):
        symbols = np.einsum("abji,j->iab", inner, sign ** np.arange(-middle, middle + 1))
        modes = np.linalg.eigvals(symbols[np.abs(symbols).sum(axis=2).max(axis=1) > 1])
        # Only fast modes count: no explicit step damps a slow oscillation.
        fast = modes[(np.abs(modes) > 1) & (modes.real < 0)]
        if np.any(np.abs(1 + fast) > 1):
            return False
    return True
