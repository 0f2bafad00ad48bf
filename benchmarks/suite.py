"""Runs the parts of the benchmark and prints their tables. Start it through `tasks.py`."""

import argparse
import os
import platform
import re
import sys
import tempfile
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import costs
import coupled
import everyday
import linear
import nonlinear
import plots
import waves
from timing import Table, timed

DOCS = Path(__file__).resolve().parent.parent / "docs"
PARTS = {
    "crank-nicolson": linear.crank_nicolson,
    "neumann": linear.neumann,
    "explicit": linear.explicit,
    "batch": linear.batch,
    "everyday": everyday.everyday,
    "fisher": partial(nonlinear.time_to_error, waves.FISHER),
    "burgers": partial(nonlinear.time_to_error, waves.BURGERS),
    "coupled": coupled.coupled,
    "costs": costs.costs,
}
GROUPS = {"nonlinear": ["fisher", "burgers", "coupled"]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 tasks.py benchmark")
    choices = ", ".join([*PARTS, *GROUPS])
    parser.add_argument("parts", nargs="*", metavar="PART", help=choices)
    parser.add_argument("--record", action="store_true", help="rewrite the docs' tables and plots")
    args = parser.parse_args()
    names = [name for part in args.parts or PARTS for name in GROUPS.get(part, [part])]
    if set(names) - set(PARTS):
        parser.error(f"choose parts from {choices}")
    print(_machine(), flush=True)
    warnings.simplefilter("ignore")  # the searches pass through grids that are too coarse
    with tempfile.TemporaryDirectory() as empty:
        # Empty caches, so that a first call includes its compilation.
        os.environ["XDG_CACHE_HOME"] = tempfile.tempdir = empty
        for name in names:
            seconds, table = timed(PARTS[name])
            print(f"\n{table}\n\n({name} took {seconds:.0f} s)", flush=True)
            if args.record:
                _record(name, table)
        tempfile.tempdir = None


def _record(name: str, table: Table) -> None:
    """Replace one part's table on the page, and draw the pictures again."""
    page = DOCS / "benchmarks.md"
    before, results, after = re.split(
        "(?<=<!-- results -->)(.*)(?=<!-- end)", page.read_text(), flags=re.DOTALL
    )
    _, *marked = re.split(r"<!-- part: (\S+) -->", results)
    known = dict(zip(marked[::2], map(Table.read, marked[1::2]), strict=True)) | {name: table}
    sections = [f"<!-- part: {part} -->\n{known[part]}" for part in PARTS if part in known]
    page.write_text("\n\n".join([before, _machine(), *sections, after]))
    for draw, parts, file in (
        (plots.speeds, ["crank-nicolson", "explicit"], "benchmarks.png"),
        (plots.errors, GROUPS["nonlinear"], "benchmark_errors.png"),
    ):
        if name in parts:
            draw([known[part] for part in parts if part in known], DOCS / "images" / file)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ("numpy", "scipy", "numba", "devito", "py-pde", "findiff", "FiPy", "scikit-sundae")
    return (
        f"{model[1] if model else platform.machine()}, {linear.CORES} cores, "
        f"Python {sys.version.split()[0]}, {', '.join(f'{p} {version(p)}' for p in packages)}."
    )


if __name__ == "__main__":
    main()
