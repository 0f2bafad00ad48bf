"""An unstable step is refused with the largest stable one."""

import re

import numpy as np
import pytest
from support import module

X = np.linspace(0, 1, 11)


def limit(generated, x=X, u0=0, dt=50, **inputs):
    with pytest.raises(ValueError, match="unstable") as refusal:
        generated.solve(u0, x, (0, dt), dt, **inputs)
    return float(re.search(r"largest stable dt is ([-+.\de]+)", str(refusal.value))[1])


@pytest.mark.parametrize("left", ["dirichlet", "neumann", "periodic"])
@pytest.mark.parametrize(("theta", "nu"), [(0, 0.5), (0.25, 1)])
def test_diffusion(left, theta, nu):
    generated = module(theta=theta, left=left)
    assert limit(generated, sigma=2) == pytest.approx(nu * 0.01 / 2)
    assert generated.solve(0, X, (0, 1), nu * (X[1] - X[0]) ** 2 / 2, sigma=2).t[-1] == 1
    assert limit(generated, dt=1.000001 * nu * 0.005, sigma=2) == pytest.approx(nu * 0.005)


@pytest.mark.parametrize(("h", "nu"), [(1, 0.49705), (10, 0.41418)])
def test_a_robin_end_lowers_the_limit(h, nu):
    generated = module(theta=0, left="u_n = -h*u", right="u_n = -h*u")
    largest = limit(generated, sigma=1, h=h)
    assert largest == pytest.approx(nu * 0.01, abs=5e-8)
    assert np.abs(generated.solve(np.cos, X, (0, 9), largest, sigma=1, h=h).u[-1]).max() < 1


@pytest.mark.filterwarnings("ignore:The cell Peclet")
@pytest.mark.parametrize(
    ("advection", "c", "expected"),
    [("central", 1, 0.05), ("central", -40, 0.2 / 1600), ("upwind", -3, 1 / 50)],
)
def test_advection(advection, c, expected):
    generated = module(pde="advection-diffusion", theta=0, advection=advection)
    assert limit(generated, c=c, sigma=0.1) == pytest.approx(expected)


def test_growth_is_not_instability_but_fast_decay_is():
    generated = module(pde="u_t = u_xx + r*u", theta=0, left="periodic")
    assert generated.solve(1, X, (0, 0.01), 0.005, r=50).u[-1] == pytest.approx(1.25**2)
    assert limit(generated, r=-600) == pytest.approx(2 / 1000)


@pytest.mark.parametrize(
    "options",
    [
        {"pde": "u_t = (r^2*u_r)_r/r^2", "left": "symmetry", "grid": "nonuniform"},
        {"pde": "u_t = (where(x < 0.13, 9, 1)*u_x)_x"},
        {"pde": "u_t = u_xx", "accuracy": 4, "left": "u_n = -30*u"},
    ],
)
def test_the_limit_is_that_of_the_eigenvalues(options):
    generated, x = module(theta=0, **options), X**1.3 if "grid" in options else X
    _, b = generated.Stepper(x, 1, check_stability=False).matrices()
    expected = 2 / (1 - np.linalg.eigvals(b.toarray()).real.min())
    assert limit(generated, x) == pytest.approx(expected, rel=1e-6)


def test_five_points():
    assert limit(module(theta=0, accuracy=4, left="periodic"), sigma=1) == pytest.approx(0.03 / 8)


def test_the_check_can_be_turned_off_and_overflow_is_loud():
    with pytest.raises(FloatingPointError, match="no longer finite") as failure:
        module(theta=0).solve(
            1, X, (0, 100), 0.1, t_eval=[0, 1, 100], sigma=1, check_stability=False
        )
    assert failure.value.solution.t.tolist() == [0, 1]


def test_the_limit_follows_the_state_and_the_time():
    ends = {"theta": 0, "left": "periodic"}
    for pde in ("u_t = (u*u_x)_x + 1", "u_t = (1 + t)*u_xx"):
        with pytest.raises(ValueError, match=r"unstable at t = 1\.0"):
            module(pde=pde, **ends).solve(1, X, (0, 2), 0.0025)


def test_fast_exchange_between_fields_counts():
    system = module(pde=["u_t = u_xx + k*(v - u)", "v_t = k*(u - v)"], theta=0, left="periodic")
    fastest = np.linalg.eigvalsh([[-400 - 1000, 1000], [1000, -1000]]).min()
    assert limit(system, u0={"u": 0, "v": 1}, k=1000) == pytest.approx(-2 / fastest)


def test_a_dirichlet_row_does_not_limit_a_long_step():
    sol = module(pde="u_t = 1e-9*(u*u_x)_x", theta=0).solve(1, X, (0, 1e5), 1e4, left=1, right=1)
    assert sol.u[-1] == pytest.approx(1)
