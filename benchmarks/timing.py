"""Timing that is fair to every side: checked first, warm, in turn, and the best of several."""

import itertools
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Run = Callable[[], Any]


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(row)} |" for row in lines)])


def timed(run: Run) -> tuple[float, Any]:
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


def best_times(runs: Mapping[str, Run]) -> dict[str, float]:
    """Each side's fastest call. The sides take turns, so a slow spell hits them all."""
    best = dict.fromkeys(runs, np.inf)
    end = time.perf_counter() + 6  # longer than a slow spell of a shared machine
    for turn in itertools.count():
        if turn >= 5 and time.perf_counter() > end:
            break
        for name, run in runs.items():
            spent = 0.0
            while spent < 0.05 and not (turn > 0 and best[name] > 4):
                seconds, _ = timed(run)
                best[name], spent = min(best[name], seconds), spent + seconds
    return best


def require_close(name: str, result: Any, exact: Any, tolerance: float) -> None:
    error = np.abs(result - exact).max()
    if not error <= tolerance:
        raise SystemExit(f"{name} is wrong by {error:.2g}, so it is not timed.")


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.2g}".rstrip(".")
