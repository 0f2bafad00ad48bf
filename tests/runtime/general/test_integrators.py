"""Newton's method, Rosenbrock's and the controller, on the runtime's own Fisher equation."""

import numpy as np
import pytest
from closed_forms import fisher
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from fdgen.runtime.fixed_steps import _march, _Run
from fdgen.runtime.general import equation, single_steps, theta
from fdgen.runtime.general.adaptive import _adapt, _Control
from fdgen.runtime.general.newton import _newton
from fdgen.runtime.general.rows import _data
from fdgen.runtime.switches import _Switches

X = np.linspace(-4, 4, 17)
DX = X[1] - X[0]
MASS = np.r_[0.0, np.ones(15), 0.0]


def left(t):
    return fisher(-4, t) + 0.1 * np.sin(3 * t)


def right(t):
    return fisher(4, t)


def run(engine, dt=1.0):
    return _Run(
        engine._Engine(X, (DX,), _data((left, right), True), MASS, []), dt, 0.5, _Switches([])
    )


def lines(t, inner):
    u = np.r_[left(t), inner, right(t)]
    return np.diff(u, 2) / DX**2 + inner * (1 - inner)


def reference(times, span):
    start = fisher(X[1:-1], 0)
    return solve_ivp(lines, span, start, "DOP853", t_eval=times, rtol=1e-13, atol=1e-14).y.T


def test_newton_finds_the_root_of_a_long_step():
    old, system = fisher(X, 0), ((DX,), MASS, np.zeros(1))
    now = np.array([left(0.8), right(0.8)])
    root, failure = _newton(old, old, np.where(MASS, 0.8, 1.0), system, now)
    expected = fsolve(lambda u: u - old[1:-1] - 0.8 * lines(0.8, u), old[1:-1], xtol=1e-12)
    assert failure == 0
    assert root == pytest.approx([now[0], *expected, now[1]], abs=1e-10)
    assert equation._fault(root, (DX,), now) == 0


@pytest.mark.parametrize(("engine", "steps", "order"), [(theta, 64, 2), (single_steps, 32, 5)])
def test_the_order_with_moving_wall_values(engine, steps, order):
    def error(count):
        stepper, u = run(engine, 2 / count), fisher(X, 0)
        for k in range(count):
            u = stepper.step(u, k * stepper.dt)
        return np.abs(u[1:-1] - reference([2], (0, 2))).max()

    assert np.log2(error(steps) / error(2 * steps)) == pytest.approx(order, abs=0.06 * order)


def test_fixed_steps_keep_every_output():
    sol = _march(run(theta, 0.005), fisher(X, 0), (0, 1), [0, 0.25, 0.2525, 1])
    assert sol.u[:, 1:-1] == pytest.approx(reference(sol.t, (0, 1)), abs=1e-5)


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-9])
def test_interpolated_outputs_meet_the_tolerance_and_cost_no_steps(rtol):
    control, times = _Control(None, rtol, rtol, None, True), np.linspace(0, 3, 61)
    sol = _adapt(run(single_steps), fisher(X, 0), (0, 3), times, control)
    assert sol.u[:, 1:-1] == pytest.approx(reference(times, (0, 3)), abs=3 * rtol)
    assert sol.u[:, 0].tolist() == left(times).tolist()
    assert sol.steps == _adapt(run(single_steps), fisher(X, 0), (0, 3), None, control).steps
