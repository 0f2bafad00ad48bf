"""A picture of a solution: a row for each field, of profiles, histories and a space-time map."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fdgen.runs.files import Results

_TIMES_FOR_A_MAP = 8
_MAP_RESOLUTION = 600
_PANEL_INCHES = (3.9, 3.1)


def draw(results: Results) -> Figure:
    panels = [_profiles]
    panels += [_histories] * bool(len(results.probes))
    panels += [_map] * (len(results.t) >= _TIMES_FOR_A_MAP)
    width, height = _PANEL_INCHES
    size = (max(width * len(panels), 6), height * len(results.fields) + 0.3)
    figure = Figure(figsize=size, dpi=100, layout="constrained")
    figure.suptitle(results.title, fontsize="medium", parse_math=False)
    grid = figure.subplots(len(results.fields), len(panels), squeeze=False)
    for row, field in zip(grid, results.fields, strict=True):
        for axes, panel in zip(row, panels, strict=True):
            panel(axes, results, field)
            axes.ticklabel_format(scilimits=(-3, 5), useMathText=True)
            axes.locator_params(nbins=6)
    return figure


def _profiles(axes: Axes, results: Results, field: str) -> None:
    gaps = len(results.t) - 1
    # A count that divides the outputs evenly gives round times.
    parts = gaps if gaps < 8 else next((n for n in (5, 6, 4, 7) if gaps % n == 0), 5)
    chosen = _spread(len(results.t), parts + 1)
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(chosen)))
    for k, colour, label in zip(chosen, colours, _labels("t", results.t[chosen]), strict=True):
        axes.plot(results.x, results.fields[field][k], color=colour, label=label)
    _label_curves(axes, results.space, field)


def _histories(axes: Axes, results: Results, field: str) -> None:
    marker = "o" if len(results.t) <= 20 else ""
    labels = _labels(results.space, results.probes)
    for history, label in zip(results.histories[field].T, labels, strict=True):
        axes.plot(results.t, history, marker=marker, ms=3, label=label)
    _label_curves(axes, "t", field)


def _map(axes: Axes, results: Results, field: str) -> None:
    rows = _spread(len(results.t), _MAP_RESOLUTION)
    columns = _spread(len(results.x), _MAP_RESOLUTION)
    x, t, u = results.x[columns], results.t[rows], results.fields[field][np.ix_(rows, columns)]
    mesh = axes.pcolormesh(_edges(x), _edges(t), u, cmap="magma", rasterized=True)
    axes.set(xlabel=results.space, ylabel="t")
    axes.figure.colorbar(mesh, ax=axes, label=field)


def _label_curves(axes: Axes, variable: str, field: str) -> None:
    axes.set(xlabel=variable, ylabel=field)
    axes.margins(x=0)
    axes.grid(alpha=0.25)
    axes.legend(fontsize="x-small", loc="best", handlelength=1.2, labelspacing=0.25)


def _labels(name: str, values: NDArray[np.float64]) -> list[str]:
    """Short, unless that would make two alike, as it does for times counted from 1970."""
    short = [f"{name} = {value:g}" for value in values]
    return short if len(set(short)) == len(short) else [f"{name} = {v:.12g}" for v in values]


def _spread(length: int, count: int) -> NDArray[np.intp]:
    """At most `count` evenly spread indices, the first and the last among them."""
    return np.unique(np.linspace(0, length - 1, count).round().astype(np.intp))


def _edges(centres: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.concatenate([centres[:1], (centres[:-1] + centres[1:]) / 2, centres[-1:]])
