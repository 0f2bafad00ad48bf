"""Moving ends, against similarity solutions and against the same problem on a fixed domain."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf
from support import observed_order

import fdgen

X = np.linspace(0, 1, 41)
M = 0.6200626333
SLAB = {"pde": "T_t = T_xx", "left": "T = 1", "right": "T = 0", "right_at": "s"}
SLAB |= {"ode": "s_t = -Ste*T_x(right)"}
METHODS = [{}, {"method": "rosenbrock"}]


@cache
def module(**options):
    return fdgen.generate(**options).load()


def melted(x, t):
    return 1 - erf(x / (2 * np.sqrt(t))) / erf(M)


def melt(n, dt, end=1, **options):
    front = 2 * M * np.sqrt(0.1)
    start = {"T": lambda x: melted(x, 0.1), "s": front}
    return module(**SLAB, **options).solve(start, np.linspace(0, front, n), (0.1, end), dt, Ste=1)


@pytest.mark.parametrize("options", [*METHODS, {"adaptive": True}])
def test_stefan(options):
    sol = melt(41, 0.005, **options)
    assert sol["s"][-1] == pytest.approx(1.240125, abs=5e-4 if "adaptive" in options else 5e-5)
    assert sol["x"] == pytest.approx(np.outer(sol["s"], X))
    assert sol.u[-1] == pytest.approx(melted(sol["x"][-1], 1), abs=5e-4)


def test_stefan_is_second_order():
    coarse, fine = (melt(n + 1, 0.1 / n)["s"][-1] - 2 * M for n in (10, 20))
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("options", METHODS)
def test_both_ends_pass_over_a_known_solution(options):
    """With inputs of the physical place, a Robin end, and an end that is given as a callable."""

    def exact(x, t):
        return np.exp(-t) * np.sin(x)

    bar = module(
        pde="u_t = (k(x)*u_x)_x + f(x,t)", left="u = exp(-t)*sin(x)",
        right="u + u_x = exp(-t)*(sin(x) + cos(x))", left_at="t^2", right_at="L(t)",
        watch="probe = u(0.6) + u_x(0.7) + integral(u, 0.5, right)", **options,
    )  # fmt: skip
    inputs = {"k": lambda x: 1 + x, "f": lambda x, t: np.exp(-t) * (x * np.sin(x) - np.cos(x))}
    sol = bar.solve(np.sin, X, (0, 0.5), 0.01, L=lambda t: 1 + np.sin(t), **inputs)
    end = 1 + np.sin(0.5)
    assert sol["x"][-1] == pytest.approx(np.linspace(0.25, end, 41))
    assert sol.u[-1] == pytest.approx(exact(sol["x"][-1], 0.5), abs=1e-4)
    probed = np.sin(0.6) + np.cos(0.7) + np.cos(0.5) - np.cos(end)
    assert sol["probe"][-1] == pytest.approx(np.exp(-0.5) * probed, abs=2e-4)


def test_layers_stay_where_they_are():
    """The steady profile through two layers holds while the grid slides over their interface."""
    wall = module(
        pde="u_t = (where(x < 0.5, 1, 0.25)*u_x)_x", left="u = 0", right="u_x = 4", right_at="s",
        ode="s_t = 1",
    )  # fmt: skip
    sol = wall.solve({"u": np.maximum(X, 4 * X - 1.5), "s": 1}, X, (0, 0.5), 0.005)
    x = sol["x"][-1]
    assert sol.u[-1] == pytest.approx(np.maximum(x, 4 * x - 1.5), abs=3e-3)


@pytest.mark.parametrize("options", [{"theta": 1}, {"method": "rosenbrock"}])
def test_a_drying_drop_keeps_its_solute(options):
    drop = module(
        pde="c_t = (r^2*c_r)_r/r^2", left="symmetry", right="c_r + R_t*c = 0", right_at="R",
        ode="R_t = -1/c(right)", watch="solute = integral(r^2*c, left, right)", **options,
    )  # fmt: skip
    sol = drop.solve({"c": 1, "R": 1}, X, (0, 0.5), 0.05)
    assert sol["R"][-1] < 0.8
    assert sol["solute"] == pytest.approx([1 / 3] * 2, abs=1e-12)
    stepper = drop.Stepper(X, 0.05)
    assert stepper.total({"c": sol.u[-1], "R": sol["R"][-1]}) == pytest.approx(1 / 3, abs=1e-12)


def test_a_uniform_state_stays_uniform():
    ball = module(
        pde="T_t = T_rr + 2*T_r/r", left="symmetry", right="T_n = 0", right_at="1 + sin(9*t)/2",
        theta=1,
    )  # fmt: skip
    assert ball.solve(300, X, (0, 1), 0.1).u[-1] == pytest.approx(300, abs=1e-10)


def test_a_field_that_follows_its_front_at_once():
    crust = module(**SLAB | {"pde": "0 = T_xx"}, method="rosenbrock")
    assert crust.solve({"s": 1}, X, (0, 1.5), Ste=1)["s"][-1] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize("options", [*METHODS, {"adaptive": True}])
@pytest.mark.parametrize("end", [{"ode": "s_t = T_x(right)"}, {"ode": "s_t = -1"}])
def test_a_domain_that_shrinks_to_nothing(options, end):
    slab = module(**SLAB | end, **options)
    with pytest.raises(RuntimeError, match="domain shrinks to nothing") as caught:
        slab.solve({"T": 1 - X[::4], "s": 1}, X[::4], (0, 2), 0.05, t_eval=[0.2, 2])
    assert caught.value.solution["x"].shape == (1, 11)


@pytest.mark.parametrize(("s", "message"), [(0.5, "as they lie at the start"), (0, "thin layer")])
def test_the_nodes_must_fit_the_ends(s, message):
    with pytest.raises(ValueError, match=message):
        module(**SLAB).solve({"T": 0, "s": s}, X, (0, 1), 0.1, Ste=1)


def test_a_point_that_the_domain_leaves_behind():
    bar = module(pde="u_t = u_xx", right_at="1 - t", watch="w = u(0.5)")
    with pytest.raises(ValueError, match=r"u\(1/2\) needs the point 0.5, which is outside"):
        bar.solve(0, X, (0, 0.7), 0.1)


def test_a_front_that_only_a_second_condition_places():
    """Crank and Gupta's oxygen in tissue. Until the front feels it, the face falls as a root."""
    tissue = module(
        pde="u_t = u_xx - 1", left="symmetry", right="u = 0", right_at="s",
        ode="0*s_t = u_x(right)", method="rosenbrock",
    )  # fmt: skip
    sol = tissue.solve({"u": (1 - X) ** 2 / 2, "s": 1}, X, (0, 0.1), t_eval=[0.04, 0.1])
    assert sol.u[0, 0] == pytest.approx(0.5 - 2 * np.sqrt(0.04 / np.pi), abs=5e-4)
    assert sol["s"][-1] == pytest.approx(0.935, abs=2e-4)


def test_a_front_that_starts_abruptly_is_second_order():
    """A crystal dissolves into pure solvent, and its face is at -2 m sqrt(t)."""
    m = brentq(lambda m: np.sqrt(np.pi) * m * np.exp(m**2) * (1 + erf(m)) - 0.5, 0, 1)
    face = {"left": "c = 1", "left_at": "s", "ode": "s_t = 0.5*c_x(left)"}
    solve = module(pde="c_t = c_xx", **face, method="rosenbrock").solve
    runs = [solve({"c": 0, "s": 0}, np.linspace(0, 9, n), (0, 1), rtol=1e-7) for n in (101, 201)]
    assert observed_order([abs(sol["s"][-1] + 2 * m) for sol in runs]) > 1.9
    assert runs[0]["s"][0] == 0


def test_a_core_does_not_pass_through_the_centre():
    shell = {"left": "c = 0", "right": "c = 1", "left_at": "0.5 - t"}
    solve = module(pde="c_t = (r^2*c_r)_r/r^2", **shell, theta=1).solve
    with pytest.raises(RuntimeError, match=r"core shrinks to nothing soon after t = 0\.48"):
        solve(1, np.linspace(0.5, 1, 11), (0, 1), 0.04)
