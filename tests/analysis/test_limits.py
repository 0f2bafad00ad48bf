"""Every limit that `verify` states, against the eigenvalues and the signs of modules' matrices."""

import inspect
import random

import numpy as np
import pytest
import scipy.linalg
import sympy
from support import module

import fdgen
from fdgen.analysis.frozen import step_limit_sentence
from fdgen.discretise.scheme import discretise
from fdgen.problem.load import load_problem

pytestmark = pytest.mark.filterwarnings("ignore:The cell Peclet")

ENDS = ["dirichlet", "neumann", "{u}_n = -h*{u}", "{u}_n = g*{u}"]
FLOW_ENDS = [*ENDS[:3], "D*u_x - c*u = 0"]
FAMILIES = [
    (["u_t = D*u_xx + r*u"], ENDS),
    (["m*u_t = (D*(1 + x^2)*u_x)_x - q*u"], ENDS),
    (["u_t = D*u_xx - c*u_x - q*u"], FLOW_ENDS),
    (["u_t = (D*u_x - c*u)_x"], FLOW_ENDS),
    (["u_t = D*(x^2*u_x)_x/x^2"], ENDS[:3]),
    (["u_t = D*u_xx - q*u + p*v", "v_t = E*v_xx + q*u - p*v"], ENDS[:3]),
    (["u_t = D*u_xx + r*u + w*v", "v_t = E*v_xx - q*v + s*u"], ENDS[:3]),
    (["u_t = D*u_xx + w*v_xx", "v_t = E*v_xx + s*u_xx"], ENDS[:2]),
]
SIGNED = "crws"


def draw_scheme(seed):
    rng = random.Random(seed)
    pde, ends = FAMILIES[seed % len(FAMILIES)]
    options = {"pde": pde, "theta": rng.choice([0, 0, 0.25, 0.5, 1])}
    for side in ("left", "right"):
        end = rng.choice(ends)
        options[side] = [end.format(u=field) for field in "uv"[: len(pde)]]
    if "/x^2" in pde[0]:
        options["left"] = "symmetry"
    elif rng.random() < 0.1:
        options |= {"left": "periodic", "right": "periodic"}
    if "c*u" in pde[0]:
        options["advection"] = rng.choice(["central", "upwind", "fitted"])
    if pde[0].startswith("u_t = D*u_xx + r*u") and len(pde) == 1 and rng.random() < 0.5:
        options["accuracy"] = 4
    return options


def draw_values(rng, solver):
    names = set(inspect.signature(solver.solve).parameters) & set("DEmqpghcrws")
    values = {name: round(10 ** rng.uniform(-1.3, 1), 3) for name in sorted(names)}
    return {k: v * rng.choice([-1, 1]) if k in SIGNED else v for k, v in values.items()}


def matrices(solver, x, dt, values):
    stepper = solver.Stepper(x, dt, **values, **unchecked(solver))
    return [matrix.toarray() for matrix in stepper.matrices()]


def unchecked(solver):
    has_check = "check_stability" in inspect.signature(solver.Stepper).parameters
    return {"check_stability": False} if has_check else {}


def rates(new, old, theta, dt):
    """The eigenvalues of the differential equations, from the factors of a step."""
    evolving = np.ix_(*[np.abs(old).sum(axis=1) > 0] * 2)
    factors = scipy.linalg.eigvals(old[evolving], new[evolving])
    return factors, (factors - 1) / (dt * (theta * factors + 1 - theta))


def is_stable(solver, x, dt, values, theta, may_grow):
    """No decaying mode grows. A growing one needs a cause, and must not have passed its pole."""
    factors, modes = rates(*matrices(solver, x, dt, values), theta, dt)
    growing = modes.real > 1e-7 * np.abs(modes).max()
    if growing.any() and not (may_grow and np.all(theta * dt * modes.real < 1)):
        return False
    return np.all(np.abs(factors[~growing]) <= 1 + 1e-6)


def is_monotone(solver, x, dt, values):
    new, old = matrices(solver, x, dt, values)
    slack = 1e-10 * np.abs(new).max()
    beside = new - np.diag(np.diag(new))
    return beside.max() <= slack and min(old.min(), np.linalg.inv(new).min()) >= -slack


def number(text, values, x):
    """The least value over the nodes, as the report asks for frozen coefficients."""
    known = sympy.sympify(text).subs({sympy.Symbol(k): v for k, v in values.items()})
    known = known.subs("dx", x[1] - x[0])
    return min(float(known.subs("x", place)) for place in x[[0, -1]])


