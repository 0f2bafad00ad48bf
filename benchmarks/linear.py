"""Cost per node and step on linear diffusion, and the cost of a batch."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import diffusion
import numpy as np
import peers
from diffusion import Diffusion
from timing import Run, Table, best_times, figure, require_close, timed

import fdgen

SIZES = ((101, 100), (101, 2000), (10_001, 100), (1_000_001, 100))
CORES = os.cpu_count() or 1
Sides = Mapping[str, Callable[[Diffusion], Run | None]]


def crank_nicolson() -> Table:
    sides: Sides = {
        "`dgttrs` loop": diffusion.by_dgttrs,
        "fdgen, NumPy": partial(diffusion.generated, theta=0.5, backend="numpy"),
        "fdgen, Numba": partial(diffusion.generated, theta=0.5, backend="numba"),
        "fdgen, NumPy, `m(x)` and `k(x)`": partial(diffusion.layered, backend="numpy"),
        "fdgen, Numba, `m(x)` and `k(x)`": partial(diffusion.layered, backend="numba"),
        "`solve_banded` each step": diffusion.by_solve_banded,
        "py-pde (at `nu = 0.4`)": partial(peers.by_py_pde, theta=0.5),
        "findiff": peers.by_findiff,
        "FiPy": lambda p: peers.by_fipy(p) if p.nodes < 10**5 and p.steps < 1000 else None,
    }
    return _compare("Crank-Nicolson, Dirichlet ends", sides, nu=5)


def neumann() -> Table:
    sides: Sides = {
        "`dgttrs` loop": diffusion.by_dgttrs,
        "fdgen, NumPy": partial(diffusion.generated, theta=0.5, backend="numpy"),
        "fdgen, Numba": partial(diffusion.generated, theta=0.5, backend="numba"),
    }
    return _compare("Crank-Nicolson, Neumann ends", sides, nu=5, ends="neumann")


def explicit() -> Table:
    sides: Sides = {
        "sliced loop": diffusion.by_slices,
        "fdgen, NumPy": partial(diffusion.generated, theta=0, backend="numpy"),
        "fdgen, Numba": partial(diffusion.generated, theta=0, backend="numba"),
        "Devito, 1 thread": partial(peers.by_devito, threads=1),
        f"Devito, {CORES} threads": partial(peers.by_devito, threads=CORES),
        "py-pde": partial(peers.by_py_pde, theta=0),
    }
    return _compare("Explicit, Dirichlet ends", sides, nu=0.4)


def _compare(title: str, sides: Sides, nu: float, ends: str = "dirichlet") -> Table:
    cells: dict[str, list[str]] = {name: [] for name in sides}
    first_calls: dict[str, float] = {}
    for nodes, steps in SIZES:
        runs = {}
        for name, prepare in sides.items():
            # py-pde's Crank-Nicolson iterates, and does not converge at a larger step.
            problem = Diffusion(nodes, steps, nu, ends)
            problem = replace(problem, nu=0.4) if "py-pde" in name else problem
            building, run = timed(partial(prepare, problem))
            if run is not None:
                calling, result = timed(run)
                first_calls.setdefault(name, building + calling)
                _require_right(name, problem, result)
                runs[name] = run
        times = best_times(runs)
        baseline = next(iter(times.values()))
        for name, row in cells.items():
            seconds = times.get(name, np.nan)
            cell = f"{figure(baseline / seconds)}x ({figure(1e9 * seconds / (nodes * steps))})"
            row.append(cell if name in times else "not run")
    header = ["", *(f"{nodes:,} nodes, {steps:,} steps" for nodes, steps in SIZES), "first call"]
    rows = [[name, *row, f"{first_calls[name]:.1f} s"] for name, row in cells.items()]
    return Table(title, header, rows)


def _require_right(name: str, problem: Diffusion, result: diffusion.Array) -> None:
    # Some peers hold only the inner nodes, or the cells between the nodes.
    x = np.arange(len(result)) + (problem.nodes - len(result)) / 2
    exact = problem.exact(x, problem.end)
    change = np.abs(exact - problem.exact(x, 0)).max()
    require_close(name, result, exact, 0.01 * min(change, np.abs(exact).max()))


def batch() -> Table:
    problem = Diffusion(201, 100, 5)
    sigmas = np.linspace(0.5, 1.5, 4096)
    x, u0 = problem.x, problem.exact(problem.x, 0)
    runs: dict[str, Run] = {
        "a loop over the `dgttrs` loop": lambda: np.array(
            [diffusion.dgttrs_loop(u0, problem.nu * sigma, problem.steps) for sigma in sigmas]
        )
    }
    for name in ("NumPy", "Numba"):
        solve = fdgen.generate(batch=True, backend=name).load().solve
        call = partial(solve, u0, x, (0, problem.end), problem.nu, sigma=sigmas)
        runs[f"fdgen, {name}"] = lambda call=call: call().u[-1]
    exact = np.array([problem.exact(x, sigma * problem.end) for sigma in sigmas])
    for name, run in runs.items():
        require_close(name, run(), exact, 1e-4)
    times = best_times(runs)
    baseline = next(iter(times.values()))
    rows = [[name, f"{figure(baseline / s)}x", figure(1e3 * s)] for name, s in times.items()]
    return Table("4,096 problems of 201 nodes, 100 steps", ["", "speed", "ms"], rows)
