import csv
import itertools
import shutil
import socket
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import fdgen
from fdgen import InputError
from fdgen.cli.main import main
from fdgen.sweeps import cluster as sweep_cluster
from fdgen.sweeps import command as sweep_command
from fdgen.sweeps import local as sweep_local
from fdgen.sweeps import plan as sweep_plan
from fdgen.sweeps.member import solve_member
from fdgen.sweeps.store import Store

# The exact solution is A exp(-k (pi/L)^2 t) sin(pi x/L), where k = 2 lambda.
ROD = """\
pde = "u_t = k*u_xx"
initial = "A*sin(pi*x/L)"
domain = [0, "L"]
nodes = 101
t_span = [0, 0.1]
dt = 0.001
t_eval = [0.1]

[values]
k = "2*lambda"
lambda = 0.5
A = 1
L = 1
left = { file = "left.csv" }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rod.toml").write_text(ROD)
    (tmp_path / "left.csv").write_text("0,0\n1,0\n")
    return tmp_path


def middle(k=1.0, A=1.0, L=1.0):
    return pytest.approx(A * np.exp(-0.1 * np.asarray(k) * (np.pi / L) ** 2), rel=1e-3)


def rows(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def record_calls(monkeypatch, owner, name, after=lambda calls: None):
    calls, original = [], getattr(owner, name)

    def recorded(*args):
        result = original(*args)
        calls.append(args)
        after(calls)
        return result

    monkeypatch.setattr(owner, name, recorded)
    return calls


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


def test_the_grid_is_one_tidy_table_from_one_module(monkeypatch, folder):
    compiled = record_calls(monkeypatch, sweep_plan, "module_for")
    vary = {"λ": [0.25, 1], "L": "1:2:2", "nodes": np.array([51, 101])}
    result = fdgen.sweep("rod.toml", vary=vary, probe="L/2", set={"A": 3}, output="out.csv")
    table = result.table
    assert len(compiled) == 1 and result.failed == 0
    assert list(table) == ["lambda", "L", "nodes", "t", "x", "u", "status", "error"]
    grid = zip(table["lambda"], table["L"], table["nodes"], strict=True)
    assert list(grid) == list(itertools.product([0.25, 1], [1, 2], [51, 101]))
    assert table["u"] == middle(2 * table["lambda"], 3, table["L"])
    assert [float(row["u"]) for row in rows("out.csv")] == table["u"].tolist()
    assert not (folder / "out.csv.resume").exists()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("0:0.3:4", [0, 0.1, 0.2, 0.3]),
        ("1e-2:1:3:log", [0.01, 0.1, 1]),
        ("1/4, max(1,2)", [0.25, 2]),
    ],
)
def test_forms_of_values(values, expected):
    table = fdgen.sweep("rod.toml", vary={"A": values}, probe=0.5).table
    assert table["A"].tolist() == expected
    assert table["u"] == middle(A=np.array(expected))


def test_options_can_vary():
    """One step multiplies a sine by (1 - (1 - theta) z)/(1 + theta z), with z = pi^2 dt."""
    table = fdgen.sweep("rod.toml", vary={"theta": "0.5,implicit", "dt": 0.1}, probe=0.5).table
    z = np.pi**2 / 10
    assert table["u"] == pytest.approx([(2 - z) / (2 + z), 1 / (1 + z)], rel=1e-3)


def test_a_failed_member_is_recorded_and_the_rest_go_on(capsys):
    assert main(["sweep", "rod.toml", "--vary", "k=-2*lambda,1", "--vary", "dt=0,0.001"]) == 1
    assert "1 of 4 members solved, 3 failed" in capsys.readouterr().out
    table = rows("rod.sweep.csv")
    assert [row["status"] for row in table] == ["failed"] * 3 + ["ok"] * 101
    assert table[0]["k"] == "'-2*lambda" and table[0]["u"] == ""
    assert "dt must be positive" in table[0]["error"] and "diffusivity" in table[1]["error"]
    assert float(table[3 + 50]["u"]) == middle()


def test_warnings_of_members_reach_the_user():
    with pytest.warns(RuntimeWarning, match="c = 1000.*Peclet"):
        fdgen.sweep("rod.toml", pde="u_t = k*u_xx - c*u_x", vary={"c": [1000]})


def in_threads(jobs):
    with ThreadPoolExecutor(4) as pool:
        yield from zip(jobs, pool.map(lambda job: solve_member(*job), jobs.values()), strict=True)


def test_members_in_threads_keep_their_own_warnings(monkeypatch):
    monkeypatch.setattr(sweep_command, "solve_locally", in_threads)
    monkeypatch.setattr(sweep_command, "_SHOWN", 99)
    speeds = [c for k in range(12) for c in (1000 + k, 1 + k)]  # the Peclet number is c/100
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fdgen.sweep("rod.toml", pde="u_t = k*u_xx - c*u_x", vary={"c": speeds}, probe=0.5)
    warned = [str(w.message).split(":")[0] for w in caught if "Peclet" in str(w.message)]
    assert warned == [f"c = {c}" for c in speeds[::2]]


def test_any_ordered_collection_gives_values(monkeypatch):
    class Series:
        """Like pandas', it is no Sequence, and its labels are not positions."""

        ndim = 1

        def __iter__(self):
            return iter(np.array([1.0, 2.0]))

    monkeypatch.setattr(sweep_command, "solve_locally", in_threads)
    assert fdgen.sweep("rod.toml", vary={"k": Series()}, probe=0.5).table["u"] == middle([1, 2])
    with pytest.raises(InputError, match="Give from 1 to 100,000"):
        fdgen.sweep("rod.toml", vary={"k": itertools.count()})