def applies(entry, values, x):
    symbols = {sympy.Symbol(k): v for k, v in {**values, "dx": x[1] - x[0], "x": 0}.items()}
    needs = [sympy.sympify(text) for text in entry["provided"]]
    needs += [sympy.sympify(text) >= 0 for text in entry["assumed_positive"]]
    return all(need.subs(symbols) for need in needs)


def held_against_matrices(seed, draws):
    """Return how many limits were tested."""
    options, rng, tested = draw_scheme(seed), random.Random(seed), 0
    solver, theta, found = module(**options), options["theta"], fdgen.verify(**options).to_json()
    may_grow = any(word in str(options) for word in ("r*u", "g*"))
    for _ in range(draws):
        x, values = np.linspace(0, 1, rng.choice([6, 7, 12, 21])), draw_values(rng, solver)
        stability, monotone = found["stability"], found["maximum_principle"]
        limit = stability["max_dt"] or stability["conditional_max_dt"]
        if limit and applies(stability, values, x):
            dt, tested = min(0.999 * number(limit, values, x), 30), tested + 1
            assert is_stable(solver, x, dt, values, theta, may_grow), (options, values, len(x))
        if monotone["max_dt"] and applies(monotone, values, x):
            dt, tested = min(0.999 * number(monotone["max_dt"], values, x), 30), tested + 1
            assert is_monotone(solver, x, dt, values), (options, values, len(x))

    report = fdgen.verify(**options, set={**values, "nodes": len(x), "domain": [0, 1]})
    if report.passed:
        grid = report.to_json()["on_grid"]
        checks = {
            "max_dt": lambda dt: is_stable(solver, x, dt, values, theta, "belongs" in grid["note"]),
            "monotone_dt": lambda dt: is_monotone(solver, x, dt, values),
        }
        for key, check in checks.items():
            limit, tested = float(sympy.sympify(grid[key])), tested + 1
            assert limit == 0 or check(min(0.999 * limit, 30)), (key, options, values, len(x))
            if limit < np.inf and not (limit == 0 and grid["note"]):
                assert not check(1.001 * limit or 1e-3), (key, options, values, len(x))
    return tested


@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_every_stated_limit_is_true(seed):
    assert held_against_matrices(seed, draws=6) >= 2


@pytest.mark.parametrize("exchange", [0, 0.1, 1, 5, 1000])
def test_the_bound_for_the_ends_at_accuracy_4(exchange):
    solver = module(accuracy=4, theta=0, left="u_n = -h*u", right="u_n = -h*u")
    for nodes in (*range(6, 14), 60):
        x, values = np.arange(nodes, dtype=float), {"sigma": 1, "h": exchange}
        modes = rates(*matrices(solver, x, 0.01, values), 0, 0.01)[1]
        assert -(8 + 4 * exchange) <= modes.real.min() <= modes.real.max() <= 1e-9
        assert np.abs(modes.imag).max() < 1e-6


FLOW = {"pde": "advection-diffusion"}
ROBIN = {"right": "u_n = -h*u"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Stable for every dt (von Neumann)."),
        ({"theta": 0}, "dt <= dx**2/(2*sigma) (von Neumann)."),
        (
            {"theta": 0, **ROBIN},
            "dx**2/(sigma*(dx*h + 2)) (a sufficient bound), provided that h >=",
        ),
        ({"theta": 0, "accuracy": 4}, "dt <= 3*dx**2/(8*sigma)"),
        ({"theta": 0, "accuracy": 4, "left": "neumann"}, "dt <= dx**2/(4*sigma) (a sufficient"),
        ({"theta": 1, **FLOW, **ROBIN}, "provided that h >= 0 and dx*abs(c) <= 2*sigma."),
        ({"theta": 1, "pde": "u_t = u_xx + k*u"}, "dt < 1/k if k > 0"),
        ({"theta": 0, "pde": "u_t = (k(u)*u_x)_x"}, "dx**2/(2*k(u)) (von Neumann, with frozen"),
        ({"theta": 0, "pde": ["u_t = u_xx + v", "v_t = v_xx - u"]}, "No simple limit"),
        ({"pde": "u_t = (u_x - 3*u)_x - u_x", "advection": "fitted", **ROBIN}, "coth"),
        ({"right": "u = a", "ode": "a_t = -u_x(right)"}, "No simple limit"),
    ],
)
def test_the_sentence_in_a_docstring(options, words):
    assert words in step_limit_sentence(discretise(load_problem(None, options)))
