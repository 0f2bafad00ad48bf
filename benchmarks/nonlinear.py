"""Time to a given error. Each side gets the grid and the step or tolerance that suit it best."""

from functools import cache, partial
from typing import Any

import numpy as np
import peers
from diffusion import Array
from lines import by_cvode, by_solve_ivp
from search import SLOWEST, STEPS, TOLERANCES, Side, speeds
from timing import Run, Table, best_times, require_close
from waves import Wave

import fdgen

TARGETS = (1e-3, 1e-5, 1e-7)
GRIDS = [2 * round(20 * 1.15**k) + 1 for k in range(56)]
FINER = 15  # places in GRIDS: a little less than a hundredth of the error needs
UNTUNED_NODES = 41
MODULES: dict[str, dict[str, Any]] = {
    "fdgen, NumPy": {},
    "fdgen, NumPy, adaptive": {"adaptive": True},
    "fdgen, NumPy, Rosenbrock": {"method": "rosenbrock"},
    "fdgen, Numba": {"backend": "numba"},
    "fdgen, Numba, adaptive": {"backend": "numba", "adaptive": True},
    "fdgen, Numba, explicit": {"backend": "numba", "theta": 0},
    "fdgen, Numba, Rosenbrock": {"backend": "numba", "method": "rosenbrock"},
}
HIGH_ORDER = ("LSODA", "BDF", "CVODE", "Rosenbrock")  # the others would take minutes at 1e-7


def time_to_error(wave: Wave) -> Table:
    exact = cache(lambda n: wave.exact(wave.grid(n), wave.end))

    def error(n: int, u: Array) -> float:
        return np.abs(u - (exact(n) if len(u) == n else exact(n)[1:-1])).max()

    lines = cache(lambda n: wave.lines(wave.grid(n)))
    sides = {
        f"`solve_ivp`, {m}": Side(lambda n, tol, m=m: by_solve_ivp(m, lines(n), tol), TOLERANCES)
        for m in ("LSODA", "BDF", "RK23")
    }
    sides["CVODE"] = Side(lambda n, tol: by_cvode(lines(n), tol), TOLERANCES)
    solves = {name: _solve(wave, options) for name, options in MODULES.items()}
    for name, options in MODULES.items():
        settings = TOLERANCES if {"adaptive", "method"} & set(options) else STEPS
        first_step = None if "method" in options else wave.end / 100
        sides[name] = Side(partial(_by_fdgen, wave, solves[name], first_step), settings)

    columns: dict[float, dict[str, float | str]] = {}
    coarsest, earlier = -FINER, {}
    for target in TARGETS:
        coarsest += FINER
        # Not LSODA, which at such a tolerance can stay with its explicit method for minutes.
        while error(n := GRIDS[coarsest], by_cvode(lines(n), target / 1e3)()) > target:
            coarsest += 1
        runs: dict[str, Run | None] = {}
        for name, side in sides.items():
            if target > 1e-6 or any(word in name for word in HIGH_ORDER):
                # The step of an explicit method falls with the square of the spacing.
                is_hopeless = "RK23" in name and earlier.get(name, 0) > SLOWEST / 100
                grids = GRIDS[coarsest : coarsest + 4]
                runs[name] = None if is_hopeless else side.tuned(grids, error, target)
        for backend in ("NumPy", "Numba"):
            name = f"fdgen, {backend}, `tol` with nothing tuned"
            runs[name] = _to_tolerance(wave, solves[f"fdgen, {backend}, Rosenbrock"], target)
            require_close(name, runs[name](), exact(UNTUNED_NODES), target)
        if target > 1e-6:
            runs["py-pde"] = peers.wave_by_py_pde(wave, target, SLOWEST)
        earlier = best_times({name: run for name, run in runs.items() if run is not None})
        columns[target] = {name: earlier.get(name, "not reached") for name in runs}
    return speeds(f"Time to a given error: {wave.name}", columns)


def _solve(wave: Wave, options: dict[str, Any]) -> Any:
    """Rosenbrock's method has the walls as formulas, which are compiled with it."""
    walls = wave.formulas if "method" in options else {}
    solve = fdgen.generate(**wave.options, **walls, **options).load().solve
    inputs = {name: value for name, value in wave.inputs.items() if name not in walls}
    return partial(solve, check_stability=False, **inputs)


def _by_fdgen(wave: Wave, solve: Any, first_step: float | None, n: int, setting: Any) -> Run:
    x, span = wave.grid(n), (0, wave.end)
    u0 = wave.exact(x, 0)
    if isinstance(setting, int):
        return lambda: solve(u0, x, span, wave.end / setting).u[-1]
    control = {"rtol": setting, "atol": setting, "max_step": np.inf}
    return lambda: solve(u0, x, span, first_step, **control).u[-1]


def _to_tolerance(wave: Wave, solve: Any, tol: float) -> Run:
    x = wave.grid(UNTUNED_NODES)
    return lambda: solve(partial(wave.exact, t=0), x, (0, wave.end), tol=tol).u[-1]
