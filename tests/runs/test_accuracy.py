import re

import numpy as np
import pytest
from scipy.special import erfc

import fdgen
from fdgen import InputError

ROD = """\
pde = "T_t = T_xx"
initial = "sin(pi*x)"
domain = [0, 1]
t_span = [0, 0.1]
"""


@pytest.fixture
def run(tmp_path):
    def run_text(lines, **arguments):
        (tmp_path / "rod.toml").write_text(ROD + lines)
        return fdgen.run(tmp_path / "rod.toml", **arguments)

    return run_text


def error_of(result):
    exact = np.exp(-(np.pi**2) * result.t[:, None]) * np.sin(np.pi * result.x)
    return np.abs(result.u - exact).max()


@pytest.mark.parametrize(("theta", "dt"), [(0.5, 0.025), (1, 0.005), (0, 0.004)])
def test_the_estimate_is_split_into_space_and_time(run, theta, dt):
    """On 11 nodes the sine decays at the rate `rate`, and a step multiplies it by `factor`."""
    rate = (20 * np.sin(np.pi / 20)) ** 2
    factor = (1 - (1 - theta) * rate * dt) / (1 + theta * rate * dt)
    in_space = np.exp(-0.1 * rate) - np.exp(-0.1 * np.pi**2)
    in_time = factor ** round(0.1 / dt) - np.exp(-0.1 * rate)
    result = run(f"nodes = 11\ndt = {dt}", theta=theta, estimate=True)
    assert result.error == pytest.approx(abs(in_space + in_time), rel=0.05)
    parts = re.search(r"space \(nodes\) (\S+), time \(dt\) (\S+)", str(result)).groups()
    assert list(map(float, parts)) == pytest.approx(np.abs([in_space, in_time]), rel=0.08)


def test_the_estimate_of_adaptive_steps_and_of_a_probe(run):
    result = run("nodes = 21\nadaptive = true", estimate=True, probe=0.33, set={"t_eval": [0.1]})
    assert result.error == pytest.approx(error_of(result), rel=0.1)
    off = result.probes[-1, 0] - np.exp(-0.1 * np.pi**2) * np.sin(0.33 * np.pi)
    assert float(re.search(r"\(error (\S+)\)", str(result))[1]) == pytest.approx(abs(off), rel=0.3)


@pytest.mark.filterwarnings("ignore:.*ring")
def test_the_estimate_of_a_run_that_rings(run):
    result = run("nodes = 41\ndt = 0.02", estimate=True, set={"initial": 1, "t_eval": [0.1]})
    k = np.pi * np.arange(1, 20, 2)[:, None]
    exact = (4 / k * np.exp(-0.1 * k**2) * np.sin(k * result.x)).sum(axis=0)
    assert result.error == pytest.approx(np.abs(result.u[-1] - exact).max(), rel=0.25)


@pytest.mark.parametrize(
    ("lines", "arguments", "message"),
    [
        ("tol = 1e-3\ntheta = 1", {}, "does not go with theta = 1"),
        ("", {"set": {"tol": 1e-3}, "adaptive": False}, "does not go with adaptive"),
        ("tol = 1e-3", {"theta": 1}, "lacks nodes, dt"),
        ("tol = 0", {}, "tol must be positive"),
        ("tol = { U = 1 }", {}, "no field"),
        ("tol = 1\nleft = 'T = tol'\n[values]\ntol = 1", {}, "both a key"),
    ],
)
def test_bad_tolerances(run, lines, arguments, message):
    with pytest.raises(InputError, match=message):
        run(lines, **arguments)


def test_an_input_called_tol_keeps_its_meaning(run):
    result = run("nodes = 5\ndt = 0.01\nleft = 'T = tol'", set={"tol": 3})
    assert result.u[-1, 0] == 3 and result.error is None


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_a_file_with_tol_needs_no_nodes_or_dt(run, tol):
    result = run(f"tol = {tol}")
    assert error_of(result) <= min(tol, 3 * result.error) and result.error <= tol
    assert f"estimated error of T: {result.error:.2g}" in str(result)


