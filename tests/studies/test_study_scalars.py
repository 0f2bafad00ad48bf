"""A study of a tank, a moving end and a steady problem."""

import pytest

import fdgen


@pytest.mark.parametrize(
    "options",
    [
        {"pde": "u_t = u_xx", "left": "u = a", "ode": "a_t = u_x(left)"},
        {"pde": "T_t = T_xx", "right_at": "s", "ode": "s_t = -T_x(right)"},
        {"pde": "0 = ((1 + u^2)*u_x)_x", "right": "u_n = -u^3"},
    ],
)
def test_second_order_in_space(options):
    found = fdgen.study(**options).to_json()
    assert found["passed"] and found["space"]["observed_order"] == pytest.approx(2, abs=0.1)
