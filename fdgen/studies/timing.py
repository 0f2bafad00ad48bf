"""Finds boundary data that is read a step late, which first order in time would hide.

Data that changes within the last step must change the result, and data from before the start
must not.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fdgen.problem.model import Condition
from fdgen.problem.symbols import TIME
from fdgen.studies.case import Datum
from fdgen.studies.formula import Array
from fdgen.studies.module import RunFailed
from fdgen.studies.refinement import fixed_grid
from fdgen.studies.runs import Bench

_STEPS = 6  # past those of Rannacher's start


def late_data(bench: Bench, *, sources: bool = False) -> Iterator[str]:
    """Boundary data must be of the new time. A source need only be where the order demands it."""
    x, (start, end) = fixed_grid(bench), bench.t_span
    u0 = bench.start(x)
    dt = (end - start) / next(bench.halvings(x, u0, compared=False))[0]
    if _stops_short(bench, x, u0, dt):  # which would look like late data
        yield "The module takes a step too few: a solve over one step leaves the state as it was."
        return
    for datum in bench.case.data:
        is_asked = sources or isinstance(datum.owner, Condition)
        if (
            is_asked
            and datum.input.keyword in bench.solver.inputs
            and _is_late(bench, datum, x, u0, dt)
        ):
            kind = "boundary data" if isinstance(datum.owner, Condition) else "source"
            yield (
                f"The {kind} {datum.input} is read a step late. The rows for the new time "
                "need the data of the new time."
            )


def _stops_short(bench: Bench, x: Array, u0: Array, dt: float) -> bool:
    start = bench.t_span[0]
    with suppress(RunFailed):
        one, two = (
            np.abs(bench.solver.fixed(u0, x, (start, start + k * dt), k) - u0)[:, 1:-1].max()
            for k in (1, 2)
        )
        return bool(one < 1e-9 * two and two > bench.noise(x, 2, u0).max())
    return False


def _is_late(bench: Bench, datum: Datum, x: Array, u0: Array, dt: float) -> bool:
    name, when = datum.input.keyword, datum.input.arguments.index(TIME)
    data, theta = bench.solver.inputs[name], bench.case.setting.theta
    start, end = bench.t_span[0], bench.t_span[0] + _STEPS * dt
    plain = bench.solver.fixed(u0, x, (start, end), _STEPS)

    def effect(rise: float, after: float = -np.inf, before: float = np.inf) -> Array:
        def raised(*arguments: Any) -> Any:
            t = arguments[when]
            return data(*arguments) + rise * ((after < t) & (t < before))

        solver = replace(bench.solver, inputs={**bench.solver.inputs, name: raised})
        return np.abs(solver.fixed(u0, x, (start, end), _STEPS) - plain)

    # The data may be zero and have any units, so try for a rise that shows but does no harm.
    sizes = np.abs(plain).max(axis=1, keepdims=True)
    rise = 1e-40
    while not ((whole := effect(rise)) > 1e-5 * sizes).any():
        rise *= 100 if (whole > 1e-12 * sizes).any() else 1e8
        if rise > 1e30:
            return False
    if not sizes.all():
        return False
    last_step = effect(rise, after=end - 0.99 * dt)
    if theta > 0 and whole[:, 1:-1].any():
        is_stale = not last_step[:, 1:-1].any()
    else:  # nothing of the new time need show but a prescribed value
        is_value = isinstance(datum.owner, Condition) and datum.owner.subject == datum.owner.field
        is_stale = is_value and not last_step.any()
    return is_stale or bool(effect(rise, before=start - dt / 4).any())
