"""The time loop of fixed steps, for `solve` and for a user's own loop."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fdgen.runtime.arrays import Array
from fdgen.runtime.checks import _number, _times
from fdgen.runtime.engine import _Engine
from fdgen.runtime.schedule import _schedule, _Steps
from fdgen.runtime.solution import Solution
from fdgen.runtime.switches import _Switches

_KEPT = 2**18  # numbers: several states may take the same step


class _Divided(NamedTuple):
    """A step from `t` that a switch divided."""

    t: float
    start: Array
    end: Array
    blocks: list[_Steps]


class _Run:
    """A scheme on a grid, with its step and the switches of its data."""

    damped = 0  # the steps after a start or a jump that are implicit

    def __init__(self, engine: _Engine, dt: float, theta: float, switches: _Switches) -> None:
        self.engine, self.x, self.switches = engine, engine.x, switches
        self.dt, self.theta = float(dt), float(theta)
        self.is_plain = switches.is_empty and not self.damped  # no step is ever divided
        self.history: list[float] = []  # what a copy must know of the steps so far
        self.divided: list[_Divided] = []  # the last such steps, all from one time

    def blocks(self, outputs: Array) -> Iterator[_Steps]:
        return _schedule(outputs, self.dt, self.theta, self.switches, self.engine.block)

    def advance(self, u: Array, steps: _Steps, states: Array) -> Array:
        """Take a block of steps. `states` holds the start, and then a row for each slot."""
        return self.engine.advance(u, steps, states[1:])

    def step(self, u: object, t: float) -> Array:
        if type(t) is not float or t - t:
            t = float(_number("t", t))
        if self.is_plain or not self.is_divided(t):
            return self.engine.step(u, t, self.dt, self.theta)
        with np.errstate(all="ignore"):
            state = self.engine.start("u", u, t)
            start, out = state.copy(), np.empty((1, *state.shape))
            for steps in (blocks := list(self.blocks(np.array([t, t + self.dt])))):
                state = self.engine.advance(state, steps, out)
        if self.switches.touch(t, t + self.dt):
            kept = self.divided if self.divided and self.divided[0].t == t else []
            self.divided = [
                *kept[-1 - _KEPT // state.size :],
                _Divided(t, start, state.copy(), blocks),
            ]
        return state

    def is_divided(self, t: float) -> bool:
        return self.switches.touch(t, t + self.dt)


def _march(run: _Run, u0: object, t_span: ArrayLike, t_eval: ArrayLike | None) -> Solution:
    start, times, inside = _times(t_span, t_eval)
    u = run.engine.start("u0", u0, start)
    outputs, rows = _distinct(start, inside)
    states, done = np.empty((len(outputs), *u.shape)), 1
    states[0] = states[-1] = u
    u = states[-1]  # the last output is free until the end, which saves an array
    try:
        for steps in run.blocks(outputs) if len(outputs) > 1 else ():
            _progress(steps.times[0])
            last = steps.slots.max() if len(outputs) > 2 else steps.slots.item(-1)
            kept = u.copy() if last >= 0 and len(outputs) > 2 else None
            try:
                u = run.advance(u, steps, states)
            except (ValueError, FloatingPointError, RuntimeError):
                if kept is None:
                    raise
                # Go over the block again, from output to output, to keep all that came before.
                cuts = [0, *(np.flatnonzero(steps.slots[:-1] >= 0) + 1), len(steps.sizes)]
                for first, after in pairwise(cuts):
                    u = kept = run.engine.advance(kept, steps.part(first, after), states[1:])
                    done = max(done, steps.slots[after - 1] + 2)
            done = max(done, last + 2)
    except (ValueError, FloatingPointError, RuntimeError, KeyboardInterrupt) as error:
        count = int(inside.searchsorted(outputs[done - 1], "right"))
        vars(error)["solution"] = Solution(run.x, times[:count], states[rows][:count])
        raise
    return Solution(run.x, times, states[rows])


def _distinct(start: float, times: Array) -> tuple[Array, slice | list[int]]:
    """The start and the later times, each once, and where `times` are among them."""
    if len(times) == 2 and start == times.item(0) < times.item(1):
        return times, slice(None)
    outputs = np.concatenate([[start], times])
    is_new = outputs[1:] > outputs[:-1]
    rows = slice(int(is_new[0]), None) if is_new[1:].all() else is_new.cumsum().tolist()
    return outputs[np.concatenate([[True], is_new])], rows


def _progress(t: float) -> None:
    """Called between blocks of steps. Put a function of your own here to follow a long run."""
