"""What Python's users hand to any function, a module takes rightly or refuses."""

import copy

import numpy as np
import pytest
from support import module

X = np.linspace(0, 1, 11)
KINDS = {
    "linear": {"pde": "u_t = (k(x)*u_x)_x + f(x,t)"},
    "batch": {"pde": "u_t = (k(x)*u_x)_x + f(x,t)", "batch": True},
    "nonlinear": {"pde": "u_t = (k(x)*u_x)_x + f(x,t) - 1e-30*u^2"},
    "rosenbrock": {"pde": "u_t = (k(x)*u_x)_x + f(x,t)", "method": "rosenbrock"},
}
HOLED = np.ma.masked_array(np.ones(11), X == 0.5)


@pytest.fixture(params=KINDS)
def solve(request):
    def solved(u0=0.0, x=X, t_span=(0, 0.7), dt=0.1, **keywords):
        solver = module(**KINDS[request.param])
        return solver.solve(u0, x, t_span, dt, **{"k": 1.0, "f": 1.0} | keywords)

    return solved


@pytest.mark.parametrize(
    "given",
    [
        {"u0": HOLED},
        {"u0": lambda x: np.ma.masked_greater(x, 0.5)},
        {"x": np.ma.masked_array(X, X == 0.5)},
        {"k": HOLED},
        {"f": lambda x, t: np.ma.masked_greater(x, 0.5)},
        {"left": np.ma.masked},
        {"left": lambda t: np.ma.masked_greater(t, 0.3)},
        {"t_eval": np.ma.masked_array([0.1, 0.2], [False, True])},
    ],
)
def test_masked_values_are_refused(solve, given):
    with pytest.raises(ValueError, match="masked"):
        solve(**given)


def test_a_mask_that_hides_nothing_is_no_fault(solve):
    assert solve(np.ma.masked_array(np.ones(11), False)).u.tolist() == solve(1.0).u.tolist()


def test_a_callable_may_change_its_arguments(solve):
    def shifting(x, t=0.0):
        x -= 0.5
        return 1 + x**2

    def late(t):
        t += 1
        return t

    def plain(x, t=0.0):
        return 1 + (x - 0.5) ** 2

    sol = solve(shifting, k=shifting, f=shifting, left=late)
    assert sol.x.tolist() == X.tolist()
    assert sol.u.tolist() == solve(plain, k=plain, f=plain, left=lambda t: t + 1).u.tolist()


def test_single_precision_arguments(solve):
    times = np.linspace(0.1, 0.3, 3, dtype=np.float32)  # the last is just above 0.3
    sol = solve(np.zeros(11, np.float32), X.astype(np.float32), (0, 0.3), t_eval=times)
    assert sol.u == pytest.approx(solve(t_span=(0, 0.3), t_eval=[0.1, 0.2, 0.3]).u, abs=1e-6)


def test_the_users_error_state_is_left_alone_and_does_not_matter(solve):
    with np.errstate(all="raise"):
        solve(1e-300, f=0.0, k=1e3)
        assert set(np.geterr().values()) == {"raise"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_of_a_stepper_steps_alike(kind):
    stepper = module(**KINDS[kind]).Stepper(X, 0.1, k=1 + X, f=np.hypot)
    assert copy.deepcopy(stepper).step(1.0, 0.2).tolist() == stepper.step(1.0, 0.2).tolist()


def test_a_compiled_callable_of_scalars():
    numba = pytest.importorskip("numba")

    @numba.njit
    def wall(t):
        return 1.0 if t > 0.25 else 0.0

    sol = module(backend="numba").solve(0.0, X, (0, 1), 0.01, sigma=9, left=wall, right=wall)
    assert sol.u[-1] == pytest.approx(1, abs=0.1)
