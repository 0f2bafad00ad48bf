import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from support import module

import fdgen
from fdgen.discretise.kirchhoff import Kirchhoff
from fdgen.discretise.range_means import written_out
from fdgen.discretise.rows import HALF, Node, derivative
from fdgen.problem.evaluate import evaluate
from fdgen.problem.load import load_problem

RANGES = [(-1, 2), (2, -1), (0.2, 0.7), (0, 1), (1, 3), (-2, 0)]


def mean_of(law):
    (equation,) = load_problem(None, {"pde": f"u_t = (({law})*u_x)_x"}).equations
    flux, u = equation.fluxes[0].flux, equation.field
    mean = written_out(Kirchhoff.of(flux)(flux)).xreplace({u.d(1): sympy.S.One})
    return mean, (Node(u, -HALF), Node(u, HALF))


@pytest.mark.parametrize(
    ("law", "function", "tolerance"),
    [
        ("1 + u^2", lambda u: 1 + u**2, 1e-12),
        ("2 + u^5", lambda u: 2 + u**5, 1e-12),
        ("exp(u)", np.exp, 5e-4),
        ("max(u, 0)^3", lambda u: max(u, 0) ** 3, 1e-12),
        ("1 + 9*min(max(u, 0), 1)", lambda u: 1 + 9 * np.clip(u, 0, 1), 1e-12),
        (
            "where(u <= 0, 1, where(u < 1, 5*u^2, 30))",
            lambda u: 1 if u <= 0 else 5 * u**2 if u < 1 else 30,
            1e-12,
        ),
        ("where(u < 1, 2, 7) + where(u > 0, 3, 1)", lambda u: 3 + 5 * (u > 1) + 2 * (u > 0), 1e-12),
    ],
)
def test_the_mean_is_the_integral_over_the_range(law, function, tolerance):
    mean, nodes = mean_of(law)
    for a, b in RANGES:
        exact = quad(function, a, b, points=[0, 1])[0] / (b - a)
        assert evaluate(mean, dict(zip(nodes, (a, b), strict=True))) == pytest.approx(
            exact, rel=tolerance
        )
    for a in (-1, 0.5, 2):
        assert evaluate(mean, dict.fromkeys(nodes, a)) == pytest.approx(function(a))


def test_a_branch_is_not_read_where_it_is_undefined():
    mean, nodes = mean_of("where(u > 0, sqrt(u), 0)")
    for values in [(0, 0), (-1, 0), (-1, -1), (0, 1), (1, -1)]:
        for expr in (mean, *(derivative(mean, node) for node in nodes)):
            assert np.isfinite(evaluate(expr, dict(zip(nodes, values, strict=True))))


def test_a_linear_law_is_read_at_the_face():
    assert not mean_of("1 + 2*u")[0].has(Node)


def test_a_long_fit_gives_the_steady_state_of_its_potential():
    terms = [f"exp(-{k}*u) + (1 + tanh({k}*u))/9 + cos({k}*u)/9" for k in range(1, 6)]
    generated = fdgen.generate(pde=f"u_t = (({' + '.join(terms)})*u_x)_x", theta=1)
    x, k = np.linspace(0, 1, 41), np.arange(1, 6)[:, None]
    u = generated.load().solve(x, x, (0, 100), 10, right=1).u[-1]
    parts = (1 - np.exp(-k * u) + (k * u + np.log(np.cosh(k * u)) + np.sin(k * u)) / 9) / k
    assert parts.sum(axis=0) == pytest.approx(x * parts[:, -1].sum(), abs=1e-6)


def on_a_line(u):
    assert np.ndim(u) <= 1
    return np.exp(u)


def in_place(u):
    u *= 0.5
    return np.exp(2 * u)


@pytest.mark.parametrize("law", [np.exp, math.exp, on_a_line, in_place])
def test_any_callable_is_averaged(law):
    x = np.linspace(0, 1, 11)
    steady = module(pde="0 = (k(u)*u_x)_x").solve(x, x, k=law, right=1)
    assert np.exp(steady.u[-1]) == pytest.approx(1 + (np.e - 1) * x, abs=1e-7)
