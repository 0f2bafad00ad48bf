"""The results on nested grids, brought to the user's nodes, and what follows from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.estimates import _Sequence
from fdgen.runtime.general.starts import _Start
from fdgen.runtime.solution import Solution

_changed: Callable[..., Solution] = replace  # of fields that only some modules have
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
        self.excesses: list[float] = []
        self.excess = math.inf  # the error as a multiple of its tolerance

    def add(self, solution: Solution) -> None:
        finest = _coarsened(solution, self.nodes)
        if self.excesses and len(finest.t) != len(self.finest.t):  # a stop has passed an output
            self.clear()
        self.finest, fields = finest, finest.u.reshape(len(finest.t), len(_FIELDS), -1)
        named = dict(zip(_FIELDS, fields.transpose(1, 0, 2), strict=True))
        for start in self.starts:
            start.restore(named[start.name], finest.t, finest.x)
        named |= getattr(finest, "scalars", {})
        if getattr(finest, "stopped", None) or _TIME in self.sequences:
            named[_TIME] = finest.t
        if unknown := self.tols.keys() - named.keys():
            raise ValueError(f"tol gives {unknown.pop()!r}. Choose from {', '.join(named)}.")
        for name, values in named.items():
            if name not in self.sequences:
                self.sequences[name] = _Sequence(self.tols.get(name, 0.0), self.is_smooth)
            self.sequences[name].add(values.ravel())
        self.errors = {name: self.sequences[name].error for name in self.tols}
        for start in self.starts:  # a larger doubt has had its warning
            self.errors[start.name] += start.doubt * (start.doubt <= start.tol / 2)
        if (
            _TIME in named and finest.t[-1] > finest.t[0]
        ):  # the state moves while the time is in doubt
            doubt = self.sequences[_TIME].error / (finest.t[-1] - finest.t[0])
            for name in self.errors:
                self.errors[name] += doubt * (
                    np.abs(named[name][-1] - named[name][0]).max() + 1e-300
                )
        self.excess = max(error / self.tols[name] for name, error in self.errors.items())
        self.excesses.append(self.excess)

    def tightening(self) -> float:
        """The factor on the tolerance in time for the next grid."""
        if not self.excesses:
            return 1.0
        if len(self.excesses) < 3:
            return 8.0
        if self.excess > 30:  # that grid cannot be the last, unless nothing is known yet
            return 1.0 if self.excess < math.inf else 2.0
        return 8.0 if self.excesses[-2] > 3 * self.excess else 3.0

    def is_hopeless(self, room: int) -> bool:
        """Whether the tolerance is out of reach with so many grids still allowed."""
        if len(self.excesses) > 2 and any(s.floor > s.tol > 0 for s in self.sequences.values()):
            return True
        if len(self.excesses) < 4 or room > 4:
            return False
        changes = self.sequences[self.worst()].changes[-3:]
        gain = max(2.0, *(2 * changes[k] / (changes[k + 1] + 1e-300) for k in (0, 1)))
        return room < 1 or (gain < 6 and gain**room < self.excess < math.inf)

    def worst(self) -> str:
        return max(self.tols, key=lambda name: self.errors[name] / self.tols[name])

    def solution(self, by_name: bool) -> Solution:
        finest, best = self.finest, {name: item.value for name, item in self.sequences.items()}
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
        share = (x[i] - x[0]) / (x[-1] - x[0])
        grading = f"sinh(6*(s - {share:.2g}))"
        grading = "exp(4*s)" if share < 0.1 else "tanh(2*s)" if share > 0.9 else grading
        place = (
            f"x = {x[i]:.6g}, t = {best.t[k]:.6g}" if name in _FIELDS else f"t = {best.t[k]:.6g}"
        )
        size = "does not converge"
        if self.errors[name] < math.inf:
            size = f"is about {self.errors[name]:.2g}"
        error = RuntimeError(
            f"tol = {self.tols[name]:g} is out of reach. On {vars(best)['nodes']} nodes the error "
            f"of {name} {size}, and sits near {place}. Loosen tol, or gather the nodes there: "
            f'--grid nonuniform with such an x, or grading = "{grading}" in a problem file. The '
            "best result is in this error's attribute `solution`."
        )
        vars(error)["solution"] = best
        return error
