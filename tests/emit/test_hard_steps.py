"""Legal problems on which a plain Newton iteration, or a plain step controller, gives up."""

import numpy as np
import pytest
from scipy.special import erf
from support import module

X = np.linspace(0, 1, 101)
HUMP = 2 + np.cos(np.pi * X)
CLOSED = {"left": "symmetry", "right": "symmetry"}
HELD = {"left": "u = 1", "right": "symmetry", "theta": 1}


def closed(pde, **options):
    return module(pde=pde, left=["symmetry"] * len(pde), right=["symmetry"] * len(pde), **options)


@pytest.mark.parametrize("law", ["exp(5*u)", "u^3"])
def test_a_long_step_into_a_steep_law_solves_the_scheme(law):
    solve = module(pde=f"u_t = ({law}*u_x)_x", **HELD).solve
    old, new = solve(0, X, (0, 0.01), 0.01).u
    shares = np.array([0.0001, 0.2764, 0.7236, 0.9999])
    weights = np.linalg.solve(np.vander(shares).T, [1 / 4, 1 / 3, 1 / 2, 1])
    mean = weights @ np.exp(5 * (new[:-1] + np.outer(shares, np.diff(new))))
    flux = (np.diff(new**4 / 4) if law == "u^3" else mean * np.diff(new)) / 0.01
    assert (new - old)[1:-1] == pytest.approx(np.diff(flux), abs=1e-7)
    assert -1e-9 < new.min() <= new.max() <= 1


@pytest.mark.parametrize("root", ["sqrt(u)", "max(u, 0)^0.5"])
def test_a_dead_core(root):
    sol = module(pde=f"u_t = u_xx - 100*{root}", **HELD).solve(1, X, (0, 1), 0.01)
    assert sol.u[-1] == pytest.approx(np.maximum(1 - X / 0.12**0.5, 0) ** 4, abs=2e-4)


def test_freundlich_sorption_in_a_clean_column():
    pde = ["c_t + s_t = c_xx", "s_t = 10*(c^n - s)"]
    solve = module(pde=pde, left="c_n = 1", right="symmetry", theta=1).solve
    sol = solve({"c": 0, "s": 0}, X, (0, 0.1), 1e-3, n=0.7)
    both = sol.u[-1].sum(axis=0)
    assert (both[1:] + both[:-1]).sum() * 0.005 == pytest.approx(0.1, rel=1e-8)
    assert sol.u.min() >= 0


def test_a_conductivity_that_jumps_with_the_state_is_exact_in_the_steady_state():
    solve = module(pde="u_t = (where(u < 0.4, 1, 3)*u_x)_x", theta=1).solve
    potential = 2.2 * X
    exact = np.where(potential < 0.4, potential, 0.4 + (potential - 0.4) / 3)
    assert solve(0, X, (0, 20), 0.1, right=1).u[-1] == pytest.approx(exact, abs=1e-9)


