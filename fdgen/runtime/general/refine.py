"""A solve whose whole error, in space and time, is within a tolerance.

Each grid has half the spacing of the last and, once it may be the final one, a tighter tolerance
in time. So the differences between the results show both errors.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.checks import _nodes, _positive
from fdgen.runtime.general.effort import _Effort
from fdgen.runtime.general.equation import _FIELDS
from fdgen.runtime.general.ladder import _coarsened, _Ladder
from fdgen.runtime.general.parts import _PARTS
from fdgen.runtime.general.starts import _bisected, _Start
from fdgen.runtime.narrow_sources import _TooCoarse
from fdgen.runtime.solution import Solution

_UNKNOWNS: tuple[str, ...] = ()  # the user's scalars
_IS_SMOOTH = True  # the equation has no interface, point source or kink
_FEWEST_NODES = 30  # coarser grids save no time, and can agree by chance
_MOST_NODES = 150_000
# The error allowed in a step, as a multiple of tol: on the first grid, and at most.
_FIRST_SLACK = 4.0
_MOST_SLACK = 16.0
_NO_START = (-math.inf,)  # of a steady state


def _refine(
    solve_on: Callable[[object, ArrayLike, _Effort | None], Solution],
    u0: object,
    x: ArrayLike,
    tol: object,
) -> Solution:
    if tol is None:
        return solve_on(u0, x, None)
    grid = nodes = _nodes(x, 3)[0]
    tols, by_name = _tolerances(tol), isinstance(tol, Mapping)
    while len(grid) < _FEWEST_NODES:
        grid = _bisected(grid)
    given = _by_name_of_field(u0, len(nodes))
    starts = {k: _Start(k, given[k], nodes, grid, tols[k]) for k in _FIELDS if k in given}
    is_smooth = _IS_SMOOTH and not any(start.is_rough for start in starts.values())
    ladder, failures = _Ladder(tols, len(nodes), is_smooth, list(starts.values())), 0
    effort = _Effort(np.array([tols.get(part, math.inf) for part in _PARTS]), 5e-4, {})

    def solved(slack: float) -> Solution:
        state = given | {name: start.on(grid) for name, start in starts.items()}
        own = _Effort(slack * effort.allowed, slack * effort.share, effort.memo)
        is_one = len(state) == 1 and not isinstance(u0, Mapping)
        return solve_on(state[_FIELDS[0]] if is_one else state or u0, grid, own)

    slack = _FIRST_SLACK
    while True:
        try:
            ladder.add(solved(slack), slack, effort.memo.get("start", _NO_START)[0])
        except _TooCoarse as source:
            if 2 * len(grid) > _MOST_NODES:
                raise RuntimeError(
                    f"tol is out of reach: the source {source} is too narrow for {len(grid)} "
                    "nodes. Gather the nodes there, or write a point source as delta(x - a)."
                ) from None
            ladder.clear()
        except (ValueError, FloatingPointError, RuntimeError, KeyboardInterrupt) as error:
            # A grid that is far too coarse can fail where the equation does not.
            if isinstance(error, ValueError | KeyboardInterrupt) or (failures := failures + 1) > 2:
                if "solution" in vars(error):
                    vars(error)["solution"] = _coarsened(vars(error)["solution"], ladder.nodes)
                raise
            ladder.clear()
        if ladder.is_done():
            if _IS_SMOOTH:
                ladder.warn_of_jumps()
            return ladder.solution(by_name)
        room = math.floor(math.log2(_MOST_NODES / len(grid)))
        if ladder.is_hopeless(room):
            raise ladder.shortfall(ladder.solution(by_name))
        if ladder.wants_gauging():
            with suppress(FloatingPointError, RuntimeError):
                slack = ladder.gauge(solved(_MOST_SLACK), _MOST_SLACK)
        grid, slack = _bisected(grid), ladder.next_slack(slack, is_last=room <= 1)


def _tolerances(tol: object) -> dict[str, float]:
    if not isinstance(tol, Mapping):
        return dict.fromkeys((*_FIELDS, *_UNKNOWNS), float(_positive("tol", tol)))
    if not set(_FIELDS) <= set(tol):
        raise ValueError(f"tol must give the fields {_FIELDS}, not {tuple(tol)}.")
    return {name: float(_positive(f"tol[{name!r}]", value)) for name, value in tol.items()}


def _by_name_of_field(u0: object, nodes: int) -> dict[str, object]:
    """Nothing if it has no form that `solve` takes, which will then say so."""
    if isinstance(u0, Mapping):
        return dict(u0)
    if len(_FIELDS) == 1:
        return {_FIELDS[0]: u0}
    is_each = isinstance(u0, np.ndarray) and u0.shape == (len(_FIELDS), nodes)
    return dict(zip(_FIELDS, np.asarray(u0), strict=True)) if is_each else {}
