"""Modules written by hand, right and with the slips that appear in print."""

import json
import re
from pathlib import Path

import pytest

import fdgen
from fdgen.cli.main import main

# The theta scheme in matrices. Each slip is one switch, and none is on by default.
MODULE = """
from types import SimpleNamespace
import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

THETA, ENDS, SLIP = {theta}, {ends!r}, {slip!r}


def solve(u0, x, t_span, dt, *, sigma, f, left=None, right=None):
    print("solving")
    n, dx = len(x) - (ENDS == "periodic"), x[1] - x[0]
    if SLIP == "unit length":
        dx = 1 / (len(x) - 1)
    if SLIP == "from the origin":
        x = x - x[0]
    diffusivity = sigma * {{"doubled": 2, "slightly off": 1.001}}.get(SLIP, 1)
    nu = diffusivity * dt / dx**2
    L = nu * (np.eye(n, k=-1) - 2 * np.eye(n) + np.eye(n, k=1))
    fixed = {{"periodic": [], "neumann": [-1], "dirichlet": [0, -1]}}[ENDS]
    if ENDS == "periodic":
        L[0, -1] = L[-1, 0] = nu
    if ENDS == "neumann":
        L[0, 1] = nu if SLIP == "one-sided" else 2 * nu
        L[0, 0] = -L[0, 1]
    L[fixed] = 0
    factors, wall, L = splu(csc_array(np.eye(n) - THETA * L)), L[0, 1], csc_array(L)

    def forcing(t):
        push = dt * f(x[:n], t) * (sigma if SLIP == "sigma on the source" else 1)
        if ENDS == "neumann":
            datum = left(t - dt * (SLIP == "late flux"))
            push[0] += wall * dx * datum * (-1 if SLIP == "inward" else 1)
        return push

    u = np.array(u0[:n])
    for k in range(round((t_span[1] - t_span[0]) / dt) - (SLIP == "short")):
        t = k * dt + (0 if SLIP == "from zero" else t_span[0])
        if SLIP == "midpoint source":
            rhs = u + (1 - THETA) * (L @ u) + forcing(t + THETA * dt)
        elif SLIP == "late source":
            rhs = u + (1 - THETA) * (L @ u) + forcing(t)
        else:
            rhs = u + (1 - THETA) * (L @ u + forcing(t)) + THETA * forcing(t + dt)
        for node in fixed:
            rhs[node] = (left, right)[node](t if SLIP == "late value" else t + dt)
        u = factors.solve(rhs)
        u = abs(u) if SLIP == "abs" else u
    return SimpleNamespace(u=[u0, np.resize(u, len(x))])
"""


def studied(folder, theta, ends, slip="", **more):
    path = folder / "mine.py"
    path.write_text(MODULE.format(theta=theta, ends=ends, slip=slip))
    return fdgen.study(module=path, theta=round(theta, 1), left=ends, **more)


@pytest.mark.parametrize(
    ("theta", "ends", "variant"),
    [
        (0.5, "dirichlet", ""),
        (0.5, "periodic", ""),
        (0.5, "neumann", "midpoint source"),
        (1, "neumann", ""),
        (0, "neumann", ""),
    ],
)
def test_a_correct_module_passes(tmp_path, theta, ends, variant):
    result = studied(tmp_path, theta, ends, variant)
    assert result.passed, str(result)


@pytest.mark.parametrize(
    ("ends", "slip", "refined", "order", "cause"),
    [
        ("dirichlet", "late value", "time", 1, "left(t) is read a step late"),
        ("neumann", "late flux", "time", 1, "left(t) is read a step late"),
        ("dirichlet", "late source", "time", 1, "f(x, t) is read a step late"),
        ("dirichlet", "sigma on the source", "space", 0, "f is passed 1.4 times"),  # 1/sigma
        ("neumann", "inward", "space", 0, "left is passed with the opposite sign"),
        ("periodic", "doubled", "space", 0, "sigma is passed 0.5 times"),
        ("neumann", "one-sided", "space", 1, "order in space"),
    ],
)
def test_a_slip_fails_with_its_known_order(tmp_path, ends, slip, refined, order, cause):
    found = studied(tmp_path, 0.5, ends, slip).to_json()
    assert not found["passed"]
    assert found[refined]["observed_order"] == pytest.approx(order, abs=0.15)
    other = "space" if refined == "time" else "time"
    assert found[other]["passed"], "one error masks the other"
    said = " ".join(found["failures"])
    assert cause in said and "assumes" not in said and "theta" not in said


@pytest.mark.parametrize(
    ("ends", "slip", "assumed", "more"),
    [
        ("periodic", "unit length", "domain", {}),
        ("dirichlet", "from the origin", "domain", {}),
        ("neumann", "from zero", "start", {}),
        ("dirichlet", "abs", "range", {}),
        ("dirichlet", "unit length", "domain", {"exact": "2 + exp(-t)*sin(2*x)"}),
    ],
)
def test_a_hidden_assumption_fails_and_no_other_is_named(tmp_path, ends, slip, assumed, more):
    result = studied(tmp_path, 0.5, ends, slip, **more)
    said = " ".join(result.to_json()["failures"])
    assert not result.passed and "late" not in said and "is passed" not in said
    assert re.findall(r"assumes the (\w+)", said) == [assumed]


