"""A hand-written method of lines in the solvers that a user would otherwise reach for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from diffusion import Array
from scipy import sparse
from scipy.integrate import solve_ivp
from timing import Run

BASELINE = "`solve_ivp`, LSODA"


@dataclass(frozen=True)
class Lines:
    """The inner nodes. The Jacobian's `bands` run from the top one down, packed as LSODA wants."""

    start: Array
    end: float
    rate: Callable[[float, Array], Array]
    bands: Callable[[float, Array], Array]
    reach: int = 1


def by_solve_ivp(method: str, lines: Lines, tolerance: float) -> Run:
    offsets, n = np.arange(lines.reach, -lines.reach - 1, -1), len(lines.start)
    settings: dict[str, Any] = {
        "LSODA": {"jac": lines.bands, "lband": lines.reach, "uband": lines.reach},
        "BDF": {"jac": lambda t, y: sparse.dia_array((lines.bands(t, y), offsets), (n, n)).tocsc()},
        "RK23": {},
    }[method]
    settings |= {"t_eval": [lines.end], "rtol": tolerance, "atol": tolerance}
    return lambda: solve_ivp(lines.rate, (0, lines.end), lines.start, method, **settings).y[:, -1]


def by_cvode(lines: Lines, tolerance: float) -> Run:
    """It takes a Jacobian only as a dense array, so it finds its bands by differences."""
    from sksundae.cvode import CVODE

    def rate(t: float, y: Array, into: Array) -> None:
        into[:] = lines.rate(t, y)

    band = {"linsolver": "band", "lband": lines.reach, "uband": lines.reach}
    solver = CVODE(rate, rtol=tolerance, atol=tolerance, max_num_steps=10**5, **band)

    def run() -> Array:
        solver.init_step(0.0, lines.start)
        return solver.step(lines.end).y

    return run
