"""Flux form conserves, and layers keep second order."""

import numpy as np
import pytest
from problems import LINEAR
from support import function, module, observed_order, t, x

import fdgen

GRADED = np.linspace(0, 1, 31) ** 1.4


@pytest.mark.parametrize("advection", ["central", "upwind", "fitted"])
@pytest.mark.parametrize(
    ("pde", "left", "right"),
    [
        ("(1 + x)*u_t = (k(x)*u_x - cos(5*x)*u)_x", "k(x)*u_x - cos(5*x)*u = 0", "u_n = 1 - u"),
        ("u_t = (k(x)*u_x - u)_x/where(x < 0.3, 2, 5)", "u = 1", "u = 3"),
        ("u_t = (x^2*k(x)*(1 + u^2)*u_x)_x/x^2", "symmetry", "u_n = -u^2/100"),
        ("u_t + (u^2/2)_x = (k(x)*u_x)_x", "periodic", "periodic"),
    ],
)
def test_wall_fluxes_balance_the_total(pde, left, right, advection):
    generated = module(pde=pde, left=left, right=right, grid="nonuniform", advection=advection)
    stepper = generated.Stepper(GRADED, 0.01, k=np.exp)
    u = stepper.step(lambda x: 2 + np.cos(2 * np.pi * x), 0)
    for _ in range(5):
        new = stepper.step(u, 0)
        into, out = (stepper.wall_flux(u, 0) + stepper.wall_flux(new, 0)) / 2
        assert stepper.total(new) - stepper.total(u) == pytest.approx(
            0.01 * (out - into), abs=1e-11
        )
        u = new


def test_wall_fluxes_are_second_order_at_moving_dirichlet_ends():
    problem = LINEAR["inputs"]
    (exact,) = problem.exact
    flux = function((1 + x + t) * exact.diff(x), x, t)
    generated = module(**problem.options | {"left": "dirichlet", "right": "dirichlet"})
    inputs = problem.data(generated.solve)
    ends = np.array(problem.domain)
    inputs |= {
        "left": lambda t: problem.values(ends[0], t),
        "right": lambda t: problem.values(ends[1], t),
    }
    expected = flux(ends, 0.2) - np.cos(3 * ends) * problem.values(ends, 0.2)
    errors = []
    for n in (40, 80):
        grid = problem.grid(n + 1)
        u = generated.solve(problem.values(grid, 0), grid, (0, 0.2), 0.1 / n, **inputs).u[-1]
        errors.append(
            np.abs(generated.Stepper(grid, 0.1 / n, **inputs).wall_flux(u, 0.2) - expected)
        )
    assert observed_order(errors) == pytest.approx(2, abs=0.2)


def two_layers(at, x, t):
    """A mode of `m u_t = (k u_x)_x`: m = k = 1 before `at`, and m = 16 and k = 4 after."""
    phase = np.where(x < at, x - at, 2 * (x - at))
    return np.exp(-9 * t) * (np.cos(3 * phase) + np.where(x < at, 1, 1 / 8) * np.sin(3 * phase))


@pytest.mark.parametrize(
    ("pde", "at", "inputs"),
    [
        ("where(x < a, 1, 16)*u_t = (where(x < a, 1, 4)*u_x)_x", 0.4, {"a": 0.4}),
        ("where(x < a, 1, 16)*u_t = (where(x >= a, 4*u_x, u_x))_x", 0.4137, {"a": 0.4137}),
        (
            "m(x)*u_t = (k(x)*u_x)_x",
            0.4,
            {"m": lambda x: 1 if x < 0.4 else 16, "k": lambda x: np.where(x <= 0.4, 1, 4)},
        ),
    ],
)
def test_layers_keep_second_order(pde, at, inputs):
    ends = {"left": lambda t: two_layers(at, 0, t), "right": lambda t: two_layers(at, 1, t)}
    for n in (40, 80, 160, 320):
        grid = np.linspace(0, 1, n + 1)
        sol = module(pde=pde).solve(
            two_layers(at, grid, 0), grid, (0, 0.1), 0.1 / n, **ends, **inputs
        )
        assert np.abs(sol.u[-1] - two_layers(at, grid, 0.1)).max() < 3 / n**2


def test_layers_with_laws_of_their_own():
    solve = module(pde="u_t = (where(x < 0.43, 2*u, 1/4)*u_x)_x", theta=1).solve
    # The steady flux q has u^2 = 1 + q x on the left, and u = 3 - 4 q (1 - x) on the right.
    q = min(np.roots([2.28**2, -6 * 2.28 - 0.43, 8]))
    for n in (20, 40, 80):
        grid = np.linspace(0, 1, n + 1)
        exact = np.where(grid < 0.43, np.sqrt(1 + q * grid), 3 - 4 * q * (1 - grid))
        assert np.abs(solve(2, grid, (0, 1e3), 50, left=1, right=3).u[-1] - exact).max() < 1 / n**2