def test_a_field_may_decay_to_the_level_of_rounding():
    solve = module(pde="u_t = u_xx + 1 - exp(u)", **CLOSED, theta=1).solve
    assert solve(1, X, (0, 60), 0.1).u[-1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_potential_that_is_zero_by_cancellation(adaptive):
    pde = ["p_t = (p_x + p*w_x)_x", "n_t = (2*(n_x - n*w_x))_x", "0 = 0.01*w_xx + p - n"]
    left = ["symmetry", "symmetry", "w = 0"]
    solve = module(pde=pde, left=left, right=["symmetry"] * 3, theta=1, adaptive=adaptive).solve
    sol = solve({"p": HUMP, "n": HUMP}, X, (0, 5), 0.01)
    assert sol.u[-1] == pytest.approx(np.outer([2, 2, 0], np.ones_like(X)), abs=1e-8)


def test_rounding_errors_do_not_steer_the_step():
    solve = closed(["u_t = u_xx", "v_t = v_xx", "d_t = d_xx + u - v/3"], adaptive=True).solve
    sol = solve({"u": HUMP, "v": 3 * HUMP, "d": 0}, X, (0, 1), 0.01)
    assert sol.steps < 100
    assert sol["d"][-1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("condition", "time_on"),
    [
        ("t >= 500", 500),
        ("t > 500", 500),
        ("(t - 503)^2 < 0.25", 1),
        ("sin(2*pi*t/100) > 0.99", 1000 * np.arccos(0.99) / np.pi),
    ],
)
def test_a_heater_that_is_switched_on_from_rest(condition, time_on):
    solve = module(pde=f"u_t = u_xx + where({condition}, 1, 0)", **CLOSED, adaptive=True).solve
    assert solve(0, X, (0, 1000), 1).u[-1] == pytest.approx(time_on, rel=2e-3)


def test_a_run_that_crawls_is_ended():
    solve = module(pde="u_t = u_xx + where(u < 1, 1, -1)", **CLOSED, theta=1, adaptive=True).solve
    with pytest.raises(RuntimeError, match=r"t = (1|0\.99).*smoothing"):
        solve(0, X[::25], (0, 2), 0.1)


@pytest.mark.parametrize("left", [["a = 1e4*b", "a_x + b_x = 0"], ["a_x + b_x = 0", "b = a/1e4"]])
def test_a_partition_at_a_wall_in_either_order(left):
    solve = module(pde=["a_t = a_xx", "b_t = b_xx"], left=left, right=["a = 1", "b = 0"]).solve
    sol = solve({"a": 1, "b": 0}, X, (0, 0.01), 5e-5)
    assert sol["a"] + sol["b"] == pytest.approx(np.ones((2, 101)), abs=1e-9)
    assert 10001 * sol["b"][-1] == pytest.approx(1 - erf(X / 0.2), abs=5e-3)


def test_cross_diffusion_that_runs_backward_is_refused():
    solve = module(pde=["u_t = u_xx + a*v_xx", "v_t = v_xx + a*u_xx"]).solve
    start = {"u": np.sin(np.pi * X), "v": -np.sin(np.pi * X)}
    assert solve(start, X, (0, 1), 0.1, a=1)["u"][-1] == pytest.approx(start["u"], abs=1e-9)
    with pytest.raises(ValueError, match="diffusion matrix"):
        solve(start, X, (0, 1), 0.1, a=1.01)


def test_a_wall_that_is_held_and_then_insulated():
    solve = module(left="symmetry", right="where(t < 0.2, u, u_n) = 0").solve
    sol = solve(np.cos(np.pi * X / 2), X, (0, 3), 1e-3, sigma=1)
    assert sol.u[-1] == pytest.approx(2 / np.pi * np.exp(-0.05 * np.pi**2), abs=2e-3)


@pytest.mark.parametrize(("start", "dt"), [(0.1, 1), (1e-3, 0.1), (1e-12, 0.5)])
def test_a_growing_root_does_not_collapse_to_zero(start, dt):
    solve = module(pde="u_t = u_xx + sqrt(u)", **CLOSED, theta=1).solve
    root = ((dt + np.sqrt(dt**2 + 4 * start)) / 2) ** 2
    assert solve(start, X, (0, dt), dt).u[-1] == pytest.approx(root, rel=1e-8)


@pytest.mark.parametrize("law", ["k(u)", "(5.5 + 4.5*tanh(1e12*(u - 0.5)))"])
def test_a_steep_slope_is_not_taken_for_convergence(law):
    """A face starts on the jump, where the slope is huge and so any correction is tiny."""
    inputs = {"k": lambda u: np.where(u < 0.5, 1, 10)} if law == "k(u)" else {}
    solve = module(pde=f"u_t = ({law}*u_x)_x", theta=1).solve
    with pytest.raises(RuntimeError, match="did not converge"):
        solve(0, np.linspace(0, 1, 41), (0, 0.05), 0.05, left=1, **inputs)
