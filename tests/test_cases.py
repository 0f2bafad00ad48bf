"""Published and closed-form reference results."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.special import j0
from support import module

UNIT = np.linspace(0, 1, 101)


@pytest.mark.parametrize(
    ("theta", "dt", "expected"),
    [
        ("explicit", 0.0005, [0.00228652, 0.00434922, 0.00598619, 0.00703719, 0.00739934]),
        ("implicit", 0.01, [0.00289802, 0.00551236, 0.00758711, 0.00891918, 0.00937818]),
        ("crank-nicolson", 0.01, [0.00230512, 0.00438461, 0.00603489, 0.00709444, 0.00745954]),
    ],
)
def test_burden_and_faires(theta, dt, expected):
    x = np.linspace(0, 1, 11)
    sol = module(theta=theta).solve(np.sin(np.pi * x), x, (0, 0.5), dt, sigma=1)
    assert sol.u[-1, 1:6] == pytest.approx(expected, abs=1e-8)


def test_chapra_and_canales_rod():
    x = np.linspace(0, 10, 6)
    sol = module(theta=0).solve(0, x, (0, 0.2), 0.1, sigma=0.835, left=100, right=50)
    assert sol.u[-1, 1:5] == pytest.approx([4.0878, 0.043577, 0.021788, 2.0439], rel=5e-5)


def test_nafems_t3():
    x = np.linspace(0, 0.1, 161)
    inputs = {"sigma": 35 / (7200 * 440.5), "right": lambda t: 100 * math.sin(math.pi * t / 40)}
    assert module().solve(0, x, (0, 32), 0.125, **inputs).u[-1, 128] == pytest.approx(
        36.60, abs=5e-3
    )


def test_ogata_and_banks():
    solve = module(pde="advection-diffusion", right="neumann").solve
    sol = solve(0, np.linspace(0, 12, 481), (0, 5), 0.005, c=0.6, sigma=0.6, left=1)
    assert sol.u[-1, [20, 100]] == pytest.approx([0.97244, 0.73160], abs=1e-4)


@pytest.mark.parametrize(
    ("left", "right"), list(product(["dirichlet", "neumann", "robin"], repeat=2))
)
def test_data_is_taken_at_the_right_time_levels(left, right):
    x = np.linspace(1, 2, 9)
    inputs = {}
    for side, kind, at, outward in (("left", left, 1, -1), ("right", right, 2, 1)):
        a, b = {"dirichlet": (1, 0), "neumann": (0, 1), "robin": (2, 3)}[kind]
        inputs[side] = lambda t, a=a, b=b, at=at, n=outward: a * (t + at**2 / 2) + b * n * at
        inputs |= {f"{side}_a": a, f"{side}_b": b} if kind == "robin" else {}
    solve = module(theta="free", left=left, right=right).solve
    for theta in (0, 1e-7, 0.3, 0.5, 1):
        sol = solve(x**2 / 2, x, (0, 0.1), 0.003, theta=theta, sigma=1, **inputs)
        assert sol.u[-1] == pytest.approx(0.1 + x**2 / 2, abs=1e-13)


@pytest.mark.parametrize(("robin", "fixed", "node"), [("right", "left", -1), ("left", "right", 0)])
def test_robin_sign(robin, fixed, node):
    solve = module(theta=1, **{robin: "u_n = -2*u"}).solve
    assert solve(0, UNIT, (0, 100), 5, sigma=1, **{fixed: 1}).u[-1, node] == pytest.approx(1 / 3)


def test_integers():
    sol = module(theta=0).solve([0, 0, 1, 0, 0], [0, 1, 2, 3, 4], (0, 0.25), 0.25, sigma=1)
    assert sol.u[-1].tolist() == [0, 0.25, 0.5, 0.25, 0]


@pytest.mark.parametrize(("dt", "steps"), [(0.3, 4), (0.1, 10), (1 / 65, 65)])
def test_end_time(dt, steps):
    times = set()
    sol = module(theta=1).solve(0, UNIT, (0, 1), dt, sigma=1, f=lambda x, t: times.add(t) or 0)
    assert sol.t.tolist() == [0, 1]
    assert len(times) == steps


def test_flux_is_not_gradient():
    solve = module(pde="2*u_t = (5*u_x)_x", left="5*u_n = 10", theta=1).solve
    assert solve(0, UNIT, (0, 100), 5).u[-1, 0] == pytest.approx(2)


@pytest.mark.parametrize("n", [3, 21, 24])
@pytest.mark.parametrize(
    "k",
    [
        "where(x < 0.25, 1, where(x <= 0.75, 0.1, 1))",
        "where(abs(x - 0.5) < 0.25, 0.1, 1)",
        "where(x^2 > 1/16 and x^3 < 27/64, 0.1, 1)",
    ],
)
def test_three_layer_wall(k, n):
    wall, x = module(pde=f"u_t = ({k}*u_x)_x", theta=1), np.linspace(0, 1, n)
    u = wall.solve(0, x, (0, 1e4), 500, left=100, right=20).u[-1]
    assert u == pytest.approx(np.interp(x, [0, 0.25, 0.75, 1], [100, 1060 / 11, 260 / 11, 20]))
    fluxes = wall.Stepper(x, 1, left=100, right=20).wall_flux(u, 0)
    assert fluxes == pytest.approx([-14.5455] * 2, abs=5e-5)


@pytest.mark.parametrize("pde", ["u_t = (r^2*u_r)_r/r^2", "u_t = u_rr + 2*u_r/r"])
def test_sphere_with_inflow(pde):
    sphere = module(pde=pde, left="symmetry", right="neumann", startup="rannacher")
    u = sphere.solve(0, UNIT, (0, 0.1), 0.001, right=1).u[-1]
    assert u[-1] == pytest.approx(0.48676, abs=1e-4)
    shells = np.diff(np.r_[0, (UNIT[1:] + UNIT[:-1]) / 2, 1] ** 3)
    assert shells @ u == pytest.approx(0.3, abs=1e-13)
    if "(" in pde:
        assert 3 * sphere.Stepper(UNIT, 0.001).total(u) == pytest.approx(0.3, abs=1e-13)


def test_cylinder():
    solve = module(pde="u_t = u_rr + u_r/r", left="symmetry").solve
    sol = solve(j0(2.404825557695773 * UNIT), UNIT, (0, 0.1), 0.001)
    assert sol.u[-1, 0] == pytest.approx(0.56084, abs=1e-4)


def test_ringing():
    settings = {"sigma": 1, "t_eval": 0.001 * np.arange(1, 101)}
    plain = module(right="neumann").solve(50, UNIT, (0, 0.1), 0.001, **settings)
    assert plain.u[0].min() == pytest.approx(-14.17, abs=0.005)
    damped = module(right="neumann", startup="rannacher").solve(
        50, UNIT, (0, 0.1), 0.001, **settings
    )
    assert damped.u.min() >= 0
    assert damped.u.max() <= 50 + 1e-10


@pytest.mark.parametrize("pde", ["advection-diffusion", "u_t = (sigma*u_x - c*u)_x"])
@pytest.mark.parametrize("c", [1, -1])
def test_boundary_layer(pde, c):
    x = np.linspace(0, 1, 21)

    def steady(advection):
        solve = module(pde=pde, advection=advection, theta=1).solve
        inputs = {"c": c, "sigma": 0.002, "right" if c > 0 else "left": 1}
        return solve(0, x, (0, 1000), 50, **inputs).u[-1, ::c]

    assert steady("fitted") == pytest.approx(np.exp((x - 1) / 0.002), rel=1e-4, abs=1e-14)
    assert np.all(np.diff(steady("upwind")) >= 0)
    with pytest.warns(UserWarning, match="Peclet number reaches 25"):
        steady("central")


def european_call(n, steps):
    pde = "V_t = sigma^2/2*S^2*V_SS + r*S*V_S - r*V"
    s = np.linspace(0, 200, n)
    inputs = {"sigma": 0.4, "r": 0.1, "right": lambda t: 200 - 50 * np.exp(-0.1 * t)}
    solve = module(pde=pde, startup="rannacher").solve
    return solve(np.maximum(s - 50, 0), s, (0, 5 / 12), 5 / 12 / steps, **inputs).u[-1]


def test_european_call():
    expected = [1.6004, 3.4384, 6.1165, 9.5300]
    assert european_call(801, 100)[160:221:20] == pytest.approx(expected, abs=1e-3)


def test_gamma_converges_at_second_order():
    spread = 0.4 * math.sqrt(5 / 12)
    d1 = (0.1 + 0.08) * 5 / 12 / spread
    gamma = math.exp(-(d1**2) / 2) / (math.sqrt(2 * math.pi) * 50 * spread)
    errors = []
    for cells in (400, 800):
        value, k = european_call(cells + 1, cells // 20), cells // 4
        errors.append((value[k - 1] - 2 * value[k] + value[k + 1]) / (200 / cells) ** 2 - gamma)
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)


def test_nafems_t2():
    radiating = "-k*T_n = 0.98*5.67e-8*(T^4 - 300^4)"
    solve = module(pde="T_t = (k*T_x)_x", right=radiating, theta=1).solve
    sol = solve(300, np.linspace(0, 0.1, 11), (0, 10), 1, k=55.6, left=1000)
    assert sol.u[-1, -1] == pytest.approx(927.0, abs=0.05)


def test_fisher_kpp():
    def wave(x, t):
        return (1 + np.exp(x / np.sqrt(6) - 5 * t / 6)) ** -2

    x = np.linspace(-20, 20, 401)
    ends = {"left": lambda t: wave(-20, t), "right": lambda t: wave(20, t)}
    sol = module(pde="u_t = u_xx + u*(1 - u)").solve(wave(x, 0), x, (0, 4), 0.02, **ends)
    assert np.abs(sol.u[-1] - wave(x, 4)).max() < 1e-4


@pytest.mark.filterwarnings("error")
def test_burgers():
    x = np.sinh(5 * np.linspace(-1, 1, 801)) / np.sinh(5)
    solve = module(pde="u_t + (u^2/2)_x = eps*u_xx", grid="nonuniform").solve
    u = solve(-np.sin(np.pi * x), x, (0, 1.6037 / np.pi), 0.001, eps=0.01 / np.pi).u[-1]
    assert (u[401] - u[399]) / (x[401] - x[399]) == pytest.approx(-152.005, rel=1e-3)


@pytest.mark.parametrize("theta", [1, 0.5])
def test_barenblatt(theta):
    x = np.linspace(-1, 1, 401)
    porous = module(pde="u_t = (2*u*u_x)_x", left="symmetry", right="symmetry", theta=theta)
    sol = porous.solve(10 * np.maximum(0, 1 - x**2 / 0.12), x, (0.001, 0.01), 1e-5)
    assert sol.u[-1, 200] == pytest.approx(4.6416, rel=1e-3)
    total = porous.Stepper(x, 1e-5).total
    assert total(sol.u[-1]) == pytest.approx(total(sol.u[0]), rel=1e-13)


def test_own_ends_for_each_field():
    ends = {"left": ["u = 1", "v_x = 0"], "right": ["u_x = 0", "v = 2"]}
    solve = module(pde=["u_t = u_xx", "v_t = v_xx"], theta=1, **ends).solve
    sol = solve({"u": 0, "v": 0}, UNIT, (0, 100), 5)
    assert sol["u"][-1] == pytest.approx(1)
    assert sol["v"][-1] == pytest.approx(2)
