"""The three named schemes, by error against work.

    python examples/work_precision.py [PLOT.png]

Each solves u_t = u_xx with u = exp(-pi^2 t) sin(pi x) on finer and finer grids. Work is counted
in node updates, which do not depend on the machine.
"""

import argparse
import math
import time

import numpy as np

import fdgen

END = 0.1
CELLS = (10, 20, 40, 80, 160)
# The step that keeps the error in time in proportion to that in space. First order needs
# dt ~ dx^2, whether or not stability asks for it; second order allows dt ~ dx.
STEPS = {
    "explicit": lambda dx: 0.4 * dx**2,
    "implicit": lambda dx: 0.4 * dx**2,
    "crank-nicolson": lambda dx: 0.2 * dx,
}


def measure(scheme):
    """Yield the nodes, the steps, the largest error and the seconds of each run."""
    solve = fdgen.generate(theta=scheme).load().solve
    for cells in CELLS:
        x = np.linspace(0, 1, cells + 1)
        steps = math.ceil(END / STEPS[scheme](1 / cells) - 1e-9)
        started = time.perf_counter()
        sol = solve(np.sin(np.pi * x), x, (0, END), END / steps, sigma=1.0)
        seconds = time.perf_counter() - started
        error = np.abs(sol.u[-1] - np.exp(-(np.pi**2) * END) * np.sin(np.pi * x)).max()
        yield len(x), steps, error, seconds


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for scheme, runs in results.items():
        nodes, steps, errors, _ = np.transpose(runs)
        axes.loglog(nodes * steps, errors, "o-", label=scheme)
    axes.set(xlabel="work (nodes × steps)", ylabel="largest error")
    axes.grid(alpha=0.25)
    axes.legend()
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description="Compare the named schemes by error against work.")
    parser.add_argument("plot", nargs="?", help="save a plot here, as .png, .svg or .pdf")
    path = parser.parse_args().plot
    if path and not path.lower().endswith((".png", ".svg", ".pdf")):
        parser.error("the plot must end in .png, .svg or .pdf")
    results = {scheme: list(measure(scheme)) for scheme in STEPS}
    print(f"{'scheme':<16}{'nodes':>6}{'steps':>7}{'work':>10}{'error':>11}{'ms':>8}")
    for scheme, runs in results.items():
        for nodes, steps, error, seconds in runs:
            work = nodes * steps
            print(f"{scheme:<16}{nodes:>6}{steps:>7}{work:>10}{error:>11.2e}{1e3 * seconds:>8.2f}")
    if path:
        plot(results, path)


if __name__ == "__main__":
    main()