def test_the_users_own_domain_is_the_only_one_tried(tmp_path):
    assert studied(tmp_path, 0.5, "dirichlet", "unit length", set={"domain": [0, 1]}).passed


@pytest.mark.parametrize(("ends", "theta"), [("dirichlet", 0.501), ("neumann", 0.4999)])
def test_a_theta_that_is_slightly_off_fails_and_is_measured(tmp_path, ends, theta):
    found = studied(tmp_path, theta, ends).to_json()
    assert found["space"]["passed"] and not found["time"]["passed"]
    assert found["failures"][-1].endswith(f"theta = {theta}.")
    assert "late" not in " ".join(found["failures"])


def test_a_diffusivity_off_by_a_thousandth_fails(tmp_path):
    assert not studied(tmp_path, 0.5, "dirichlet", "slightly off").passed


@pytest.mark.parametrize(
    ("theta", "ends", "slip"),
    [(1, "dirichlet", "late value"), (1, "neumann", "late flux"), (0, "dirichlet", "late value")],
)
def test_late_data_fails_where_it_costs_no_order(tmp_path, theta, ends, slip):
    result = studied(tmp_path, theta, ends, slip)
    assert not result.passed
    assert "a step late" in result.to_json()["failures"][0]


def test_a_missing_last_step_is_not_taken_for_late_data(tmp_path):
    (failure,) = studied(tmp_path, 1, "dirichlet", "short").to_json()["failures"]
    assert "a step too few" in failure


def test_an_order_above_the_verified_one_passes(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(MODULE.format(theta=0.5, ends="dirichlet", slip=""))
    found = fdgen.study(module=path, theta=1).to_json()
    assert found["passed"]
    assert found["time"]["observed_order"] == pytest.approx(2, abs=0.1)


def test_a_rosenbrock_module_of_third_order_fails(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(
        fdgen.generate(method="rosenbrock").source
        + "\nright_solve = solve\n"
        + "def solve(u0, x, t_span, dt, **keywords):\n"
        + "    solution = right_solve(u0, x, t_span, dt, **keywords)\n"
        + "    solution.u[-1] += 10 * dt**3\n"
        + "    return solution\n"
    )
    found = fdgen.study(module=path).to_json()
    assert found["space"]["passed"] and not found["time"]["passed"]
    assert found["time"]["observed_order"] == pytest.approx(3, abs=0.1)


def test_options_come_from_the_docstring(tmp_path):
    options = {"pde": "u_t = k*u_xx - u + f(x,t)", "left": "u_n = -h*u + g(t)", "theta": 1}
    found = fdgen.study(module=fdgen.generate(**options).write(tmp_path)).to_json()
    assert found["passed"]
    assert found["time"]["verified_order"] == 1


def test_a_module_of_the_first_release_is_still_studied():
    assert fdgen.study(module=Path(__file__).parents[1] / "emit/released/heat.py.txt").passed


@pytest.mark.parametrize(("factor", "passes"), [(1, True), (1.05, False)])
def test_a_module_with_no_source_is_compared_with_the_generated_one(tmp_path, factor, passes):
    path = tmp_path / "mine.py"
    path.write_text(
        MODULE.format(theta=0.5, ends="dirichlet", slip="").replace("def solve", "def general")
        + "\ndef solve(*grid, k):\n"
        + "    zero = lambda *a: 0 * a[0]\n"
        + f"    return general(*grid, sigma={factor} * k, f=zero, left=zero, right=zero)\n"
    )
    result = fdgen.study(module=path, pde="u_t = k*u_xx", left="u = 0", right="u = 0")
    assert result.passed == passes


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("raise KeyError('my bug')", "my bug"),
        ("raise SystemExit(0)", "SystemExit"),
        ("return SimpleNamespace(u=[x * float('nan')])", "NaN"),
        ("return None", "no solution"),
        ("return SimpleNamespace(u=[u0])", "stays at"),
    ],
)
def test_a_broken_module_fails_with_the_cause(tmp_path, capsys, body, cause):
    path = tmp_path / "mine.py"
    path.write_text(
        "from types import SimpleNamespace\nprint('hello')\n"
        f"def solve(u0, x, t_span, dt, **inputs):\n    print('chatter')\n    {body}\n"
    )
    assert main(["study", "--module", str(path), "--json", "-o", str(tmp_path / "a.svg")]) == 1
    found = json.loads(capsys.readouterr().out)
    assert cause in found["failures"][0]
    assert "observed_order" in found["time"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "cannot read"),
        ("def solve(:", "SyntaxError"),
        ("import no_such_package", "does not import"),
        ("solve = 3", "no function solve"),
        ("def solve(u0, x, t_span, dt, *, kappa): pass", "does not fit"),
    ],
)
def test_an_unusable_module_is_bad_input(tmp_path, source, cause):
    path = tmp_path / "mine.py"
    if source is not None:
        path.write_text(source)
    with pytest.raises(fdgen.InputError, match=cause):
        fdgen.study(module=path)
