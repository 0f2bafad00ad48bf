"""A stop ends the run at its own moment."""

import numpy as np
import pytest
from support import module, observed_order

X = np.linspace(0, 1, 5)
SEALED = {"left": "symmetry", "right": "symmetry"}
DECAY = {
    "pde": "u_t = u_xx - u^2",
    **SEALED,
    "stop": ["u(0.5) >= 3", "u(left) <= 0.3"],
}  # 1/(1 + t)
EGG = {
    "pde": "4e6*T_t = (r^2*0.5*T_r)_r/r^2",
    "left": "symmetry",
    "right": "-0.5*T_n = 100*(T - 100)",
    "stop": "T(left) >= 70",
}
METHODS = [{}, {"adaptive": True}, {"method": "rosenbrock"}]


@pytest.mark.parametrize("method", METHODS)
def test_the_core_is_cooked(method):
    solve, tight = module(**EGG, **method).solve, {"rtol": 1e-6} if method else {}
    sol = solve(5, np.linspace(0, 0.02, 201), (0, 2000), 1, t_eval=np.arange(0, 2000, 100), **tight)
    assert sol.t == pytest.approx([*range(0, 900, 100), 898.589], abs=0.02)
    assert sol.u[-1, 0] == pytest.approx(70, abs=1e-8)
    assert sol.stopped == "T(left) >= 70"


def test_to_a_tolerance():
    sol = module(**EGG, method="rosenbrock").solve(5, np.linspace(0, 0.02, 11), (0, 2000), tol=1e-5)
    assert sol.t[-1] == pytest.approx(898.589, abs=1e-3)


@pytest.mark.parametrize(("theta", "order"), [(0, 1), (0.5, 2), (1, 1)])
def test_the_time_has_the_order_of_the_method(theta, order):
    solve = module(**DECAY, theta=theta).solve
    errors = [abs(solve(1, X, (0, 9), dt).t[-1] - 7 / 3) for dt in (0.02, 0.01)]
    assert observed_order(errors) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_before_at_and_without_an_event(method):
    solve = module(**DECAY, **method).solve
    sol = solve(1, X, (0, 9), 0.01, t_eval=[1, 2.3, 2.4, 9])
    assert (sol.stopped, len(sol.t)) == ("u(left) <= 0.3", 3)
    assert sol.u[:, 0] == pytest.approx(1 / (1 + np.array([1, 2.3, 7 / 3])), abs=3e-4)
    sol = solve(4, X, (2, 9), 0.01, t_eval=[5])
    assert (sol.stopped, sol.t.tolist(), sol.u.tolist()) == ("u(0.5) >= 3", [2], [[4] * 5])
    sol = solve(1, X, (0, 2), 0.01)
    assert (sol.stopped, sol.t.tolist()) == (None, [0, 2])


@pytest.mark.parametrize("method", METHODS)
def test_a_jump_can_be_the_event(method):
    wall = {"pde": "u_t = u_xx", "left": "u = where(t < 0.33, 0, 2)", "stop": "u(left) > 1"}
    assert module(**wall, **method).solve(0, X, (0, 1), 0.1).t[-1] == pytest.approx(0.33, abs=1e-9)


def test_a_long_step_does_not_pass_over_a_brief_event():
    brief = {"pde": "u_t = u_xx + 1 - t", **SEALED, "stop": "u(left) >= 0.48"}  # t - t^2/2
    sol = module(**brief, method="rosenbrock").solve(0, X, (0, 2), 2, max_step=np.inf)
    assert sol.t[-1] == pytest.approx(0.8, abs=1e-8)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_stop_that_holds_only_near_a_peak(method):
    solve = module(pde="u_t = u_xx + cos(t)", **SEALED, stop="u(0.5) >= c", **method).solve
    for end in (2, 3, 5, 7):  # u = sin(t), and the steps fall differently each time
        sol = solve(0, X, (0, end), 0.01, c=0.99999, rtol=1e-7)
        assert sol.stopped and sol.t[-1] == pytest.approx(np.arcsin(0.99999), abs=4e-3)
    assert solve(0, X, (0, 3), 0.01, c=1.0001, rtol=1e-7).stopped is None


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_narrow_band_is_not_passed_over(method):
    band = ["u(left) >= 1.9", "u(left) > 0.7 and u(left) < 0.70001"]
    sol = module(pde="u_t = u_xx + 1", **SEALED, stop=band, **method).solve(0, X, (0, 2), 0.01)
    assert sol.stopped == band[1] and sol.t[-1] == pytest.approx(0.7, abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_no_output_meets_a_stop_that_is_not_reported(method):
    """No sample of a step gives any sign of so narrow a spike."""
    spike = "u(left) + exp(-((t - 0.777)/1e-5)^2) >= 0.5"
    solve = module(pde="u_t = u_xx", **SEALED, stop=spike, **method).solve
    sol = solve(0, X, (0, 2), 0.1, t_eval=[0.777, 2])
    assert sol.t == pytest.approx([0.777 - 1e-5 * np.log(2) ** 0.5], abs=1e-9)


@pytest.mark.parametrize("later", [[], [0.2]])
def test_extrapolation_carries_no_output_past_a_stop(later):
    """Every grid's sine decays too slowly, and is still above the threshold at t = 0.1."""
    solve = module(pde="u_t = u_xx", stop="u(0.5) <= c", method="rosenbrock").solve
    moment, times = 0.1 - 1e-6, [0.1, *later]
    c = np.exp(-(np.pi**2) * moment)
    sol = solve(lambda x: np.sin(np.pi * x), X, (0, times[-1]), t_eval=times, tol=1e-6, c=c)
    assert sol.stopped and sol.t == pytest.approx([moment], abs=3e-7)


def test_a_users_own_loop_goes_on():
    stepper, u = module(**DECAY).Stepper(X, 0.1), 1
    for k in range(40):
        u = stepper.step(u, k / 10)
    assert u == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_event_after_the_last_output(method):
    solve = module(**DECAY, **method).solve
    assert solve(1, X, (0, 9), 0.01, t_eval=[1]).t == pytest.approx([1, 7 / 3], abs=3e-3)
    assert solve(1, X, (0, 2), 0.01, t_eval=[1]).t.tolist() == [1]


def test_an_event_inside_a_step_that_cannot_be_finished():
    gap = module(pde="u_t = u_xx", right_at="1 - t", stop="right - left <= 0.001")
    assert gap.solve({"u": 0}, X, (0, 2), 0.3).t[-1] == pytest.approx(0.999, abs=1e-9)
