"""Two coupled fields on one grid: the Brusselator, to a given error in time."""

from functools import partial
from typing import Any

import numpy as np
from diffusion import Array
from lines import Lines, by_cvode, by_solve_ivp
from search import TOLERANCES, Side, speeds
from timing import Run, Table, best_times

import fdgen

NODES, END, DIFFUSIVITY = 201, 10.0, 0.02
X = np.linspace(0, 1, NODES)
START = {"u": 1 + np.sin(2 * np.pi * X), "v": np.full(NODES, 3.0)}
PDE = ["u_t = a*u_xx + 1 + u^2*v - 4*u", "v_t = a*v_xx + 3*u - u^2*v"]
WALLS = ["u = 1", "v = 3"]


def _lines() -> Lines:
    """The fields are interleaved, so the Jacobian has five bands."""
    weight, whole = DIFFUSIVITY * (NODES - 1) ** 2, np.tile([1.0, 3.0], NODES)

    def rate(t: float, y: Array) -> Array:
        whole[2:-2], u = y, y[::2]
        made = u * (u * y[1::2] - 3)
        change = weight * (whole[4:] + whole[:-4] - 2 * y)
        change[::2] += 1 + made - u
        change[1::2] -= made
        return change

    def bands(t: float, y: Array) -> Array:
        packed, by_u, by_v = np.zeros((5, len(y))), 2 * y[::2] * y[1::2] - 3, y[::2] ** 2
        packed[0, 2:] = packed[4, :-2] = weight
        packed[2, ::2], packed[2, 1::2] = by_u - 1 - 2 * weight, -by_v - 2 * weight
        packed[1, 1::2], packed[3, ::2] = by_v, -by_u
        return packed

    return Lines(np.column_stack([START["u"], START["v"]])[1:-1].ravel(), END, rate, bands, 2)


def _by_fdgen(solve: Any, n: int, tolerance: float) -> Run:
    control = {"rtol": tolerance, "atol": tolerance, "a": DIFFUSIVITY}
    return lambda: solve(START, X, (0, END), **control).u[-1]


def coupled() -> Table:
    lines = _lines()
    reference = by_solve_ivp("LSODA", lines, 1e-12)()

    def error(n: int, u: Array) -> float:
        return np.abs((u if u.ndim == 1 else u.T[1:-1].ravel()) - reference).max()

    sides = {
        f"`solve_ivp`, {m}": Side(lambda _, tol, m=m: by_solve_ivp(m, lines, tol), TOLERANCES)
        for m in ("LSODA", "BDF")
    }
    sides["CVODE"] = Side(lambda _, tol: by_cvode(lines, tol), TOLERANCES)
    for name in ("NumPy", "Numba"):
        options = {"left": WALLS, "right": WALLS, "method": "rosenbrock", "backend": name}
        solve = fdgen.generate(pde=PDE, **options).load().solve
        sides[f"fdgen, {name}, Rosenbrock"] = Side(partial(_by_fdgen, solve), TOLERANCES)
    columns = {}
    for target in (1e-3, 1e-5, 1e-7):
        runs = {name: side.tuned([NODES], error, target) for name, side in sides.items()}
        times = best_times({name: run for name, run in runs.items() if run}, seconds=2)
        columns[target] = {name: times.get(name, "not reached") for name in runs}
    return speeds(f"Time to a given error: two fields on {NODES} nodes", columns)
