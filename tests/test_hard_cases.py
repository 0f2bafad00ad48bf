"""Sorption, freezing, soil water, pulses and ringing, against closed forms and SciPy's values."""

import numpy as np
import pytest
from scipy.interpolate import interp1d
from support import module

import fdgen

pytestmark = pytest.mark.parametrize("backend", ["numpy", "numba"])
COLUMN = {"left": "c - 0.01*c_x = 1", "right": "c_x = 0", "theta": "free"}
SATURATION = "(1 + (0.04*h)^2)^(-1/2)"
SOIL = {
    "W(h)": f"(0.05 + 0.35*{SATURATION})",
    "K(h)": f"20*sqrt({SATURATION})*(1 + 0.04*h*{SATURATION})^2",
}


def saturation(h):
    return (1 + (0.04 * h) ** 2) ** -0.5


@pytest.mark.parametrize(("sorbed", "front"), [("100*c/(1 + 20*c)", 0.5144), ("5*sqrt(c)", 0.4965)])
def test_a_sorption_column_holds_what_it_took_in(sorbed, front, backend):
    column = module(pde=f"(c + {sorbed})_t = (0.01*c_x - c)_x", **COLUMN, backend=backend)
    x = np.linspace(0, 1, 201)
    for theta, dt in [(0.5, 0.05), (0.5, 0.01), (1, 0.01)]:
        c = column.solve(0, x, (0, 3), dt, theta=theta).u[-1]
        assert column.Stepper(x, dt, theta=theta).total(c) == pytest.approx(3, abs=1e-8)
        assert np.interp(-0.5, -c, x) == pytest.approx(front, abs=0.002)


def test_freezing_ground(backend):
    pde = "(2e6*T + 1e8*min(max((T + 0.1)/0.1, 0), 1))_t = (2*T_x)_x"
    solve = module(pde=pde, left="T = -10", right="T = 5", theta="free", backend=backend).solve
    for theta, dt in [(1, 600), (0.5, 600), (0, 10)]:
        T = solve(5, np.linspace(0, 2, 401), (0, 86400), dt, theta=theta).u[-1]
        assert T[[20, 60]] == pytest.approx([-3.685, 1.621], abs=0.02)


@pytest.mark.parametrize("as_inputs", [False, True])
def test_infiltration_into_dry_soil(as_inputs, backend):
    texts = {"pde": "(W(h))_t = (K(h)*(h_z + 1))_z", "right": "K(h)*(h_z + 1) = 2"}
    laws = {
        "W": lambda h: 0.05 + 0.35 * saturation(h),
        "K": lambda h: 20 * np.sqrt(saturation(h)) * (1 + 0.04 * h * saturation(h)) ** 2,
    }
    for call, formula in () if as_inputs else SOIL.items():
        texts = {key: text.replace(call, formula) for key, text in texts.items()}
    solve = module(**texts, left="h = -1000", theta=1, backend=backend).solve
    z = np.linspace(0, 100, 201)
    start, h = solve(-1000, z, (0, 6), 0.1, **laws if as_inputs else {}).u
    gain = laws["W"](h) - laws["W"](start)
    assert np.sum(gain[1:] + gain[:-1]) / 4 == pytest.approx(12, abs=1e-5)
    assert h[160] == pytest.approx(-22.85, abs=0.1)


def test_a_steep_conductivity(backend):
    pde = "u_t = (exp(5*u)*u_x)_x"
    solve = module(pde=pde, left="u = 0", right="u = 2", theta=1, backend=backend).solve
    for nodes, tolerance in [(11, 0.01), (101, 0.0002)]:
        x = np.linspace(0, 1, nodes)
        u = solve(2 * x, x, (0, 1), 0.1).u[-1]
        assert u[nodes // 10] == pytest.approx(np.log(0.9 + 0.1 * np.exp(10)) / 5, abs=tolerance)


@pytest.mark.filterwarnings("ignore:.*ringing")
@pytest.mark.parametrize("form", ["where", "table", "callable"])
def test_a_pulse_between_steps_is_delivered(form, backend, tmp_path):
    def pulse(t):
        return 2e-5 * ((t >= 1003) & (t < 1013))

    pulse.breaks = [1003, 1013]
    (tmp_path / "pulse.csv").write_text("t,j\n0,0\n1003,2e-5\n1013,0\n3600,0\n")
    table = fdgen.read_table(tmp_path / "pulse.csv", between="previous")
    inputs = {"where": {}, "table": {"j": table}, "callable": {"j": pulse}}[form]
    flux = "j(t)" if inputs else "where(1003 <= t < 1013, 2e-5, 0)"
    pde, r = "c_t = (r^2*1e-14*c_r)_r/r^2", np.linspace(0, 5e-6, 101)
    sphere = module(pde=pde, left="symmetry", right=f"-1e-14*c_n = {flux}", backend=backend)
    volumes = np.diff(np.r_[0, (r[1:] + r[:-1]) / 2, r[-1]] ** 3) / r[-1] ** 3
    for dt in (20, 4):
        c = sphere.solve(20000, r, (0, 3600), dt, **inputs).u[-1]
        assert c @ volumes == pytest.approx(19880, rel=1e-11)


@pytest.mark.filterwarnings("ignore:.*ringing")
def test_the_last_step_reads_no_data_past_the_end(backend):
    x, options = np.linspace(0, 1, 11), {"pde": "u_t = u_xx", "backend": backend}
    switched = module(**options, right="u = where(t <= 0.3, 1, 0)").solve(0, x, (0, 0.3), 0.1)
    measured = module(**options).solve(0, x, (0, 0.3), 0.1, right=interp1d([0, 0.3], [1, 1]))
    assert switched.u[-1, -1] == measured.u[-1, -1] == 1


def test_a_point_source_between_nodes(backend):
    x = np.linspace(0, 1, 101)
    solve = module(pde="u_t = u_xx + delta(x - 0.303)", theta=1, backend=backend).solve
    u = solve(0, x, (0, 100), 10).u[-1]
    assert u == pytest.approx(np.minimum(0.697 * x, 0.303 * (1 - x)), abs=1e-12)
    narrow = module(
        pde="u_t = u_xx + exp(-((x - 0.303)/0.001)^2)/0.00177", theta=1, backend=backend
    )
    with pytest.warns(UserWarning, match=r"too narrow.*0\.1% of its integral.*delta"):
        narrow.solve(0, x, (0, 100), 10)


def test_a_fast_electrode_is_right_or_warns(backend):
    rate = "1e4*(a*exp(-(12 - t)/2) - b*exp((12 - t)/2))"
    options = {
        "pde": ["a_t = a_xx", "b_t = b_xx"],
        "left": [f"a_x = {rate}", f"-b_x = {rate}"],
        "right": ["a = 1", "b = 0"],
        "backend": backend,
    }
    arguments = {"a": 1, "b": 0}, np.linspace(0, 45, 901), (0, 24), 0.02
    with pytest.warns(UserWarning, match="flux at a wall is ringing.*--startup rannacher"):
        module(**options).solve(*arguments)
    t = np.linspace(10, 16, 301)
    sol = module(**options, startup="rannacher").solve(*arguments, t_eval=t)
    flux = 1e4 * (sol["a"][:, 0] * np.exp(t / 2 - 6) - sol["b"][:, 0] * np.exp(6 - t / 2))
    assert flux.max() == pytest.approx(0.4463, abs=5e-4)
