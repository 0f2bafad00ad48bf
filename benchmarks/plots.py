"""The page's pictures, drawn from its tables, so that any part can be recorded alone."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from timing import Table

CELL = re.compile(r"([\d.e+-]+)x \(([\d.e+-]+)\)")


def _numbers(table: Table, group: int) -> dict[str, list[float]]:
    """Of each side, the speeds (group 1) or the times (group 2), with NaN where it has none."""
    return {
        name.replace("`", ""): [float(m[group]) if (m := CELL.match(c)) else np.nan for c in cells]
        for name, *cells in table.rows
    }


def speeds(tables: Sequence[Table], path: Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, table in zip(figure.subplots(1, len(tables), squeeze=False)[0], tables, strict=True):
        sides = {name: row for name, row in _numbers(table, 1).items() if "m(x)" not in name}
        for k, marker in enumerate("osD^"):
            places = np.arange(len(sides)) + 0.14 * (k - 1.5)
            axes.plot([row[k] for row in sides.values()], places, marker, label=table.header[k + 1])
        axes.axvline(1, color="grey", linewidth=0.8, zorder=0)
        axes.set_yticks(range(len(sides)), sides)
        axes.set(title=table.title, xscale="log", xlabel="speed, relative to the hand-written loop")
        axes.invert_yaxis()
        axes.grid(axis="x", alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=90)


def errors(tables: Sequence[Table], path: Path) -> None:
    figure, shown = Figure(figsize=(12, 5.5), layout="constrained"), {}
    panels = figure.subplots(1, len(tables), sharey=True, squeeze=False)[0]
    kinds: list[str] = []
    for axes, table in zip(panels, tables, strict=True):
        targets = [float(text) for text in table.header[1:]]
        for name, times in _numbers(table, 2).items():
            # A method has one colour and one marker, on both back ends.
            kind = re.sub(", (NumPy|Numba)", "", name)
            kinds += [kind] * (kind not in kinds)
            k = kinds.index(kind)
            line = "-" if "Numba" in name else "--" if "NumPy" in name else ":"
            style = {"color": f"C{k}", "marker": "osD^vPX*<>"[k % 10], "linestyle": line}
            (shown[name],) = axes.loglog(times, targets, **style)
        axes.set(title=table.title.partition(": ")[2], xlabel="milliseconds")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("largest error allowed")
    figure.legend(shown.values(), shown, loc="outside lower center", ncols=4, handlelength=3.5)
    figure.savefig(path, dpi=90)
