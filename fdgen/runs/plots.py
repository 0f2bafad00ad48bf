"""A picture of a solution: a row for each field, of profiles, histories and a space-time map.

Quantities of time alone follow, a panel each.
"""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fdgen.runs.results import Results

_TIMES_FOR_A_MAP = 8
_MAP_RESOLUTION = 600
_MOST_IN_A_ROW = 4
_PANEL_INCHES = (3.9, 3.1)


def draw(results: Results, title: str) -> Figure:
    panels = [_steady_profile if results.is_steady else _profiles]
    panels += [_histories] * bool(len(results.probes) and not results.is_steady)
    panels += [_map] * (len(results.t) >= _TIMES_FOR_A_MAP)
    rows: list[list[tuple[Callable[[Axes, Results, str], None], str]]]
    rows = [[(panel, field) for panel in panels] for field in results.names]
    series = [] if results.is_steady else [(_series, name) for name in results.series]
    if len(rows) == 1 and len(panels) + len(series) <= _MOST_IN_A_ROW:
        rows[0] += series
    else:
        across = max(len(panels), 2)
        rows += [[*series[k : k + across]] for k in range(0, len(series), across)]
    (width, height), columns = _PANEL_INCHES, max(map(len, rows))
    size = (max(width * columns, 6), height * len(rows) + 0.3)
    figure = Figure(figsize=size, dpi=100, layout="constrained")
    figure.suptitle(title, fontsize="medium", parse_math=False)
    grid = figure.add_gridspec(len(rows), columns)
    for row, cells in enumerate(rows):
        for column, (panel, name) in enumerate(cells):
            axes = figure.add_subplot(grid[row, column])
            panel(axes, results, name)
            axes.ticklabel_format(scilimits=(-3, 5), useMathText=True)
            axes.locator_params(nbins=6)
            axes.locator_params("x", nbins=5)  # five digits each must not touch
    return figure


def _steady_profile(axes: Axes, results: Results, field: str) -> None:
    axes.plot(results.nodes[-1], results.fields[field][-1], label="steady state")
    axes.plot(results.probes, results.histories[field][-1], "o", ms=4)
    _label_curves(axes, results.space, field)


def _series(axes: Axes, results: Results, name: str) -> None:
    axes.plot(results.t, results.series[name], marker="o" * (len(results.t) <= 20), ms=3)
    axes.set(xlabel="t", ylabel=name)
    axes.margins(x=0)
    axes.grid(alpha=0.25)


def _profiles(axes: Axes, results: Results, field: str) -> None:
    gaps = len(results.t) - 1
    # A count that divides the outputs evenly gives round times.
    parts = gaps if gaps < 8 else next((n for n in (5, 6, 4, 7) if gaps % n == 0), 5)
    chosen = _spread(len(results.t), parts + 1)
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(chosen)))
    for k, colour, label in zip(chosen, colours, _labels("t", results.t[chosen]), strict=True):
        axes.plot(results.nodes[k], results.fields[field][k], color=colour, label=label)
    _label_curves(axes, results.space, field)


def _histories(axes: Axes, results: Results, field: str) -> None:
    marker = "o" if len(results.t) <= 20 else ""
    labels = _labels(results.space, results.probes)
    for history, label in zip(results.histories[field].T, labels, strict=True):
        axes.plot(results.t, history, marker=marker, ms=3, label=label)
    _label_curves(axes, "t", field)


def _map(axes: Axes, results: Results, field: str) -> None:
    rows = _spread(len(results.t), _MAP_RESOLUTION)
    columns = _spread(results.u.shape[-1], _MAP_RESOLUTION)
    x, u = (array[np.ix_(rows, columns)] for array in (results.nodes, results.fields[field]))
    corners = _edges(_edges(x).T).T
    times = np.broadcast_to(_edges(results.t[rows])[:, None], corners.shape)
    mesh = axes.pcolormesh(corners, times, u, cmap="magma", rasterized=True)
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
