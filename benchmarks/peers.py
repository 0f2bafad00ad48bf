"""The problems in each PDE package, built once so that only its stepping is timed."""

from functools import cache, partial
from typing import Any

import numpy as np
from diffusion import Array, Diffusion
from timing import Run, timed
from waves import Wave


def by_devito(problem: Diffusion, threads: int) -> Run:
    import devito

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid((problem.nodes,), extent=(problem.nodes - 1.0,), dtype=np.float64)
    u = devito.TimeFunction(name="u", grid=grid, space_order=2)
    update = devito.solve(devito.Eq(u.dt, u.laplace), u.forward)
    equation = devito.Eq(u.forward, update, subdomain=grid.interior)
    known = {grid.time_dim.spacing: problem.nu, **grid.spacing_map}
    if threads > 1:
        options = {"language": "openmp", "opt": ("advanced", {"par-collapse-work": 0})}
    else:
        options = {"language": "C", "opt": "advanced"}
    operator = devito.Operator(equation, subs=known, **options)
    arguments = {"nthreads": threads} if hasattr(operator.nthreads, "name") else {}
    u0 = problem.exact(problem.x, 0)

    def run() -> Array:
        u.data[0] = u0
        operator.apply(time_M=problem.steps - 1, **arguments)
        return np.asarray(u.data[problem.steps % 2])

    return run


def by_py_pde(problem: Diffusion, theta: float) -> Run:
    stepper, state = _py_pde_stepper(problem.nodes, problem.nu, theta)
    return partial(_stepped, stepper, state, problem.exact(problem.x[1:-1], 0), problem.end)


@cache
def _py_pde_stepper(nodes: int, dt: float, theta: float) -> tuple[Any, Any]:
    import pde

    # Its grid holds cell centres, so these cells put the inner nodes there.
    state = pde.ScalarField(pde.CartesianGrid([(0.5, nodes - 1.5)], nodes - 2))
    equation = pde.DiffusionPDE(bc={"virtual_point": "0"})
    if theta:
        solver: Any = pde.solvers.CrankNicolsonSolver(equation, backend="numba")
    else:
        solver = pde.solvers.EulerSolver(equation, backend="numba", adaptive=False)
    return solver.make_stepper(state, dt), state


def wave_by_py_pde(wave: Wave, target: float, slowest: float) -> Run | None:
    """Its grids are uniform and its fastest steppers explicit, so only the grid is tuned."""
    import pde

    right_side, ends, diffusivity = wave.py_pde
    low, high = wave.grid(2)
    found = []
    solvers = (pde.solvers.EulerSolver, 0.45), (pde.solvers.RungeKuttaSolver, 0.65)
    for (solver, nu), cells in zip(solvers, wave.py_pde_cells, strict=True):
        cells = round(cells * (1e-3 / target) ** 0.5)
        for attempt in range(4):  # each compiles anew
            grid = pde.CartesianGrid([(low, high)], cells)
            x = grid.axes_coords[0]
            steps = int(wave.end * diffusivity / (nu * (x[1] - x[0]) ** 2)) + 1
            if steps * cells > slowest * 1e9:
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
    return best if seconds < slowest else None


def _stepped(stepper: Any, state: Any, start: Array, end: float) -> Array:
    state.data[:] = start
    stepper(state, 0.0, end)
    return state.data


def by_findiff(problem: Diffusion) -> Run:
    from findiff import BoundaryConditions, Diff
    from findiff.ivp import TimeDependentPDE

    ends = BoundaryConditions((problem.nodes,))
    ends[0] = ends[-1] = 0
    times = problem.nu * np.arange(problem.steps + 1)
    u0 = problem.exact(problem.x, 0)
    return lambda: TimeDependentPDE(Diff(0, 1.0) ** 2, u0, ends, times).solve("crank-nicolson")


def by_fipy(problem: Diffusion) -> Run:
    import fipy

    mesh = fipy.Grid1D(nx=problem.nodes - 1, dx=1.0)
    u0 = problem.exact(problem.x[:-1] + 0.5, 0)
    u = fipy.CellVariable(mesh=mesh, value=u0)
    u.constrain(0.0, mesh.exteriorFaces)
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(0.5) + fipy.ExplicitDiffusionTerm(0.5)
    solver = fipy.LinearLUSolver(tolerance=1e-10, iterations=1)

    def run() -> Array:
        u.setValue(u0)
        for _ in range(problem.steps):
            equation.solve(var=u, dt=problem.nu, solver=solver)
        return u.value

    return run
