import tomllib
from pathlib import Path

import pytest
import sympy
from analysis.typed_schemes import CHANGE, second

import fdgen

GROUPS = tomllib.loads(Path(__file__).with_name("spellings.toml").read_text("utf-8"))
SPELLINGS = [
    pytest.param(group, constant, text, id=f"{name}-{k}")
    for name, group in GROUPS.items()
    for k, (constant, text) in enumerate(group["texts"])
]
D, dx, dt, sigma, u_xx = sympy.symbols("D dx dt sigma u_xx")
HALVED = f"u[i,n+1] - r*{second('n+1')} = u[i,n] + r*{second()}"


@pytest.mark.parametrize(("group", "constant", "text"), SPELLINGS)
def test_a_textbook_scheme_is_read(group, constant, text):
    result = fdgen.check(text, group.get("pde"))
    assert result.consistent == group["consistent"]
    assert [result.time_order, result.space_order] == group["orders"]
    assert result.max_dt == sympy.sympify(group["max_dt"]).subs("K", sympy.sympify(constant))


def test_it_says_how_it_read_the_text():
    result = fdgen.check("w_{i,j+1} = w_{i,j} + (Dk/h^2)(w_{i+1,j} - 2w_{i,j} + w_{i-1,j})")
    assert result.to_json()["reading"] == {
        "text": "w[i,j+1]=w[i,j]+(D*k/h^2)*(w[i+1,j]-2*w[i,j]+w[i-1,j])",
        "unknown": "w",
        "space_index": "i",
        "time_index": "j",
        "names": {"h": "dx", "k": "dt"},
        "pde": "D*w_xx",
    }
    text = " ".join(str(result).split())
    assert "j counts the time levels" in text
    assert "h = dx and k = dt" in text


def test_latex_in_a_string_that_is_not_raw():
    text = "\frac{u_i^{n+1}-u_i^n}{\\Delta t} = \nu\frac{u_{i+1}^n-2u_i^n+u_{i-1}^n}{\\Delta x^2}"
    assert fdgen.check(text).max_dt == dx**2 / (2 * sympy.Symbol("nu"))


@pytest.mark.parametrize(
    ("text", "solves"),
    [
        ("u_i^{n+1} = u_i^n + 2r(u_{i+1}^n - 2u_i^n + u_{i-1}^n)", 2 * sigma * u_xx),
        ("u_i^{n+1} = u_i^n - r(u_{i+1}^n - 2u_i^n + u_{i-1}^n)", -sigma * u_xx),
        (f"(u[i,n+1] - u[i,n])/k = D*{second()}/(2*h^2)", D * u_xx / 2),
        (f"{CHANGE} = D*{second()}/dx", 0),
        (f"u[i,n+1] = u[i,n] - 0.25*{second()}", -sigma * u_xx),
    ],
)
def test_no_name_explains_a_slip_away(text, solves):
    found = fdgen.check(text).to_json()
    assert (found["consistent"], sympy.sympify(found["solves"])) == ("no", solves)


@pytest.mark.parametrize(
    ("text", "options", "question", "answer"),
    [
        (f"{CHANGE} = {second()}/h^2 - h*u[i,n]", {"pde": "u_t = u_xx - h*u"}, "two names", None),
        (f"{CHANGE} = {second()}/2/dx^2", {}, "factor of 2", {"set": {"sigma": 0.5}}),
        (HALVED, {}, "books differ on r", {"set": {"r": "D*dt/(2*dx^2)"}}),
        (f"u[i,n+1] = u[i,n] + z*{second()}/3", {}, "what does z", {"set": {"z": "3*nu"}}),
        (f"{CHANGE} = 2*{second()}/dx^2", {}, "factor of 2", {"pde": "u_t = 2*u_xx"}),
        (f"{CHANGE} = k[i]*{second()}/dx^2", {}, "which equation", {"pde": "u_t = k(x)*u_xx"}),
        (
            "u[p+1,q] + u[p,q+1] = 2*u[p,q]",
            {"pde": "u_t = u_x"},
            "which of the indices",
            None,
        ),
        (
            "(u[p,q+1] - u[p,q])/a + (u[p,q] - u[p-1,q])/b = 0",
            {"pde": "u_t = -u_x"},
            "hold no dt|which of|what does",
            {"set": {"a": "dt", "b": "dx"}, "time_index": "q"},
        ),
        (f"u[i,n+1] = u[i,n] + dt/D dx^2 {second()}", {}, "where does a denominator end", None),
        (f"{CHANGE} = D*{second()}/0.05", {}, "is one of the numbers", None),
    ],
)
def test_it_asks_where_the_reading_is_in_doubt(text, options, question, answer):
    with pytest.raises(fdgen.InputError, match=question):
        fdgen.check(text, **options)
    assert answer is None or fdgen.check(text, **options | answer).consistent == "yes"


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        (r"\frac{\partial u}{\partial t} = u_i^n", {}, r"\\partial is not understood"),
        (r"u_i^{n+1} = u_i^n + r(u_{i+1}^n", {}, "not closed"),
        (r"u_i^{n+1} = \frac", {}, "two parts"),
        ("u[i,n+1] = 0,5*u[i+1,n]", {}, "decimals with a point"),
        ("u[i,n+1] = 2 3 u[i,n]", {}, "needs a sign"),
        ("u[1,n+1] = u[2,n]", {}, "give --end"),
        ("u[i,n+1] = " + "(" * 30 + "u[i,n]" + ")" * 30, {}, "nest more than"),
        ("u[i,n+1] = " + "u[i,n] + " * 300, {}, "past the limit"),
        ("u[i,n+1] = __import__('os').getcwd()", {}, "syntax error"),
        (HALVED, {"sigm": 1}, "Did you mean 'sigma'"),
        (HALVED, {"r": "2*r"}, "in terms of itself"),
        (HALVED, {"r": float("nan")}, "finite number"),
        (HALVED, {"nodes": 11, "dx": 0.1}, "Remove one"),
        (f"{CHANGE} = {second()}/(D*dx^2)", {"D": 0}, "infinite"),
        (f"{CHANGE} = D*{second()}/dx^2", {"dx": -1}, "cannot be -1"),
        (f"u[i,n+1] = u[i,n] + r*{second()}", {"r": 1, "sigma": 1, "dx": 1, "dt": 2}, "disagree"),
    ],
)
def test_bad_input(text, values, message):
    with pytest.raises(fdgen.InputError, match=message):
        fdgen.check(text, set=values)
