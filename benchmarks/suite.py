"""Runs the parts of the benchmark and prints their tables. Start it through `tasks.py`."""

import argparse
import os
import platform
import re
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import linear
import nonlinear
import numpy as np
from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent.parent / "docs"
PARTS = {
    "crank-nicolson": linear.crank_nicolson,
    "neumann": linear.neumann,
    "explicit": linear.explicit,
    "batch": linear.batch,
    "nonlinear": nonlinear.time_to_error,
    "costs": linear.costs,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 tasks.py benchmark")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--record", action="store_true", help="rewrite the docs' table and plot")
    args = parser.parse_args()
    if set(args.parts) - set(PARTS) or (args.record and args.parts):
        parser.error(f"choose parts from {', '.join(PARTS)}, or --record with none")
    sections = [_machine()]
    print(sections[0], flush=True)
    with tempfile.TemporaryDirectory() as empty:
        # Empty caches, so that a first call includes its compilation.
        os.environ["XDG_CACHE_HOME"] = tempfile.tempdir = empty
        for name in args.parts or PARTS:
            sections.append(str(PARTS[name]()))
            print(f"\n{sections[-1]}", flush=True)
        tempfile.tempdir = None
    if args.record:
        page = DOCS / "benchmarks.md"
        before, _, after = re.split(
            "(?<=<!-- results -->)(.*)(?=<!-- end)", page.read_text(), flags=re.DOTALL
        )
        page.write_text("\n\n".join([before, *sections, after]))
        _plot(DOCS / "images" / "benchmarks.png")


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ("numpy", "scipy", "numba", "devito", "py-pde", "findiff", "FiPy")
    return (
        f"{model[1] if model else platform.machine()}, {linear.CORES} cores, "
        f"Python {sys.version.split()[0]}, {', '.join(f'{p} {version(p)}' for p in packages)}."
    )


def _plot(path: Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    shown = {title: sides for title, sides in linear.ratios.items() if "Dirichlet" in title}
    for axes, (title, sides) in zip(figure.subplots(1, 2), shown.items(), strict=True):
        names = [name for name in sides if "m(x)" not in name]
        for k, (nodes, steps) in enumerate(linear.SIZES):
            places = np.arange(len(names)) + 0.14 * (k - 1.5)
            speeds = [sides[name][k] for name in names]
            axes.plot(speeds, places, "osD^"[k], label=f"{nodes:,} nodes, {steps:,} steps")
        axes.axvline(1, color="grey", linewidth=0.8, zorder=0)
        axes.set_yticks(range(len(names)), [name.replace("`", "") for name in names])
        axes.set(title=title, xscale="log", xlabel="speed, relative to the hand-written loop")
        axes.invert_yaxis()
        axes.grid(axis="x", alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main()
