import json
from dataclasses import replace

import pytest
import sympy
from analysis.many_problems import PROBLEMS

import fdgen
from fdgen.discretise.scheme import discretise
from fdgen.explain.verification import Verification
from fdgen.problem.load import load_problem

sigma, c, dx, dt, theta, nu = sympy.symbols("sigma c dx dt theta nu")
HALF = sympy.S.Half


def report(**options):
    return json.loads(json.dumps(fdgen.verify(**options).to_json()))


def same(text, expected):
    return sympy.simplify(sympy.sympify(text) - expected) == 0


def test_the_keys_of_the_interface():
    found = report(theta="explicit", left="neumann")
    assert found["passed"] is True
    assert found["order"] == {"time": 1, "space": 2}
    left, right = found["boundaries"]["left"], found["boundaries"]["right"]
    assert (left["local_order"], left["global_order"], left["exact"]) == (1, 2, False)
    assert (right["local_order"], right["global_order"], right["exact"]) == (None, 2, True)
    assert found["modified_equation"]["u_xx"] == "sigma"
    assert found["stability"]["max_dt"] == "dx**2/(2*sigma)"
    assert same(left["rows"][0]["leading_terms"][-1], -sigma * dx * sympy.Symbol("u_xxx") / 3)


def test_periodic_ends_report_the_interior():
    found = report(left="periodic", accuracy=4)
    assert found["stability"]["max_dt"] == "oo"
    for end in found["boundaries"].values():
        assert (end["local_order"], end["global_order"]) == (4, 4)


def test_a_free_theta():
    found = report(theta="free")
    ratio = sigma * dt / dx**2
    c2 = sympy.Rational(1, 12) + ratio * (theta - HALF)
    c3 = sympy.Rational(1, 360) - ratio * (1 - 2 * theta) / 12
    c3 += ratio**2 * (1 - 3 * theta + 3 * theta**2) / 3
    assert same(found["modified_equation"]["u_xxxx"], sigma * c2 * dx**2)
    assert same(found["modified_equation"]["u_xxxxxx"], sigma * c3 * dx**4)
    assert same(found["maximum_principle"]["max_dt"], dx**2 / (2 * sigma * (1 - theta)))
    limit = sympy.sympify(found["stability"]["max_dt"])
    assert limit.subs(theta, HALF) == sympy.oo
    assert limit.subs(theta, sympy.Rational(1, 4)) == dx**2 / sigma
    fourth, sixth = found["special_choices"]
    assert (fourth["order"], sixth["order"]) == (4, 6)
    assert same(fourth["conditions"]["theta"], HALF - 1 / (12 * nu))
    assert same(sixth["conditions"]["nu"], 1 / sympy.sqrt(20))


def test_explicit_advection_and_diffusion():
    limit = fdgen.verify(pde="advection-diffusion", theta=0).max_dt
    assert limit == sympy.Min(dx**2 / (2 * sigma), 2 * sigma / c**2)


def test_names_that_sympy_has_taken_read_back():
    found = report(pde="E*N_t = (gamma*N_S)_S - lambda*N + beta(S,t)", theta=0, left="neumann")
    E, gamma, decay = sympy.symbols("E gamma lambda")
    assert same(found["stability"]["max_dt"], 2 * E * dx**2 / (4 * gamma + decay * dx**2))
    term = sympy.sympify(found["boundaries"]["left"]["rows"][0]["leading_terms"][-1])
    source = sympy.Function("beta")(*sympy.symbols("S t"))
    assert term.has(sympy.Derivative(source, sympy.Symbol("S")))


def test_the_report_says_what_rests_on_what():
    text = " ".join(str(fdgen.verify(theta=0, left="robin")).split())
    assert "by a stability argument" in text
    assert "left_a(t)/left_b(t) to be positive. This bound is sufficient" in text
    assert "Order 4 at nu = 1/6." in text
    assert "theta = 1/2 - 1/(12*nu)" in text
    assert "frozen" not in text


def test_frozen_coefficients_are_labelled():
    result = fdgen.verify(pde="u_t = (k(u)*u_x)_x", theta=0)
    assert "Stability (frozen coefficients)" in str(result)
    assert result.to_json()["stability"]["frozen_coefficients"] is True
    assert result.max_dt == dx**2 / (2 * sympy.Function("k")(sympy.Symbol("u")))


def test_a_system_reports_its_worst_field():
    pde = ["u_t = a*u_xx + v", "v_t = b*v_xx - v_x"]
    found = report(pde=pde, advection="upwind", theta=0, left=["neumann", "dirichlet"])
    assert found["order"]["space"] == 1
    assert [field["order"]["space"] for field in found["fields"].values()] == [2, 1]
    assert {"u_xx", "v_x", "v_xx"} <= set(found["modified_equation"])
    a, b = sympy.symbols("a b")
    limit = sympy.sympify(found["stability"]["max_dt"])
    assert limit.subs({a: 5, b: 1, dx: 1}) == sympy.Rational(1, 10)
    assert limit.subs({a: 1, b: 1, dx: 1}) == sympy.Rational(1, 3)


def test_a_row_that_falls_short_is_reported():
    rows = discretise(load_problem(None, {}))
    (row,) = rows.interior
    spoilt = replace(row, residual=row.residual.xreplace({sigma: 2 * sigma}))
    result = Verification(replace(rows, interior=(spoilt,)))
    assert (result.passed, result.space_order) == (False, 0)
    assert "FAILED: the interior row leaves -sigma*u_xx" in str(result)


@pytest.mark.parametrize(
    ("name", "limit"), [("sphere", "oo"), ("layers", "oo"), ("option", None), ("constraint", None)]
)
def test_other_kinds_of_problem(name, limit):
    result = fdgen.verify(**PROBLEMS[name][0])
    assert str(result).count("Passed: order 2 in time and order 2 in space.") == 1
    found = result.to_json()
    for row in found["interior"]["rows"]:
        assert all(sympy.sympify(term).has(dx, dt) for term in row["leading_terms"])
    assert found["stability"]["max_dt"] == limit
