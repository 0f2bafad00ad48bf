import json
import random

import numpy as np
import pytest
import sympy
from analysis import typed_schemes as typed
from analysis.typed_schemes import ADVECTION, CHANGE, second

import fdgen
from fdgen.analysis.typed.search import is_stable
from fdgen.cli.main import main

c, dx, sigma = sympy.symbols("c dx sigma")
SHIFT = np.exp(1j * np.linspace(0, np.pi, 2001))
SLOPE, CURVATURE = (SHIFT - 1 / SHIFT) / 2, SHIFT - 2 + 1 / SHIFT
BDF3 = "(11*u[i,n+1] - 18*u[i,n] + 9*u[i,n-1] - 2*u[i,n-2])/(6*dt)"


def slope(level):
    return f"(u[i+1,{level}] - u[i-1,{level}])/(2*dx)"


CNAB = f"{CHANGE} + c*(3*{slope('n')} - {slope('n-1')})/2 = {typed.AVERAGED}"


def growth(*levels):
    """The largest root over the modes, from the companion matrices. The newest level is first."""
    newest, *older = np.broadcast_arrays(*levels, SHIFT)[:-1]
    companion = np.tile(np.eye(len(older), k=-1, dtype=complex), (len(SHIFT), 1, 1))
    companion[:, 0] = -(np.array(older) / newest).T
    return abs(np.linalg.eigvals(companion)).max()


