"""Every problem file in examples/, against a published value, a formula or another solver."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf, erfc

import fdgen

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def test_every_example_is_tested_and_pictured():
    page = (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    for file in EXAMPLES.glob("*.toml"):
        assert f"test_{file.stem}" in globals()
        assert f"images/{file.stem}.png" in page
        assert (ROOT / "docs" / "images" / f"{file.stem}.png").is_file()


def test_nafems_t3():
    result = fdgen.run(EXAMPLES / "nafems_t3.toml", probe=0.08)
    assert result.probes[-1, 0] == pytest.approx(36.60, abs=0.005)


def test_layered_wall():
    """Against cell-centred finite volumes, integrated by SciPy."""
    with (EXAMPLES / "outdoor_log.csv").open(encoding="utf-8") as stream:
        outdoor = [float(row[1]) for row in list(csv.reader(stream))[3:]]
    dx, cells = 0.004, [25, 20, 25]
    half = dx / 2 / np.repeat([0.77, 0.04, 0.51], cells)
    capacity = dx * np.repeat([1.36e6, 4.2e4, 1.4e6], cells)
    resistance = np.r_[1 / 25, half] + np.r_[half, 1 / 7.7]

    def rate(t, T):
        air = np.interp(t, 1800 * np.arange(len(outdoor)), outdoor)
        return np.diff(np.diff(np.r_[air, T, 20]) / resistance) / capacity

    start = 2 + 18 * np.cumsum(resistance)[:-1] / resistance.sum()
    times = [54000, 86400]
    reference = solve_ivp(
        rate, (0, 86400), start, "LSODA", times, rtol=1e-7, atol=1e-7, lband=1, uband=1
    )
    result = fdgen.run(EXAMPLES / "layered_wall.toml", probe=dx * (np.arange(70) + 0.5))
    assert result.probes[np.isin(result.t, times)] == pytest.approx(reference.y.T, abs=0.01)


def test_battery_particle():
    """Against the series for a sphere with a constant flux through its surface."""
    R, D, j, t = 8.5e-6, 1e-14, 2e-5, 1800
    roots = np.array(
        [brentq(lambda a: np.tan(a) - a, n * np.pi, (n + 0.499) * np.pi) for n in range(1, 9)]
    )
    tau = D * t / R**2
    drop = j * R / D * (3 * tau + 1 / 5 - 2 * np.sum(np.exp(-(roots**2) * tau) / roots**2))
    result = fdgen.run(EXAMPLES / "battery_particle.toml", probe="R")
    assert 25000 - result.probes[-1, 0] == pytest.approx(drop, rel=2e-4)


def test_groundwater_tracer():
    """Against the Ogata-Banks solution with decay, switched on and then off."""
    v, D, decay = 0.5 / 1.5, 0.5 / 1.5, np.log(2) / 120
    w, x = np.sqrt(v**2 + 4 * decay * D), np.array([10, 25, 40])

    def step(t):
        spread = 2 * np.sqrt(D * t)
        return sum(np.exp((v + s) * x / (2 * D)) * erfc((x + s * t) / spread) for s in (w, -w)) / 2

    result = fdgen.run(EXAMPLES / "groundwater_tracer.toml", probe=x, set={"t_eval": [80]})
    assert result.probes[0] == pytest.approx(step(80) - step(50), abs=2e-3)


def test_black_scholes():
    result = fdgen.run(EXAMPLES / "black_scholes.toml", probe=[40, 45, 50, 55])
    assert result.probes[-1] == pytest.approx([1.6004, 3.4384, 6.1165, 9.5300], abs=1e-3)


def test_radiating_plate():
    result = fdgen.run(EXAMPLES / "radiating_plate.toml")
    assert result["T"][-1, -1] == pytest.approx(927.0, abs=0.05)


def test_two_species():
    """Against collocation in cosines, integrated by SciPy."""
    x, waves = (np.arange(48) + 0.5) / 48, np.pi * np.arange(48)
    cosines = np.cos(np.outer(x, waves))
    second = (cosines * -(waves**2)) @ np.linalg.inv(cosines)

    def rate(_, state):
        u, v = state.reshape(2, -1)
        made = u * u * v
        return np.r_[second @ u + 800 * (0.1 - u + made), 20 * second @ v + 800 * (0.9 - made)]

    start = np.r_[1 + 0.05 * np.exp(-((x / 0.1) ** 2)), np.full(48, 0.9)]
    reference = solve_ivp(rate, (0, 0.08), start, "LSODA", rtol=1e-7, atol=1e-9).y[:, -1]
    result = fdgen.run(EXAMPLES / "two_species.toml", probe=x)
    assert np.ptp(reference[:48]) > 1
    assert result.probes[-1].ravel() == pytest.approx(reference, abs=0.01)


def test_melting_slab():
    """Against Neumann's solution, in which the front is at 2 m sqrt(diffusivity t)."""
    stefan, diffusivity = 4200 * 20 / 334e3, 0.6 / 4.2e6
    m = brentq(lambda m: np.sqrt(np.pi) * m * np.exp(m**2) * erf(m) - stefan, 0.1, 1)
    result = fdgen.run(EXAMPLES / "melting_slab.toml")
    assert result.t[-1] == pytest.approx((0.02 / (2 * m)) ** 2 / diffusivity, abs=0.05)
    assert result.u[-1] == pytest.approx(
        20 - 20 * erf(m * result["x"][-1] / 0.02) / erf(m), abs=1e-3
    )


def test_membrane_between_tanks():
    """Against values from SciPy for tanks that each hold as much as the membrane."""
    result = fdgen.run(EXAMPLES / "membrane_between_tanks.toml", set={"t_eval": [1000, 15000]})
    assert result["donor"] == pytest.approx([1.93051, 1.00761], abs=1e-4)
    assert result["receiver"] == pytest.approx([0.11846, 0.99239], abs=1e-4)
    tanks = 1e-6 * (result["donor"] + result["receiver"])
    assert tanks + result["in_membrane"] == pytest.approx(3e-6, rel=1e-9)


def test_cooking_time():
    """Against an independent value. The history fills the time before the stop."""
    result = fdgen.run(EXAMPLES / "cooking_time.toml", probe=0)
    assert result.t[-1] == pytest.approx(898.589, abs=0.005)
    assert len(result.t) > 70


def test_freezing_ground():
    """Against Neumann's solution, in which the front is sharp and lies at 2 m sqrt(a t)."""
    m = brentq(lambda m: np.exp(-m * m) * (10 / erf(m) - 5 / erfc(m)) - 50 * m * np.pi**0.5, 0.1, 1)
    x = np.array([0.1, 0.3, 0.5, 1])
    s = x / (2 * np.sqrt(1e-6 * 604800))
    exact = np.where(s < m, 10 * erf(s) / erf(m) - 10, 5 - 5 * erfc(s) / erfc(m))
    result = fdgen.run(EXAMPLES / "freezing_ground.toml", probe=x)
    assert result.probes[-1] == pytest.approx(exact, abs=0.03)


def test_infiltration():
    """The soil gains the rain. The head at z = 80 is that of a separate solver in SciPy."""
    result = fdgen.run(EXAMPLES / "infiltration.toml", probe=80)
    start, end = 0.35 / np.sqrt(1 + (0.04 * result["h"][[0, -1]]) ** 2)
    gain = end - start
    assert np.sum(gain[1:] + gain[:-1]) / 4 == pytest.approx(12, abs=1e-5)
    assert result.probes[-1, 0] == pytest.approx(-22.85, abs=0.03)
