"""A loaded module crosses to other processes, and a compiled one runs without its cache."""

import inspect
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import module

from fdgen.emit import loading
from fdgen.emit.link import RUNTIME
from fdgen.errors import InputError

X = np.linspace(0, 1, 5)
# Numba's decorator as a module holds it, on a kernel that compiles at once.
KERNEL = f"""{(RUNTIME / "compiling.py").read_text()}
__all__ = []

@_compiled
def twice(x):
    return 2 * x
"""
# The superuser may write anywhere, so the child gives that up once Numba is imported.
AS_NOBODY = """
import os, numba
from fdgen.emit.loading import load_source
numba.njit(lambda: 1)()
if os.getuid() == 0:
    os.setuid(65534)
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and limits")


def test_solve_stepper_and_solution_cross_to_a_spawned_process():
    heat, _ = module(), module()  # a later load must not disown the first
    inputs = {"sigma": 0.5, "right": 1.0, "f": -1.0}  # x^2 is then at rest
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        sol = pool.submit(heat.solve, X**2, X, (0, 1), 0.1, **inputs).result()
        stepper = pool.submit(heat.Stepper, X, 0.1, **inputs).result()
        stepped = pool.submit(stepper.step, X**2, 0).result()
        times = pool.submit(getattr, sol, "t").result()
        with pytest.raises(ValueError, match="left") as failure:
            pool.submit(heat.solve, 0, X, (0, 1), 0.1, sigma=1, left=np.arctanh).result()
    assert sol.u[-1] == pytest.approx(X**2)
    assert stepped == pytest.approx(X**2)
    assert times.tolist() == [0, 1]
    assert failure.value.solution.t.tolist() == [0]


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_comes_back_as_the_modules_own_class(protocol):
    heat = module()
    sol = pickle.loads(pickle.dumps(heat.solve(1, X, (0, 1), 1, sigma=0), protocol))
    assert type(sol) is heat.Solution
    assert repr(sol).startswith("Solution(x=")


def test_solve_still_shows_itself_as_a_function():
    solve = module().solve
    assert inspect.getsource(solve).startswith("def solve(")
    assert inspect.signature(solve).parameters["f"].default == solve.__kwdefaults__["f"] == 0
    assert inspect.getdoc(solve).startswith("Solve from")


def printed(script, **settings):
    pytest.importorskip("numba")
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": ""} | settings
    result = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | settings, capture_output=True, check=False
    )
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout.split()


@posix
def test_a_read_only_folder_and_a_cache_of_another_user():
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        home = Path(name)
        (home / "kernel.py").write_text(KERNEL)
        (home / "fdgen").mkdir()
        (home / "fdgen" / f"{loading._unique(KERNEL, 'k')}.py").write_text(KERNEL)
        for folder in (home / "fdgen", home):
            folder.chmod(0o555)
        script = f"import sys; sys.path.insert(0, {name!r}); import kernel; print(kernel.twice(2))"
        script += f"; print(load_source({KERNEL!r}, 'k').twice(3))"
        assert printed(AS_NOBODY + script, HOME=name, XDG_CACHE_HOME=name) == [b"4", b"6"]


@posix
def test_a_full_disk_and_a_damaged_cache(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    script = f"""
import importlib, pathlib, resource, sys
sys.path.insert(0, {str(tmp_path)!r})
import kernel
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
print(kernel.twice(1), len(list(pathlib.Path(sys.path[0]).rglob("*.nbc"))))
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
print(importlib.reload(kernel).twice(2))
(code,) = pathlib.Path(sys.path[0]).rglob("*.nbc")
code.write_bytes(code.read_bytes()[:99])
print(importlib.reload(kernel).twice(3))
"""
    assert printed(script) == [b"2", b"0", b"4", b"6"]


def test_a_module_that_cannot_be_stored_anywhere_runs_from_memory(monkeypatch):
    def refuse(path, text):
        raise InputError(f"cannot write {path}")

    pytest.importorskip("numba")
    monkeypatch.setattr(loading, "write_text", refuse)
    assert loading.load_source(KERNEL, "nowhere").twice(4) == 8