def test_crank_nicolson_with_adams_bashforth(capsys):
    def factor(dt):
        courant, half = dt / 0.05 * SLOPE, 0.01 * dt / 0.05**2 * CURVATURE / 2
        return growth(1 - half, 1.5 * courant - 1 - half, -courant / 2)

    numbers = ["--set", "c=1", "--set", "sigma=0.01", "--set", "nodes=21", "--set", "dt=0.1"]
    assert main(["check", CNAB, "--pde", "advection-diffusion", *numbers, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["stability"]
    limit = float(sympy.sympify(found["max_dt"]))
    assert factor(0.999 * limit) < 1 + 1e-12 < factor(1.001 * limit)
    assert found["stable"] is False and factor(0.1) > 1.01


def test_without_numbers_it_says_which_it_needs():
    result = fdgen.check(CNAB, "advection-diffusion")
    assert result.max_dt is None
    assert "With numbers for c, dx and sigma" in " ".join(str(result).split())


def test_slow_growth_is_not_taken_for_stability():
    """Adams-Bashforth with centred advection grows by C^4/4 a step."""
    assert not is_stable(
        {(0, 1): sympy.S(4 * 10**9), (0, 0): sympy.S(-4 * 10**9)}
        | {(1, 0): sympy.S(3), (-1, 0): sympy.S(-3), (1, -1): sympy.S(-1), (-1, -1): sympy.S(1)}
    )


def test_adams_bashforth_3_reaches_its_limit_on_the_imaginary_axis():
    rates = f"(23*{slope('n')} - 16*{slope('n-1')} + 5*{slope('n-2')})/12"
    result = fdgen.check(f"{CHANGE} = -c*{rates}", ADVECTION)
    assert float(result.max_dt * c / dx) == pytest.approx(0.7236, abs=1e-4)


def test_bdf3_is_not_stable_for_pure_advection():
    """It is not A-stable, and the long waves of any step fall where it fails."""
    assert fdgen.check(f"{BDF3} = -c*{slope('n+1')}", ADVECTION).max_dt == 0


def test_implicit_downwinding_needs_large_steps():
    result = fdgen.check("u[i,n+1] = u[i,n] - C*(u[i+1,n+1] - u[i,n+1])", ADVECTION)
    assert result.to_json()["stability"]["stable_steps"] == [["dx/c", "oo"]]
    assert "stable for some larger ones" in " ".join(str(result).split())


def test_weights_that_are_not_rational():
    text = f"u[i,n+1] = exp(-k*dt)*u[i,n] + nu*{second()}"
    limit = float(fdgen.check(text, "u_t = u_xx - k*u", set={"k": 50, "dx": 0.1}).max_dt)
    assert np.exp(-50 * limit) - 4 * limit / 0.1**2 == pytest.approx(-1, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "values", "stable"),
    [
        (f"u[i,n+1] = u[i,n] + 0.5*{second()}", {}, True),
        (f"u[i,n+1] = u[i,n] + 0.51*{second()}", {}, False),
        (f"u[i,n+1] = u[i,n] + r*{second()}, r = 0.6", {}, False),
        (typed.THETA, {"theta": 0.25, "nu": 1}, True),
        (typed.EXPLICIT, {"sigma": 2, "nodes": 11, "domain": [0, 2], "dt": 0.0101}, False),
        (typed.EXPLICIT, {"dt": 0.01}, None),
    ],
)
def test_the_verdict_at_a_given_step(text, values, stable):
    assert fdgen.check(text, set=values).stable is stable


def test_the_exact_test_agrees_with_the_roots():
    draw, verdicts = random.Random(4), []
    for _ in range(60):
        count = draw.randint(2, 5)
        weights = {(j, k): draw.randint(-3, 3) for j in (-1, 0, 1) for k in range(count)}
        weights[0, count - 1] = draw.randint(7, 12)
        levels = [sum(weights[j, k] * SHIFT**j for j in (-1, 0, 1)) for k in range(count)]
        if abs((largest := growth(*levels[::-1])) - 1) > 1e-4:
            verdicts.append(is_stable({place: sympy.S(w) for place, w in weights.items()}))
            assert verdicts[-1] == (largest < 1)
    assert 15 < sum(verdicts) < len(verdicts) - 15


def test_the_modified_equation_of_bdf3():
    """The method's error constant is 1/4, on the fourth derivative in time."""
    found = fdgen.check(f"{BDF3} = -c*{slope('n+1')}", ADVECTION).modified_equation
    dt = sympy.Symbol("dt")
    assert found == {"u_x": -c, "u_xxx": -c * dx**2 / 6, "u_xxxx": c**4 * dt**3 / 4}


@pytest.mark.parametrize(
    ("text", "pde", "orders", "limit"),
    [
        ("2*u[i,n+1] = 1.5*(u[i+1,n] + u[i-1,n]) - u[i,n-1]", None, (2, 2), sympy.oo),
        ("u[i,n+1] = 0.25*u[i+1,n] + 0.75*u[i-1,n]", ADVECTION, (1, 2), dx / c),
        ("8*u[i,n+1] = 3*u[i,n] + 6*u[i-1,n] - u[i-2,n]", ADVECTION, (2, 2), 2 * dx / c),
        (f"{CHANGE} = {second()}/0.05^2", "u_t = u_xx", (1, 2), sympy.Rational(1, 800)),
    ],
    ids=["DuFort-Frankel", "Lax-Friedrichs", "Beam-Warming", "a number for dx"],
)
def test_a_scheme_in_numbers_is_taken_for_its_own_family(text, pde, orders, limit):
    result = fdgen.check(text, pde)
    assert ((result.time_order, result.space_order), result.max_dt) == (orders, limit)


def test_bdf3_stops_at_the_pole_of_a_growth_term():
    text = f"{BDF3} = {second('n+1')}/dx^2 + 2*u[i,n+1]"
    assert fdgen.check(text, "u_t = u_xx + 2*u", set={"dx": 0.1}).max_dt == sympy.Rational(11, 12)


# The weights of the values, then of the rates, newest level first.
METHODS = [
    ((1, -1), (0, 1)),
    ((4, -4), (1, 3)),
    ((1, -1), (1, 0)),
    ((2, -2, 0), (0, 3, -1)),
    ((3, -4, 1), (2, 0, 0)),
    ((12, -12, 0), (5, 8, -1)),
    ((11, -18, 9, -2), (6, 0, 0, 0)),
]
SLOPES = [
    ("(u[i+1,L] - u[i-1,L])/2", SLOPE),
    ("(u[i,L] - u[i-1,L])", 1 - 1 / SHIFT),
    ("(u[i+1,L] - u[i,L])", SHIFT - 1),
]


@pytest.mark.parametrize("seed", [0, 1, 3, 16])
def test_every_stated_range_holds_against_the_roots(seed):
    draw = random.Random(seed)
    (values, rates), (difference, symbol) = draw.choice(METHODS), draw.choice(SLOPES)
    speed, diffusivity = draw.choice([1, -2]), draw.choice([0.002, 0.03, 1])
    rate = f"(sigma*{second('L')}/dx^2 - c*{difference}/dx)"
    terms = [
        f"({a})*u[i,L] - ({b})*dt*{rate}".replace("L", f"n+{1 - k}".replace("+-", "-"))
        for k, (a, b) in enumerate(zip(values, rates, strict=True))
    ]
    numbers = {"c": speed, "sigma": diffusivity, "dx": 0.1}
    found = fdgen.check(" + ".join(terms) + " = 0", "advection-diffusion", set=numbers).to_json()
    assert found["stability"]["max_dt"] or found["stability"]["stable_steps"]
    ranges = [[float(sympy.S(end)) for end in ends] for ends in found["stability"]["stable_steps"]]
    eigenvalues = diffusivity * CURVATURE / 0.1**2 - speed * symbol / 0.1
    near = [end * k for ends in ranges for end in ends if 0 < end < np.inf for k in (0.97, 1.03)]
    for dt in (1e-3, 0.037, 1.1, 30, *near):
        factor = growth(*(a - b * dt * eigenvalues for a, b in zip(values, rates, strict=True)))
        assert (factor < 1 + 1e-11) == any(low <= dt <= high for low, high in ranges), dt
