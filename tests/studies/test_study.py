"""Studies of generated modules: the orders of every kind of problem, and what is written."""

import csv
import json
import re
import runpy
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy

import fdgen
from fdgen.analysis.frozen import freeze
from fdgen.cli.main import main
from fdgen.discretise.scheme import discretise
from fdgen.problem.load import load_problem
from fdgen.studies.plots import amplification

EXAMPLES = Path(__file__).parents[2] / "examples"
LAYERS = "u_t = (where(x < 1/2, 1, 10)*u_x)_x"
SPHERE = {"pde": "c_t = (r^2*c_r)_r/r^2", "left": "symmetry"}
KINDS = {
    "explicit": ({"theta": 0, "left": "neumann"}, 2, 1),
    "explicit, high Biot number": ({"theta": 0, "right": "u_n = -1000*(u - g(t))"}, 2, 1),
    "free theta": ({"theta": "free", "right": "robin"}, 2, 1),
    "fourth order": ({"accuracy": 4, "theta": 1}, 4, 1),
    "fourth order, explicit": ({"accuracy": 4, "theta": 0, "left": "symmetry"}, 4, 1),
    "upwind": ({"pde": "advection-diffusion", "advection": "upwind"}, 1, 2),
    "rannacher batch": ({"startup": "rannacher", "batch": True}, 2, 2),
    "graded ring": ({"left": "periodic", "grid": "nonuniform"}, 2, 2),
    "sphere": (SPHERE, 2, 2),
    "layers": ({"pde": "u_t = (where(x < 1/pi, 1, where(x < 0.7, 0.05, 3))*u_x)_x"}, 2, 2),
    "layered reaction": ({"pde": "u_t = u_xx - where(x < 0.4, 1, 5)*u"}, 2, 2),
    "radiation": ({"pde": "T_t = T_xx", "right": "-k*T_n = h*(T^4 - T_inf(t)^4)"}, 2, 2),
    "narrow range": ({"pde": "u_t = ((1 - u)*u_x)_x + log(u)"}, 2, 2),
    "stored": ({"pde": "(c + 100*c/(1 + 20*c))_t = (0.01*c_x - c)_x"}, 2, 2),
    "steep conductivity": ({"pde": "u_t = (exp(5*u)*u_x)_x"}, 2, 2),
    "wall that stores": ({"pde": "T_t = T_xx", "right": "0.5*T_t = 1 - T_n"}, 2, 2),
    "rosenbrock": ({"method": "rosenbrock", "pde": "u_t = u_xx + u*(1 - u)"}, 2, 5),
    "constraint": ({"pde": ["u_t = u_xx + v", "0 = v_xx - v + u"]}, 2, 2),
}


@cache
def default():
    return fdgen.study()


@cache
def studied(kind):
    return fdgen.study(**KINDS[kind][0]).to_json()


@pytest.mark.parametrize("kind", KINDS)
def test_orders_are_those_of_the_textbook(kind):
    (_, space, time), found = KINDS[kind], studied(kind)
    assert found["passed"], found["failures"]
    assert found["space"]["observed_order"] == pytest.approx(space, abs=0.15)
    assert found["time"]["observed_order"] == pytest.approx(time, abs=0.15)


def test_errors_match_the_closed_form_for_one_mode():
    found = fdgen.study(exact="exp(-sigma*pi^2*t)*sin(pi*x)", set={"sigma": 0.3}).to_json()
    end = found["t_span"][1]
    for level in found["space"]["levels"]:
        rate = 4 * np.sin(np.pi * level["dx"] / 2) ** 2 / level["dx"] ** 2
        error = np.exp(-0.3 * rate * end) - np.exp(-0.3 * np.pi**2 * end)
        assert level["error_max"] == pytest.approx(error, rel=0.04)
        assert level["error_l2"] == pytest.approx(error / np.sqrt(2), rel=0.04)


