"""`tol` bounds the error against the PDE's own solution, and its estimate is honest."""

import numpy as np
import pytest
from closed_forms import CLOSED_FORMS, FIRST, fisher, line, sines
from support import module

HEAT = {"pde": "u_t = u_xx", "method": "rosenbrock"}


def sine(x, t=0.0):
    return sines(FIRST, x, t)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_true_error_is_within_tol_and_three_estimates(name, record_property):
    case = CLOSED_FORMS[name]
    for tol in case.tols:
        sol = case.solve(module(**case.options, method="rosenbrock"), tol)
        record_property("shares", (case.error(sol) / tol, case.error(sol) / sol.error))
        assert case.error(sol) <= min(tol, 3 * sol.error) and sol.error <= tol
        assert sol.x.tolist() == case.x.tolist() and sol.nodes > len(case.x)


def test_a_tolerance_for_each_field():
    case, tols = CLOSED_FORMS["two fields"], {"u": 1e-7, "v": 1e-2}
    sol = case.solve(module(**case.options, method="rosenbrock"), tols)
    assert sol["u"][-1] == pytest.approx(case.exact(case.x, 2)[0], abs=1e-7)
    assert sol.error.keys() == tols.keys() and all(sol.error[k] <= tols[k] for k in tols)


def test_an_unreachable_tolerance_says_where_the_error_sits(monkeypatch):
    """Near a wall that jumps, the first moments need a far finer grid than the rest."""
    heat = module(**HEAT)
    monkeypatch.setattr(heat, "_MOST_NODES", 2000)
    with pytest.raises(RuntimeError, match=r"out of reach.*near x = 0\.002.*exp\(4\*s\)") as caught:
        heat.solve(0.0, line(0, 1, 501), (0, 1e-6), tol=1e-8, left=1.0)
    best = caught.value.solution
    assert best.u.shape == (2, 501) and best.error > 1e-8
    assert best.u[-1, 1] == pytest.approx(0.157299, abs=0.01)  # erfc(1)


def test_a_tolerance_below_rounding_is_refused_soon():
    with pytest.raises(RuntimeError, match="out of reach") as caught:
        module(**HEAT).solve(sine, line(0, 1), (0, 0.1), tol=1e-16)
    assert caught.value.solution.nodes < 1000


def test_an_array_over_x_keeps_its_cells_on_finer_grids():
    """The steady state of two layers, which meet half way between two nodes."""
    x, wall = line(0, 1, 11), module(pde="u_t = (k(x)*u_x)_x", method="rosenbrock")
    sol = wall.solve(0.0, x, (0, 50), tol=1e-6, k=np.where(x < 0.45, 1.0, 4.0), right=1.0)
    resistance = np.minimum(x, 0.45) + np.maximum(x - 0.45, 0) / 4
    assert sol.u[-1] == pytest.approx(resistance / resistance[-1], abs=1e-6)


def test_a_coarse_array_as_the_start_gets_a_warning():
    x = line(-20, 20, 11)
    with pytest.warns(UserWarning, match="Give a function of x"):
        module(**HEAT).solve(fisher(x, 0), x, (0, 1), tol=1e-4, left=1.0)


def test_each_member_of_a_batch_meets_it():
    x, sigma = line(0, 1), np.array([0.1, 1.0, 3.0])
    many = module(method="rosenbrock", batch=True)
    sol = many.solve(sine, x, (0, 0.1), tol=1e-6, sigma=sigma)
    assert sol.u[-1] == pytest.approx(np.array([sine(x, 0.1 * s) for s in sigma]), abs=1e-6)
    assert sol.error.shape == sol.nodes.shape == (3,)


@pytest.mark.parametrize("tol", [0, -1.0, np.nan, "tight", {"v": 1e-3}, {"u": 1e-3, "v": 1e-3}])
def test_bad_tolerances(tol):
    with pytest.raises(ValueError, match="tol"):
        module(**HEAT).solve(sine, line(0, 1), (0, 0.1), tol=tol)


def test_an_input_called_tol_keeps_its_meaning():
    sol = module(**HEAT, left="u = tol").solve(0.0, line(0, 1), (0, 1), tol=3.0)
    assert sol.u[-1, 0] == 3
