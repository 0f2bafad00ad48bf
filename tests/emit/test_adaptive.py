"""Steps chosen by an error estimate."""

import numpy as np
import pytest
from problems import EVERY
from scipy.integrate import solve_ivp
from scipy.special import erfc
from support import module

import fdgen

X = np.linspace(0, 1, 41)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("transport", {}),
        ("transport", {"theta": 1}),
        ("ring", {"theta": 0}),
        ("conductivity", {"startup": "rannacher"}),
        ("chemotaxis", {}),
    ],
)
def test_the_error_falls_with_the_tolerance(name, options):
    problem = EVERY[name]
    reference = problem.solve(9, 2000, end=0.5).u[-1]
    errors = []
    for rtol in (1e-4, 1e-6):
        extra = {"rtol": rtol, "max_step": np.inf}
        sol = problem.solve(9, 1, 0.5, extra, adaptive=True, **options)
        errors.append(np.abs(sol.u[-1] - reference).max())
    assert errors[1] < errors[0] / 4 < 30e-4


def test_a_rough_start_does_not_ring_and_the_steps_grow():
    x, times = np.linspace(0, 1, 401), [1e-3, 1e-2, 1e3]
    sol = module(adaptive=True).solve(0, x, (0, 1e3), 1, t_eval=times, sigma=1, left=1)
    assert sol.t.tolist() == times
    assert sol.u[1] == pytest.approx(erfc(x / 0.2), abs=1e-3)
    assert sol.u[2] == pytest.approx(1 - x, abs=1e-5)
    assert np.diff(sol.u).max() < 1e-7
    assert sol.rejected > 0
    assert sol.steps < 400


def test_a_short_pulse_in_a_table_is_not_missed(tmp_path):
    (tmp_path / "pulse.csv").write_text("t,q\n0,0\n700,0\n700.001,1000\n700.002,0\n1000,0\n")
    solve = module(left="neumann", right="neumann", adaptive=True).solve
    sol = solve(0, X, (0, 1000), 1, sigma=1, left=fdgen.read_table(tmp_path / "pulse.csv"))
    assert sol.u[-1] == pytest.approx(1, abs=1e-4)


def test_a_switch_in_the_equation_is_not_missed():
    solve = module(
        pde="u_t = u_xx + where(t > a and t < a + 0.01, 100, 0)", left="periodic", adaptive=True
    ).solve
    assert solve(0, X, (0, 1000), 1, a=123).u[-1] == pytest.approx(1, abs=1e-3)


def test_a_stiff_reaction():
    pde = ["a_t = a_xx - 0.04*a + 1e4*b*c", "b_t = 0.04*a - 1e4*b*c - 3e7*b^2", "c_t = 3e7*b^2"]
    solve = module(pde=pde, left="periodic", adaptive=True).solve
    sol = solve({"a": 1, "b": 0, "c": 0}, X[::10], (0, 400), 100, rtol=1e-5)

    def robertson(t, y):
        gain, loss = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-gain, gain - loss, loss]

    expected = solve_ivp(robertson, (0, 400), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-14).y[:, -1]
    assert sol.u[-1, :, 0] == pytest.approx(expected, rel=1e-3)
    assert sol.steps < 1000


@pytest.mark.parametrize("bad", [{"rtol": 0}, {"rtol": 1e-20}, {"atol": -1}, {"max_step": 0}])
def test_bad_tolerances(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        module(adaptive=True).solve(0, X, (0, 1), 1, sigma=1, **bad)


def test_the_unit_of_time_does_not_change_rosenbrocks_steps():
    solve, x = (
        module(pde="u_t = D*u_xx", left="u = 1", method="rosenbrock").solve,
        np.linspace(0, 1, 101),
    )
    slow, fast = (solve(0, x, (0, 1 / D), rtol=1e-6, D=D) for D in (1, 1e10))
    assert abs(fast.steps - slow.steps) <= 2
