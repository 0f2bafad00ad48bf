"""The linear problem in each peer, built once so that only its stepping is timed."""

from typing import Any

import numpy as np
from diffusion import Array, Diffusion
from timing import Run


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
    import pde

    # Its grid holds cell centres, so these cells put the inner nodes there.
    grid = pde.CartesianGrid([(0.5, problem.nodes - 1.5)], problem.nodes - 2)
    edge = {"virtual_point": "0"}
    state = pde.ScalarField(grid, problem.exact(problem.x[1:-1], 0))
    equation = pde.DiffusionPDE(bc=edge)
    if theta:
        solver: Any = pde.solvers.CrankNicolsonSolver(equation, backend="numba")
    else:
        solver = pde.solvers.EulerSolver(equation, backend="numba", adaptive=False)
    stepper, u0 = solver.make_stepper(state, problem.nu), state.data.copy()

    def run() -> Array:
        state.data[:] = u0
        stepper(state, 0.0, problem.end)
        return state.data

    return run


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
