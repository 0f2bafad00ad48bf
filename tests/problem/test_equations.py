"""What an equation and its conditions are taken to mean, and which are refused."""

import inspect

import numpy as np
import pytest
from support import module

import fdgen

PAIR = ["u_t = u_xx - v", "v_t = v_xx + u"]


def test_inputs_keep_the_users_names():
    solve = module(pde="c_p*T_t = λ*T_zz - E*(T - T_inf(t)) + f(z,t)", left="robin").solve
    defaults = {name: p.default for name, p in inspect.signature(solve).parameters.items()}
    required = {name for name, default in defaults.items() if default is inspect.Parameter.empty}
    assert required == {
        "u0",
        "x",
        "t_span",
        "dt",
        "c_p",
        "lambda_",
        "E",
        "T_inf",
        "left_a",
        "left_b",
    }
    assert defaults["f"] == defaults["left"] == defaults["right"] == 0


@pytest.mark.parametrize(
    "spellings",
    [
        ["u_t = 2*u_xx - 3*u_x", "0 = u_xx*2 - u_t - u_x*3", "u_t/2 + 1.5*u_x = u_xx"],
        ["u_t = (x*u_x)_x/x", "x*u_t - (u_x*x)_x = 0", "u_t = u_xx + u_x/x"],
    ],
)
def test_rearranging_does_not_change_the_scheme(spellings):
    x = np.linspace(1, 2, 9)
    first, *others = (
        module(pde=pde, left="neumann").solve(x, x, (0, 1), 0.1).u for pde in spellings
    )
    for other in others:
        np.testing.assert_allclose(other, first, rtol=1e-12)


@pytest.mark.parametrize(
    ("pde", "steady"),
    [("u_t = k(x)*u_xx", lambda x: x), ("u_t = (k(x)*u_x)_x", lambda x: np.log2(1 + x))],
)
def test_text_means_what_it_says(pde, steady):
    x = np.linspace(0, 1, 41)
    sol = module(pde=pde, theta=1).solve(0, x, (0, 1e9), 1e9, k=lambda x: 1 + x, right=1)
    assert sol.u[-1] == pytest.approx(steady(x), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pde": "u_tt = u_xx"}, "hyperbolic"),
        ({"pde": "u_t = -c*u_x"}, "not parabolic"),
        ({"pde": "u_t = -u_xx"}, "negative"),
        ({"pde": "u_t = u_xx + u_xxxx"}, "not supported"),
        ({"pde": "u_t = u_xx + u_xt"}, "not supported"),
        ({"pde": "u_t = u_xx^2"}, "not linear in u_xx"),
        ({"pde": "u_t = u_xx + u_yy"}, "one space variable"),
        ({"pde": "u_t = k*u_xx + k(x)"}, "both as"),
        ({"pde": "u_t = u_xx + sinn(2*x)"}, "'sin'"),
        ({"pde": "u_t = lambda*u_xx + lambda_"}, "collide"),
        ({"pde": "u_t = theta*u_xx", "theta": "free"}, "collides"),
        ({"pde": "u_t = k(x)*u_xx", "accuracy": 4}, "constant coefficients"),
        ({"pde": "u_t = (r*u_r)_r/r", "left": "periodic"}, "radius"),
        ({"left": "T = 1"}, "holds no field"),
        ({"left": "u_xt = 1"}, "not supported"),
        ({"pde": PAIR, "left": ["u = 0"]}, "v has no left condition"),
        ({"pde": PAIR, "right": ["u = 0", "v = 0", "u_x = 1"]}, "u has a surplus right"),
        ({"pde": ["u_t = u_xx", "s_t = u - s"], "left": ["u = 0", "s = 0"]}, "s does not diffuse"),
        ({"lfet": "neumann"}, "'left'"),
        ({"adaptive": "no"}, "true or false"),
    ],
)
def test_refused(options, message):
    with pytest.raises(fdgen.InputError, match=message):
        fdgen.generate(**options)
