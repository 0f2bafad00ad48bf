"""Time to a given error. Each side gets the grid and the step or tolerance that suit it best."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from diffusion import Array
from scipy import sparse
from scipy.integrate import solve_ivp
from timing import Run, Table, best_times, figure, timed
from waves import BURGERS, FISHER, Wave

import fdgen

GRIDS = [2 * round(20 * 1.15**k) + 1 for k in range(40)]
STEPS = sorted({round(2 * 1.12**k) for k in range(75)})
TOLERANCES = [0.1 * 0.6**k for k in range(36)]
SLOWEST = 2.0  # seconds; a side that needs more has lost anyway
MODULES: dict[str, dict[str, Any]] = {
    "NumPy": {},
    "NumPy, adaptive": {"adaptive": True},
    "Numba": {"backend": "numba"},
    "Numba, adaptive": {"backend": "numba", "adaptive": True},
    "Numba, explicit": {"backend": "numba", "theta": 0},
}
Method = Callable[[Array, Any], Run]


def time_to_error() -> Table:
    columns = [(wave, target) for wave in (FISHER, BURGERS) for target in (1e-3, 1e-5)]
    results = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the search passes through grids that are too coarse
        for wave, target in columns:
            results.append(best_times(_tuned_runs(wave, target)))
    rows = []
    for name in dict.fromkeys(name for times in results for name in times):
        cells = [
            f"{figure(times['`solve_ivp`, LSODA'] / times[name])}x ({figure(1e3 * times[name])})"
            if name in times
            else "not reached"
            for times in results
        ]
        rows.append([name, *cells])
    header = ["", *(f"{wave.name}, {target:.0e}".replace("e-0", "e-") for wave, target in columns)]
    return Table("Time to a given error", header, rows)


def _tuned_runs(wave: Wave, target: float) -> dict[str, Run]:
    exact = cache(lambda n: wave.exact(wave.grid(n), wave.end))

    def reaches(method: Method, n: int, setting: Any) -> tuple[bool, float]:
        try:
            seconds, u = timed(method(wave.grid(n), setting))
        except (RuntimeError, FloatingPointError, TypeError):  # a failed solve_ivp has no `y`
            return False, 0.0
        inner = exact(n) if len(u) == n else exact(n)[1:-1]
        return bool(np.abs(u - inner).max() <= target), seconds

    def tuned(method: Method, grids: Iterable[int], settings: Sequence[Any]) -> Run | None:
        candidates = {}
        for n in grids:
            for setting in settings:
                is_enough, seconds = reaches(method, n, setting)
                if is_enough:
                    candidates[f"{n}"] = method(wave.grid(n), setting)
                if is_enough or seconds > SLOWEST:
                    break
            if seconds > SLOWEST:
                break
        times = {key: min(timed(run)[0] for _ in range(3)) for key, run in candidates.items()}
        return candidates[min(times, key=times.__getitem__)] if times else None

    lines = partial(_by_lines, wave)
    coarsest = next(k for k, n in enumerate(GRIDS) if reaches(partial(lines, "LSODA"), n, 1e-9)[0])
    grids = GRIDS[coarsest : coarsest + 4]
    runs = {
        f"`solve_ivp`, {name}": tuned(partial(lines, name), grids, TOLERANCES)
        for name in ("LSODA", "BDF", "RK23")
    }
    for name, options in MODULES.items():
        solve = fdgen.generate(**wave.options, **options).load().solve
        method = partial(_by_fdgen, wave, partial(solve, check_stability=False))
        settings: Sequence[Any] = TOLERANCES if "adaptive" in options else STEPS
        reaches(method, grids[0], settings[0])  # compiles
        runs[f"fdgen, {name}"] = tuned(method, grids, settings)
    runs["py-pde"] = _by_py_pde(wave, target)
    return {name: run for name, run in runs.items() if run is not None}


def _by_fdgen(wave: Wave, solve: Any, x: Array, setting: Any) -> Run:
    u0 = wave.exact(x, 0)
    if isinstance(setting, int):
        return lambda: solve(u0, x, (0, wave.end), wave.end / setting, **wave.inputs).u[-1]
    control = {"rtol": setting, "atol": setting, "max_step": np.inf}
    return lambda: solve(u0, x, (0, wave.end), wave.end / 100, **control, **wave.inputs).u[-1]


def _by_lines(wave: Wave, method: str, x: Array, tolerance: float) -> Run:
    (rate, diagonals), u0 = wave.lines(x), wave.exact(x, 0)[1:-1]

    def packed(t: float, y: Array) -> Array:
        bands = np.zeros((3, len(y)))
        bands[2, :-1], bands[1], bands[0, 1:] = diagonals(t, y)
        return bands

    settings: dict[str, Any] = {
        "LSODA": {"jac": packed, "lband": 1, "uband": 1},
        "BDF": {"jac": lambda t, y: sparse.diags(diagonals(t, y), (-1, 0, 1), format="csc")},
        "RK23": {},
    }[method]
    settings |= {"t_eval": [wave.end], "rtol": tolerance, "atol": tolerance}
    return lambda: solve_ivp(rate, (0, wave.end), u0, method, **settings).y[:, -1]


def _by_py_pde(wave: Wave, target: float) -> Run | None:
    """Its grids are uniform and its fastest steppers explicit, so only the grid is tuned."""
    import pde

    right_side, ends, diffusivity = wave.py_pde
    low, high = wave.grid(2)
    found = []
    for solver, nu in ((pde.solvers.EulerSolver, 0.45), (pde.solvers.RungeKuttaSolver, 0.65)):
        cells = 150 if wave is FISHER else 1500
        for attempt in range(4):
            grid = pde.CartesianGrid([(low, high)], cells)
            x = grid.axes_coords[0]
            steps = int(wave.end * diffusivity / (nu * (x[1] - x[0]) ** 2)) + 1
            if steps * cells > SLOWEST * 1e9:
                break
            state = pde.ScalarField(grid, wave.exact(x, 0))
            equation = pde.PDE({"u": right_side}, bc=ends)
            stepper = solver(equation, backend="numba").make_stepper(state, wave.end / steps)
            run = partial(_stepped, stepper, state, state.data.copy(), wave.end)
            error = np.abs(run() - wave.exact(x, wave.end)).max()
            if error <= target and (attempt or error > 0.8 * target):
                found.append((timed(run)[0], run))
                break
            cells = int(1.03 * cells * (error / target) ** 0.5)
    seconds, best = min(found, key=lambda pair: pair[0], default=(np.inf, None))
    return best if seconds < SLOWEST else None


def _stepped(stepper: Any, state: Any, start: Array, end: float) -> Array:
    state.data[:] = start
    stepper(state, 0.0, end)
    return state.data