def test_tol_holds_at_a_probe_between_few_nodes(run):
    result = run("nodes = 5\ndt = 1\ntheta = 1", set={"tol": 1e-5}, probe=0.37)
    exact = np.exp(-(np.pi**2) * result.t) * np.sin(0.37 * np.pi)
    assert len(result.x) == 5 and result.probes[1:, 0] == pytest.approx(exact[1:], abs=1e-5)


def test_tol_by_field(tmp_path):
    (tmp_path / "pair.toml").write_text(
        'pde = ["a_t = a_xx", "b_t = 2*b_xx"]\ninitial = { a = "sin(x)", b = "100*sin(x)" }\n'
        'domain = [0, "pi"]\nt_span = [0, 1]\ntol = { a = 1e-6, b = 1e-2 }'
    )
    result = fdgen.run(tmp_path / "pair.toml")
    assert result["a"][-1] == pytest.approx(np.exp(-1) * np.sin(result.x), abs=1e-6)
    assert result["b"][-1] == pytest.approx(100 * np.exp(-2) * np.sin(result.x), abs=1e-2)
    assert result.error["a"] <= 1e-6 and result.error["b"] <= 1e-2


def test_the_estimate_with_rosenbrock(run):
    result = run('nodes = 11\nmethod = "rosenbrock"', estimate=True)
    assert result.error == pytest.approx(error_of(result), rel=0.05)


def test_a_sweep_over_tol(run, tmp_path):
    (tmp_path / "rod.toml").write_text(ROD + "t_eval = [0.1]")
    table = fdgen.sweep(tmp_path / "rod.toml", vary={"tol": [1e-3, 1e-7]}, probe=0.5).table
    assert (np.abs(table["T"] - np.exp(-(np.pi**2) / 10)) <= table["tol"]).all()
    assert (table["estimated_error"] <= table["tol"]).all()


LAYER = """\
pde = "c_t = 1e-4*c_xx"
left = "c = 1"
right = "symmetry"
initial = 0
domain = [0, 1]
nodes = 5
t_span = [0, 1]
t_eval = [1]
tol = 1e-4
"""


@pytest.mark.parametrize("more", ["", "accuracy = 4"])
def test_tol_holds_at_probes_in_a_thin_layer(tmp_path, more):
    (tmp_path / "layer.toml").write_text(LAYER + more)
    probes = np.array([0.013, 0.003, 0.003, 0.25 + 1e-7, 0.25 + 1e-12])
    result = fdgen.run(tmp_path / "layer.toml", probe=list(probes))
    assert result.probes[-1] == pytest.approx(erfc(probes / 0.02), abs=1e-4)
    assert result.u.shape == (1, 5) and "within tol" in str(result)
    assert "total" not in str(result)  # five nodes would sum to 0.125, and the truth is 0.0113


def test_a_probe_next_to_a_wall_leaves_the_nodes_within_tol(run):
    heated = {"left": "T_n = 1e5", "initial": 0, "t_span": [0, 1e-10], "t_eval": [1e-10]}
    result = run("tol = 0.01", set=heated, probe=1e-6)
    assert result.u[-1, 0] == pytest.approx(2 / np.sqrt(np.pi), abs=0.01)


def test_a_probe_that_misses_tol_is_not_called_within_it(run, monkeypatch):
    monkeypatch.setattr("fdgen.runs.accuracy._MOST_PROBE_NODES", 0)
    with pytest.warns(RuntimeWarning, match="above tol"):
        result = run("nodes = 5\ntol = 1e-5\naccuracy = 4", probe=0.37)
    off = abs(result.probes[-1, 0] - np.exp(-0.1 * np.pi**2) * np.sin(0.37 * np.pi))
    assert 1e-5 < off < result.error and "above tol = 1e-05" in str(result)
