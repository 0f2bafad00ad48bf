"""`tol` bounds the error against the PDE's own solution, and its estimate is honest."""

import numpy as np
import pytest
from closed_forms import CLOSED_FORMS, FIRST, fisher, line, sines
from support import module

import fdgen

HEAT = {"pde": "u_t = u_xx", "method": "rosenbrock"}


def sine(x, t=0.0):
    return sines(FIRST, x, t)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_true_error_is_within_tol_and_three_estimates(name):
    case = CLOSED_FORMS[name]
    for tol in case.tols:
        sol = case.solve(module(**case.options, method="rosenbrock"), tol)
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


def test_a_skin_thinner_than_the_first_grids_is_found():
    """Each coarse grid sees only a trace of it, so they all agree within tol."""
    heated = module(**HEAT, left="u_n = 1", right="symmetry")
    sol = heated.solve(0.0, line(0, 1, 11), (0, 0.1), t_eval=[1e-7, 0.1], tol=3e-5)
    assert sol.u[0, 0] == pytest.approx(2 * np.sqrt(1e-7 / np.pi), abs=3e-5)
    with pytest.raises(RuntimeError, match="does not converge, and sits near x = 0,"):
        heated.solve(0.0, line(0, 1, 11), (0, 1e-12), tol=1e-7)


def test_a_front_that_sticks_on_coarse_grids_moves_or_gets_a_warning():
    pde = "u_t = D*u_xx + u*(1 - u)*(u - 0.25)"
    solver, x = module(pde=pde, left="u = 1", right="symmetry", method="rosenbrock"), line(0, 1, 11)
    # It runs at sqrt(2 D)/4, and so is at 0.13.
    sol = solver.solve(lambda x: 1.0 * (x < 0.08), x, (0, 200), tol=0.01, D=5e-7)
    assert sol.u[-1] == pytest.approx(1.0 * (x < 0.13), abs=0.01)
    with pytest.warns(UserWarning, match="still jumps"):
        solver.solve(lambda x: 1.0 * (x < 0.08), x, (0, 200), tol=0.01, D=1e-12)


@pytest.mark.parametrize(
    "start",
    [
        "where(500 < x < 502, 1/2, 0)",
        "where(abs(x - 537) < 0.5, 1, 0)",
        "exp(-((x - 536.6)/0.05)^2)/(0.05*sqrt(pi))",
    ],
)
def test_a_narrow_start_keeps_its_total(start, tmp_path):
    (tmp_path / "spill.toml").write_text(
        f'pde = "c_t = c_xx"\nleft = "symmetry"\nright = "symmetry"\ninitial = "{start}"\n'
        "domain = [0, 1000]\nt_span = [0, 3e6]\ntol = 1e-6"
    )
    assert fdgen.run(tmp_path / "spill.toml").u[-1] == pytest.approx(1e-3, abs=1e-6)


@pytest.mark.parametrize("pulse", ["exp(-((t - 1.337)/w)^2)/sqrt(pi)", "1/cosh((t - 7.1)/w)/pi"])
def test_a_smooth_pulse_in_a_formula_is_delivered(pulse):
    tank = module(**HEAT, left=f"u_n = {pulse}/w", right="symmetry")
    assert tank.solve(0.0, line(0, 1), (0, 10), w=0.011).u[-1] == pytest.approx(1, abs=1e-3)
    if "exp" in pulse:
        assert tank.solve(0.0, line(0, 1), (0, 10), w=1e-5).u[-1] == pytest.approx(1, abs=1e-3)
