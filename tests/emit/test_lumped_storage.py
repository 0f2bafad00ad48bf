"""Walls and tanks that store by a law of their own, against balances and closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import module

import fdgen

pytestmark = pytest.mark.filterwarnings("ignore:The .* is ringing")
X = np.linspace(0, 1, 21)
METHODS = [{"theta": 1}, {"theta": 0.5}, {"method": "rosenbrock"}]
MELTING = "0.5*{0} + 2*min(max(({0} - 0.3)/0.01, 0), 1)"


def melting(value):
    return 0.5 * value + 2 * np.clip((value - 0.3) / 0.01, 0, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("power", [1, 3])
def test_a_wall_that_melts_keeps_its_heat(method, power):
    rate = "T_t" if power == 1 else "(T + T^3)_t"
    wall = f"({MELTING.format('T')})_t = 1 - T_n"
    bar = module(pde=f"{rate} = T_xx", left="symmetry", right=wall, **method)
    sol = bar.solve(0, X, (0, 4), 0.1, t_eval=[0, 1, 4])
    inside = np.trapezoid(sol.u + (power == 3) * sol.u**3, X)
    assert inside + melting(sol.u[:, -1]) == pytest.approx(sol.t, abs=1e-7)


def test_a_wall_stores_by_a_callable():
    bar = module(pde="T_t = T_xx", left="(H(T))_t = 1 - T_n", right="symmetry", theta=1)
    sol = bar.solve(0, X, (0, 4), 0.1, H=melting)
    assert np.trapezoid(sol.u[-1], X) + melting(sol.u[-1, 0]) == pytest.approx(4, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [f"({MELTING.format('p')})_t", "0.5*p_t + 2*(F(p))_t"])
def test_a_tank_that_melts_keeps_its_heat(method, rate):
    ode = f"{rate} = 1 - T_x(right)"
    bar = module(pde="T_t = T_xx", left="symmetry", right="T = p", ode=ode, **method)
    law = {"F": lambda p: np.clip((p - 0.3) / 0.01, 0, 1)} if "F" in rate else {}
    sol = bar.solve({"T": 0, "p": 0}, X, (0, 4), 0.1, t_eval=[0, 1, 4], **law)
    assert np.trapezoid(sol.u, X) + melting(sol["p"]) == pytest.approx(sol.t, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_stored_quantity_that_depends_on_a_scalar(method):
    """A sorbent that is warmed gives up its load, and none is lost."""
    ends = {"left": "symmetry", "right": "symmetry"}
    bed = module(pde="(c + 9*c/(p + 20*c))_t = c_xx", ode="p_t = 5", **ends, **method)
    sol = bed.solve({"c": X**2, "p": 1}, X, (0, 1), 0.1)
    held = np.trapezoid(sol.u + 9 * sol.u / (sol["p"][:, None] + 20 * sol.u), X)
    assert sol["p"][-1] == pytest.approx(6) and held[1] == pytest.approx(held[0], abs=1e-7)


@pytest.mark.parametrize(
    ("options", "start", "name"),
    [
        ({"right": "(0.5 + 200*exp(-((T - 0.3)/0.005)^2))*T_t = 1 - T_n"}, 0, "T"),
        ({"ode": "(0.5 + 200*exp(-((p - 0.3)/0.005)^2))*p_t = 1"}, {"T": 0, "p": 0}, "p"),
    ],
)
def test_steps_that_pass_over_a_lumped_peak_are_reported(options, start, name):
    with pytest.warns(UserWarning, match=rf"peak of the capacity near {name} = 0\.3"):
        module(pde="T_t = T_xx", left="symmetry", **options).solve(start, X, (0, 4), 0.2)


@pytest.mark.parametrize(
    "options",
    [{"right": "(T + where(T > 0, 1, 0))_t = -T_n"}, {"ode": "(where(p > 0, p + 1, p))_t = 1"}],
)
def test_a_jump_in_a_lumped_store_is_refused(options):
    with pytest.raises(fdgen.InputError, match="stored quantity jumps at"):
        fdgen.generate(pde="T_t = T_xx", **options)


def test_a_hot_wall_on_a_cold_bar_meets_tol():
    """The wall starts at its own value, however thin the start's hot part is."""
    bar = module(pde="T_t = T_xx", left="symmetry", right="T_t = -T_n", method="rosenbrock")
    sol = bar.solve(lambda x: 1.0 * (x >= 1), X, (0, 0.2), tol=1e-4)
    roots = [brentq(lambda m: np.tan(m) + m, (k - 0.499) * np.pi, k * np.pi) for k in range(1, 9)]
    m = np.array(roots)
    norms = 0.5 + np.sin(2 * m) / (4 * m) + np.cos(m) ** 2
    exact = 0.5 + np.cos(np.outer(X, m)) @ (np.cos(m) * np.exp(-0.2 * m**2) / norms)
    assert sol.u[-1] == pytest.approx(exact, abs=1e-4)


def test_a_saturating_wall_takes_the_positive_root():
    """Michaelis and Menten's uptake, on a straight profile: 1 - c = V c/(K + c)."""
    film = module(pde="c_t = c_xx", left="c = 1", right="-c_x = 100*c/(0.001 + c)", theta=1)
    sol = film.solve(1, X, (0, 20), 0.5)
    assert sol.u[-1, -1] == pytest.approx(max(np.roots([1, 99.001, -0.001])), rel=1e-6)


def test_a_saturating_tank_stays_positive():
    tank = module(ode="p_t = -100*p/(0.001 + p)", theta=1)
    sol = tank.solve({"u": 0, "p": 1}, X, (0, 0.5), 0.5, sigma=1)
    assert sol["p"][-1] == pytest.approx(max(np.roots([1, 49.001, -0.001])), rel=1e-6)


def test_a_free_end_with_no_rate_is_a_steady_problem():
    """Oxygen reaches sqrt(2) into a tissue that uses it at a constant rate."""
    ends = {"left": "c = 1", "right": "c = 0", "right_at": "s", "ode": "0*s_t = c_x(right)"}
    sol = module(pde="0 = c_xx - 1", **ends).solve({"c": 1 - X, "s": 1}, X)
    assert sol["s"][-1] == pytest.approx(np.sqrt(2), abs=1e-8)
