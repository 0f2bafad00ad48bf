import pytest
import sympy
from analysis import typed_schemes as typed
from analysis.typed_schemes import ADVECTION, CHANGE, second

import fdgen

sigma, c, dx, dt, u_xx, u_tt = sympy.symbols("sigma c dx dt u_xx u_tt")
EULER = dx**2 / (2 * sigma)
CLASSICS = {
    "EXPLICIT": (None, "yes", 1, 2, EULER),
    "UPDATE": (None, "yes", 1, 2, EULER),
    "CRANK_NICOLSON": (None, "yes", 2, 2, sympy.oo),
    "RICHARDSON": (None, "yes", 2, 2, 0),
    "DUFORT_FRANKEL": (None, "conditional", 2, 2, sympy.oo),
    "DUFORT_FRANKEL_UPDATE": (None, "conditional", 2, 2, sympy.oo),
    "BDF2": (None, "yes", 2, 2, sympy.oo),
    "FIVE_POINT": (None, "yes", 1, 4, 3 * dx**2 / (8 * sigma)),
    "COMPACT": (None, "yes", 2, 4, sympy.oo),
    "COMPACT_SOURCE": (None, "yes", 2, 4, sympy.oo),
    "WRONG": (None, "no", 0, 0, EULER / 2),
    "UPWIND": (ADVECTION, "yes", 1, 1, dx / c),
    "EITHER_WIND": (ADVECTION, "yes", 1, 1, dx / abs(c)),
    "LAX_WENDROFF": (ADVECTION, "yes", 2, 2, dx / c),
    "LAX_FRIEDRICHS": (ADVECTION, "conditional", 1, 2, dx / c),
    "UPWIND_DIFFUSION": ("advection-diffusion", "yes", 1, 1, dx**2 / (c * dx + 2 * sigma)),
    "VARIABLE": ("u_t = (k(x)*u_x)_x", "yes", 1, 2, sympy.sympify("dx**2/(2*k(x))")),
}


@pytest.mark.parametrize("name", CLASSICS)
def test_the_classics(name):
    pde, consistent, time, space, max_dt = CLASSICS[name]
    result = fdgen.check(getattr(typed, name), pde)
    found = result.to_json()
    assert found["consistent"] == consistent
    assert found["order"] == {"time": time, "space": space}
    assert sympy.sympify(found["stability"]["max_dt"]) == result.max_dt == max_dt
    assert "Stability" in str(result)


@pytest.mark.parametrize("scale", ["-7", "dt/dx^3", "(dx^2 + sigma*dt)", "1/(1 + nu)"])
def test_the_scale_does_not_matter(scale):
    left, right = typed.BDF2.split("=")
    result = fdgen.check(f"{scale}*({right}) = {scale}*({left})")
    assert (result.consistent, result.time_order, result.space_order) == ("yes", 2, 2)


def test_a_wrong_scheme_shows_what_it_solves():
    result = fdgen.check(typed.WRONG)
    assert result.modified_equation["u_xx"] == 2 * sigma
    assert "u_t = 2*sigma*u_xx\n" in str(result)


def test_dufort_frankel_tends_to_a_wave_equation():
    found = fdgen.check(typed.DUFORT_FRANKEL).to_json()
    assert sympy.sympify(found["solves"]) == sigma * u_xx - sigma * dt**2 * u_tt / dx**2


def test_the_source_counts():
    assert fdgen.check(f"{typed.COMPACT} + f[i,n+1/2]").space_order == 2
    assert fdgen.check(f"{CHANGE} = {typed.AVERAGED} + f[i,n]").time_order == 1
    assert fdgen.check(f"{CHANGE} = sigma*({second()}/dx^2 + f[i,n])").consistent == "no"
    assert fdgen.check(typed.UPDATE, "u_t = sigma*u_xx + q(x,t)").consistent == "no"


def test_theta_in_a_scheme():
    text = " ".join(str(fdgen.check(typed.THETA)).split())
    assert "vanishes at theta = 1/2." in text
    assert "Order 4 at theta = 1/2 - 1/(12*nu)." in text


def test_the_pde_keeps_its_own_nu():
    result = fdgen.check(f"{CHANGE} = nu*{second()}/dx^2", "u_t = nu*u_xx")
    assert result.max_dt == dx**2 / (2 * sympy.Symbol("nu"))


def test_a_limit_without_a_closed_form_is_not_guessed():
    result = fdgen.check(f"u[i,n+1] = exp(-k*dt)*u[i,n] + nu*{second()}", "u_t = u_xx - k*u")
    assert (result.consistent, result.max_dt) == ("yes", None)
    assert "No closed form" in str(result)


@pytest.mark.parametrize(
    ("scheme", "pde", "message"),
    [
        ("u[i,n+1] = u[i,n] + dt*u[i,n]^2", None, "not linear"),
        ("u[i,n+1] = dt*abs(u[i,n])", None, "not linear"),
        ("u[i,n+1] = dt*u[i,n-4]", None, "6 time levels"),
        ("u[i+1,n] = dt*u[i,n]", None, "1 time level"),
        ("u[i+1000000,n+1] = dt*u[i,n]", None, "too far"),
        ("u[i+5,n+1] = dt*u[i-5,n]", None, "wider than"),
        ("u[i+1/2,n+1] = dt*u[i,n]", None, "whole-number"),
        ("u[2*i,n+1] = dt*u[i,n]", None, "not understood"),
        (f"u[i,n+1] = u[i,n] + 0.1*{second()}", "u_t = u_xx - u", "hold no dt"),
        ("(u[i,n+1] - 2*u[i,n] + u[i,n-1])/dt^2 = u[i,n]", None, "no first difference"),
        (f"{CHANGE} = {second()}*exp(1/dx)", None, "no expansion"),
        (f"{CHANGE} = u", None, "stands alone"),
        (CHANGE, None, "needs an '='"),
        ("u_t = u_xx", None, "no nodal values"),
        (typed.UPDATE, "u_t = u*u_xx", "linear pde"),
        (typed.UPDATE, "T_t = T_xx", "no T"),
        (3, None, "one text"),
    ],
)
def test_bad_input(scheme, pde, message):
    with pytest.raises(fdgen.InputError, match=message):
        fdgen.check(scheme, pde)
