"""An adaptive solve: its settings, its stops, and the loop that Python keeps an eye on."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _positive, _real, _times
from fdgen.runtime.fixed_steps import _distinct, _progress, _Run
from fdgen.runtime.general.control import _PATIENCE, _STALLED, _Clock, _fitted_step, _integrate
from fdgen.runtime.general.effort import _Effort
from fdgen.runtime.general.failures import _CAUSES
from fdgen.runtime.general.landing import _first_step, _landings, _longest_step
from fdgen.runtime.general.parts import _PARTS, _sizes
from fdgen.runtime.general.rosenbrock import _attempt
from fdgen.runtime.general.rows import _Rows
from fdgen.runtime.general.stages import _NODES
from fdgen.runtime.solution import Solution
from fdgen.runtime.switches import _nudge, _stops

_CHECKS_STEPS = False  # whether theta may lie below 1/2, where a step has a limit


class _Control(NamedTuple):
    """The arguments of `solve` that control the steps."""

    dt: float | None
    rtol: float
    atol: object
    max_step: float | None
    check_stability: bool
    effort: _Effort | None = None  # takes the place of rtol and atol


def _by_part(name: str, value: object) -> Array:
    """A tolerance for each part of the state, from one for all or from a dict."""
    if isinstance(value, Mapping):
        if set(value) != set(_PARTS):
            raise ValueError(f"{name} must give the fields {_PARTS}, not {tuple(value)}.")
        value = [value[part] for part in _PARTS]
    is_plain = isinstance(value, float) and 0 <= value < math.inf
    sizes = np.full(len(_PARTS), value if is_plain else _real(name, value, (len(_PARTS),)))
    if not is_plain and sizes.min() < 0:
        raise ValueError(f"{name} must not be negative, but is {value}.")
    return sizes


def _adapt(
    run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None, control: _Control
) -> Solution:
    start, times, inside = _times(t_span, t_eval)
    if control.effort and isinstance(run.engine, _Rows):  # the grid is ours, and may be too coarse
        control.effort.memo["start"] = start, times
        run.engine.guards = [guard for guard in run.engine.guards if not guard.judges_the_grid]
    u = run.engine.start("u0", u0, start)
    outputs, rows = _distinct(start, inside)
    states = np.empty((len(outputs), *u.shape))
    states[0] = u
    march = _Adaptive(run, outputs, states.reshape(len(states), -1), control)
    try:
        march.finish()
    except (ValueError, FloatingPointError, RuntimeError, KeyboardInterrupt) as error:
        count = int(inside.searchsorted(outputs[march.clock[3] - 1], "right"))
        partial = Solution(run.x, times[:count], states[rows][:count], *march.clock[4:6])
        vars(error)["solution"] = partial
        raise
    return Solution(run.x, times, states[rows], *march.clock[4:6])


class _Adaptive:
    """Steps from `out[0]` at `outputs[0]`, and fills the other rows of `out`."""

    def __init__(self, run: _Run, outputs: Array, out: Array, control: _Control) -> None:
        assert isinstance(run.engine, _Rows)
        self.rows, self.outputs, self.out, self.y = run.engine, outputs, out, out[0]
        start, end = outputs.item(0), outputs.item(-1)
        self.span, self.theta, self.damped = end - start, run.theta, run.damped
        self.scales, effort = np.empty((len(_PARTS), 4)), control.effort
        self.scales[:, 1] = self.scales[:, 2] = _sizes(self.y)
        if effort:
            self.rtol, self.scales[:, 0], self.scales[:, 3] = 1e-13, effort.allowed, effort.share
        else:
            self.rtol, self.scales[:, 3] = float(_positive("rtol", control.rtol)), math.inf
            self.scales[:, 0] = -1.0 if control.atol is None else _by_part("atol", control.atol)
        if not 1e-13 <= self.rtol < 1:
            raise ValueError(f"rtol must lie between 1e-13 and 1, not {control.rtol}.")
        self.longest = math.inf
        if control.max_step not in (None, math.inf):
            self.longest = float(_positive("max_step", control.max_step))
        elif self.rows.moves and end > start:
            is_free = control.max_step is not None
            memo = effort.memo if effort else {}
            self.longest = _longest_step(run, start, end, is_free, memo)
        self.is_capped = _CHECKS_STEPS and control.check_stability
        stops, is_jump = _landings(outputs), np.zeros(1, bool)
        if not run.switches.is_empty and end > start:
            switches = run.switches.within(start, end, self.span / 2**10)
            stops, is_jump = _stops(stops, *switches, 0.0)
        self.stops = np.empty((len(stops), 2))
        self.stops[:, 0], self.stops[:, 1] = stops, _nudge(start, end) * is_jump
        if control.dt is None:
            dt = _first_step(self.rows, self.scales, self.span, self.rtol)
        else:
            dt = float(_positive("dt", control.dt))
        self.clock: _Clock = (start, dt, 1, 1, 0, 0, 0, 0, 0)

    def finish(self) -> None:
        rows, start, checked = self.rows, self.clock[0], 0
        since = start
        while self.clock[2] < len(self.stops):
            t, first = self.clock[0], self.clock[3]
            _progress(t)
            for guard in rows.guards:
                guard.before(rows, self.y, t, 0.0, self.theta)
            status = self.advance()
            t, failures = self.clock[0], self.clock[6]
            if failures >= checked + _PATIENCE:  # end a run that crawls
                if t - since < min(0.01 * self.span, since - start):
                    status = _STALLED
                since, checked = t, failures
            if status == _STALLED:
                raise self.stalled()
            for guard in rows.guards:
                guard.after(rows, np.concatenate([self.out[first : self.clock[3]], [self.y]]), t)
        for guard in rows.guards:
            guard.finished(rows)

    def advance(self) -> int:
        rows, (t, proposal, stop, *_) = self.rows, self.clock
        budget, shortest, cap = rows.block // 4, 1e-30 * self.span, math.inf
        budget = min([budget, *(guard.steps for guard in rows.guards if guard.counts_steps)])
        if self.is_capped:
            budget, dt = 1, _fitted_step(min(proposal, self.longest), self.stops[stop, 0] - t)
            while dt > shortest and not all(
                guard.allows(rows, self.y, t, dt, self.theta) for guard in rows.guards
            ):
                dt = cap = 0.8 * dt
        settings = self.rtol, self.theta, self.damped, self.longest, shortest, float(cap)
        self.y, self.clock, status = _integrate(
            self.y,
            self.clock,
            settings,
            self.scales,
            self.stops,
            self.outputs,
            self.out,
            rows.system,
            rows.fast_data,
            budget,
            rows.leeway(self.y),
        )
        rows.taken = self.clock[4]
        return status

    def stalled(self) -> RuntimeError:
        rows, t, cause = self.rows, self.clock[0], self.clock[8]
        # Once more in Python, where an input can say what is wrong.
        dt = min(1e-6 * self.span, self.outputs[-1] - t)
        levels = rows.levels(np.minimum(t + dt * _NODES, self.outputs[-1]))
        _attempt(self.y, dt, self.theta, (rows.fixed, *rows.system[1:]), levels)
        return RuntimeError(
            f"The step has shrunk to nothing at t = {t:.9g}, where the largest value is "
            f"{np.abs(self.y).max():.3g}. {_CAUSES[cause] + ' ' if cause else ''}If the solution "
            "blows up, end the run before then; otherwise check the equation, or loosen rtol and "
            f"atol.{rows.complaints()}"
        )
