"""Newton's method, properties and loud failure."""

import math

import numpy as np
import pytest
from support import module

import fdgen

X = np.linspace(0, 1, 21)


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("theta", [0, 0.5, 1])
@pytest.mark.parametrize("power", [2, 3])
def test_blow_up_ends_with_the_results_so_far(power, theta, adaptive):
    solve = module(
        pde=f"u_t = u_xx + u^{power}", left="periodic", theta=theta, adaptive=adaptive
    ).solve
    with pytest.raises((RuntimeError, FloatingPointError), match=r"t = 0\.[45].*blow") as failure:
        solve(2 if power == 2 else 1, X, (0, 1), 1e-3, t_eval=[0.1, 0.25, 1])
    assert failure.value.solution.t.tolist() == [0.1, 0.25]
    assert failure.value.solution.u[1] == pytest.approx(4 if power == 2 else 2**0.5, rel=0.02)


@pytest.mark.parametrize(
    ("sources", "backend"),
    [(("u^3", "u - v"), "numpy"), (("u^3", "v^3"), "numpy"), (("v^3", "u^3"), "numba")],
)
@pytest.mark.parametrize("dt", [0.05, 0.2, 1])
def test_a_system_does_not_step_over_a_blow_up(sources, backend, dt):
    """From 3, `u_t = u^3` blows up at t = 1/18, and a long step has only a negative root."""
    pde = [f"{u}_t = {u}_xx + {source}" for u, source in zip("uv", sources, strict=True)]
    solve = module(pde=pde, left="periodic", theta=1, backend=backend).solve
    with pytest.raises(RuntimeError, match="from t = 0 .*largest value was 3\\."):
        solve({"u": 3, "v": 3}, X, (0, 1), dt)


def test_growth_that_diffusion_holds_down_allows_a_leap_to_the_steady_state():
    pde = ["u_t = u_xx + 4*u + v^2", "v_t = v_xx - 1 + v"]
    sol = module(pde=pde, theta=1).solve({"u": 0, "v": 0}, X, (0, 1e9), 1e9, left_v=1, right_v=1)
    assert sol["u"][-1] == pytest.approx((np.cos(2 * X - 1) / np.cos(1) - 1) / 4, abs=1e-3)


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_diffusivity_that_turns_negative(adaptive):
    solve = module(pde="u_t = ((1 - u)*u_x)_x + 1", left="periodic", adaptive=adaptive).solve
    with pytest.raises(RuntimeError, match=r"t = (1|0\.9).*negative"):
        solve(0, X, (0, 2), 0.01)
    with pytest.raises(ValueError, match="negative at u0"):
        solve(2, X, (0, 2), 0.01)


def test_each_field_converges_on_its_own_scale():
    pde = ["u_t = u_xx", "v_t = v_xx - 1e12*v^2"]
    sol = module(pde=pde, left="periodic", theta=1).solve({"u": 1e9, "v": 1e-12}, X, (0, 6), 6)
    assert sol["v"][-1] == pytest.approx(1e-12 / 3, rel=1e-9, abs=0)


def test_damping_survives_a_far_start():
    solve = module(pde="u_t = u_xx - exp(u) + s", left="periodic", theta=1).solve
    u = solve(0, X, (0, 1e6), 1e6, s=1e5).u[-1]
    assert np.exp(u) + u / 1e6 == pytest.approx(1e5, rel=1e-9)


def test_a_property_is_a_formula_a_callable_or_a_table(tmp_path):
    (tmp_path / "k.csv").write_text("T,k\n0,1\n1,3\n")
    table = fdgen.read_table(tmp_path / "k.csv")
    solve = module(pde="u_t = (k(u)*u_x)_x", theta=1).solve
    for k in (table, lambda u: 1 + 2 * u, lambda u: math.fsum([1, 2 * u])):
        u = solve(0, X, (0, 100), 10, k=k, right=1).u[-1]
        assert u + u**2 == pytest.approx(2 * X, abs=1e-9)  # Kirchhoff's transform is linear
    assert solve(0, X, (0, 100), 10, k=2, right=1).u[-1] == pytest.approx(X)
    with pytest.raises(RuntimeError, match="covers 0 to 1"):
        solve(0, X, (0, 100), 0.1, k=table, right=lambda t: t)


def test_a_constraint_holds_from_the_start():
    solve = module(pde=["u_t = u_xx - v", "0 = v_xx + u"]).solve
    assert solve({"u": 2}, X, (0, 0), 1, left_u=2, right_u=2)["v"][0] == pytest.approx(X * (1 - X))


def test_a_missing_field_is_named():
    solve = module(pde=["u_t = u_xx", "v_t = u"]).solve
    with pytest.raises(ValueError, match="'v'"):
        solve({"u": 2}, X, (0, 1), 1)
    with pytest.raises(KeyError, match="u, v"):
        solve({"u": 2, "v": 0}, X, (0, 1), 1)["w"]


def test_wiggles_at_a_shock_get_a_warning():
    with pytest.warns(UserWarning, match="Peclet"):
        module(pde="u_t + (u^2/2)_x = 0.002*u_xx").solve(np.sin(2 * np.pi * X), X, (0, 0.4), 0.01)
