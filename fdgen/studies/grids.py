"""The grids of a study: smoothly graded if nonuniform, and alike about every interface."""

from collections.abc import Sequence

import numpy as np

from fdgen.studies.case import Case
from fdgen.studies.formula import Array
from fdgen.studies.setting import Setting

_FEWEST_CELLS = 10
_MOST_CELLS = 3000


def grid(setting: Setting, cells: int) -> Array:
    s = np.linspace(0, 1, cells + 1)
    if setting.problem.options.grid != "uniform":
        s += 0.05 * (np.sin(2 * np.pi * s + 1) - np.sin(1))  # smooth across periodic ends too
    x = setting.domain[0] + setting.length * s
    x[0], x[-1] = setting.domain
    return x


def fewest_cells(setting: Setting, interfaces: Sequence[float]) -> int:
    """Enough for two in the thinnest layer, within reason."""
    thinnest = np.diff([setting.domain[0], *interfaces, setting.domain[1]]).min()
    return int(np.clip(2 * setting.length / thinnest, _FEWEST_CELLS, 100))


def cell_counts(case: Case) -> list[int]:
    """Counts that about double.

    The constant of the error depends on where an interface falls between its two nodes. So the
    counts are those that keep this place most nearly the same, and off the nodes, which is harder.
    """
    setting = case.setting
    fine = grid(setting, 20_000)
    places = np.interp(case.interfaces, fine, np.linspace(0, 1, len(fine)))
    first = fewest_cells(setting, case.interfaces)
    chains = (_chain(start, places) for start in range(first, first * 3 // 2 + 1))
    return min(chains, key=lambda chain: round(chain[0], 2))[1]


def _chain(first: int, places: Array) -> tuple[float, list[int]]:
    """The counts that follow from `first`, after a measure of how badly they do."""

    def off_whole(values: Array) -> Array:
        return np.abs(values - np.round(values))

    counts, drifts = [first], []
    while 2 * counts[-1] <= _MOST_CELLS:
        choices = np.arange(int(1.7 * counts[-1]), int(2.4 * counts[-1]) + 1)
        drift = off_whole(np.outer(choices - first, places)).max(axis=1, initial=0)
        best = np.argmin(drift + 0.01 * np.abs(choices / counts[-1] - 2))
        counts.append(int(choices[best]))
        drifts.append(drift[best])
    on_nodes = len(places) and off_whole(first * places).max() < 0.1
    return float(np.mean(drifts[:4]) + 0.2 * on_nodes), counts
