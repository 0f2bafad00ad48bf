import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

from fdgen.errors import InputError
from fdgen.problem.evaluate import evaluate
from fdgen.problem.functions import UNARY
from fdgen.problem.grammar import parse_formula
from fdgen.problem.load import load_problem

BAR = """\
pde = "rho*T_t = (k*T_x)_x"
left = "T = 0"
right = "T = surface(t)"
theta = 1
initial = "A*x"
domain = [0, "L"]

[values]
rho = 7200
k = 0.1
surface = "100*sin(t/period)"
period = "2*pi"
A = 3
L = 2
"""
X = sympy.Symbol("x")


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "p.toml").write_bytes(text.encode(encoding))
        return load_problem(tmp_path / "p.toml", options)

    return load


def defaults(problem):
    return {name: item.default for name, item in problem.inputs.items()}


def test_values_become_exact_defaults(load):
    found = defaults(load(BAR))
    assert list(found) == ["rho", "k", "surface", "period"]
    assert (found["k"], found["period"]) == (sympy.Rational(1, 10), 2 * sympy.pi)


def test_a_file_needs_no_domain_and_may_lack_values(load):
    assert defaults(load('pde = "u_t = a*u_xx + b"\nvalues.a = 2'))["b"] is None


def test_options_override_the_file_and_may_leave_its_values_idle(load):
    problem = load(BAR, theta="1/2", right="symmetry", left=None)
    assert problem.options.theta == Fraction(1, 2)
    assert problem.options.left == ("T = 0",)
    assert list(problem.inputs) == ["rho", "k"]


@pytest.mark.parametrize("line", ['grading = "s^2"', "nodes = [0, 0.1, 1]"])
def test_a_graded_grid_implies_nonuniform(load, line):
    assert load(line).options.grid == "nonuniform"
    with pytest.raises(InputError, match="grid is uniform"):
        load(line, grid="uniform")


@pytest.mark.parametrize("key", ["lambda", "lambda_", "λ", '"λ"'])
def test_lambda_in_any_spelling(load, key):
    assert defaults(load(f'pde = "u_t = λ*u_xx"\n[values]\n{key} = 3'))["lambda"] == 3


def test_free_theta_takes_its_value_from_values(load):
    problem = load('theta = "free"\n[values]\ntheta = "1 - w"\nw = 0.25')
    assert defaults(problem)["w"] == sympy.Rational(1, 4)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (BAR, "utf-8-sig"),
        (BAR.replace("\n", "\r\n"), "utf-16"),
        ("# 20 °C\r\n" + BAR, "cp1252"),
        (BAR.replace('= "', "= “").replace('"\n', "”\n"), "utf-8"),
        (BAR.replace(" = ", "\xa0= "), "utf-8"),
    ],
    ids=["bom", "utf-16", "code page", "curly quotes", "hard spaces"],
)
def test_files_saved_on_windows(load, text, encoding):
    assert defaults(load(text, encoding)) == defaults(load(BAR))


@pytest.mark.parametrize(
    "path", ['"data/table.csv"', r'"data\table.csv"', r'"data\\table.csv"', r"'data\table.csv'"]
)
def test_a_table_lies_relative_to_the_file(load, tmp_path, path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "table.csv").write_text("t,a,b\n0,1,10\n2,3,30\n")
    problem = load(f'[values]\nleft = {{ file = {path}, column = "b" }}')
    assert problem.inputs["left"].default(1.0) == 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("domian = [0, 1]", "Did you mean 'domain'"),
        ("t_end = 1", "Did you mean 't_span'"),
        ('pde = "u_t = k*u_xx"\nk = 1', r"move it under \[values\]"),
        ("left = 100", r"put left = 100 under \[values\]"),
        (BAR + "dt = 0.1", r"'dt' stands under \[values\]"),
        (BAR + "t_span = [0, 1]", r"'t_span' stands under \[values\]"),
        (BAR + "theta = 0.5", r"'theta' stands under \[values\]"),
        (BAR + 'startup = "rannacher"', r"'startup' stands under \[values\]"),
        ('[values]\nleft = "neumann"', r"'left' stands under \[values\]"),
        ("[initial]\nu = 1\ndt = 1", r"'dt' stands under \[initial\]"),
        (BAR.replace("rho = ", "roh = "), "nothing uses the value 'roh'. Did you mean 'rho'"),
        (BAR + "x = 1", "'x' is a variable"),
        (BAR + 'p = "q"\nq = "p"', "nothing uses the value 'p'"),
        (BAR + "k = 2", "line 15: this is given twice"),
        ('[values]\nsigma = 1\n"σ" = 2', "given twice"),
        ("dt = 0,125", "line 1.*decimal point"),
        ('dt = "0,125"', "decimal point"),
        ("domain = [0, 0,1]", "decimal point"),
        ("dt = .5", "digit on both sides"),
        ("dt = 2*pi", "in quotes"),
        ("dt = 2 s", "Leave the unit out"),
        ("adaptive = True", "lower case"),
        ("dt = nan", "finite"),
        ("dt = true", "number or a formula"),
        ("t_eval = 10", "every = 10"),
        ("domain = [0, 1", "Close every"),
        ("nodes = " + "[" * 5000, "too deep"),
        ("#" * (2**20 + 1), "limit"),
        ('initial = "__import__(1)"', "syntax error in initial"),
        ('values.left = "log.csv"', 'file = "log.csv"'),
        ('values.left = { file = "log.csv", colum = 2 }', "Did you mean 'column'"),
        ('values.left = { file = "log.csv" }', "log.csv does not exist"),
    ],
    ids=lambda text: text[-25:],
)
def test_bad_files_name_the_cause_and_the_remedy(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("name", UNARY)
def test_every_built_in_function_is_evaluated(name):
    point = 1.25 if name.endswith("cosh") else 0.25
    others = {"ln": math.log, "abs": abs, "sign": lambda _: 1}
    reciprocals = {"sec": "cos", "csc": "sin", "cot": "tan"}
    if name[:3] in reciprocals:
        expected = 1 / getattr(math, reciprocals[name[:3]] + name[3:])(point)
    else:
        expected = (others.get(name) or getattr(math, name.replace("arc", "a")))(point)
    assert evaluate(parse_formula(f"{name}(x)", "f"), {X: point}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(x <= 0 or x > 1, 1/(x - 1), 7)", [-0.5, -1, 7, 1]),
        ("max(x, 0) + min(x, 1, 5) + abs(x)", [0, 0, 3, 5]),
        ("2^-1", [0.5] * 4),
        ("where(sqrt(x) < 1, 1, 2)", [np.nan, 1, 2, 2]),
    ],
)
def test_switching_formulas(text, expected):
    np.testing.assert_equal(evaluate(parse_formula(text, "f"), {X: [-1, 0, 1, 2]}), expected)