def test_a_sweep_resumes_though_the_generated_text_changed(monkeypatch):
    monkeypatch.setattr(sweep_command, "solve_locally", in_threads)
    monkeypatch.setattr(Store, "clear", lambda store: None)
    fdgen.sweep("rod.toml", vary={"k": [1, 2]}, probe=0.5, output="out.csv")
    module_for = sweep_plan.module_for

    def reworded(problem):
        module, tables = module_for(problem)
        return replace(module, source=module.source + "# a later version\n"), tables

    monkeypatch.setattr(sweep_plan, "module_for", reworded)
    result = fdgen.sweep("rod.toml", vary={"k": [3, 2, 1]}, probe=0.5, output="out.csv")
    assert "2 resumed" in str(result) and result.table["u"] == middle([3, 2, 1])


def test_a_sweep_left_unfinished_by_the_first_release_is_completed(folder):
    shutil.copytree(Path(__file__).with_name("released"), folder, dirs_exist_ok=True)
    with pytest.warns(UserWarning, match="2 results of an earlier fdgen.*solved again"):
        table = fdgen.sweep("rod.toml", vary={"k": [1, 2, 3]}, probe=0.5, output="out.csv").table
    z = (
        0.01 * np.array([1, 2, 3]) * (40 * np.sin(np.pi / 40)) ** 2
    )  # dt times the grid's eigenvalue
    assert table["u"][1::2] == pytest.approx(((2 - z) / (2 + z)) ** 10)
    assert not (folder / "out.csv.resume").exists()


def test_each_member_has_its_own_estimate():
    table = fdgen.sweep("rod.toml", vary={"nodes": [11, 21]}, probe=0.5, estimate=True).table
    assert table["estimated_error"] == pytest.approx(table["u"] - np.exp(-(np.pi**2) / 10), 0.02)
    assert (table["space_error"] > 50 * table["time_error"]).all()


def test_a_member_whose_process_dies_is_recorded_and_tried_again(monkeypatch):
    send = sweep_local._Worker.send

    def send_or_die(worker, program, plan):
        if plan.keywords["k"] == 2:
            worker._process.kill()
        send(worker, program, plan)

    request = {"vary": {"k": [1, 2, 3, 4]}, "probe": 0.5, "output": "out.csv"}
    with monkeypatch.context() as patch:
        patch.setattr(sweep_local._Worker, "send", send_or_die)
        table = fdgen.sweep("rod.toml", **request).table
    assert table["status"].tolist() == ["ok", "failed", "ok", "ok"]
    assert "died" in table["error"][1]
    sent = record_calls(monkeypatch, sweep_local._Worker, "send")
    assert fdgen.sweep("rod.toml", **request).table["u"] == middle([1, 2, 3, 4])
    assert len(sent) == 1


@pytest.mark.parametrize(
    ("change", "options", "repeated"),
    [
        (None, {}, 1),
        (("rod.toml", "A = 1", "A = 2"), {}, 3),
        (("left.csv", "1,0", "1,5"), {}, 3),
        (None, {"theta": 1}, 3),
    ],
)
def test_an_interrupted_sweep_resumes_unless_it_changed(
    change, options, repeated, monkeypatch, folder
):
    def interrupt(calls):
        if len(calls) == 2:
            raise KeyboardInterrupt

    record_calls(monkeypatch, Store, "put", interrupt)
    assert main(["sweep", "rod.toml", "--vary", "k=1,2,3", "-o", "out.csv"]) == 130
    assert not (folder / "out.csv").exists()
    if change:
        name, old, new = change
        (folder / name).write_text((folder / name).read_text().replace(old, new))
    sent = record_calls(monkeypatch, sweep_local._Worker, "send")
    fdgen.sweep("rod.toml", vary={"k": [1, 2, 3]}, output="out.csv", **options)
    assert len(sent) == repeated


