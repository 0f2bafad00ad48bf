"""Ends that store, start without a gradient, sit at a centre, or hold a split fourth derivative."""

import numpy as np
import pytest
from scipy.special import j1, jn_zeros

import fdgen


def errors(exact, end, names=("u",), inputs=None, **options):
    """The largest errors at t = `end` on two grids, the second twice as fine in space and time."""
    module, found = fdgen.generate(**options).load(), []
    for n in (20, 40):
        x = np.linspace(0, 1, n + 1)
        start = exact(x, 0) if names == ("u",) else {"u": exact(x, 0)}
        sol = module.solve(start, x, (0, end), end / n, **(inputs or {}))
        u = sol.u if names == ("u",) else sol["u"]
        found.append(np.abs(u[-1] - exact(x, end)).max())
    return found


def assert_second_order(coarse, fine):
    assert fine < 2e-3
    assert coarse / fine == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("pde", ["T_t = T_xx", "(T + 1e-9*exp(T))_t = (T_x)_x"])
def test_a_wall_that_stores(pde):
    module = fdgen.generate(pde=pde, left="T = 0", right="0.5*T_t = 1 - T_n").load()
    sol = module.solve(0, np.linspace(0, 1, 201), (0, 0.5), 0.002)
    assert sol.u[-1, -1] == pytest.approx(0.460384, abs=1e-5)


def test_a_wall_with_a_rate_and_no_gradient():
    def exact(x, t):
        return np.exp(-t) * np.cos(x)

    assert_second_order(*errors(exact, 1, pde="u_t = u_xx", left="u_t = -u", right="u_t = -u"))


def test_a_gradient_whose_coefficient_starts_at_zero():
    def exact(x, t):
        return np.exp(-t) * np.sin(x + 1)

    inputs = {"g": lambda t: np.exp(-t) * (4 * np.sin(2) + t * np.cos(2))}
    inputs["left"] = lambda t: exact(0, t)
    assert_second_order(
        *errors(exact, 1, inputs=inputs, pde="u_t = u_xx", right="4*u + t*u_x = g(t)")
    )


@pytest.mark.parametrize("pde", ["u_t = u_rr + u_r/r - u/r^2", "u_t = (r*u_r)_r/r - u/r^2"])
def test_zero_at_the_centre_of_a_cylinder(pde):
    (root,) = jn_zeros(1, 1)

    def exact(r, t):
        return j1(root * r) * np.exp(-(root**2) * t)

    assert_second_order(*errors(exact, 0.1, pde=pde, left="u = 0", right="u = 0"))


def test_a_value_at_the_centre_is_still_refused_where_nothing_holds_it():
    module = fdgen.generate(pde="u_t = (r*u_r)_r/r - u", left="u = 0").load()
    with pytest.raises(ValueError, match="centre"):
        module.solve(0, np.linspace(0, 1, 11), (0, 1), 0.1)


@pytest.mark.filterwarnings("ignore:The flux at a wall is ringing")
def test_a_clamped_fourth_derivative():
    """The first mode of a clamped beam decays at the fourth power of its wavenumber."""
    k = 4.730040744862704
    ratio = (np.cosh(k) - np.cos(k)) / (np.sinh(k) - np.sin(k))

    def exact(x, t):
        mode = np.cosh(k * x) - np.cos(k * x) - ratio * (np.sinh(k * x) - np.sin(k * x))
        return -1 + mode * np.exp(-(k**4) * t) / 10

    pde, ends = ["u_t = -w_xx", "0 = w - u_xx"], ["u_x = 0", "u = -1"]
    assert_second_order(*errors(exact, 0.002, ("u", "w"), pde=pde, left=ends, right=ends[::-1]))
