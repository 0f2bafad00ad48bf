"""Tanks, readings, constraints and watches, against closed forms and independent solutions."""

import pickle
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fdgen

pytestmark = pytest.mark.filterwarnings("ignore:The solution is ringing")
X = np.linspace(0, 1, 101)
METHODS = {
    "fixed": {"startup": "rannacher"},
    "adaptive": {"adaptive": True},
    "rosenbrock": {"method": "rosenbrock"},
}
TANKS = {"pde": "u_t = (2*u_x)_x", "left": "u = a", "right": "u = b"}
TANKS |= {"ode": ("a_t = 2*u_x(left)", "b_t = -2*u_x(right)")}
FULL = {"u": 0, "a": 3, "b": 0}


@cache
def module(**options):
    return fdgen.generate(**options).load()


@pytest.mark.parametrize("method", METHODS)
def test_two_tanks(method):
    error = 1e-3 if method == "adaptive" else 1e-4
    tanks = module(**TANKS, **METHODS[method])
    sol = tanks.solve(FULL, X, (0, 1.5), 1e-3, t_eval=[0, 0.1, 1.5])
    assert sol["a"] == pytest.approx([3, 1.93051, 1.00761], abs=error)
    assert sol["b"] == pytest.approx([0, 0.11846, 0.99239], abs=error)
    assert sol.u.shape == (3, 101)
    assert sol["a"] + sol["b"] + np.trapezoid(sol["u"], X) == pytest.approx([3] * 3, abs=1e-12)


def test_a_stepper_takes_and_gives_a_dict():
    tanks = module(**TANKS)
    stepper, state = tanks.Stepper(X, 0.01), FULL
    for k in range(5):
        state = stepper.step(state, 0.01 * k)
    sol = tanks.solve(FULL, X, (0, 0.05), 0.01)
    assert state["a"] == pytest.approx(sol["a"][-1], rel=1e-12)
    assert state["a"] + state["b"] + stepper.total(state) == pytest.approx(3, abs=1e-12)
    assert np.all(pickle.loads(pickle.dumps(sol))["a"] == sol["a"])


@pytest.mark.parametrize("options", [{"theta": 1}, {"theta": 0.5}, {"method": "rosenbrock"}])
def test_a_sphere_in_a_bath_conserves_what_it_stores(options):
    """With sorption, a nonlinear wall, layers and a graded grid."""
    bath = module(
        pde="(c + c^3)_t = (r^2*where(r < 0.43, 1, 3)*(1 + c)*c_r)_r/r^2",
        left="symmetry",
        right="c = sqrt(p)",
        ode="V*p_t = -3*right^2*(1 + c(right))*c_r(right)",
        watch="all = V*p + integral(r^2*(c + c^3), left, right)",
        grid="nonuniform",
        **options,
    )
    r = np.linspace(0, 1, 21) ** 0.8
    sol = bath.solve({"c": 0.9, "p": 1}, r, (0, 0.1), 0.01, t_eval=[0, 0.05, 0.1], V=0.5)
    assert sol["p"][-1] < 0.95
    assert sol["all"] == pytest.approx(0.5 + (0.9 + 0.9**3) / 3, abs=1e-11)


def test_a_flux_condition_feeds_a_tank_exactly():
    vessel = module(
        pde="u_t = u_xx", left="u = 1", right="u_n = h*(p - u)", ode="p_t = -u_x(right)",
        watch="inflow = -u_x(left)", theta=1,
    )  # fmt: skip
    times = np.linspace(0, 0.2, 21)
    sol = vessel.solve({"u": 1 - X, "p": 0}, X, (0, 0.2), 0.01, t_eval=times, h=5)
    gained = np.diff(sol["p"] + np.trapezoid(sol.u, X))
    assert gained == pytest.approx(0.01 * sol["inflow"][1:], abs=1e-13)


def test_readings_have_their_orders():
    watches = {
        "u(0.337)": np.exp(0.337),
        "u_x(a)": np.exp(0.71),
        "u_n(left)": -1,
        "integral(x*u, left, right)": 1,
        "integral(u_x^2, a, 0.2)": (np.exp(0.4) - np.exp(1.42)) / 2,
        "integral(where(x < 0.5, 1, 5)*u, left, 0.5)": np.exp(0.5) - 1,
    }
    texts = tuple(f"w{k} = {text}" for k, text in enumerate(watches))
    bar = module(pde="u_t = u_xx - u", left="u = 1", right="u_x = u", watch=texts)
    for n in (41, 161):
        sol = bar.solve(np.exp, np.linspace(0, 1, n), (0, 0.01), 0.01, a=0.71)
        for k, exact in enumerate(watches.values()):
            assert sol[f"w{k}"][-1] == pytest.approx(exact, abs=1.5 / n**2)


