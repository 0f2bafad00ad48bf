"""Steady states."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import module

X = np.linspace(0, 1, 201)
SEALED = {"left": "symmetry", "right": "symmetry"}
REACTOR = {"pde": "0 = C_xx - 3*C_x - 2*C", "left": "3*C - C_x = 3", "right": "C_x = 0"}


def test_a_reactor():
    sol = module(**REACTOR).solve(0, X)
    assert sol.u[-1, [0, -1]] == pytest.approx([0.844820, 0.556368], abs=2e-5)
    assert sol.t.tolist() == [np.inf]


def test_a_reactor_to_a_tolerance():
    sol = module(**REACTOR).solve(0, X[::20], tol=1e-7)
    assert sol.u[-1, [0, -1]] == pytest.approx([0.844820, 0.556368], abs=6e-7)
    assert sol.error < 1e-7


@pytest.mark.parametrize(("backend", "guess"), [("numpy", 0), ("numpy", 1e5), ("numba", 300)])
def test_nafems_t2(backend, guess):
    right = "-55.6*T_n = 0.98*5.67e-8*(T^4 - 300^4)"
    plate = module(pde="0 = (55.6*T_x)_x", left="T = 1000", right=right, backend=backend)
    assert plate.solve(guess, X / 10).u[-1, -1] == pytest.approx(927.0, abs=0.05)


def test_a_point_source():
    sol = module(pde="u_t = u_xx + delta(x - 0.303)", steady=True).solve(0, X[::2])
    assert sol.u[-1, 50] == pytest.approx(0.1515, abs=1e-13)


@pytest.mark.parametrize(
    ("law", "exact"), [("exp(9*u)", np.log(1 + X * np.expm1(18)) / 9), ("u^2", 2 * np.cbrt(X))]
)
def test_a_guess_that_is_too_poor_for_newton(law, exact):
    sol = module(pde=f"0 = ({law}*u_x)_x").solve(0, X, right=2)
    assert sol.u[-1, 10:] == pytest.approx(exact[10:], abs=0.02)


def test_bratu_has_a_state_only_below_its_limit():
    solve = module(pde="0 = u_xx + a*exp(u)").solve
    m = brentq(lambda m: m - 7**0.5 * np.cosh(m / 4), 0, 4.79)
    assert solve(0, X, a=3.5).u[-1, 100] == pytest.approx(2 * np.log(np.cosh(m / 4)), abs=1e-3)
    with pytest.raises(RuntimeError, match="No steady state"):
        solve(0, X[::10], a=3.6)


@pytest.mark.parametrize("flux", ["u_x + 2*u", "(1 + u^2)*(u_x + 2*u)"])
@pytest.mark.parametrize("scale", [1, 1e-12])
def test_a_free_level_keeps_the_total_of_the_guess(flux, scale):
    sealed = {"left": f"{flux} = 0", "right": f"{flux} = 0"}
    u = (
        module(pde=f"u_t = (D*({flux}))_x", **sealed, steady=True)
        .solve(lambda x: 6 * x, X, D=scale)
        .u[-1]
    )
    assert np.trapezoid(u, X) == pytest.approx(3, abs=1e-8)
    assert u == pytest.approx(6 * np.exp(-2 * X) / (1 - np.exp(-2)), abs=2e-4)


def test_a_free_level_needs_sources_that_balance():
    solve = module(pde="0 = u_xx + f(x)", left="neumann", right="neumann").solve
    assert solve(1, X, f=-2, right=2).u[-1] == pytest.approx(X**2 + 2 / 3, abs=1e-5)
    with pytest.warns(UserWarning, match="balance only to"):
        sol = solve(0, X, f=lambda x: 12 * x**2, right=-4)
    assert sol.u[-1] == pytest.approx(0.2 - X**4, abs=1e-4)
    with pytest.raises(RuntimeError, match=r"no steady state.* rate 0\.1\b"):
        solve(1, X, f=-2, right=2.1)


def test_a_system_that_conserves_a_sum():
    pde = ["a_t = a_xx - a^2 + b", "b_t = b_xx + a^2 - b"]
    ends = {side: [kind] * 2 for side, kind in SEALED.items()}
    sol = module(pde=pde, **ends, steady=True).solve({"a": lambda x: 12 * x, "b": 0}, X)
    assert (sol["a"][-1], sol["b"][-1]) == (pytest.approx(2), pytest.approx(4))


def test_tanks_and_a_watch():
    tanks = {"ode": ["a_t = 2*u_x(left)", "b_t = -2*u_x(right)"], "watch": "all = a + b"}
    solve = module(pde="u_t = 2*u_xx", left="u = a", right="u = b", **tanks, steady=True).solve
    sol = solve({"u": 0, "a": 3, "b": 0}, X)
    assert (sol["a"], sol["all"]) == (pytest.approx([1]), pytest.approx([2]))


@pytest.mark.parametrize("volume", [1e-6, 1e9])
@pytest.mark.parametrize(("pde", "membrane"), [("u_t = u_xx", 1), ("0 = u_xx", 0)])
def test_tanks_far_slower_or_faster_than_the_membrane(pde, membrane, volume):
    odes = ["V*a_t = u_x(left)", "V*b_t = -u_x(right)"]
    solve = module(pde=pde, left="u = a", right="u = b", ode=odes, steady=True).solve
    level = 3 * volume / (2 * volume + membrane)
    assert solve({"a": 3, "b": 0}, X, V=volume)["b"] == pytest.approx([level], rel=1e-7)


@pytest.mark.parametrize("guess", [0, 1])
@pytest.mark.parametrize(("sink", "power"), [("48*sqrt(u)", 4), ("8*u/(1e-8 + u)", 2)])
def test_a_dead_core(sink, power, guess):
    sol = module(pde=f"0 = u_xx - {sink}", left="symmetry", right="u = 1").solve(guess, X)
    assert sol.u[-1] == pytest.approx(np.maximum(2 * X - 1, 0) ** power, abs=2e-5)


def test_a_long_step_does_not_cross_the_pole_of_a_saturating_sink():
    tissue = module(pde="u_t = u_xx - 8*u/(1e-8 + u)", left="symmetry", right="u = 1", theta=1)
    u = tissue.solve(1, X, (0, 4), 0.5).u[-1]
    assert u == pytest.approx(np.maximum(2 * X - 1, 0) ** 2, abs=2e-5)


def test_a_source_that_only_fades_has_no_state():
    with pytest.raises(RuntimeError, match="o steady state"):
        module(pde="0 = u_xx + exp(-u)", **SEALED).solve(1, X[::10])


def test_an_input_may_ignore_time_but_not_follow_it():
    solve = module(pde="u_t = u_xx", steady=True).solve
    assert solve(0, X, left=lambda t: 1.0).u[-1] == pytest.approx(1 - X)
    with pytest.raises(ValueError, match="cannot depend on t"):
        solve(0, X, left=lambda t: 1 - np.exp(-t))


def test_one_number_is_a_guess_for_a_system():
    beam = module(pde=["0 = w - u_xx", "0 = w_xx - 1"]).solve(0, X)
    assert beam["u"][-1, 100] == pytest.approx(5 / 384, rel=1e-4)