def test_a_killed_script_without_a_main_guard_leaves_no_workers_and_resumes(folder):
    call = 'fdgen.sweep("rod.toml", vary={"dt": steps}, probe=0.5, output="out.csv")'
    (folder / "script.py").write_text(f"import fdgen\nsteps = [1e-3, 2e-10]\n{call}\n")
    with subprocess.Popen([sys.executable, "script.py"]) as script:
        try:
            wait_until(lambda: list(folder.glob("out.csv.resume/*.npz")))
            workers = psutil.Process(script.pid).children()
        finally:
            script.kill()

    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, workers)))
    result = fdgen.sweep("rod.toml", vary={"dt": [1e-3, 2e-3]}, probe=0.5, output="out.csv")
    assert "1 resumed" in str(result)
    assert result.table["u"] == middle([1, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary lamda=1,2", "Did you mean 'lambda'"),
        ("--vary k=1,,2", "numbers or formulas"),
        ("--vary k=1:2", "START:STOP:COUNT"),
        ("--vary k=0:1:0.1", "START:STOP:COUNT"),
        ("--vary k=0:1:5:log", "zero"),
        ("--vary k=1:2:1000 --vary A=1:2:1000", "1,000,000 values"),
        ("--vary k=1 --vary k=2", "twice"),
        ("--vary k=1 --set k=2", "both set and varied"),
        ("--vary domain=1,2", "vary that"),
        ("--vary k=1,2 --probe 7", "outside the domain"),
        ("--vary k=1 --scheduler tcp://", "not the address"),
        ("--vary k=1 -o out.png", "must end in .csv"),
        ("--vary k=1 -o left.csv", "is an input"),
    ],
)
def test_bad_input(arguments, message, capsys):
    assert main(["sweep", "rod.toml", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_missing_numba_is_reported_once(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(InputError, match=r"\[fast\]"):
        fdgen.sweep("rod.toml", vary={"k": [1, 2]}, backend="numba")


@pytest.fixture
def deaf_address():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{deaf.getsockname()[1]}"


def test_only_a_scheduler_needs_dask(monkeypatch, deaf_address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert fdgen.sweep("rod.toml", vary={"k": [1]}).failed == 0
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        fdgen.sweep("rod.toml", vary={"k": [1]}, scheduler=deaf_address)


def test_an_unreachable_scheduler(monkeypatch, deaf_address):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sweep_cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        fdgen.sweep("rod.toml", vary={"k": [1]}, scheduler=deaf_address)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler, and two worker processes in a folder that lacks the problem's files."""
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        local = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        )
        address = stack.enter_context(local).scheduler_address
        flags = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1"
        flags += " --dashboard-address 127.0.0.1:0"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags.split()]
        workers = []
        for _ in range(2):
            worker = subprocess.Popen(command, cwd=tmp_path_factory.mktemp("worker"))
            workers.append(stack.enter_context(worker))
            stack.callback(worker.kill)
        wait_until(lambda: len(local.scheduler.workers) == 2)
        yield address, workers


def test_a_dask_cluster_that_loses_a_worker(cluster, monkeypatch):
    address, workers = cluster
    record_calls(monkeypatch, Store, "put", lambda calls: len(calls) == 3 and workers[0].kill())
    k = np.linspace(0.5, 2, 24)
    result = fdgen.sweep(
        "rod.toml", vary={"k": k}, set={"dt": 2e-5}, probe=0.5, scheduler=address, output="out.csv"
    )
    assert workers[0].wait() != 0 and result.failed == 0
    assert result.table["u"] == middle(k)

    monkeypatch.setattr(sweep_cluster, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(Store, "put", lambda *_: workers[1].kill())
    request = {"vary": {"k": k}, "set": {"dt": 2e-6}, "scheduler": address, "output": "out.csv"}
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="no workers left"):
        warnings.filterwarnings("error", "the cluster")
        fdgen.sweep("rod.toml", **request)

    def refuse(*_, **__):
        raise TypeError("an unexpected keyword")

    monkeypatch.setattr("distributed.Client", refuse)
    monkeypatch.setattr("distributed.__version__", "2001.1.0")
    with pytest.raises(InputError, match="runs Dask 20.*this machine 2001.1.0"):
        fdgen.sweep("rod.toml", **request)
