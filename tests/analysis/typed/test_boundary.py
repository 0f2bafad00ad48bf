import json

import numpy as np
import pytest
import sympy
from analysis import typed_schemes as typed

import fdgen
from fdgen.cli.main import main

FLUX, ROBIN, VALUE = "u_n = g(t)", "u_n = -h*u", "u = g(t)"
EXPLICIT = "u[1,n+1] = u[1,n] + 2*nu*(u[2,n] - u[1,n])"
AVERAGED = "u[1,n+1] - nu*(u[2,n+1] - u[1,n+1]) = u[1,n] + nu*(u[2,n] - u[1,n])"
GHOST = "(u[0,n+1] - u[2,n+1])/(2*dx)"


@pytest.mark.parametrize(
    ("row", "condition", "consistent", "local", "overall"),
    [
        (f"{GHOST} = g[n+1]", FLUX, "yes", 2, 2),
        (f"{GHOST} = g", FLUX, "yes", 2, 2),
        (f"{GHOST} = q[n+1]", "neumann", "yes", 2, 2),
        (f"{GHOST} = g[n]", "u_n = g", "yes", 1, 1),
        (f"{GHOST} = -beta*u[1,n+1]", ROBIN, "yes", 2, 2),
        (f"{GHOST} = h*u[1,n+1]", ROBIN, "no", 0, 0),
        (f"2*{GHOST} = g[n+1]", FLUX, "no", 0, 0),
        ("(u_1 - u_2)/h = g(t)", FLUX, "yes", 1, 1),
        ("u[1,n+1] = u[2,n] + dx*g[n]", FLUX, "conditional", 1, 1),
        (f"{EXPLICIT} + 2*nu*dx*g[n] + dt*f[1,n]", FLUX, "yes", 1, 2),
        (f"{EXPLICIT} - 2*nu*dx*g[n]", FLUX, "no", 0, 0),
        (EXPLICIT, "symmetry", "yes", 1, 2),
        ("u[1,n+1] = u[1,n] + r*(u[2,n] - u[1,n])", "u_x = 0", "yes", 0, 1),
        (
            "u[0,n+1] = nu*u[1,n] + (1 - 2*nu)*u[2,n] + nu*u[3,n] + 2*dx*g[n+1] + dt*f[2,n]",
            *(FLUX, "yes", 2, 2),
        ),
        (
            "T_1^{p+1} = 2Fo(T_2^p + Bi T_inf) + (1 - 2Fo - 2Bi Fo)T_1^p",
            *("-k*T_n = h*(T - T_inf)", "yes", 1, 2),
        ),
        ("u[1,n+1] = g[n+1]", VALUE, "yes", None, None),
        ("u[1,n+1] = u[1,n]", "u = 0", "yes", None, None),
        ("u[1,n+1] = g[n]", VALUE, "yes", 1, 1),
        ("(u[0,n] + u[2,n])/2 = g[n]", VALUE, "yes", 2, 2),
        ("u[1,n+1] = g[n+1]", FLUX, "no", 0, 0),
        ("u[1,n+1] = u[2,n+1]", "u = 0", "no", 0, 0),
    ],
)
def test_known_rows(row, condition, consistent, local, overall):
    found = fdgen.check(row, end="left", condition=condition).to_json()
    assert [found[key] for key in ("consistent", "local_order", "global_order")] == [
        consistent,
        local,
        overall,
    ]