def test_round_off_passes_and_says_why(capsys):
    assert main(["study", "--exact", "t + x^2/2", "--left", "neumann", "--json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["space"]["round_off"] and found["time"]["observed_order"] is None
    assert any("round-off" in note for note in found["notes"])


def test_a_solution_exact_in_space_alone_still_shows_the_order_in_time():
    found = fdgen.study(exact="exp(-t)*x^2", theta=1).to_json()
    assert found["passed"] and found["space"]["round_off"]
    assert found["time"]["observed_order"] == pytest.approx(1, abs=0.1)


def test_a_true_solution_needs_nothing_added_and_takes_its_limit_at_the_centre():
    found = fdgen.study(**SPHERE, right="c = 0", exact="sin(pi*r)/r*exp(-pi^2*t)").to_json()
    assert found["passed"] and not found["notes"]


def test_the_default_keeps_the_flux_continuous():
    found = studied("layers")
    x, t = sympy.symbols("x t")
    slope = sympy.sympify(found["exact"]["u"]).diff(x).subs(t, 0.01)
    left, right = (float(slope.subs(x, 0.7 + gap)) for gap in (-1e-9, 1e-9))
    assert left != 0 and left == pytest.approx(3 / 0.05 * right)
    assert any("source(x, t)" in note for note in found["notes"])


def test_a_file_gives_its_values_and_its_units():
    found = fdgen.study(EXAMPLES / "battery_particle.toml").to_json()
    assert found["passed"] and found["domain"] == [0, 8.5e-6]
    assert 0.01 < found["t_span"][1] * 1e-14 / 8.5e-6**2 < 1


@pytest.mark.parametrize("t_span", [[0, 0.01], [1, 6]])
def test_the_study_ends_with_the_users_t_span(t_span):
    found = fdgen.study(left="neumann", set={"t_span": t_span}).to_json()
    assert found["passed"] and found["t_span"] == t_span


def test_an_end_out_of_reach_is_explained():
    found = fdgen.study(
        pde="u_t = u_xx + where(t < 0.05, 1, 3)*u", set={"t_span": [0, 1]}
    ).to_json()
    assert found["passed"] and found["t_span"][1] < 0.05
    assert any("not with t_span at 1, since the problem switches" in n for n in found["notes"])


def test_watches_and_stops_are_left_out():
    found = fdgen.study(watch="q = u_x(left)", stop="u(0.5) > -100").to_json()
    assert found == default().to_json()


def test_a_table_is_replaced_and_the_report_says_so(tmp_path):
    (tmp_path / "log.csv").write_text("t,k\n0,2\n1e-3,3\n2e-3,2\n")
    file = tmp_path / "bar.toml"
    file.write_text('pde = "u_t = k(t)*u_xx"\n[values]\nk = { file = "log.csv" }\n')
    result = fdgen.study(file)
    assert result.passed and "Smooth data" in str(result)


def test_the_adaptive_error_falls_with_the_tolerance():
    found = fdgen.study(adaptive=True).to_json()
    errors = [level["error_max"] for level in found["tolerance"]["levels"]]
    assert found["passed"] and errors[-1] < errors[0] / 5


def test_a_system_takes_its_solutions_by_name():
    pde = ["u_t = u_xx + v", "v_t = u - v"]
    found = fdgen.study(pde=pde, exact=["v = cos(x + t)", "u = exp(x - t)"]).to_json()
    assert found["passed"] and found["exact"]["v"] == "cos(t + x)"
    assert set(found["space"]["fields"]) == {"u", "v"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exact": "x*t", "left": "periodic"}, "not periodic"),
        ({"exact": "r*t", **SPHERE}, "breaks the symmetry"),
        ({"exact": "sin(x)", "right": "symmetry"}, "breaks the symmetry"),
        ({"exact": "sin(x + t)", "pde": LAYERS}, "flux of u .* jumps"),
        ({"exact": "kappa*x"}, "'kappa'"),
        ({"exact": "u_x"}, "'u_x'"),
        ({"exact": "sine(x)"}, "Did you mean 'sin"),
        ({"exact": "1/x"}, "not finite"),
        ({"exact": "sqrt(x)"}, "not finite"),
        ({"exact": "-1 - x", "pde": "u_t = (u*u_x)_x"}, "negative"),
        ({"exact": ["x", "t"]}, "one formula for each field"),
        ({"exact": "w = x"}, "no field"),
        ({"exact": 3}, "is text"),
        ({"exact": "__import__('os')"}, "syntax error"),
        ({"set": {"sigmaa": 2}}, "Did you mean 'sigma'"),
        ({"left": "robin", "set": {"left_b": 0}}, "which is zero"),
        ({"pde": "u_t = u_xx", "left": "4*u + t*u_x = g(t)"}, "feeds on its own value"),
        ({"pde": "u_t = u_xx + delta(x - t)"}, "lie still"),
        ({"pde": "u_t = u_xx + delta(x - 0.3)", "exact": "x*t"}, "does not jump"),
        ({"steady": True, "exact": "x*t"}, "Leave t out"),
        ({"steady": True, "left": "neumann", "right": "neumann"}, "nothing fixes the level"),
        ({"output": "study.xlsx"}, "must end in"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(fdgen.InputError, match=cause):
        fdgen.study(**options)


def test_every_kind_of_output(tmp_path):
    paths = {kind: tmp_path / f"s.{kind}" for kind in ("json", "csv", "png", "pdf", "html")}
    result = fdgen.study(output=list(paths.values()))
    found = json.loads(paths["json"].read_text())
    assert found == result.to_json()
    rows = [row for row in csv.DictReader(paths["csv"].open()) if row["refined"] == "time"]
    assert float(rows[-1]["order_max"]) == found["time"]["observed_order"]
    assert paths["png"].read_bytes()[1:4] == b"PNG" and paths["pdf"].read_bytes()[:4] == b"%PDF"
    page = paths["html"].read_text(encoding="utf-8")
    assert page.count("<img") == 2 and "Derivation" in page and "<script" not in page
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))


def test_the_result_shows_itself():
    assert "Passed" in str(default()) and "L2 error" in str(default())
    assert "<table>" in default()._repr_html_()


def test_the_stability_plot_shows_the_amplification_factor():
    scheme = discretise(load_problem(None, {"theta": "free"}))
    angles = np.linspace(0, np.pi, 7)
    decay = 4 * 2.0 * np.sin(angles / 2) ** 2
    found = amplification(freeze(scheme.problem, scheme.interior[0]), 0.3, 2.0, angles)
    assert found == pytest.approx((1 - 0.7 * decay) / (1 + 0.3 * decay))


def test_the_work_precision_example_writes_only_where_it_is_told(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["work_precision.py", "plot.svg"])
    runpy.run_path(str(EXAMPLES / "work_precision.py"), run_name="__main__")
    assert "crank-nicolson" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["plot.svg"]


def test_a_files_layers_outside_flux_form_keep_second_order(tmp_path):
    file = tmp_path / "slab.toml"
    file.write_text('pde = "u_t = k(x)*u_xx + f(x,t)"\n[values]\nk = "where(x < 0.5, 1, 5)"')
    assert fdgen.study(file).to_json()["space"]["observed_order"] == pytest.approx(2, abs=0.2)
