"""Rannacher's start: the two steps after a start or a jump become four implicit half steps."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fdgen.runtime.arrays import Array
from fdgen.runtime.fixed_steps import _Run
from fdgen.runtime.schedule import _Steps


class _DampedRun(_Run):
    """Its `history` is the first time that it was given, and then that of the last jump."""

    damped = 2

    def blocks(self, outputs: Array) -> Iterator[_Steps]:
        self.history = self.history or [outputs.item(0)] * 2
        for steps in super().blocks(outputs):
            first, jump = self.history
            jump = jump if jump <= steps.times[0] else first  # a user's loop may go back
            jumps = np.maximum.accumulate(np.where(steps.sizes == 0, steps.times[1:], jump))
            self.history = [first, jumps[-1]]
            is_damped = steps.times[:-1] + 1e-6 * steps.sizes < jumps + 2 * self.dt
            changes = np.flatnonzero(is_damped[1:] != is_damped[:-1]) + 1
            for begin, end in pairwise([0, *changes, len(is_damped)]):
                part = steps.part(begin, end)
                yield _halved(part) if is_damped[begin] else part

    def is_divided(self, t: float) -> bool:
        if not self.history:
            return True
        first, jump = self.history
        return t < first + 2 * self.dt or -self.dt < t - jump < 2 * self.dt or super().is_divided(t)


def _halved(steps: _Steps) -> _Steps:
    times, slots = steps.times.repeat(2)[:-1], steps.slots.repeat(2)
    times[1::2], slots[::2] = (steps.times[:-1] + steps.times[1:]) / 2, -1
    return _Steps(times, steps.sizes.repeat(2) / 2, slots, 1.0)