def _measured_order(end_row):
    """Crank-Nicolson on u = exp(x + t), with `end_row` at the left and dt = dx."""
    errors = []
    for cells in (40, 80):
        x, h = np.linspace(0, 1, cells + 1), 1 / cells
        second = (np.eye(cells + 1, k=1) - 2 * np.eye(cells + 1) + np.eye(cells + 1, k=-1)) / h
        new, old = np.eye(cells + 1) - second / 2, np.eye(cells + 1) + second / 2
        new[[0, -1]] = old[[0, -1]] = 0
        new[-1, -1] = 1
        new[0, :3], old[0, :3], datum = end_row(1 / h, h)
        u, inverse = np.exp(x), np.linalg.inv(new)
        for t in np.arange(cells) * h:
            right = old @ u
            right[0] -= np.dot(datum, np.exp([t, t + h]))
            right[-1] = np.exp(1 + t + h)
            u = inverse @ right
        errors.append(abs(u - np.exp(x + 1)).max())
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize(
    ("row", "weights"),
    [
        (
            f"{AVERAGED} + nu*dx*(g[n] + g[n+1])",
            lambda nu, h: ((1 + nu, -nu, 0), (1 - nu, nu, 0), (nu * h, nu * h)),
        ),
        (
            f"{AVERAGED} + 2*nu*dx*g[n]",
            lambda nu, h: ((1 + nu, -nu, 0), (1 - nu, nu, 0), (2 * nu * h, 0)),
        ),
        (
            f"{AVERAGED} - nu*dx*(g[n] + g[n+1])",
            lambda nu, h: ((1 + nu, -nu, 0), (1 - nu, nu, 0), (-nu * h, -nu * h)),
        ),
        (
            (
                "2*u[1,n+1] - nu*(u[2,n+1] - u[1,n+1]) = 2*u[1,n] + nu*(u[2,n] - u[1,n])"
                " + nu*dx*(g[n] + g[n+1])"
            ),
            lambda nu, h: ((2 + nu, -nu, 0), (2 - nu, nu, 0), (nu * h, nu * h)),
        ),
        (
            "3*u[1,n+1] - 4*u[2,n+1] + u[3,n+1] = 2*dx*g[n+1]",
            lambda nu, h: ((3, -4, 1), 0, (0, 2 * h)),
        ),
        (
            "3*u[1,n+1] - 4*u[2,n+1] + u[3,n+1] = 2*dx*g[n]",
            lambda nu, h: ((3, -4, 1), 0, (2 * h, 0)),
        ),
    ],
)
def test_the_order_of_the_solution_is_the_one_measured(row, weights):
    stated = fdgen.check(row, end="left", condition=FLUX).global_order
    assert stated == pytest.approx(_measured_order(weights), abs=0.15)


@pytest.mark.parametrize("row", ["(u[0,n] - u[2,n])/(2*dx) = g[n]", "u_{N+1} = u_{N-1} + 2hg"])
def test_the_right_end_counts_from_its_own_wall(row):
    assert fdgen.check(row, end="right", condition="u_x = g(t)").global_order == 2


def test_the_neumann_row_has_its_known_error():
    found = fdgen.check(f"{EXPLICIT} + 2*nu*dx*g[n]", end="left", condition=FLUX).to_json()
    assert sympy.sympify(found["leading_terms"][0]) == sympy.sympify("-sigma*dx*u_xxx/3")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([f"{GHOST} = g[n]", "--end", "left", "--condition", FLUX], 0, "at another time"),
        ([f"{GHOST} = g[n+1]", "--end", "left", "--condition", "u_x = g(t)"], 1, "wrong way round"),
        ([f"{typed.CHANGE} = D*({typed.second()}/dx^2 + f[i,n])"], 1, "multiplies the source"),
        (
            [
                (
                    "u[1,n+1] - nu*(u[N-1,n+1] - 2*u[1,n+1] + u[2,n+1])"
                    " = u[1,n] + nu*(u[N-1,n] - 2*u[1,n] + u[2,n])"
                ),
                *("--end", "left", "--condition", "periodic"),
            ],
            1,
            "2 times the diffusivity",
        ),
    ],
)
def test_the_slips_of_print_are_named(capsys, arguments, status, words):
    assert main(["check", *arguments]) == status
    assert words in " ".join(capsys.readouterr().out.split())


def test_json_on_the_command_line(capsys):
    assert main(["check", "-u[1]+u[2]=0", "--end", "left", "--condition", "-u_x=0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["global_order"] == 1


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("u[1,n+1] = u[1,n] + nu*(u[0,n] - 2*u[1,n] + u[2,n])", {}, "imposes no condition"),
        ("u[1,n+1] = u[1,n] + 0.8*(u[2,n] - u[1,n])", {}, "hold no dt"),
        ("u[N,n] = u[N-1,n]", {}, "lies at the right end"),
        (f"{GHOST} = a*g[n+1]/b", {}, "what does a stand for"),
        (EXPLICIT, {"pde": "u_t = (r^2*u_r)_r/r^2"}, "centre"),
        (EXPLICIT, {"condition": "u_n = -u^4"}, "linear in u"),
        (EXPLICIT, {"condition": "neuman"}, "Did you mean 'neumann'"),
        (EXPLICIT, {"condition": None}, "needs both"),
        (EXPLICIT, {"end": "top"}, "unknown end"),
    ],
)
def test_bad_input(row, options, message):
    with pytest.raises(fdgen.InputError, match=message):
        fdgen.check(row, **{"end": "left", "condition": FLUX} | options)
