"""The linear test problem, and the loops that a careful user would write for it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded
from scipy.linalg.lapack import dgttrf, dgttrs
from timing import Run

import fdgen

Array = NDArray[np.float64]
WAVENUMBER = np.pi / 100


@dataclass(frozen=True)
class Diffusion:
    """`u_t = u_xx` with `dx = 1`, from a wave that decays by a clear amount on any grid."""

    nodes: int
    steps: int
    nu: float
    ends: str = "dirichlet"

    @property
    def x(self) -> Array:
        return np.arange(float(self.nodes))

    @property
    def end(self) -> float:
        return self.steps * self.nu

    def exact(self, x: Array, t: float) -> Array:
        wave = np.sin if self.ends == "dirichlet" else np.cos
        return np.exp(-(WAVENUMBER**2) * t) * wave(WAVENUMBER * x)


def generated(problem: Diffusion, theta: float, backend: str) -> Run:
    ends = {"left": problem.ends, "right": problem.ends}
    solve = fdgen.generate(theta=theta, backend=backend, **ends).load().solve
    x, u0 = problem.x, problem.exact(problem.x, 0)
    return lambda: solve(u0, x, (0, problem.end), problem.nu, sigma=1.0).u[-1]


def dgttrs_loop(u0: Array, nu: float, steps: int, is_neumann: bool = False) -> Array:
    n, half = len(u0), nu / 2
    lower, diag, upper = np.full(n - 1, -half), np.full(n, 1 + nu), np.full(n - 1, -half)
    if is_neumann:
        upper[0] = lower[-1] = -nu
    else:
        upper[0], lower[-1], diag[0], diag[-1] = 0, 0, 1, 1
    *factors, _ = dgttrf(lower, diag, upper)
    u, rhs = u0.copy(), u0.copy()
    for _ in range(steps):
        rhs[1:-1] = (1 - nu) * u[1:-1] + half * (u[2:] + u[:-2])
        if is_neumann:
            rhs[0], rhs[-1] = u[0] + nu * (u[1] - u[0]), u[-1] + nu * (u[-2] - u[-1])
        u, rhs = dgttrs(*factors, rhs, overwrite_b=True)[0], u
    return u


def by_dgttrs(problem: Diffusion) -> Run:
    u0 = problem.exact(problem.x, 0)
    return lambda: dgttrs_loop(u0, problem.nu, problem.steps, problem.ends == "neumann")


def by_solve_banded(problem: Diffusion) -> Run:
    u0, nu = problem.exact(problem.x, 0), problem.nu

    def run() -> Array:
        bands, u = np.outer([-nu / 2, 1 + nu, -nu / 2], np.ones(len(u0) - 2)), u0.copy()
        for _ in range(problem.steps):
            rhs = (1 - nu) * u[1:-1] + nu / 2 * (u[2:] + u[:-2])
            u[1:-1] = solve_banded((1, 1), bands, rhs, overwrite_b=True, check_finite=False)
        return u

    return run


def by_slices(problem: Diffusion) -> Run:
    u0, nu = problem.exact(problem.x, 0), problem.nu

    def run() -> Array:
        u = u0.copy()
        for _ in range(problem.steps):
            u[1:-1] += nu * (u[2:] - 2 * u[1:-1] + u[:-2])
        return u

    return run


def layered(problem: Diffusion, backend: str) -> Run:
    """The same numbers through a module that must treat every row as different."""
    solve = fdgen.generate(pde="m(x)*u_t = (k(x)*u_x)_x", backend=backend).load().solve
    x, u0 = problem.x, problem.exact(problem.x, 0)
    return lambda: solve(u0, x, (0, problem.end), problem.nu, m=np.ones_like, k=np.ones_like).u[-1]
