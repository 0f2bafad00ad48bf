"""Finding the grid, and the step or tolerance, with which a side reaches an error soonest."""

import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from lines import BASELINE
from timing import Run, Table, figure, timed

STEPS = sorted({round(2 * 1.12**k) for k in range(75)})
TOLERANCES = [0.1 * 0.6**k for k in range(44)]
SLOWEST = 1.5  # seconds; a side that needs more has lost anyway
STUCK = 25  # seconds, which leave time to compile
Method = Callable[[int, Any], Run]  # of the number of nodes, and a setting
Judge = Callable[[int, Any], float]  # the error of a result on that many nodes


class Side:
    """It is tuned for ever smaller errors, so each search begins where the last one ended."""

    def __init__(self, method: Method, settings: Sequence[Any]) -> None:
        self.method, self.settings, self.first = method, settings, 0

    def tuned(self, grids: Sequence[int], error: Judge, target: float) -> Run | None:
        best, quickest, k = None, np.inf, self.first
        for n in sorted(grids, reverse=True):  # a coarser grid leaves less of the error to time
            stride, failed = 1 if best else 3, k - 1
            while k < len(self.settings):
                is_enough, seconds = self._trial(n, k, error, target)
                if is_enough or seconds > min(SLOWEST, 1.2 * quickest):
                    break
                failed, k = k, k + stride
            if k >= len(self.settings) and not best:  # an explicit step may suit a coarser grid
                k = self.first
                continue
            if k >= len(self.settings) or not is_enough:
                break
            for skipped in range(failed + 1, k):
                if (trial := self._trial(n, skipped, error, target))[0]:
                    k, seconds = skipped, trial[1]
                    break
            self.first = self.first if best else k
            if seconds < quickest:
                best, quickest = self.method(n, self.settings[k]), seconds
        return best

    def _trial(self, n: int, k: int, error: Judge, target: float) -> tuple[bool, float]:
        run = self.method(n, self.settings[k])
        try:
            with _deadline():
                seconds, result = timed(run)
        except TimeoutError:
            return False, np.inf
        except (RuntimeError, FloatingPointError, TypeError):  # a failed solve_ivp has no `y`
            return False, 0.0
        if seconds < 0.02 or seconds > SLOWEST:  # short times are noisy, and a long one may compile
            seconds = min(timed(run)[0] for _ in range(3 if seconds < 0.02 else 1))
        return bool(error(n, result) <= target), seconds


@contextmanager
def _deadline() -> Iterator[None]:
    def expire(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, expire)
    signal.alarm(STUCK)
    try:
        yield
    finally:
        signal.alarm(0)


def speeds(title: str, columns: Mapping[float, Mapping[str, float | str]]) -> Table:
    """For each error, the sides' times in seconds, or why one has none."""

    def cell(times: Mapping[str, Any], name: str) -> str:
        seconds = times.get(name, "not run")
        if isinstance(seconds, str):
            return seconds
        return f"{figure(times[BASELINE] / seconds)}x ({figure(1e3 * seconds)})"

    names = dict.fromkeys(name for times in columns.values() for name in times)
    header = ["", *(f"{target:.0e}".replace("e-0", "e-") for target in columns)]
    return Table(title, header, [[n, *(cell(t, n) for t in columns.values())] for n in names])
