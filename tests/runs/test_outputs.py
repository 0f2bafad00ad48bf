"""Scalar unknowns, watches, stops, moving ends and steady states, in summaries and files."""

import csv
import math

import numpy as np
import pytest
from scipy.special import erf

import fdgen
from fdgen.cli.main import main

# The middle is exp(-(pi/L)^2 t), and the slope at the left is pi/L times that.
ROD = """\
pde = "T_t = T_xx"
watch = "slope = T_x(left)"
stop = "T(L/2) <= 0.5"
initial = "sin(pi*x/L)"
domain = [0, "L"]
nodes = 101
t_span = [0, 0.5]
dt = 0.002

[values]
L = 1
"""
# Neumann's solution: s = 2 m sqrt(t) and T = 1 - erf(x/(2 sqrt(t)))/erf(m).
M = 0.6200626333
SLAB = f"""\
pde = "T_t = T_xx"
left = "T = 1"
right = "T = 0"
right_at = "s"
ode = "s_t = -T_x(right)"
initial = {{ T = "1 - erf(m*x/s)/erf(m)", s = "s0" }}
domain = [0, "s0"]
nodes = 41
t_span = [0.1, 1]
dt = 0.005

[values]
m = {M}
s0 = "2*m*sqrt(0.1)"
"""
# T = sinh(a (1 - x))/sinh(a)
FIN = """\
pde = "0 = T_xx - a^2*T"
left = "T = 1"
watch = "heat = -T_x(left)"
domain = [0, 1]
nodes = 41

[values]
a = 2
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"rod": ROD, "slab": SLAB, "fin": FIN}.items():
        (tmp_path / f"{name}.toml").write_text(text)
    return tmp_path


def rows(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def half_time(length):
    return math.log(2) * (length / math.pi) ** 2


def test_a_watch_and_a_stop_reach_the_summary_and_the_files(folder):
    result = fdgen.run("rod.toml", output=["a.csv", "a.npz", "a.svg"], estimate=True)
    assert result.stopped == "T(L/2) <= 0.5"
    assert result.t[-1] == pytest.approx(half_time(1), rel=1e-3)
    assert result["slope"] == pytest.approx(np.pi * np.exp(-(np.pi**2) * result.t), rel=1e-3)
    assert "stopped at t = 0.0702" in str(result) and "slope at t = 0.0702" in str(result)
    assert float(rows("a.csv")[-1]["slope"]) == result["slope"][-1]
    with np.load("a.npz") as saved:
        assert (saved["slope"] == result["slope"]).all()
    assert "<!-- slope -->" in (folder / "a.svg").read_text(encoding="utf-8")


def test_how_long_for_each_size_is_one_sweep(capsys):
    assert main(["sweep", "rod.toml", "--vary", "L=1,2,3", "--probe", "L/2"]) == 0
    out = capsys.readouterr().out
    assert "L = 2: T(L/2) <= 0.5 at t = 0.2809" in out and "L = 3: not stopped by t = 0.5" in out
    stops = [row for row in rows("rod.sweep.csv") if row["stopped"]]
    assert [float(row["t"]) for row in stops] == pytest.approx(half_time(np.array([1, 2])), 1e-3)
    assert [float(row["slope"]) for row in stops] == pytest.approx([np.pi / 2, np.pi / 4], 1e-3)


def melted(x, t):
    return 1 - erf(x / (2 * np.sqrt(t))) / erf(M)


def test_a_moving_end_is_probed_and_saved_in_physical_space():
    result = fdgen.run("slab.toml", probe=[0.8, 2], output=["a.csv", "a.npz", "a.png"])
    front = 2 * M * np.sqrt(result.t)
    assert result["s"] == pytest.approx(front, abs=1e-3)
    assert result["x"][:, -1] == pytest.approx(front, abs=1e-3)
    reached = result["s"] >= 0.8
    assert result.probes[reached, 0] == pytest.approx(melted(0.8, result.t[reached]), abs=1e-3)
    assert np.isnan(result.probes[~reached, 0]).all()
    assert "T at x = 2, t = 1: outside the domain" in str(result)
    t, x, T, _ = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert T == pytest.approx(melted(x, t), abs=1e-3)
    with np.load("a.npz") as saved:
        assert saved["probes.T"] == pytest.approx(
            melted(saved["probes.x"], t[::41, None]), abs=1e-3
        )


def test_a_sweep_with_a_moving_end():
    table = fdgen.sweep("slab.toml", vary={"nodes": [21, 41]}, probe=0.8, output="a.csv").table
    assert table["s"] == pytest.approx(2 * M * np.sqrt(table["t"]), abs=2e-3)
    assert table["T"][1::2] == pytest.approx(melted(0.8, 1), abs=2e-3)
    assert [row["T"] for row in rows("a.csv")][::2] == ["", ""]


def fin(x, a=2):
    return np.sinh(a * (1 - x)) / np.sinh(a)


def test_a_steady_file_needs_no_times():
    result = fdgen.run("fin.toml", output=["a.csv", "a.png"], probe=0.5, estimate=True)
    assert result.error == pytest.approx(np.abs(result.u[-1] - fin(result.x)).max(), rel=0.02)
    assert result["heat"] == pytest.approx([2 / np.tanh(2)], rel=2e-3)
    assert list(rows("a.csv")[0]) == ["x", "T", "heat"] and "inf" not in str(result)


def test_a_steady_sweep_to_a_tolerance():
    table = fdgen.sweep("fin.toml", vary={"a": [1, 9]}, set={"tol": 1e-7}, probe=0.123).table
    assert table["T"] == pytest.approx(fin(0.123, table["a"]), abs=1e-7)
    assert "t" not in table and (table["estimated_error"] <= 1e-7).all()


def test_a_stop_that_never_holds_is_reported():
    assert "not stopped" in str(fdgen.run("rod.toml", set={"t_span": [0, 0.01]}))


def test_no_steady_state_is_a_failure_and_not_bad_input(folder, capsys):
    ends = 'left = "symmetry"\nright = "symmetry"\n'
    (folder / "none.toml").write_text(f'pde = "0 = u_xx + 1"\n{ends}domain = [0, 1]\nnodes = 11\n')
    assert main(["run", "none.toml"]) == 1
    assert "no steady state" in capsys.readouterr().err
