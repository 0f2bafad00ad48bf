import numpy as np
import pytest
from support import module, observed_order


@pytest.mark.parametrize(
    ("fluxes", "powers"),
    [
        ("(r^2*u_r)_r/r^2 + (r*u_r)_r/r", 3),
        ("(u_r)_r + (r*u_r)_r/r", 1),
        ("(u_r)_r + (r^2*u_r)_r/r^2", 2),
    ],
)
def test_fluxes_with_different_radial_weights_are_second_order(fluxes, powers):
    solve = module(pde=f"u_t = {fluxes} + f(r)", left="symmetry", theta=1).solve

    def source(r):
        return 2 * np.cos(r) + powers * np.sinc(r / np.pi)

    def error(r):
        sol = solve(np.cos(r), r, (0, 10), 1, f=source, right=np.cos(1))
        return np.abs(sol.u[-1] - np.cos(r)).max()

    assert observed_order([error(np.linspace(0, 1, n)) for n in (81, 161)]) > 1.95
