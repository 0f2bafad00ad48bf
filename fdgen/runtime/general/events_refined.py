"""A stop under `tol`, where extrapolation can carry an output past it though no grid does."""

import numpy as np

from fdgen.runtime.arrays import Array, Indices
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.ladder import _changed
from fdgen.runtime.general.ladder import _Ladder as _EndlessLadder
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.scalars.equation import _STOPS, _margins
from fdgen.runtime.scalars.results import _split as _split_alone
from fdgen.runtime.solution import Solution

_MARGINS = "the margins"  # of each stop at each output
_MOST_NODES_FOR_A_STOP = 3000


def _split(rows: _Rows, flat: Solution) -> Solution:
    states = flat.u.reshape(len(flat.t), len(rows.mass))
    levels = rows.levels(flat.t) if len(states) else states
    margins = [_margins(y, rows.fixed, levels[k % len(levels)]) for k, y in enumerate(states)]
    solution = _split_alone(rows, flat)
    vars(solution)[_MARGINS] = np.nan_to_num(margins, nan=-1.0).clip(-1e100, 1e100)
    return solution


class _Ladder(_EndlessLadder):
    """Returns no output that lies beyond a stop."""

    def add(self, solution: Solution, slack: float, start: float) -> None:
        self.is_start = solution.t <= start
        super().add(solution, slack, start)

    def quantities(self, solution: Solution) -> dict[str, Array]:
        return super().quantities(solution) | {_MARGINS: vars(solution)[_MARGINS]}

    def overruns(self) -> Indices:
        """The output and the stop, wherever one holds by extrapolation alone."""
        fields = [self.sequences[name] for name in _FIELDS]
        own, is_plain = self.sequences[_MARGINS], all(s.value is s.finest for s in fields)
        holds = (own.value if is_plain else own.richardson).reshape(len(self.finest.t), -1) >= 0
        holds[self.is_start] = False
        holds[-1] &= self.finest.stopped is None
        return np.argwhere(holds)

    def is_done(self) -> bool:
        """A finer grid will meet such a stop itself, and find its time."""
        if not super().is_done():
            return False
        is_found = self.finest.stopped is not None or not len(self.overruns())
        return is_found or len(self.finest.x) > _MOST_NODES_FOR_A_STOP

    def solution(self, by_name: bool) -> Solution:
        whole = super().solution(by_name)
        stopped, kept = whole.stopped, np.append(whole.t[:-1] < whole.t[-1], True)
        for k, which in self.overruns()[:1]:
            if kept[k]:
                stopped, kept[k + 1 :] = _STOPS[which], False
        named = {name: values[kept] for name, values in whole.scalars.items()}
        return _changed(whole, t=whole.t[kept], u=whole.u[kept], scalars=named, stopped=stopped)