def test_the_units_do_not_matter():
    solve = module(pde="c_t = (r^2*D*c_r)_r/r^2", left="symmetry", right="D*c_n = j").solve
    radius, d, r = 8.5e-6, 1e-14, np.linspace(0, 1, 41)
    time = radius**2 / d
    si = solve(0, radius * r, (0, 0.1 * time), 1e-3 * time, D=d, j=d / radius)
    assert si.u == pytest.approx(solve(0, r, (0, 0.1), 1e-3, D=1, j=1).u, rel=1e-10)


def test_a_system_reports_each_field():
    pde = ["u_t = (u_x - u*v_x)_x", "v_t = (v_x)_x + u"]
    system = module(pde=pde, left=["symmetry"] * 2, right=["symmetry"] * 2)
    stepper = system.Stepper(np.linspace(0, 1, 21), 0.1)
    u = stepper.step({"u": 2, "v": lambda x: x}, 0)
    assert stepper.total(u) == pytest.approx({"u": 2, "v": 0.7})
    assert stepper.wall_flux(u, 0)["u"].tolist() == [0, 0]


@pytest.mark.parametrize("theta", [0, 0.5, 1])
@pytest.mark.parametrize("switch", [50 / 1024, 50.5 / 1024])
def test_the_wall_flux_counts_a_jump_in_the_wall_value_once(theta, switch):
    options = {"pde": "u_t = (u_x)_x", "left": "u = where(t < on, 0, 1)", "right": "symmetry"}
    u, inflow, dt = np.zeros(11), 0, 1 / 1024
    stepper = module(**options, theta=theta).Stepper(np.linspace(0, 1, 11), dt, on=switch)
    for k in range(100):
        inflow -= (1 - theta) * dt * stepper.wall_flux(u, k * dt)[0]
        u = stepper.step(u, k * dt)
        inflow -= theta * dt * stepper.wall_flux(u, (k + 1) * dt)[0]
    assert inflow == pytest.approx(stepper.total(u), rel=1e-12)


@pytest.mark.parametrize("inside", ["abs(x - a) < w", "(x - a)^2 < w^2", "cos(x - a) > cos(w)"])
def test_a_layer_within_one_gap(inside):
    solve = module(pde=f"u_t = (where({inside}, 0.01, 1)*u_x)_x", theta=1, left="u_n = 1").solve
    sol = solve(0, np.linspace(0, 1, 11), (0, 1e4), 100, a=0.43, w=0.02)
    assert sol.u[-1, 0] == pytest.approx(0.96 + 0.04 / 0.01)


@pytest.mark.parametrize(
    ("pde", "value"),
    [
        ("u_t = u_xx + f(x,t)", 'f = "where(x < 0.5, 1 + exp(-t), 0.2)"'),
        ("u_t = k(x)*u_xx + 1", 'k = "where(x < 0.5, 1, 5)"'),
    ],
)
def test_a_jump_in_a_files_value_outside_flux_form(pde, value, tmp_path):
    file = tmp_path / "slab.toml"
    file.write_text(f'pde = "{pde}"\nleft = "symmetry"\ntheta = 1\n[values]\n{value}')
    x = np.linspace(0, 1, 11)
    exact = 0.1 * (1 - x**2) + 0.8 * np.where(x < 0.5, 3 / 8 - x**2 / 2, (1 - x) / 2)
    assert fdgen.generate(file).load().solve(0, x, (0, 1e4), 100).u[-1] == pytest.approx(exact)


@pytest.mark.parametrize("pde", ["u_t = (r*u)_rr/r", "u_t = (r*u_r + u)_r/r"])
def test_other_spellings_of_the_sphere(pde):
    r = np.linspace(0, 1, 101)
    sol = module(pde=pde, left="symmetry").solve(np.sinc(r), r, (0, 0.1), 1e-3)
    assert sol.u[-1] == pytest.approx(np.exp(-0.1 * np.pi**2) * np.sinc(r), abs=1e-4)


def test_accuracy_4_warns_of_a_source_that_jumps():
    with pytest.warns(UserWarning, match="smooth source"):
        fdgen.generate(pde="u_t = u_xx + where(x < 0.5, 1, 0)", accuracy=4)


@pytest.mark.parametrize("rate", ["u_t", "(u + u^3)_t"])
def test_the_wall_flux_counts_a_pulse_within_a_step(rate):
    ends = {"left": "symmetry", "right": "u_n = where(0.23 < t < 0.25, 5, 0)"}
    stepper = module(pde=f"{rate} = (u_x)_x", **ends, theta=1).Stepper(np.linspace(0, 1, 11), 0.1)
    u, fluxes = 0, []
    for k in range(4):
        u = stepper.step(u, k / 10)
        fluxes.append(stepper.wall_flux(u, (k + 1) / 10)[1])
    assert fluxes == pytest.approx([0, 0, 1, 0])
    assert stepper.total(u) == pytest.approx(0.1)
