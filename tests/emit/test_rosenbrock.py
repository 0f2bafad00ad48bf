"""Rosenbrock's method takes every kind of problem that the theta scheme takes."""

import tracemalloc

import numpy as np
import pytest
from closed_forms import CLOSED_FORMS
from problems import EVERY
from support import module, observed_order

from fdgen import read_table

TIGHT = {"rtol": 1e-8, "atol": 1e-8}


@pytest.mark.parametrize("name", EVERY)
def test_it_reaches_what_extrapolated_crank_nicolson_does(name):
    coarse, fine = (EVERY[name].solve(17, steps).u[-1] for steps in (40, 80))
    sol = EVERY[name].solve(17, 10, extra=TIGHT, method="rosenbrock")
    assert sol.u[-1] == pytest.approx((4 * fine - coarse) / 3, abs=2e-6)


@pytest.mark.parametrize(
    "pde", ["u_t = 0.05*u_xx + sin(3*t) - u^2", "u_t = (0.05 + 0.02*sin(3*t))*u_xx - u^2*cos(t)^2"]
)
def test_fifth_order_with_data_that_is_added_and_data_that_multiplies(pde):
    x = np.linspace(0, 1, 6)
    solver = module(pde=pde, left="u = 1 + sin(2*t)", right="u_n = cos(t)", method="rosenbrock")

    def end(count):
        stepper, u = solver.Stepper(x, 1 / count), 1.0
        for k in range(count):
            u = stepper.step(u, k / count)
        return u

    changes = np.abs(np.diff([end(count) for count in (16, 32, 64)], axis=0)).max(axis=1)
    assert observed_order(changes) == pytest.approx(5, abs=0.4)


def test_moving_wall_values_cost_one_order_on_a_fine_grid():
    """The grid holds this solution exactly, so all of the error is in time."""
    x, solver = np.linspace(0, 1, 401), module(pde="u_t = u_xx + f(x,t)", method="rosenbrock")
    inputs = {
        "left": lambda t: np.sin(3 * t + 1),
        "right": lambda t: 2 * np.sin(3 * t + 1),
        "f": lambda x, t: 3 * (1 + x**2) * np.cos(3 * t + 1) - 2 * np.sin(3 * t + 1),
    }

    def error(count):
        stepper, u = solver.Stepper(x, 1 / count, **inputs), (1 + x**2) * np.sin(1)
        for k in range(count):
            u = stepper.step(u, k / count)
        return np.abs(u - (1 + x**2) * np.sin(4)).max()

    assert observed_order([error(32), error(64)]) == pytest.approx(4, abs=0.15)


def test_pulses_of_every_kind_deliver_their_totals(tmp_path):
    (tmp_path / "q.csv").write_text("t,q\n0,0\n300,0\n301,2\n302,0\n1000,0\n")

    def called(t):
        return np.where((t >= 700) & (t < 700.5), 6.0, 0.0)

    called.breaks = [700, 700.5]
    pde = "u_t = ((1 + u^2)*u_x)_x + where(100 < t < 100.25, 4, 0)"
    ends = {"left": "(1 + u^2)*u_n = q(t)", "right": "(1 + u^2)*u_n = p(t)"}
    solver, x = module(pde=pde, **ends, method="rosenbrock"), np.linspace(0, 1, 21)
    inputs = {"q": read_table(tmp_path / "q.csv"), "p": called}
    sol = solver.solve(0.0, x, (0, 1000), t_eval=[200, 301, 500, 1000], rtol=1e-2, **inputs)
    totals = [solver.Stepper(x, 1, **inputs).total(u) for u in sol.u]
    assert totals == pytest.approx([1, 2, 3, 6], abs=1e-9)


def test_memory_does_not_grow_with_the_steps():
    solver, x = module(method="rosenbrock"), np.linspace(0, 1, 2001)

    def peak(steps):
        tracemalloc.start()
        solver.solve(np.sin(np.pi * x), x, (0, 0.1), max_step=0.1 / steps, sigma=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(200) < 1.1 * peak(10) < 60 * x.nbytes


def test_numba_meets_tol_and_reads_smooth_callables_from_a_scan():
    pytest.importorskip("numba")
    case, calls = CLOSED_FORMS["Fisher's front"], []
    solver = module(**case.options, method="rosenbrock", backend="numba")

    def left(t):
        calls.append(t)
        return case.inputs["left"](t)

    inputs = case.inputs | {"left": left}
    sol = solver.solve(lambda x: case.exact(x, 0), case.x, (0, 4), tol=1e-8, **inputs)
    assert np.abs(sol.u[-1] - case.exact(case.x, 4)).max() <= 1e-8
    assert len(calls) < sol.steps / 4
