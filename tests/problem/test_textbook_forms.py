"""What a textbook would write is answered with what to write here."""

import re

import pytest

import fdgen


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"left": "T(0)=1"}, "T = 1"),
        ({"left": "T(0,t) = g(t)"}, "T = g(t)"),
        ({"left": "T_x(0)=0"}, "T_x = 0"),
        ({"right": "T_x(L, t) = -h*T(L, t)"}, "T_x = -h*T"),
        ({"pde": "du/dt=d2u/dx2"}, "u_t = u_xx"),
        ({"pde": "∂T/∂t = k*∂²T/∂z² - v*∂T/∂z"}, "T_t = k*T_zz - v*T_z"),
        ({"pde": "u_t = d^2u/dx^2"}, "u_t = u_xx"),
        ({"pde": "du/dt = u_xx"}, "u_t = u_xx"),
    ],
)
def test_the_message_spells_it_out(options, advice):
    with pytest.raises(fdgen.InputError, match=re.escape(f"'{advice}'")):
        fdgen.generate(**{"pde": "T_t = T_xx", **options})


def test_inputs_may_still_look_like_a_derivative():
    assert "dp, dz" in str(fdgen.generate(pde="u_t = u_xx - dp/dz"))


@pytest.mark.parametrize(("left", "ends"), [("symmetry", "0, 1"), ("T = 1", "1, 2")])
def test_the_example_of_a_solid_sphere_starts_at_its_centre(left, ends):
    module = fdgen.generate(pde="T_t = (r^2*T_r)_r/r^2", left=left)
    assert f"x = np.linspace({ends}, 51)" in module.source
