"""Ringing, narrow sources and passed peaks are named, and smooth runs stay quiet."""

import numpy as np
import pytest
from support import module

import fdgen

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(0, 1, 101)
SPIKE = np.where(np.arange(101) == 50, 100.0, 0.0)
ICE = {"left": "T = -10", "right": "T = 5", "theta": 1}


@pytest.mark.parametrize("options", [{}, {"batch": True}, {"pde": "u_t = sigma*u_xx - u^3/1e6"}])
@pytest.mark.parametrize(
    ("steps", "t_eval"), [(1, None), (5, None), (5, [0.003, 0.031]), (9, np.arange(10) / 100)]
)
def test_a_spike_rings_once(options, steps, t_eval):
    with pytest.warns(UserWarning, match="solution is ringing.*--startup rannacher") as caught:
        module(**options).solve(SPIKE, X, (0, steps / 100), 0.01, sigma=1, t_eval=t_eval)
    assert len(caught) == 1


def test_the_remedy_is_quiet_and_watching_changes_no_number():
    module(startup="rannacher").solve(SPIKE, X, (0, 0.05), 0.01, sigma=1)
    stepper, u = module().Stepper(X, 0.01, sigma=1), [SPIKE]
    for k in range(12):
        u.append(stepper.step(u[-1], k / 100))
    for kept in ([1, 2, 7, 12], [5, 11], list(range(13))):
        with pytest.warns(UserWarning, match="ringing"):
            sol = module().solve(SPIKE, X, (0, 0.12), 0.01, sigma=1, t_eval=np.array(kept) / 100)
        assert sol.u == pytest.approx(np.array(u)[kept], abs=1e-10)


def test_ringing_after_a_jump_is_seen_though_it_dies_away():
    solve = module(pde="u_t = u_xx", left="u = where(t < 0.1, 0, 1)").solve
    solve(0, X, (0, 2), 0.001)
    with pytest.warns(UserWarning, match="ringing at t = 0.104"):
        solve(0, X, (0, 2), 0.001, t_eval=[0.05, 0.104, 1, 2])


def test_a_fast_wall_rings_in_its_flux_alone():
    solve = module(pde="u_t = u_xx", left="u_x = 1e6*(u - 1 + t)", right="u = 1").solve
    solve(1, X, (0, 0.5), 0.01)
    with pytest.warns(UserWarning, match="flux at a wall is ringing"):
        u = solve(1 + 1e-5 * (1 - X), X, (0, 0.5), 0.01).u[-1]
    assert abs(1e6 * (u[0] - 0.5) - (u[1] - u[0]) / 0.01) > 5


@pytest.mark.parametrize(
    ("u0", "dt", "inputs"),
    [
        (np.sin(np.pi * X), 0.05, {}),
        (np.sin(np.pi * X), 0.03, {"t_eval": [0.04, 0.1, 0.2]}),
        (0, 0.01, {"left": lambda t: np.sin(30 * t) ** 2}),
        (300, 0.01, {"left": 300, "right": 300}),
        (0, 1e-4, {"left": 1}),
    ],
)
def test_smooth_runs_do_not_ring(u0, dt, inputs):
    assert np.isfinite(module().solve(u0, X, (0, 0.2), dt, sigma=1, **inputs).u).all()


@pytest.mark.parametrize(
    "source",
    [
        "q(t)*exp(-((x - a)/w)^2)",
        "1 + where(t > 1, 1/(w^2 + (x - a)^2), 0)",
        "exp(-x/w)",
        "-u*max(0, 1 - abs(x - a)/w)",
    ],
)
def test_a_source_that_the_grid_misses(source):
    for diffusion in ("u_xx", "(u_x)_x"):
        stepper = module(pde=f"u_t = {diffusion} + {source}").Stepper
        inputs = {name: 0.303 for name in "aq" if f"{name})" in source or f"{name}(" in source}
        stepper(X, 0.1, w=0.05, **inputs)
        with pytest.warns(UserWarning, match="too narrow for the grid"):
            stepper(X, 0.1, w=1e-5, **inputs)


def test_a_narrow_formula_in_a_problem_file(tmp_path):
    path = tmp_path / "wire.toml"
    path.write_text('[values]\nsigma = 1\nf = "exp(-t - ((x - 0.303)/w)^2)"\nw = 0.001\n')
    stepper = fdgen.generate(path).load().Stepper
    stepper(X, 0.1, f=1)
    stepper(np.linspace(0, 1, 2001), 0.1)
    with pytest.warns(UserWarning, match=r"source f\(x, t\) is too narrow"):
        stepper(X, 0.1)


def apparent(T):
    return 2 + 100 * np.exp(-(((T + 0.05) / 0.02) ** 2)) / 0.0354


@pytest.mark.parametrize(
    ("capacity", "options"),
    [
        ("(2 + where(-1e-6 < T < 0, 1e8, 0))", {}),
        (
            "(2 + where(x < 0.2, 2800*exp(-((T + 0.05)/0.02)^2), 0))",
            {"theta": 0.5, "startup": "rannacher"},
        ),
        ("m(T)", {}),
        ("m(T)", {"theta": 0}),
        ("(2 + where(-1e-6 < T < 0, 1e8, 0))", {"adaptive": True}),
    ],
)
def test_a_step_over_a_peak_of_the_capacity(capacity, options, tmp_path):
    (tmp_path / "m.csv").write_text("T,m\n-20,2\n-2e-4,2\n-1e-4,1e6\n0,2\n20,2\n")
    laws = [apparent, fdgen.read_table(tmp_path / "m.csv")] if capacity == "m(T)" else [None]
    solve = module(pde=f"{capacity}*T_t = 2*T_xx", **ICE | options).solve
    dt = 0.001 if options.get("theta") == 0 else 0.01
    for law in laws:
        with pytest.warns(UserWarning, match=r"peak of the capacity.*\(G\(T\)\)_t") as caught:
            solve(5, X[::5], (0, 0.1), dt, **{"m": law} if law else {})
        assert len(caught) == 1


@pytest.mark.parametrize(
    ("law", "dt"),
    [
        (lambda T: 2 + T**2, 0.05),
        (lambda T: np.exp(T / 5), 0.1),
        (lambda T: 2 + 5 * np.exp(-(T**2) / 4), 0.001),
    ],
)
def test_a_smooth_or_resolved_capacity_is_quiet(law, dt):
    solve = module(pde="m(T)*T_t = 2*T_xx", **ICE).solve
    assert solve(5, X[::5], (0, 0.2), dt, m=law).u[-1, 1] < 0
