import pickle

import numpy as np
import pytest
import sympy

from fdgen.errors import InputError
from fdgen.pipeline import generate
from fdgen.problem.evaluate import evaluate
from fdgen.problem.files import read_problem_file
from fdgen.problem.load import load_problem
from fdgen.problem.options import read_options
from fdgen.problem.quantities import Scalar

TANK = {"pde": "c_t = D*c_xx", "left": "c = p", "ode": "V*p_t = D*c_x(left)"}
PAIR = ["u_t = u_xx", "v_t = v_xx"]


def problem(**options):
    return load_problem(None, options)


def test_unknowns_and_readings_are_no_inputs():
    found = problem(**TANK, watch="mean = integral(w(x)*c, left, right)/(right - left) + c(a)")
    assert [scalar.name for scalar in found.scalars] == ["p"]
    assert list(found.inputs) == ["D", "right", "V", "w", "a"]
    assert pickle.loads(pickle.dumps(found.watches)) == found.watches


def test_the_outward_gradient_has_its_sign():
    found = problem(watch=["a = u_n(left) + u_x(left)", "b = u_n(right) - u_x(right)"])
    assert [watch.value for watch in found.watches] == [0, 0]


def test_a_reading_at_its_own_end_is_the_field():
    assert problem(left="u(left) = 1").residuals == problem(left="u = 1").residuals


@pytest.mark.parametrize(
    "text", ["p >= 2", "2 < p", "1 < p <= 3", "p < 1 or p > 3", "(p > 1 and t > 2) or p < 0"]
)
def test_a_stop_is_positive_where_it_holds(text):
    (stop,) = problem(**TANK, stop=text).stops
    for p, t in np.random.default_rng(0).uniform(-1, 4, (40, 2)):
        margin = evaluate(stop.value, {Scalar("p"): p, sympy.Symbol("t"): t})
        assert (margin > 0) == eval(text, {"p": p, "t": t})


@pytest.mark.parametrize("pde", ["u_t = u_xx + integral(x)", "u_t = steady*u_xx + stop - ode"])
def test_released_names_stay_inputs(pde):
    names = {"integral", "steady", "stop", "ode"}
    assert set(problem(pde=pde).inputs) & names == {name for name in names if name in pde}


def test_a_file_keeps_inputs_and_fields_that_have_the_new_names(tmp_path):
    path = tmp_path / "old.toml"
    path.write_text('pde = "stop_t = steady*stop_xx"\n[initial]\nstop = 1\n')
    assert read_problem_file(path).changed({"steady": 2}).values == {"steady": 2}


def test_a_method_on_the_command_line_overrides_the_theta_of_a_file(tmp_path):
    path = tmp_path / "wall.toml"
    path.write_text('theta = "implicit"\n')
    assert load_problem(path, {"method": "rosenbrock"}).options.flags() == [
        "--method",
        "rosenbrock",
    ]


@pytest.mark.parametrize("given", [{"theta": 0.5}, {"startup": "rannacher"}, {"adaptive": False}])
def test_rosenbrock_refuses_what_belongs_to_theta(given):
    with pytest.raises(InputError, match="rosenbrock"):
        read_options({"method": "rosenbrock", **given})


def test_an_equation_without_a_rate_is_steady_unless_a_scalar_drives_it():
    assert problem(pde="0 = (k*T_x)_x + q").options.steady
    assert not problem(pde="0 = c_xx", left="c = p", ode="p_t = c_x(left)").options.steady


def test_a_constraint_finds_its_field():
    found = problem(pde=["u_t = -k*w_xx", "0 = w - k*u_xx"])
    assert [field.name for field in found.fields] == ["u", "w"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ode": "p = u(left)"}, r"0\*p_t for a constraint"),
        ({"ode": "p_t = u"}, r"Say where, as in u\(left\)"),
        ({"ode": "p_t = x"}, "depends on time alone"),
        ({"ode": ["p_t = 1", "p_t = 2"]}, "p has two odes"),
        ({"ode": "p_t = q_t"}, "any of p, q"),
        ({"ode": "p_tt = -p"}, "Split it in two"),
        ({"ode": "0*p_t = u(left) - 1"}, "nothing settles p"),
        ({"ode": "u_t = 1"}, "both a field and a scalar unknown"),
        ({"ode": "x_t = 1"}, "both the space variable and a scalar unknown"),
        ({"pde": "u_t = u_xx + s_t"}, "needs its equation in ode"),
        ({"right_at": "s"}, "Give s an equation with ode"),
        ({"right_at": "u(left)"}, "give s an ode"),
        ({"right_at": "where(t < 1, 1, 2)"}, "jumps at t = 1"),
        ({"left": "integral(u, left, right) = 1"}, "settle q with an ode"),
        ({"right_at": ["t", "2*t"]}, "one place"),
        ({"right_at": "1 + t", "left": "periodic"}, "periodic ends cannot move"),
        ({"right_at": "1 + t", "pde": ["u_t = u_xx", "q_t = u"]}, "q does not diffuse"),
        ({"watch": "u(left)"}, "needs a name"),
        ({"watch": ["a = t", "a = 2*t"]}, "a watch twice"),
        ({"watch": "sigma = t"}, "both an input and a watch"),
        ({"watch": "u = t"}, "both a field and a watch"),
        ({"watch": "v = s*s_t"}, "s has no equation"),
        ({"watch": "a = u_n(0.5)"}, "only an end has an outward normal"),
        ({"watch": "a = u_xx(left)"}, "Only a field and its gradient"),
        ({"watch": "a = integral(u, left, x)"}, "limits of an integral"),
        ({"watch": "a = integral(u, 1)"}, "two limits"),
        ({"watch": "a = left - u(right)", "left": "u = left"}, "Rename the input"),
        ({"stop": "u(left) = 70"}, "must be an inequality"),
        ({"stop": "T > 70"}, "never changes"),
        ({"watch": "a = u(left)", "batch": True}, "batch cannot be combined with watch"),
        ({"left": "u_t = -u_n", "accuracy": 4}, "accuracy 4 cannot be combined with a wall"),
        ({"pde": PAIR, "left": ["u_n = v_t", "v = 0"]}, "only the rate of its own field"),
        ({"pde": "0 = u_xx + t"}, "cannot depend on t"),
        ({"steady": True, "stop": "u(left) > 1"}, "steady cannot be combined with stop"),
    ],
)
def test_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)
