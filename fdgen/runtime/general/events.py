"""The end of a run at the moment when a condition first holds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _times
from fdgen.runtime.fixed_steps import _march as _march_on
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.general.adaptive import _adapt as _adapt_on
from fdgen.runtime.general.adaptive import _Control
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.states import _shown
from fdgen.runtime.scalars.equation import _STOPS, _margins
from fdgen.runtime.solution import Solution


class _Stop(RuntimeError):
    """Unwinds the time loop, which gives it the outputs so far."""

    def __init__(self, t: float, y: Array, which: int) -> None:
        super().__init__(_STOPS[which])
        self.t, self.y = t, y


def _locate(rows: _Rows, start: float, end: float, reach: Callable[[float], Array]) -> _Stop:
    """Shorten a step that ends past the event until it ends on it, which keeps the order."""

    def tried(t: float) -> tuple[Array, Array]:
        y = reach(t)
        return y, _margins(y, rows.system[0], rows.now(t))

    (y, margins), low, high = tried(end), start, end
    below, above = min(tried(start)[1].max(), 0.0), margins.max()
    for attempt in range(100):
        if high - low <= 1e-11 * (end - start) + 4e-16 * abs(high):
            break
        share = below / (below - above) if attempt % 3 < 2 and below < 0 < above < np.inf else 0.5
        # Aim a little to each side in turn, so that both bounds close in.
        t = low + (high - low) * min(max(share * (0.999 if attempt % 3 else 1.001), 1e-6), 1 - 1e-6)
        state, found = tried(t)
        if found.max() >= 0:
            high, above, y, margins = t, found.max(), state, found
        else:
            low, below = t, found.max()
    return _Stop(high, y, int(margins.argmax()))


def _until_stop(
    solve: Callable[..., Solution],
    run: _Run,
    u0: object,
    t_span: ArrayLike,
    t_eval: ArrayLike | None,
    *more: object,
) -> Solution:
    assert isinstance(run.engine, _Rows)
    rows, (start, wanted, _), end = run.engine, _times(t_span, t_eval), _times(t_span, None)[1][1]
    y = rows.start("u0", u0, start).ravel()
    margins = _margins(y, rows.system[0], rows.now(start))
    try:
        if margins.max() < 0:
            vars(rows)["may_stop"] = True
            # The stop may come after the last output.
            is_short = wanted[-1] < end - 1e-6 * (end - start)
            whole = solve(run, u0, t_span, np.append(wanted, end) if is_short else t_eval, *more)
            return replace(whole, t=whole.t[: len(wanted)], u=whole.u[: len(wanted)])
        stop, before = (
            _Stop(start, y, int(margins.argmax())),
            solve(run, u0, t_span, [start], *more),
        )
    except _Stop as raised:
        stop, before = raised, vars(raised)["solution"]
    kept = before.t < stop.t
    states = np.concatenate([before.u[kept], [_shown(stop.y)]])
    return replace(before, t=np.append(before.t[kept], stop.t), u=states, stopped=str(stop))


def _march(run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None) -> Solution:
    return _until_stop(_march_on, run, u0, t_span, t_eval)


def _adapt(
    run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None, control: _Control
) -> Solution:
    return _until_stop(_adapt_on, run, u0, t_span, t_eval, control)
