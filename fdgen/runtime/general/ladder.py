"""The results on nested grids, brought to the user's nodes, and what follows from them."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.estimates import _Sequence
from fdgen.runtime.general.resolution import _Resolution
from fdgen.runtime.general.starts import _Start
from fdgen.runtime.solution import Solution

_changed: Callable[..., Solution] = replace  # of fields that only some modules have
_CHASED_NODES = 3000
_CHASED_WORK = 1e6  # nodes times steps
_TIME = "the time"  # of the outputs, which a stop moves; no user's name has a space


def _coarsened(solution: Solution, nodes: int) -> Solution:
    every = slice(None, None, (len(solution.x) - 1) // (nodes - 1))
    changes: dict[str, object] = {"x": solution.x[every].copy(), "u": solution.u[..., every].copy()}
    if named := getattr(solution, "scalars", None):
        changes["scalars"] = {k: v[:, every] if v.ndim > 1 else v for k, v in named.items()}
    return _changed(solution, **changes, nodes=len(solution.x))


class _Ladder:
    def __init__(
        self, tols: dict[str, float], nodes: int, is_smooth: bool, starts: Sequence[_Start]
    ) -> None:
        self.tols, self.nodes, self.is_smooth, self.starts = tols, nodes, is_smooth, starts
        self.finest: Solution
        self.clear()

    def clear(self) -> None:
        self.sequences: dict[str, _Sequence] = {}
        self.resolutions = {name: _Resolution(self.tols[name]) for name in _FIELDS}
        self.excesses: list[float] = []  # each error as a multiple of its tolerance
        self.slacks: list[float] = []  # likewise the errors that were allowed in a step
        self.gain: float | None = None  # the whole error in time over that of a step

    def add(self, solution: Solution, slack: float, start: float) -> None:
        if self.excesses and len(solution.t) != len(self.finest.t):  # a stop has passed an output
            self.clear()
        self.finest, named = solution, self.quantities(solution)
        if unknown := self.tols.keys() - named.keys():
            raise ValueError(f"tol gives {unknown.pop()!r}. Choose from {', '.join(named)}.")
        for name, values in named.items():
            if name not in self.sequences:
                self.sequences[name] = _Sequence(self.tols.get(name, 0.0), self.is_smooth)
            self.sequences[name].add(values.ravel())
        in_time = 2 * slack * (self.gain or 0) + min(
            slack / 2, 0.15
        )  # what two grids may share unseen
        self.errors = {k: self.sequences[k].error + in_time * tol for k, tol in self.tols.items()}
        for item in self.starts:  # a larger doubt has had its warning
            self.errors[item.name] += item.doubt * (item.doubt <= item.tol / 2)
        fields = solution.u.reshape(len(solution.t), len(_FIELDS), -1)
        fields = fields[int(solution.t.searchsorted(start, "right")) :]
        for a, (name, resolution) in enumerate(self.resolutions.items()):
            resolution.add(fields[:, a])
            self.errors[name] += math.inf if resolution.sharpens else 0.0
        if _TIME in named and solution.t[-1] > solution.t[0]:
            # The state moves while the time of a stop is in doubt.
            doubt = self.sequences[_TIME].error / (solution.t[-1] - solution.t[0])
            for name in self.errors:
                moved = np.abs(named[name][-1] - named[name][0]).max()
                self.errors[name] += doubt * (moved + 1e-300)
        self.excesses.append(max(error / self.tols[name] for name, error in self.errors.items()))
        self.slacks.append(slack)

    def quantities(self, solution: Solution) -> dict[str, Array]:
        """At the user's nodes."""
        every = slice(None, None, (len(solution.x) - 1) // (self.nodes - 1))
        fields = solution.u.reshape(len(solution.t), len(_FIELDS), -1)
        named = {name: fields[:, a, every].copy() for a, name in enumerate(_FIELDS)}
        for start in self.starts:
            start.restore(named[start.name], solution.t, solution.x[every])
        for name, values in getattr(solution, "scalars", {}).items():
            named[name] = values[:, every] if values.ndim > 1 else values
        if getattr(solution, "stopped", None) or _TIME in self.sequences:
            named[_TIME] = solution.t
        return named

    def is_done(self) -> bool:
        """Only a tighter tolerance on the last grid shows the error in time."""
        if len(self.excesses) < 2 or self.excesses[-1] > 1 or self.chases_a_jump(1):
            return False
        return bool(self.slacks[-1] < self.slacks[-2] or self.finest.t[0] == math.inf)

    def chases_a_jump(self, growth: int) -> bool:
        """Some jumps are true, so a grid `growth` times as fine is worth only so much work."""
        nodes, steps = growth * len(self.finest.x), getattr(self.finest, "steps", 1)
        is_cheap = nodes < _CHASED_NODES and nodes * steps < _CHASED_WORK
        return is_cheap and any(item.jumps for item in self.resolutions.values())

    def warn_of_jumps(self) -> None:
        for name, item in self.resolutions.items():
            if item.jumps:
                warnings.warn(
                    f"On {len(self.finest.x)} nodes {name} still jumps by {item.inside[-1]:.2g} "
                    f"near x = {item.place(self.finest.x):.6g}. If that is a thin front, it may "
                    "be stuck between two nodes, and tol does not hold. Gather the nodes there.",
                    stacklevel=4,
                )

    def forecast(self) -> float:
        """The least excess that the next grid can be expected to have."""
        if self.chases_a_jump(2) or any(item.sharpens for item in self.resolutions.values()):
            return math.inf
        return max(self.sequences[name].forecast() / tol for name, tol in self.tols.items())

    def wants_gauging(self) -> bool:
        """With many grids to come, it pays to learn how tight the steps need to be."""
        is_due = self.gain is None and len(self.excesses) > 1 and self.finest.t[0] < math.inf
        return bool(is_due and self.forecast() > 2)

    def gauge(self, loose: Solution, slack: float) -> float:
        """Compare the last grid with looser steps on it. Gives the slack that errs by tol/2."""
        if len(loose.t) != len(self.finest.t):
            return self.slacks[-1]
        named, tight = self.quantities(loose), self.quantities(self.finest)
        excess = max(np.abs(named[k] - tight[k]).max() / tol for k, tol in self.tols.items())
        self.gain = float(excess / slack + 1e-300)
        return min(slack, 0.5 / self.gain)

    def next_slack(self, slack: float, is_last: bool) -> float:
        """Tighter if the next grid may be the last, or if the steps may be what holds us back."""
        if len(self.excesses) < 2 - self.is_smooth:
            return slack
        if len(self.excesses) < 2 or is_last or self.forecast() <= 2:
            return min(slack / 8, self.slacks[-1] / 2)
        has_stalled = (
            len(self.excesses) > 3 and 1 < self.excesses[-2] < 1.5 * self.excesses[-1] < math.inf
        )
        return slack / 2 if has_stalled else slack

    def is_hopeless(self, room: int) -> bool:
        """Whether the tolerance is out of reach with so many grids still allowed."""
        if len(self.excesses) > 2 and any(s.floor > s.tol > 0 for s in self.sequences.values()):
            return True
        if len(self.excesses) < 4 or room > 4:
            return False
        changes = self.sequences[self.worst()].changes[-3:]
        gain = max(2.0, *(2 * changes[k] / (changes[k + 1] + 1e-300) for k in (0, 1)))
        return room < 1 or (gain < 6 and gain**room < self.excesses[-1] < math.inf)

    def worst(self) -> str:
        return max(self.tols, key=lambda name: self.errors[name] / self.tols[name])

    def solution(self, by_name: bool) -> Solution:
        finest = _coarsened(self.finest, self.nodes)
        best = {name: item.value for name, item in self.sequences.items()}
        u = np.stack([best[name].reshape(len(finest.t), -1) for name in _FIELDS], axis=1)
        changes: dict[str, object] = {
            "u": u.reshape(finest.u.shape),
            "t": best.get(_TIME, finest.t),
        }
        if named := getattr(finest, "scalars", None):
            changes["scalars"] = {k: best[k].reshape(values.shape) for k, values in named.items()}
        errors = {name: float(error) for name, error in self.errors.items()}
        return _changed(finest, **changes, error=errors if by_name else max(errors.values()))

    def shortfall(self, best: Solution) -> RuntimeError:
        name, x = self.worst(), best.x
        sizes = np.abs(self.sequences[name].change).reshape(len(best.t), -1)
        k, i = np.unravel_index(sizes.argmax(), sizes.shape)
        if name in self.resolutions and self.resolutions[name].sharpens:
            i = np.abs(x - self.resolutions[name].place(self.finest.x)).argmin()
        share = (x[i] - x[0]) / (x[-1] - x[0])
        grading = f"sinh(6*(s - {share:.2g}))"
        grading = "exp(4*s)" if share < 0.1 else "tanh(2*s)" if share > 0.9 else grading
        place = (
            f"x = {x[i]:.6g}, t = {best.t[k]:.6g}" if name in _FIELDS else f"t = {best.t[k]:.6g}"
        )
        size = "does not converge"
        if self.errors[name] < math.inf:
            size = f"is about {self.errors[name]:.2g}"
        remedy = (
            "Loosen tol, or gather the nodes there: --grid nonuniform with such an x, or "
            f'grading = "{grading}" in a problem file.'
        )
        if (floor := self.sequences[name].floor) > self.tols[name]:
            remedy = f"Rounding errors alone may reach {floor:.1g}, so loosen tol."
        error = RuntimeError(
            f"tol = {self.tols[name]:g} is out of reach. On {vars(best)['nodes']} nodes the error "
            f"of {name} {size}, and sits near {place}. {remedy} The best result is in this "
            "error's attribute `solution`."
        )
        vars(error)["solution"] = best
        return error
