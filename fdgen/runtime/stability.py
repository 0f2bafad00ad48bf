"""Whether a step with theta below 1/2 is stable, from the diagonals of [L]."""

import warnings
from collections.abc import Callable

import numpy as np

from fdgen.runtime.arrays import Array


def _require_stable(
    is_stable: Callable[[Array], bool],
    rows: Array,
    dt: float,
    theta: float,
    place: str = "",
    caveat: str = "",
) -> None:
    """`is_stable` judges an explicit step. `place` and `caveat` go into the message."""
    rows = (1 - 2 * theta) / (1 + 1e-9) * rows  # a step exactly at the limit runs
    if theta >= 0.5 or is_stable(rows):
        return
    low = 0.5
    while low > 1e-30 and not is_stable(low * rows):
        low /= 2
    high = 2 * low
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle * rows) else (low, middle)
    remedy = f"The largest stable dt is {low * dt / (1 + 1e-9):.10g}"
    raise ValueError(
        f"The step dt = {dt:g} is unstable{place}. {remedy if low > 1e-30 else 'No dt is stable'}"
        f"{caveat}; theta >= 0.5 has no limit, and check_stability=False runs it anyway."
    )


def _modes_are_stable(rows: Array, otherwise: float = 2.0) -> bool:
    """Von Neumann's test of each row alone, in its worst mode if it drifts.

    With s = 1 - cos(xi), |g|^2 - 1 is a quadratic in s. A row that does not drift is tested at
    `s = otherwise`. Growth that belongs to the equation is set aside.
    """
    lower, diag, upper = rows
    spread, drift = lower + upper, upper - lower
    decay = np.maximum(-(spread + diag), 0)
    drifts = np.abs(drift) > spread
    peak = (drift**2 - spread + decay * spread) / np.where(drifts, drift**2 - spread**2, 1)
    s = np.where(drifts, np.clip(peak, 0, 2), otherwise)
    damping = decay + spread * s
    return bool(np.all(damping * (damping - 2) + drift**2 * s * (2 - s) <= 0))


def _eigenvalues_exceed(rows: Array, bound: float) -> bool:
    """Test the symmetrised matrix, ends included, for definiteness by cyclic reduction."""
    pivots = rows[1] - bound
    if np.all(pivots >= np.abs(rows[0]) + np.abs(rows[2])):
        return True
    couplings = np.zeros_like(pivots)
    couplings[:-1] = np.maximum(rows[2, :-1] * rows[0, 1:], 0)
    while len(pivots) > 1:
        if len(pivots) % 2:
            pivots = np.concatenate([pivots, np.ones_like(pivots[:1])])
            couplings = np.concatenate([couplings, np.zeros_like(couplings[:1])])
        if not np.all(pivots[1::2] > 0):
            return False
        before, after = couplings[::2] / pivots[1::2], couplings[1::2] / pivots[1::2]
        pivots, couplings = pivots[::2] - before, before * after
        pivots[1:] -= after[:-1]
    return bool(np.all(pivots >= 0))


def _warn_of_wiggles(lower: Array, upper: Array) -> bool:
    """Warn if a neighbour enters a row with a negative weight."""
    spread, drift = lower + upper, np.abs(upper - lower)
    exceeds = drift > (1 + 1e-9) * spread
    if exceeds.any():
        peclet = np.max(2 * drift[exceeds] / np.abs(spread[exceeds]))
        warnings.warn(
            f"The cell Peclet number reaches {peclet:.3g}, and above 2 central differences allow "
            "wiggles, and false growth at a Robin end. Refine the grid, or generate with "
            "--advection fitted or upwind.",
            stacklevel=2,
        )
    return bool(exceeds.any())
