"""What a module takes, and what it refuses."""

import math

import numpy as np
import pytest
from support import module

import fdgen

X = np.linspace(0, 1, 11)
GOOD = {"u0": 1.0, "x": X, "t_span": (0, 1), "dt": 0.1, "sigma": 1.0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"u0": np.where(X > 0.5, np.nan, 0)}, "u0 must be finite"),
        ({"u0": X + 1j}, "real numbers"),
        ({"u0": "1"}, "real numbers"),
        ({"u0": X[1:]}, r"shape \(11,\)"),
        ({"u0": lambda x: x[:, None]}, "shape"),
        ({"sigma": -1}, "not negative"),
        ({"sigma": X}, "sigma must be a number"),
        ({"sigma": np.cos}, "real numbers"),
        ({"sigma": None}, "sigma"),
        ({"dt": 0}, "dt must be positive"),
        ({"dt": math.inf}, "dt must be finite"),
        ({"x": [0, 1]}, "at least 3"),
        ({"x": X**2}, "evenly spaced"),
        ({"x": X[::-1]}, "increasing"),
        ({"t_span": (1, 0)}, "start <= end"),
        ({"t_span": 1}, "t_span"),
        ({"t_eval": [0.5, 1.1]}, "within t_span"),
        ({"t_eval": [0.5, 0.2]}, "increasing"),
        ({"left": X}, "left must be a number"),
        ({"left": lambda t: math.nan if t > 0.45 else 0}, r"left\(0.5\).*finite"),
        ({"f": lambda x, t: 1j * x}, "real numbers"),
        ({"f": lambda x, t: None}, "not as None"),
    ],
)
def test_bad_values(change, message):
    with pytest.raises(ValueError, match=message):
        module().solve(**GOOD | change)


def test_missing_and_unknown_inputs():
    with pytest.raises(TypeError, match="sigma"):
        module().solve(0, X, (0, 1), 0.1)
    with pytest.raises(TypeError, match="sigmas"):
        module().Stepper(X, 0.1, sigma=1, sigmas=2)


@pytest.mark.parametrize("b", [0, lambda t: max(0, 0.45 - t)])
def test_a_robin_end_needs_its_derivative(b):
    with pytest.raises(ValueError, match=r"left_b\(t\), which is zero"):
        module(left="robin").solve(**GOOD, left_a=1, left_b=b)


def test_free_theta_is_checked():
    with pytest.raises(ValueError, match=r"\[0, 1\]"):
        module(theta="free").solve(**GOOD, theta=1.5)


def test_a_function_is_a_number_an_array_or_any_callable():
    def solved(u0, f):
        return module().solve(**GOOD | {"u0": u0, "f": f}).u

    expected = solved(np.sin, lambda x, t: np.where(x < 0.5, 1, x))
    assert solved(math.sin, lambda x, t: 1 if x < 0.5 else x) == pytest.approx(expected)
    assert solved(np.sin(X).tolist(), np.where(X < 0.5, 1, X)) == pytest.approx(expected)
    assert solved(0, 2) == pytest.approx(solved(lambda x: 0, lambda x, t: 2))


def test_the_callers_arrays_are_not_changed():
    u0, x = np.ones(11), X.copy()
    sol = module().solve(**GOOD | {"u0": u0, "x": x, "left": 5})
    module().Stepper(x, 0.1, sigma=1).step(u0, 0)
    sol.x[:] = 0
    assert u0.tolist() == [1] * 11
    assert x.tolist() == X.tolist()
    assert sol.u[0, 0] == 5


def test_outputs_are_at_exactly_their_times():
    times = [0, 0.03, 0.03, 0.5, 0.77]
    sol = module(left="neumann", right="neumann").solve(**GOOD, f=lambda x, t: 2 * t, t_eval=times)
    assert sol.t.tolist() == times
    assert sol.u[:, 3] == pytest.approx(1 + np.array(times) ** 2, abs=1e-13)


def test_data_that_is_singular_at_the_start_suits_a_damped_start():
    solve = module(left="neumann", right="neumann", startup="rannacher").solve
    sol = solve(
        0, np.linspace(0, 8, 801), (0, 1), 1e-4, sigma=1, left=lambda t: (math.pi * t) ** -0.5
    )
    assert sol.u[-1, 0] == pytest.approx(1, abs=0.01)  # the flux that holds a half space at 1


def test_a_loop_of_steps_has_the_damped_start_of_solve():
    generated = module(startup="rannacher")
    stepper, u = generated.Stepper(X, 0.1, sigma=1), 1.0
    for k in range(10):
        u = stepper.step(u, k / 10)
    assert u == pytest.approx(generated.solve(**GOOD).u[-1], abs=1e-14)


def test_what_does_not_depend_on_time_is_evaluated_once():
    calls = []
    solve = module(pde="u_t = k(x)*u_xx + q(x)*sin(t)").solve
    solve(
        0, X, (0, 1), 0.01, k=lambda x: calls.append("k") or 1, q=lambda x: calls.append("q") or x
    )
    assert sorted(calls) == ["k", "q"]


def test_a_periodic_start_whose_ends_differ_gets_a_warning():
    with pytest.warns(UserWarning, match="endpoint"):
        sol = module(left="periodic").solve(**GOOD | {"u0": X})
    assert sol.u[:, -1].tolist() == sol.u[:, 0].tolist()


@pytest.mark.parametrize("left", ["dirichlet", "neumann", "robin"])
def test_only_symmetry_holds_at_the_centre(left):
    inputs = {"left_a": 1, "left_b": 1} if left == "robin" else {}
    shell = module(pde="u_t = u_rr + u_r/r", left=left)
    assert shell.solve(0, X + 1, (0, 1), 0.1, **inputs).u.max() == 0
    with pytest.raises(ValueError, match="symmetry"):
        shell.solve(0, X, (0, 1), 0.1, **inputs)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("tail", ["", " + 0.0001*T^2"])
def test_users_names_never_meet_the_modules(tail, backend):
    names = ["nu", "lower", "state", "rate", "flux", "i", "n", "term", "T_face", "lambda", "E", "I"]
    pde = f"T_t = ({'*'.join(names)}*gamma(z)*T_z)_z + source(z,t){tail}"
    inputs = {name + "_" * (name == "lambda"): k + 1.0 for k, name in enumerate(names)}
    renamed = module(pde=pde, backend=backend).solve(
        1, X, (0, 1), 0.1, gamma=1 / math.factorial(12), source=2, **inputs
    )
    plain = module(pde=f"T_t = T_xx + 2{tail}").solve(1, X, (0, 1), 0.1)
    assert renamed.u == pytest.approx(plain.u, abs=1e-9)


@pytest.mark.parametrize("name", ["dt", "dx", "u0", "np", "t_eval", "solve"])
def test_a_name_of_the_modules_own_is_refused(name):
    with pytest.raises(fdgen.InputError, match=f"'{name}' collides"):
        fdgen.generate(pde=f"u_t = {name}*u_xx")


def test_a_steppers_dt_cannot_drift_from_its_factors():
    stepper = module().Stepper(np.arange(5), 0.1, sigma=1)
    with pytest.raises(AttributeError):
        stepper.dt = 0.2
