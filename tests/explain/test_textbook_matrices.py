"""The matrices of lecture notes: as they are printed, and against the generated modules."""

import numpy as np
import pytest
import sympy
from support import module

import fdgen
from fdgen.cli.main import main

sigma, dx, dt = sympy.symbols("sigma dx dt")
NU = sigma * dt / dx**2
DATA = {
    "f": lambda x, t: np.cos(x + 2 * t),
    "left": lambda t: 1 + 3 * t,
    "right": lambda t: 2 - t**2,
    "right_a": lambda t: 1 + t,
    "right_b": lambda t: 2 - t,
}


def test_the_names_of_each_scheme():
    explicit, implicit, both = (fdgen.derive(left="periodic", theta=t) for t in (0, 1, 0.5))
    rates = NU * sympy.Matrix([[-2, 1, 0, 1], [1, -2, 1, 0], [0, 1, -2, 1], [1, 0, 1, -2]])
    unit = sympy.eye(4)
    assert explicit.L == implicit.L == both.L == rates
    assert (explicit.S, implicit.S, both.S) == (unit + rates, unit - rates, None)
    assert (both.S_EE, both.S_IE, explicit.S_EE) == (unit + rates / 2, unit - rates / 2, None)
    assert "[S] = [I] - [L]" in str(implicit)
    assert all(f"[{name}] = [ " in str(both) for name in ("L", "S_EE", "S_IE"))


def test_the_row_of_a_kept_ghost():
    for theta in (0.5, 1):
        result = fdgen.derive(left="neumann", theta=theta, ghost="keep")
        assert list(result.A[0, :]) == [1, 0, -1, 0, 0, 0] and result.B[0, :].is_zero_matrix
        assert result.to_json()["b"][0] == "2*dx*Symbol('left[n+1]')"
    result = fdgen.derive(right="neumann", theta=0, ghost="keep")
    assert result.A == sympy.eye(6)
    assert list(result.S[-1, :]) == [0, 0, NU, 1 - 2 * NU, NU, 0]
    assert result.to_json()["unknowns"] == [1, 2, 3, 4, 5, 6]


def numbers(entries, x, t, step):
    """A matrix of the JSON, with every sample such as f[2,n+1] read from DATA."""
    matrix = sympy.Matrix(sympy.sympify(entries))
    values = {"dx": x[1], "dt": step, "nu": 0.7 * step / x[1] ** 2, "C": 0.4 * step / x[1]}
    for symbol in matrix.free_symbols:
        name, _, index = symbol.name.rstrip("]").partition("[")
        if index:
            *node, level = index.split(",")
            places = [x[int(k) - 1] for k in node]
            values[symbol.name] = DATA[name](*places, t + step * (level == "n+1"))
    known = {symbol: values[symbol.name] for symbol in matrix.free_symbols}
    return np.array(matrix.xreplace(known), dtype=float)


@pytest.mark.parametrize("theta", [0, 0.5, 1])
@pytest.mark.parametrize(
    "options",
    [
        {"left": "neumann", "right": "neumann"},
        {"pde": "advection-diffusion", "right": "robin"},
    ],
)
def test_kept_ghosts_give_the_modules_numbers(options, theta):
    x, step = np.linspace(0, 1, 6), 0.01
    found = fdgen.derive(**options, theta=theta, nodes=6, ghost="keep").to_json()
    start = 1 + np.sin(x)
    # Each ghost starts at the value that meets its condition.
    if "left" in options:
        inputs = {name: DATA[name] for name in ("f", "left", "right")}
        u = np.array([start[1] + 2 * x[1] * 1, *start, start[-2] + 2 * x[1] * 2])
    else:
        inputs = DATA | {"c": 0.4}
        u = np.array([*start, start[-2] + 2 * x[1] * (2 - start[-1]) / 2])
    for k in range(3):
        A, B, b = (numbers(found[name], x, k * step, step) for name in "ABb")
        u = np.linalg.solve(A, B @ u + b[:, 0])
    solution = module(**options, theta=theta).solve(start, x, (0, 0.03), step, sigma=0.7, **inputs)
    first = found["unknowns"].index(1)
    np.testing.assert_allclose(u[first : first + 6], solution.u[-1], rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--ghost", "kept"], "Did you mean 'keep'?"),
        (["--ghost", "keep", "--pde", "u_t = (u*u_x)_x"], "one linear equation"),
        (["--ghost", "keep", "--pde", "u_t = (k(x)*u_x)_x", "--left", "neumann"], "half a cell"),
    ],
)
def test_where_no_ghost_can_be_kept(capsys, arguments, words):
    assert main(["derive", *arguments]) == 2
    assert words in capsys.readouterr().err
