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

    @classmethod
    def read(cls, text: str) -> "Table":
        title, *lines = filter(None, text.strip().splitlines())
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
        return cls(title.removeprefix("### "), header, rows)


def timed(run: Run) -> tuple[float, Any]:
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


def best_times(runs: Mapping[str, Run], seconds: float = 3) -> dict[str, float]:
    """Each side's fastest call. The sides take turns, so a slow spell hits them all."""
    best, spent = dict.fromkeys(runs, np.inf), dict.fromkeys(runs, 0.0)
    end = time.perf_counter() + seconds
    for turn in itertools.count():
        if turn >= 5 and (time.perf_counter() > end or min(spent.values()) > seconds / 2):
            break
        for name, run in runs.items():
            before = spent[name]
            # A slow side needs few turns, as each of its calls outlasts a spell.
            while spent[name] < before + 0.03 and not (turn > 1 and before > seconds / 2):
                taken, _ = timed(run)
                best[name], spent[name] = min(best[name], taken), spent[name] + taken
    return best


def require_close(name: str, result: Any, exact: Any, tolerance: float) -> None:
    error = np.abs(result - exact).max()
    if not error <= tolerance:
        raise SystemExit(f"{name} is wrong by {error:.2g}, so it is not timed.")


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.2g}".rstrip(".")