@pytest.mark.parametrize("ends", [{"left": "periodic"}, {"left": "symmetry", "right": "symmetry"}])
def test_readings_in_the_equation(ends):
    """A mean and a cosine are all that the solution holds, so two ordinary equations give it."""
    pde = "u_t = u_xx/40 + u*(2 - integral(u^2 + u_x^2/40, left, right)) - u(0.1)*u_x(0.3)/9"
    k = 2 * np.pi

    def rate(_, state):
        mean, wave = state
        growth = 2 - mean**2 - wave**2 / 2 * (1 + k**2 / 40)
        probed = (mean + wave * np.cos(0.1 * k)) * -wave * k * np.sin(0.3 * k) / 9
        return [mean * growth - probed, wave * (growth - k**2 / 40)]

    mean, wave = solve_ivp(rate, (0, 1), [1, 0.5], rtol=1e-10).y[:, -1]
    sol = module(pde=pde, method="rosenbrock", **ends).solve(1 + np.cos(k * X) / 2, X, (0, 1))
    assert sol.u[-1] == pytest.approx(mean + wave * np.cos(k * X), abs=5e-4)
    assert sol.steps < 12  # which takes the exact Jacobian


@pytest.mark.parametrize("method", METHODS)
def test_a_constraint_that_holds_its_unknown_only_through_the_field(method):
    """The flux that keeps an end at 1 is that of the solution with a prescribed value."""
    bar = module(
        pde="u_t = u_xx", left="u = 0", right="u_n = q", ode="0*q_t = u(right) - 1",
        **METHODS[method],
    )  # fmt: skip
    sol = bar.solve({"u": X + np.sin(np.pi * X)}, X, (0, 0.2), 2e-3)
    assert sol["q"] == pytest.approx(1 - np.pi * np.exp(-(np.pi**2) * sol.t), abs=2e-3)


def test_a_constant_current_sets_the_potential():
    """Sand's solution: the surface falls as the root of time."""
    cell = module(
        pde="c_t = c_xx", left="c = 1/(1 + exp(-E))", right="c = 0.5", ode="0*E_t = c_x(left) - 1"
    )
    sol = cell.solve({"c": 0.5}, X, (0, 0.04), 2e-4)
    surface = 0.5 - 2 * np.sqrt(0.04 / np.pi)
    assert sol["E"][-1] == pytest.approx(np.log(surface / (1 - surface)), abs=2e-3)


def test_coupled_rates_and_a_pulse_in_an_ode():
    odes = ("p_t + q_t = where(0.31 < t < 0.33, 100, 0)", "p_t - q_t = g(p)")
    sol = module(ode=odes).solve({"u": 0, "p": 0, "q": 0}, X, (0, 1), 0.1, sigma=1, g=1)
    assert (sol["p"][-1], sol["q"][-1]) == pytest.approx((1.5, 0.5), abs=1e-9)


def test_an_explicit_step_with_a_tank():
    x = np.linspace(0, 1, 21)
    sol = module(**TANKS, theta=0).solve(FULL, x, (0, 0.1), 5e-4)
    assert sol["a"][-1] == pytest.approx(1.93051, abs=3e-3)


@pytest.mark.parametrize(
    ("u0", "message"),
    [
        (0, "needs a start for each scalar too"),
        ({"u": 0, "a": 3}, "b has no start"),
        (FULL | {"c": 1}, "'c', which has no equation"),
        (FULL | {"a": X}, r"u0\['a'\]"),
    ],
)
def test_a_wrong_start(u0, message):
    with pytest.raises(ValueError, match=message):
        module(**TANKS).solve(u0, X, (0, 1), 0.1)


@pytest.mark.parametrize("reading", ["u(a)", "integral(u, left, a)"])
def test_a_point_outside_the_domain(reading):
    with pytest.raises(ValueError, match=r"1.5, which is outside the domain \[0, 1\]"):
        module(watch=f"w = {reading}").solve(0, X, (0, 1), 0.1, sigma=1, a=1.5)


def test_a_failed_run_keeps_its_scalars():
    with pytest.raises(RuntimeError) as caught:
        module(ode="p_t = p^2", method="rosenbrock").solve(
            {"u": 0, "p": 1}, X[::10], (0, 2), t_eval=[0, 0.5, 2], sigma=1
        )
    assert caught.value.solution["p"] == pytest.approx([1, 2], rel=1e-3)


