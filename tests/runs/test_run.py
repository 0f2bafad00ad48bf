import csv
import errno
import math
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import fdgen
import fdgen.pipeline
from fdgen import InputError
from fdgen.cli.main import main
from fdgen.runs import progress as run_progress

# The exact solution is exp(-k (pi/L)^2 t) sin(pi z/L).
ROD = """\
pde = "T_t = (k*T_z)_z"
initial = "sin(pi*z/L)"
domain = [0, "L"]
nodes = 41
t_span = [0, 0.1]
dt = 0.001

[values]
k = "2*half"
half = 0.5
L = 1
"""
PAIR = """\
pde = ["a_t = a_xx - 3*a", "b_t = b_xx + 3*a"]
left = ["symmetry", "symmetry"]
right = ["symmetry", "symmetry"]
initial = { b = 0, a = 1 }
domain = [0, 1]
nodes = 5
t_span = [0, 1]
dt = 0.002
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rod.toml").write_text(ROD)
    (tmp_path / "pair.toml").write_text(PAIR)
    return tmp_path


def rod(probe=(), output=None, **changes):
    return fdgen.run("rod.toml", set=changes, probe=probe, output=output)


def exact(z, t=0.1, k=1.0, L=1.0):
    return np.exp(-k * (np.pi / L) ** 2 * t) * np.sin(np.pi * np.asarray(z) / L)


def rows(path):
    with open(path, newline="") as stream:
        return list(csv.reader(stream))


def test_the_command_prints_a_summary_and_nothing_else(capsys):
    assert main(["run", "rod.toml", "--probe", "L/2", "--set", "nodes=201"]) == 0
    out, err = capsys.readouterr()
    assert "T at z = 0.5, t = 0.1: 0.3727" in out  # exp(-pi^2/10) = 0.372708
    assert "total: 0.6366" in out  # 2/pi
    assert err == ""


def test_set_reaches_formulas_the_domain_and_the_start():
    result = rod(half="1/4", L=2)
    assert result.x[-1] == 2
    assert result["T"][-1] == pytest.approx(exact(result.x, k=0.5, L=2), abs=1e-4)


def test_set_tells_the_data_of_an_end_from_its_kind():
    assert rod(left=5).u[-1, 0] == 5
    assert rod(left="symmetry", right="T_n = 0", initial=2).u[-1] == pytest.approx(2)


def test_probes_are_interpolated_and_do_not_change_the_answer():
    result = rod(probe=[0.31, 1], t_span=[0, 0.4567])
    assert 80 <= len(result.t) <= 201
    assert result.probes[:, 0] == pytest.approx(exact(0.31, result.t), abs=1e-3)
    assert result.u[-1] == pytest.approx(rod(t_span=[0, 0.4567]).u[-1], rel=1e-11, abs=1e-15)


def test_probes_keep_the_fourth_order():
    result = fdgen.run("rod.toml", probe=0.4125, accuracy=4, set={"dt": 1e-4})
    assert result.probes[-1, 0] == pytest.approx(exact(0.4125), abs=2e-6)


@pytest.mark.parametrize(
    ("t_eval", "times"),
    [({"every": 0.03}, [0, 0.03, 0.06, 0.09, 0.1]), (["L/20", 0.07], [0.05, 0.07])],
)
def test_output_times(t_eval, times):
    result = rod(t_eval=t_eval, probe=0.5)
    assert result.t.tolist() == times
    assert result.probes[:, 0] == pytest.approx(exact(0.5, result.t), abs=3e-4)


@pytest.mark.parametrize(
    "grid", [{"grading": "(1 + s)^2"}, {"nodes": (np.linspace(1, 2, 41) ** 2 - 1) / 3}]
)
def test_graded_grids(grid):
    result = rod(**grid)
    assert result.x[20] == pytest.approx(1.25 / 3)
    assert result.u[-1] == pytest.approx(exact(result.x), abs=5e-4)


@pytest.mark.parametrize(
    ("formula", "domain", "node", "limit"),
    [
        ("sin(z)/z", [0, 1], 0, 1),
        ("sin(z/8.5e-6)/z", [0, 8.5e-6], 0, 1 / 8.5e-6),
        ("sin(z)/(pi - z)", [0, "pi"], 10, 1),
        ("(1 - cos(z - 0.3))/(z - 0.3)^2", [0, 1], 3, 0.5),
        ("1 + exp(-exp(1/z))/z", [0, 1], 0, 1),
        ("abs(z)/z + 3", [-1, 1], 5, 3),
        ("2 + z*log(z)", [0, 1], 0, 2),
    ],
)
def test_a_start_takes_its_limit(formula, domain, node, limit):
    result = rod(initial=formula, domain=domain, nodes=11, left="symmetry", right="symmetry")
    assert result.u[0, node] == pytest.approx(limit, rel=1e-12)


def test_tables_drive_an_end_and_the_start(folder):
    """T = t + z^2/2 is exact, and so is linear interpolation of it in t and at the nodes."""
    (folder / "ends.csv").write_text("t;near;far\n0;0;0,5\n1;1;1,5\n")
    (folder / "start.csv").write_text("0 0\n0.5 0.125\n1 0.5\n")
    ends = {"left": {"file": "ends.csv", "column": 2}, "right": {"file": "ends.csv", "column": 3}}
    result = rod(initial={"file": "start.csv"}, nodes=3, **ends)
    assert result.u[-1] == pytest.approx([0.1, 0.225, 0.6])
    with pytest.raises(InputError, match=r"covers 0 to 1, but t_span is \[0, 2\]"):
        rod(t_span=[0, 2], **ends)
    with pytest.raises(InputError, match=r"covers 0 to 1, but domain is \[0, 2\]"):
        rod(initial={"file": "start.csv"}, L=2)
    with pytest.raises(InputError, match="is an input"):
        rod(output="ends.csv", **ends)


def test_files_hold_every_digit_of_every_field():
    result = fdgen.run("pair.toml", probe=0.5, output=["new/out.csv", "out.npz"])
    assert result["b"][-1] == pytest.approx(1 - math.exp(-3), abs=1e-5)
    header, *body = rows("new/out.csv")
    assert header == ["t", "x", "a", "b"]
    t, x, a, b = np.array(body, dtype=float).T.reshape(4, len(result.t), 5)
    assert (t[:, 0] == result.t).all() and (x == [0, 0.25, 0.5, 0.75, 1]).all()
    assert (a == result.u[:, 0]).all() and (b == result.u[:, 1]).all()
    with np.load("out.npz") as saved:
        assert (saved["b"] == b).all() and (saved["probes.a"][:, 0] == a[:, 2]).all()


def test_plots_name_their_axes_as_the_equation_does(folder):
    rod(probe=0.5, output=["a.svg", "a.PNG", "a.pdf"])
    drawing = (folder / "a.svg").read_text(encoding="utf-8")
    assert all(f"<!-- {text} -->" in drawing for text in ("T", "z", "t", "z = 0.5"))
    assert (folder / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert (folder / "a.pdf").read_bytes().startswith(b"%PDF")


def test_adaptive_steps_need_no_dt(folder):
    (folder / "rod.toml").write_text(ROD.replace("dt = 0.001", "adaptive = true\nrtol = 1e-6"))
    result = rod()
    assert result.u[-1] == pytest.approx(exact(result.x), abs=3e-4)
    assert "rejected" in str(result)
    assert fdgen.run("rod.toml", adaptive=False, batch=True, set={"dt": 0.01}).u.shape == (2, 41)


def test_a_long_run_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(run_progress, "DELAY", 0)
    rod(dt=5e-6)
    out, err = capsys.readouterr()
    t, percent = re.findall(r"t = (\S+): +(\d+)%", err)[-1]
    assert 0 < int(percent) == round(1000 * float(t)) and out == ""


def test_a_failed_run_keeps_its_results_apart(folder, capsys):
    (folder / "out.csv").write_text("earlier")
    blow_up = [
        "--pde",
        "T_t = k*T_zz + T^2",
        "--set",
        "initial=50",
        "--set",
        "t_eval={every=0.005}",
    ]
    assert main(["run", "rod.toml", *blow_up, "-o", "out.csv"]) == 1
    assert "out.partial.csv" in capsys.readouterr().err
    assert (folder / "out.csv").read_text() == "earlier"
    assert 0.01 <= float(rows("out.partial.csv")[-1][0]) <= 0.025  # u' = u^2 ends at 1/50


def test_an_unstable_step_is_bad_input(capsys):
    assert main(["run", "rod.toml", "--theta", "explicit"]) == 2
    message = capsys.readouterr().err
    assert "0.00031" in message and "check_stability" not in message  # dz^2/2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set kk=2", "Did you mean 'k'"),
        ("--set node=2", "Did you mean 'nodes'"),
        ("--set T=2", "is a variable"),
        ("--set k", "as in k=2"),
        ("--set k=1 --set k=2", "twice"),
        ("--set k=0,5", "decimal point"),
        ("--set k=q", "Add q = ... under [values]"),
        ("--set L=M", "Add M = ... under [values]"),
        ("--set L=2*L", "circle"),
        ("--set L=t", "not a constant"),
        ("--set L=-1", "domain must increase"),
        ("--set L=1/(half-0.5)", "not a finite"),
        ("--set initial=1/z", "infinite or undefined at z = 0"),
        ("--set initial=log(z)", "infinite or undefined at z = 0"),
        ("--set initial=1/(z-0.3) --set nodes=11", "infinite or undefined at z = 0.3"),
        ("--set initial=sqrt(z-0.5)", "infinite or undefined"),
        ("--set initial=sine(z)", "Did you mean 'sin'"),
        ("--set initial={u=1}", "no field"),
        ("--set nodes=10.5", "whole number"),
        ("--set nodes=[0,0.5,2]", "Make them agree"),
        ("--set grading=sin(5*s)", "distinct nodes"),
        ("--set dt=0", "positive"),
        ("--set dt=1e-15", "steps"),
        ("--set nodes=1e13", "memory"),
        ("--set t_eval={every=1e-14}", "memory"),
        ("--set t_eval=[1]", "outside t_span"),
        ("--set rtol=1e-3", "adaptive = true"),
        ("--probe 2", "outside the domain"),
        ("-o out.xlsx", "must end in .csv"),
        ("-o rod.toml", "is an input"),
        ("-o rod.toml/out.csv", "not a folder"),
    ],
)
def test_bad_input_is_refused_before_the_run(arguments, message, monkeypatch, capsys):
    monkeypatch.setattr("fdgen.runs.command.module_for", None)
    assert main(["run", "rod.toml", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_everything_missing_is_named_at_once(folder):
    (folder / "bare.toml").write_text("nodes = 11\ndt = 0.1")
    with pytest.raises(InputError, match="lacks initial, domain, t_span, sigma"):
        fdgen.run("bare.toml")


def test_a_system_needs_a_start_for_each_field():
    with pytest.raises(InputError, match="b has no start"):
        fdgen.run("pair.toml", set={"initial": {"a": 1}})


def test_an_interrupted_run_keeps_its_results(monkeypatch, capsys):
    def interrupt(bar, text, refresh):
        if float(text.removeprefix("t = ")) >= 0.04:
            raise KeyboardInterrupt

    monkeypatch.setattr(run_progress.tqdm, "set_description", interrupt)
    changes = ["--set", "t_eval={every=0.02}", "--set", "dt=2e-6"]
    assert main(["run", "rod.toml", *changes, "-o", "out.npz"]) == 130
    assert "out.partial.npz" in capsys.readouterr().err
    with np.load("out.partial.npz") as saved:
        assert 0.02 <= saved["t"][-1] < 0.1
        assert saved["T"][-1] == pytest.approx(exact(saved["z"], saved["t"][-1]), abs=1e-3)


@pytest.mark.parametrize("spoilt", ["u", "total"])
def test_there_is_no_success_with_nan(spoilt, monkeypatch, capsys):
    load = fdgen.pipeline.GeneratedModule.load

    def spoiling(generated):
        module = load(generated)
        solve = module.solve

        def solve_badly(*arguments, **keywords):
            solution = solve(*arguments, **keywords)
            solution.u[-1, 3] = np.inf
            return solution

        if spoilt == "u":
            module.solve = solve_badly
        else:
            module.Stepper.total = lambda *_: math.nan
        return module

    monkeypatch.setattr(fdgen.pipeline.GeneratedModule, "load", spoiling)
    assert main(["run", "rod.toml", "-o", "out.csv"]) == 1
    assert "not a finite number" in capsys.readouterr().err
    assert not os.path.exists("out.csv") and os.path.exists("out.partial.csv")


def test_a_full_disk_leaves_the_old_file_and_no_other(folder, monkeypatch, capsys):
    def fill(stream, *_):
        stream.write(b"0,0")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (folder / "out.csv").write_text("earlier")
    monkeypatch.setattr("fdgen.runs.files.write_rows", fill)
    assert main(["run", "rod.toml", "-o", "out.csv"]) == 2
    assert "free some space" in capsys.readouterr().err
    assert sorted(os.listdir()) == ["out.csv", "pair.toml", "rod.toml"]
    assert (folder / "out.csv").read_text() == "earlier"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "fdgen", "generate", "-o", "-"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("fdgen: error: cannot write the output: No sp")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode names")
def test_a_file_whose_name_is_not_utf8(folder):
    name = os.fsdecode(b"w\xe4rme.toml")
    (folder / name).write_text(ROD)
    assert str(fdgen.run(name, output="a.svg")).startswith("wärme.toml")
    assert "wärme.toml" in (folder / "a.svg").read_text(encoding="utf-8")


def test_a_long_table_stays_out_of_the_source(folder):
    t = np.linspace(0, 0.1, 10_001)
    np.savetxt("long.csv", np.c_[t, np.sin(70 * t)], "%.8f")
    result = rod(left={"file": "long.csv"}, t_eval=[0.05, 0.1])
    assert result.u[:, 0] == pytest.approx(np.sin([3.5, 7]), abs=1e-7)
