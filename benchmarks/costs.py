"""What is paid once, and the memory."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import diffusion
import numpy as np
from timing import Table, best_times, figure

COMPILE = """
import time, numpy, fdgen
generated = fdgen.generate(pde="u_t = u_xx + u*(1 - u)", method="rosenbrock", backend="numba")
start = time.perf_counter()
generated.load().solve(0.5, numpy.linspace(0, 1, 41), (0, 1))
print(time.perf_counter() - start)
"""
# Linux starts a child's ru_maxrss from its parent's, so the peak is read from the child's status.
READ = """
import pathlib, re, sys, time
from fdgen import read_table
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
before, start = peak(), time.perf_counter()
read_table(sys.argv[1])
print(time.perf_counter() - start, (peak() - before) / 1024)
"""


def costs() -> Table:
    with tempfile.TemporaryDirectory() as folder:
        python = partial(_printed, folder)
        generate = partial(python, "-m", "fdgen", "generate", "--left", "neumann")
        times = {"`fdgen generate --left neumann`": best_times({"": generate})[""]}
        for cache in ("with its compilation", "from the cache, in a new process"):
            times[f"first call, Numba, Rosenbrock, {cache}"] = float(python("-c", COMPILE))
        rows = [[name, f"{figure(seconds)} s"] for name, seconds in times.items()]
        if sys.platform == "linux":
            seconds, memory = map(float, python("-c", READ, _log(folder)).split())
            rows.append(["reading a dated table of 30 MiB", f"{figure(seconds)} s"])
            rows.append(["peak memory of that reading", f"{figure(memory)} MiB"])
    problem = diffusion.Diffusion(1_000_001, 20, 5)
    for name, solve in (
        ("constant coefficients", diffusion.generated(problem, 0.5, "numba")),
        ("`m(x)` and `k(x)`", diffusion.layered(problem, "numba")),
    ):
        solve()
        tracemalloc.start()
        solve()
        arrays = tracemalloc.get_traced_memory()[1] / problem.x.nbytes - 2
        tracemalloc.stop()
        rows.append([f"peak memory beyond the output, Numba, {name}", f"{arrays:.1f} arrays"])
    return Table("Costs paid once, and memory", ["", ""], rows)


def _printed(folder: str, *arguments: str) -> str:
    settings = {"cwd": folder, "env": os.environ | {"XDG_CACHE_HOME": folder}}
    return subprocess.check_output([sys.executable, *arguments], text=True, **settings)


def _log(folder: str) -> str:
    """A reading each minute, in rows of 27 bytes."""
    minutes, path = np.arange(30 * 2**20 // 27), Path(folder) / "log.csv"
    stamps = (np.datetime64("2020-01-01T00:00:00") + 60 * minutes).astype(str)
    rows = (f"{stamp},{20 + np.sin(k / 229):.3f}\n" for k, stamp in enumerate(stamps))
    path.write_text("time,T\n" + "".join(rows))
    return str(path)