def test_a_name_that_the_result_lacks():
    with pytest.raises(KeyError, match="Choose from u, a, b"):
        module(**TANKS).solve(FULL, X, (0, 0.1), 0.1)["c"]


@pytest.mark.parametrize("method", ["fixed", "rosenbrock"])
def test_permeation_into_an_empty_tank_by_sieverts_law(method):
    cell = module(
        pde="c_t = 1e-9*c_xx", left="c = sqrt(p)/100", right="c = sqrt(q)/100",
        ode=("1e-8*p_t = 1e-9*c_x(left)", "1e-8*q_t = -1e-9*c_x(right)"), **METHODS[method],
    )  # fmt: skip
    sol = cell.solve({"c": 0, "p": 1e5, "q": 0}, X[::10] / 1000, (0, 4000), 40)
    root = max(np.roots([2e-8, 1e-5, -1e-3]))  # of the pressure that shares out the total
    assert (sol["p"][-1], sol["q"][-1]) == pytest.approx([root**2] * 2, rel=1e-4)


def test_a_tank_that_drains_stays_empty():
    sol = module(ode="h_t = -sqrt(h)").solve({"u": 0, "h": 1}, X[::50], (0, 3), 0.05, sigma=1)
    assert sol["h"][-1] == pytest.approx(0, abs=1e-3)


def test_a_tank_that_evaporates_keeps_its_solute():
    odes = ("(V*m)_t = c_x(left)", "V_t = -0.5")
    pond = module(pde="c_t = c_xx", left="c = m", right="symmetry", ode=odes)
    sol = pond.solve({"c": 0, "m": 1, "V": 1}, X, (0, 1), 0.05)
    assert sol["V"] * sol["m"] + np.trapezoid(sol.u, X) == pytest.approx([1, 1], abs=1e-10)


def test_a_reading_that_is_zero_by_symmetry():
    bar = module(pde="u_t = u_xx + integral(u, left, right)*u - u^3", ode="p_t = u(0.5)")
    sol = bar.solve({"u": np.sin(2 * np.pi * X), "p": 0}, X, (0, 0.1), 0.01)
    assert sol["p"][-1] == pytest.approx(0, abs=1e-14)


def test_a_watch_that_is_not_finite():
    with pytest.warns(UserWarning, match="The watch w is not finite at t = 0"):
        module(watch="w = 1/u(left)").solve(0, X, (0, 1), 0.5, sigma=1)


@pytest.mark.parametrize("method", METHODS)
def test_the_flux_that_keeps_a_prescribed_integral(method):
    """The solution is exp(-t) cos(x + 1)."""
    ends = {"left": "u_n = q", "right": "u = exp(-t)*cos(2)"}
    ode = "0*q_t = integral(u, left, right) - exp(-t)*(sin(2) - sin(1))"
    solve = module(pde="u_t = u_xx", **ends, ode=ode, **METHODS[method]).solve
    sol = solve({"u": np.cos(X + 1)}, X, (0, 1), 0.01, t_eval=[0, 0.5, 1])
    assert sol["q"] == pytest.approx(np.sin(1) * np.exp(-sol.t), abs=5e-4)


def test_an_explicit_step_that_is_too_long_for_a_scalar():
    sensor = module(pde="u_t = u_xx", ode="p_t = 1e6*(u(0.5) - p)", theta=0)
    with pytest.raises(ValueError, match=r"unstable for p .* stable dt is 2e-06"):
        sensor.solve({"u": 1, "p": 0}, X, (0, 1e-4), 1e-5)


def test_a_watched_flux_meets_tol_after_an_abrupt_start():
    """Cottrell's current."""
    ends = {"left": "c = 0", "right": "c = 1"}
    cell = module(pde="c_t = c_xx", **ends, watch="i = c_x(left)", method="rosenbrock")
    sol = cell.solve(1, np.linspace(0, 6, 21), (0, 1), tol={"c": 1e-3, "i": 1e-5})
    assert sol["i"][-1] == pytest.approx(1 / np.sqrt(np.pi), abs=1e-5)


@pytest.mark.filterwarnings("ignore:The flux at a wall is ringing")
def test_a_prescribed_integral_with_a_kink():
    ode = "0*q_t = integral(u, left, right) - max(t - 0.33, 0)"
    bar = module(pde="u_t = u_xx", left="u_n = q", right="symmetry", ode=ode)
    sol = bar.solve({"u": 0}, X, (0, 1), 0.01, t_eval=[0.2, 0.5, 0.51])
    assert sol["q"] == pytest.approx([0, 1, 1], abs=1e-4)
