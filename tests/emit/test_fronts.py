"""Adaptive steps of both kinds carry fronts, and keep what is stored."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf
from support import module

import fdgen

X = np.linspace(0, 1, 21)
WIDTHS = np.diff(np.r_[0, (X[1:] + X[:-1]) / 2, 1])
INLET = {"left": "c - 0.05*c_x = 1", "right": "c_x = 0"}
S = "(1 + (0.04*h)^2)^(-1/2)"


def both(options, *arguments, **inputs):
    """The solutions by `adaptive` and by Rosenbrock's method."""
    kinds = {"adaptive": True}, {"method": "rosenbrock"}
    return [module(**options, **kind).solve(*arguments, rtol=1e-3, **inputs) for kind in kinds]


def test_a_column_holds_what_it_took_in_at_every_output():
    times = np.linspace(0, 0.6, 5)
    options = {"pde": "(c + 5*sqrt(c) + 10*c/(1 + 20*c))_t = (0.05*c_x - c)_x", **INLET}
    doubled, fifth = both(options, 0, X, (0, 0.6), 0.01, t_eval=times)
    for sol in doubled, fifth:
        c = sol.u
        held = c + 5 * np.sign(c) * np.sqrt(np.abs(c)) + 10 * c / (1 + 20 * c)
        assert held @ WIDTHS == pytest.approx(times, abs=1e-8)
    assert fifth.u == pytest.approx(doubled.u, abs=2e-3)
    assert fifth.steps < doubled.steps


def test_a_sorbed_root_may_decay():
    pde = "(c + 5*c^n)_t = (0.05*c_x - c)_x - 2*(c + 5*c^n)"
    for sol in both({"pde": pde, **INLET}, 0, X, (0, 0.3), 0.01, n=0.7):
        c = np.maximum(sol.u[-1], 0)
        assert (c + 5 * c**0.7) @ WIDTHS == pytest.approx((1 - np.exp(-0.6)) / 2, abs=1e-4)


def test_latent_heat_as_a_jump_in_a_table(tmp_path):
    """Against Stefan's solution."""
    (tmp_path / "H.csv").write_text("T,H\n-2,-2\n0,0\n0,1\n2,3\n")
    m = brentq(lambda m: m * np.exp(m * m) * erf(m) - np.pi**-0.5, 0.1, 1)
    exact = np.minimum(erf(X / (2 * 0.05**0.5)) / erf(m) - 1, 0)
    options = {"pde": "(H(T))_t = T_xx", "left": "T = -1", "right": "symmetry"}
    for sol in both(options, 0, X, (0, 0.05), 0.01, H=fdgen.read_table(tmp_path / "H.csv")):
        assert sol.u[-1] == pytest.approx(exact, abs=0.05)


def test_rain_on_dry_soil():
    k = f"20*sqrt({S})*(1 + 0.04*h*{S})^2"
    options = {"pde": f"(0.35*{S})_t = ({k}*(h_z + 1))_z", "right": f"{k}*(h_z + 1) = 2"}
    doubled, fifth = both(options, -1000, 20 * X, (0, 0.05), 0.01, left=-1000)
    for sol in doubled, fifth:
        start, end = 0.35 / np.sqrt(1 + (0.04 * sol.u) ** 2) @ (20 * WIDTHS)
        assert end - start == pytest.approx(0.1, abs=1e-6)
    assert fifth.u[-1, -1] == pytest.approx(doubled.u[-1, -1], rel=1e-3)


@pytest.mark.parametrize(
    ("law", "inputs"), [("u^m", {"m": 1.5}), ("k(u)", {"k": lambda u: u**1.5})]
)
def test_a_porous_medium_whose_law_ends_at_zero(law, inputs):
    """Against Barenblatt's solution."""

    def exact(t):
        return t ** (-2 / 7) * np.maximum(0.3 - 3 / 14 * (2 * X) ** 2 * t ** (-4 / 7), 0) ** (2 / 3)

    options = {"pde": f"u_t = ({law}*u_x)_x", "left": "symmetry", "right": "symmetry"}
    for sol in both(options, exact(1), 2 * X, (1, 2), 0.01, **inputs):
        assert sol.u[-1] @ WIDTHS == pytest.approx(exact(1) @ WIDTHS, rel=1e-9)
        assert sol.u[-1, :12] == pytest.approx(exact(2)[:12], abs=5e-3)


def test_a_whole_power_is_not_cut_off_at_zero():
    options = {"pde": "u_t = (u_x)_x + u^m - u", "left": "symmetry", "right": "symmetry"}
    u0 = np.cos(np.pi * X) + 0.995
    u = module(**options, method="rosenbrock").solve(u0, X, (0, 1e-3), m=1).u[-1]
    assert u @ WIDTHS == pytest.approx(0.995, rel=1e-12)


def test_a_root_in_a_source_empties_a_field_and_no_more():
    options = {"pde": "u_t = u_xx - sqrt(u) - q", "left": "symmetry", "right": "symmetry"}
    solve, times = module(**options, method="rosenbrock").solve, np.array([1, 1.9, 2.5, 3])
    sol = solve(1, X, (0, 3), q=0, t_eval=times)
    assert sol.u[:, 0] == pytest.approx(np.maximum(1 - times / 2, 0) ** 2, abs=1e-4)
    with pytest.raises(RuntimeError, match=r"at t = 0\.00937"):  # 0.2 - 2 log 1.1
        solve(0.01, X, (0, 3), q=1)


def test_a_dead_core_takes_no_more_steps_than_doubling():
    options = {"pde": "u_t = u_xx - 50*sqrt(u)", "left": "u = 1", "right": "symmetry"}
    doubled, fifth = both(options, 1, X, (0, 0.3), 0.01)
    assert fifth.u[-1] == pytest.approx(np.maximum(1 - X * (50 / 12) ** 0.5, 0) ** 4, abs=2e-3)
    assert fifth.steps + fifth.rejected < 1.2 * (doubled.steps + doubled.rejected)
