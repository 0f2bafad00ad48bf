"""A year of hourly steps on a short line, with data that moves and histories that are kept."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from diffusion import Array
from scipy.linalg.lapack import dgttrf, dgttrs
from timing import Run, Table, best_times, figure, require_close

import fdgen

NODES, STEPS, DT, SIGMA = 101, 8760, 1.0, 5e-4
X, TIMES = np.linspace(0, 1, NODES), DT * np.arange(STEPS + 1)
NU = SIGMA * DT * (NODES - 1) ** 2
START = np.sin(np.pi * X)


def weather(t: Any) -> Any:
    return np.sin(2 * np.pi * t / 24)


def sunlight(x: Array, t: float) -> Array:
    return np.exp(-x) * np.sin(2 * np.pi * t / 24)


def _logged() -> Callable[[Any], Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        np.savetxt(path, np.c_[TIMES, weather(TIMES)], "%.6f", ",", header="t,T", comments="")
        return fdgen.read_table(path)


def by_hand(wall: Any = None, source: Any = None, keeps: bool = False) -> Array:
    """The `dgttrs` loop of the other tables, with the wall's values evaluated in one go."""
    half = NU / 2
    lower, diag, upper = (
        np.full(NODES - 1, -half),
        np.full(NODES, 1 + NU),
        np.full(NODES - 1, -half),
    )
    upper[0], lower[-1], diag[0], diag[-1] = 0, 0, 1, 1
    *factors, _ = dgttrf(lower, diag, upper)
    values = wall(TIMES) if wall else np.zeros(STEPS + 1)
    u, rhs, history = START.copy(), np.zeros(NODES), np.empty((STEPS + 1 if keeps else 1, NODES))
    u[0], u[-1], inner = values[0], 0, X[1:-1]
    history[0], new = u, source(inner, 0.0) if source else None
    for k in range(1, STEPS + 1):
        rhs[1:-1] = (1 - NU) * u[1:-1] + half * (u[2:] + u[:-2])
        rhs[0] = values[k]
        if source:
            old, new = new, source(inner, k * DT)
            rhs[1:-1] += DT / 2 * (old + new)
        u, rhs = dgttrs(*factors, rhs, overwrite_b=True)[0], u
        if keeps:
            history[k] = u
    return history if keeps else u


def _own_loop(module: ModuleType, wall: Any) -> Array:
    stepper, u = module.Stepper(X, DT, sigma=SIGMA, left=wall), START
    for k in range(STEPS):
        u = stepper.step(u, k * DT)
    return u


def calls(module: ModuleType) -> dict[str, tuple[Run, Run]]:
    """Each call, after the hand-written loop that does the same job."""
    table = _logged()

    def solved(**more: Any) -> Any:
        return module.solve(START, X, (0, TIMES[-1]), DT, sigma=SIGMA, **more).u

    return {
        "a callable at a wall": (lambda: by_hand(weather), lambda: solved(left=weather)[-1]),
        "a table at a wall": (lambda: by_hand(table), lambda: solved(left=table)[-1]),
        "the same, every step kept": (
            lambda: by_hand(table, keeps=True),
            lambda: solved(left=table, t_eval=TIMES),
        ),
        "a source `f(x,t)`, as a callable": (
            lambda: by_hand(source=sunlight),
            lambda: solved(f=sunlight)[-1],
        ),
        "your own loop over `Stepper.step`, with a callable at a wall": (
            lambda: by_hand(weather),
            lambda: _own_loop(module, weather),
        ),
    }


def everyday() -> Table:
    sides = [calls(fdgen.generate(backend=name).load()) for name in ("numpy", "numba")]
    rows = []
    for name, (hand, _) in sides[0].items():
        runs = {"hand": hand, "NumPy": sides[0][name][1], "Numba": sides[1][name][1]}
        for side, run in runs.items():
            require_close(f"{side}, {name}", run(), hand(), 1e-9)
        times = best_times(runs, seconds=2)
        cells = (
            f"{figure(times['hand'] / s)}x ({figure(1e6 * s / STEPS)})" for s in times.values()
        )
        rows.append([name, *cells])
    header = ["", "`dgttrs` loop", "fdgen, NumPy", "fdgen, Numba"]
    return Table(f"Everyday calls: {NODES} nodes, {STEPS:,} steps", header, rows)
