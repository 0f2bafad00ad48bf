"""Schemes whose ends or coupling change the limit, on [0, 1] with 21 nodes."""

import json
import math

import pytest
import sympy

import fdgen
from fdgen.cli.main import main

GRID = {"nodes": 21, "domain": [0, 1]}
FLOW = {"pde": "advection-diffusion"}
ROBIN = {"right": "u_n = -h*u"}
SPHERE = {"pde": "u_t = D*(r^2*u_r)_r/r^2", "left": "symmetry"}
ROTATING = {"pde": ["u_t = D*u_xx + w*v", "v_t = D*v_xx - w*u"]}
BACKWARD = ["u_t = u_xx + 2*v_xx", "v_t = v_xx + 2*u_xx"]


def value(text, values):
    return float(sympy.sympify(text).subs({**values, "dx": 0.05}))


@pytest.mark.parametrize(
    ("options", "values", "stable", "monotone"),
    [
        (ROBIN, {"sigma": 1, "h": 40}, 0.0007725, 0.0004167),
        (SPHERE, {"D": 1}, 0.3141 / 400, 1 / 6 / 400),
        (
            FLOW | {"advection": "upwind", "right": "neumann"},
            {"sigma": 0.01, "c": 1},
            1 / 28,
            1 / 48,
        ),
        (ROTATING, {"D": 0.01, "w": 10}, 0.00197, 0),
    ],
)
def test_explicit_steps(options, values, stable, monotone):
    found = fdgen.verify(**options, theta=0, set=GRID | values).to_json()
    assert float(found["on_grid"]["max_dt"]) == pytest.approx(stable, rel=3e-4)
    assert float(found["on_grid"]["monotone_dt"]) == pytest.approx(monotone, rel=3e-4)
    if options is ROTATING:
        assert found["stability"]["max_dt"] is found["maximum_principle"]["max_dt"] is None
    else:
        assert stable / 2 < value(found["stability"]["max_dt"], values) <= stable * (1 + 1e-9)
        assert value(found["maximum_principle"]["max_dt"], values) == pytest.approx(monotone, 3e-4)


def test_two_robin_ends_on_a_short_grid(capsys):
    ends = ["--left", "u_n = -h*u", "--right", "u_n = -h*u", "--theta", "0", "--json"]
    numbers = [f"--set={pair}" for pair in ("nodes=11", "domain=[0,10]", "sigma=1", "h=0.1")]
    assert main(["verify", *ends, *numbers]) == 0
    found = json.loads(capsys.readouterr().out)
    assert float(found["on_grid"]["max_dt"]) == pytest.approx(0.49705, abs=1e-5)
    assert found["stability"]["interior_max_dt"] == "dx**2/(2*sigma)"


def test_an_implicit_step_can_grow_at_a_robin_end():
    values = {"sigma": 0.002, "c": 1, "h": 40, "dt": 0.01}
    result = fdgen.verify(**FLOW, **ROBIN, theta=1, set=GRID | values)
    found = result.to_json()
    assert (result.max_dt, found["stability"]["conditional_max_dt"]) == (None, "oo")
    assert (found["on_grid"]["max_dt"], found["on_grid"]["stable"]) == ("0", False)
    assert float(found["on_grid"]["amplification"]) == pytest.approx(1.53, abs=0.005)
    assert "UNSTABLE" in str(result) and "unconditionally" not in str(result)
    assert (
        fdgen.verify(**FLOW, **ROBIN, theta=1, set=GRID | {"sigma": 1, "c": 1}).max_dt == sympy.oo
    )


def test_growth_ends_at_its_pole():
    found = fdgen.verify(pde="u_t = u_xx + k*u", theta=1, set=GRID | {"k": 30}).to_json()
    assert value(found["stability"]["max_dt"], {"k": 30}) == pytest.approx(1 / 30)
    slowest = 1600 * math.sin(math.pi / 40) ** 2
    assert float(found["on_grid"]["max_dt"]) == pytest.approx(1 / (30 - slowest))


def test_values_that_break_an_assumed_sign_void_the_formula():
    assert fdgen.verify(pde="u_t = u_xx - k*u", theta=1, set={"k": -30}).max_dt is None


def test_a_file_gives_the_numbers_and_the_worst_time(tmp_path):
    text = 'pde = "u_t = k(t)*u_xx + q(x,t)"\ntheta = 0\nnodes = 100001\ndomain = [0, 1]\n'
    (tmp_path / "rod.toml").write_text(text + 't_span = [0, 3]\n[values]\nk = "4 - t"\n')
    found = fdgen.verify(tmp_path / "rod.toml").to_json()["on_grid"]
    assert float(found["max_dt"]) == pytest.approx(1e-10 / 8, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"set": {"nodes": 21}}, "needs sigma, domain"),
        ({"pde": "u_t = (u*u_x)_x", "set": GRID}, "nonlinear"),
        ({"right": "u = a", "ode": "a_t = -u_x(right)", "set": GRID | {"sigma": 1}}, "time alone"),
        ({"right_at": "1 + t", "set": GRID | {"sigma": 1}}, "an end moves"),
        ({"pde": "0 = u_xx + 1", "set": GRID}, "steady"),
    ],
)
def test_what_is_not_known_says_why(options, words):
    result = fdgen.verify(**options)
    found = result.to_json()["on_grid"]
    assert found["max_dt"] is None and words in found["note"]
    assert result.passed and "Passed" in str(result)


def test_bad_numbers_are_refused():
    with pytest.raises(fdgen.InputError, match="at least 3"):
        fdgen.verify(set={"nodes": 2, "domain": [0, 1]})


@pytest.mark.parametrize(
    ("pde", "values"),
    [
        (BACKWARD, {}),
        (["u_t = a*u_xx + b*v_xx", "v_t = a*v_xx + b*u_xx"], {"a": 1, "b": 1.01}),
        # Two eigenvalues are -1, so the determinant is positive.
        ([f"{a}_t = {a}_xx + 2*{b}_xx + 2*{c}_xx" for a, b, c in ("uvw", "vwu", "wuv")], {}),
    ],
)
def test_an_ill_posed_system_fails(pde, values):
    result = fdgen.verify(pde=pde, set=values)
    assert (result.passed, result.max_dt) == (False, 0)
    assert "ill-posed" in result.to_json()["faults"][0]


def test_generate_refuses_an_ill_posed_system():
    with pytest.raises(fdgen.InputError, match="ill-posed.*eigenvalue -1,"):
        fdgen.generate(pde=BACKWARD)


def test_a_negative_diagonal_entry_can_be_well_posed():
    result = fdgen.verify(pde=["u_t = -u_xx + 3*v_xx", "v_t = 4*v_xx - 2*u_xx"], theta=0)
    assert result.passed
    assert result.max_dt == sympy.Symbol("dx") ** 2 / 4  # the eigenvalues are 1 and 2
